"""What becomes of files on a server."""

import pytest
from playwright.sync_api import expect

from tests.browser.probe import held, inside, npy, probed, wait_until_gone

pytestmark = pytest.mark.plotless


@pytest.fixture(scope="module")
def server(playwright, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (path := folder / "lecture.csv").write_text("a,b,kind\n1.5,2.5,7\n2.5,,7\n0.5,1.5,8\n3.5,1.5,8\n")
    limits = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1", "TSC_KEEP_SECONDS": "5", "TSC_MAX_UPLOAD_MB": "3"}
    with probed(folder, path, "--missing", "drop", "--labels", "kind", **limits) as server:
        path.unlink()  # Every visitor must get by on the one read at the start.
        yield server


def test_visitors_start_on_the_owners_file_unless_their_link_names_other_data(app):
    for link, summary in (
        ("data", "3 points · 2 features · 2 classes · 1 row left out"),
        ("data?source=motion", "Moving objects"),
        ("data?m=21", "21 features"),
    ):
        expect(app.open(link).widget("summary")).to_contain_text(summary)
    expect(app.click("Your file").widget("summary")).to_contain_text("lecture.csv")


def test_an_upload_is_private_never_on_disk_and_leaves_with_its_user(new_user, server):
    one, other = new_user().open("data"), new_user().open("data")
    expect(one.widget("upload")).to_contain_text("3MB")
    before = inside(server)["written"]
    one.upload("secret.npy", npy(60, 4_000))
    expect(one.widget("summary")).to_contain_text("60 points · 4,000 features")
    assert inside(server)["written"] == before

    other.upload("secret.npy", npy(30)).click("Cluster it")
    assert other.metric("Points").startswith("30 ")
    assert one.click("Cluster it").metric("Points").startswith("60 ")
    link = one.page.url.replace(server.url + "/", "data")
    assert "4,000" not in other.open(link).text()
    other.page.close()
    assert "secret" not in new_user().open(link).text()

    assert {"Upload", "Dataset"} <= set(held(server, "secret"))
    one.page.close()
    # Nobody else comes or goes from here on, so nothing prompts Streamlit to clear up.
    wait_until_gone(server, "secret")


def test_a_file_that_has_been_reloaded_expires_too(app, server):
    app.open("data").upload("expiring.npy", npy(20)).go_to("Sweep").reload()
    app.page.goto("about:blank")
    wait_until_gone(server, "expiring")
    expect(app.open("data?source=file").widget("summary")).to_contain_text("lecture.csv")


def test_uploads_do_not_pile_up(app, server):
    app.open("data")
    with app.page.expect_request(lambda request: request.method == "PUT") as first:
        app.upload("pile0.npy", npy(20))
    for number in (1, 2):
        app.upload(f"pile{number}.npy", npy(20))
    assert held(server, "pile0") == held(server, "pile1") == []

    # Files that the page never takes, as when the user leaves it while they are on their way.
    def send(number, content):
        return app.page.request.put(
            f"{first.value.url}-{number}",
            headers={"X-Xsrftoken": first.value.headers["x-xsrftoken"]},
            multipart={"file": {"name": f"stray{number}", "mimeType": "text/plain", "buffer": content}},
        ).status

    assert [send(number, b"1,2") for number in range(8)] == [204] * 8
    assert held(server, "stray") == ["UploadedFileRec"] * 3
    assert send(9, bytes(3 * 2**20 + 1)) == 413

    app.click("Close file")
    assert held(server, "pile") == []
    app.page.close()
    wait_until_gone(server, "stray")
