"""What becomes of files on a server. Run as a script, this is the dashboard with a probe that looks inside it."""

import gc
import io
import json
import os
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import serve


def probe(folder):
    """Answer each `question` file with what the process holds. It collects nothing, so garbage counts."""
    written = []

    def note_writing(event, values):
        if event == "open" and values[2] & (os.O_WRONLY | os.O_RDWR):
            path = str(values[0])
            if "__pycache__" not in path and path != str(folder / "answer"):
                written.append(path)

    sys.addaudithook(note_writing)

    def answer():
        while True:
            time.sleep(0.05)
            if (folder / "question").exists():
                kinds = ("UploadedFileRec", "UploadedFile", "Upload", "Dataset")
                held = [[type(each).__name__, each.name] for each in gc.get_objects() if type(each).__name__ in kinds]
                (folder / "answer").write_text(json.dumps({"held": held, "written": written}))
                (folder / "question").unlink()

    threading.Thread(target=answer, daemon=True).start()


def npy(n_points, n_features=8):
    buffer = io.BytesIO()
    np.save(buffer, np.random.default_rng(0).standard_normal((n_points, n_features)))
    return buffer.getvalue()


@pytest.fixture(scope="module")
def server(playwright, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (path := folder / "lecture.csv").write_text("a,b,kind\n1.5,2.5,7\n2.5,,7\n0.5,1.5,8\n3.5,1.5,8\n")
    command = [sys.executable, "-m", "tests.browser.test_uploads", folder, "app", path]
    command += ["--missing", "drop", "--labels", "kind"]
    with serve(command, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1", TSC_MAX_UPLOAD_MB="3") as server:
        path.unlink()  # Every visitor must get by on the one read at the start.
        server.folder = folder
        yield server


def inside(server):
    (question := server.folder / "question").touch()
    while question.exists():
        assert server.poll() is None
        time.sleep(0.05)
    return json.loads((server.folder / "answer").read_text())


def held(server, name):
    """The kinds of object that hold a file whose name starts so."""
    return sorted(kind for kind, each in inside(server)["held"] if each.startswith(name))


def wait_until_gone(server, name):
    for _ in range(100):
        if not held(server, name):
            break
        time.sleep(0.3)
    assert held(server, name) == []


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
    assert "secret" not in other.open(one.page.url.replace(server.url + "/", "data")).text()
    other.page.close()

    assert {"Upload", "Dataset"} <= set(held(server, "secret"))
    one.page.close()
    # Nobody else comes or goes from here on, so nothing prompts Streamlit to clear up.
    wait_until_gone(server, "secret")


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


if __name__ == "__main__":
    from tsc.cli import main

    probe(Path(sys.argv[1]))
    main(sys.argv[2:])
