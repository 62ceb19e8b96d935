"""The strips under the sliders, playing them, and saving a figure."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageFilter

from tests.browser.driver import PROJECTOR, expect
from tests.browser.test_explore_page import CAMERA, VIEWS
from tsc import TSC, make_subspaces

SCENE = "?mode=paper&subspaces=4&d=5&n=40&outliers=40&q=12"
ALL_DRAWN_ANEW = "old => [...document.querySelectorAll('.tsc-plot')].every((plot, at) => plot.drawn.figure !== old[at])"


@pytest.mark.plotless
def test_the_strips_fill_by_themselves_and_a_click_goes_there(new_user):
    app = new_user(viewport=PROJECTOR, fills_strips=True).open(SCENE)
    X = make_subspaces(4, 50, 5, 40, sigma=0.3, n_outliers=40).X
    assert all(app.filled("q")[q]["count"] == TSC.paper(q=q, c="auto").fit(X).n_clusters_ for q in (2, 20, 100))
    assert "nearly the same 4 clusters" in app.strip("q").get_by_role("img").get_attribute("aria-label")
    assert app.is_in_view(app.widget("advanced"))

    mouse = app.point_at("q", 100)
    expect(app.strip("q")).to_contain_text("q = 100: 1 cluster")
    mouse.down(), mouse.up()
    assert app.settle().metric("Clusters found").startswith("1")
    assert app.parameters()["q"] == app.controls()["q"] == "100"
    assert app.filled("sigma")[0.3]["count"] == 1
    assert app.nudge("q", -2).parameters()["q"] == "98"

    # Another visitor finds the work done, without asking for any.
    assert new_user().open(SCENE).filled("q") == app.filled("q")


@pytest.mark.plotless
def test_on_large_data_a_strip_waits_to_be_asked(new_user):
    app = new_user(fills_strips=True).open("?mode=paper&q=10&n=700&m=10&d=3&clusters=3")
    app.page.wait_for_timeout(1500)
    assert app.page.evaluate(
        "Object.values(tscStrips.strips).every(({ cells }) => !cells.some((cell) => cell.reading))"
    )
    app.strip("q").get_by_role("button", name="Try other values of q").press("Enter")
    expect(app.strip("q").locator(".count").first).to_be_attached()
    expect(app.strip("c").locator(".count")).to_have_count(0)


def shown(app):
    return {view: app.plot(view).evaluate("plot => plot.shown") for view in VIEWS}


def pictures(app):
    """What each plot looks like, slightly blurred, since text and edges may be smoothed in different ways."""
    screen = (
        Image.open(io.BytesIO(app.page.screenshot(animations="disabled")))
        .convert("RGB")
        .filter(ImageFilter.GaussianBlur(1.5))
    )
    boxes = [plot.bounding_box().values() for plot in app.page.locator(".tsc-plot").all()]
    return [np.asarray(screen.crop((x, y, x + width, y + height)), int) for x, y, width, height in boxes]


@pytest.mark.parametrize("link", ["?q=12", "?q=12&c=off&colour=mistakes&order=input", "?source=shapes&shape=moons&q=8"])
def test_a_sketch_looks_like_the_drawing_that_takes_its_place(new_user, link):
    app = new_user(viewport=PROJECTOR).open(link).finish()
    plots, sketched = app.page.locator(".tsc-plot"), app.page.locator("[data-sketched]")
    first = plots.evaluate_all("plots => plots.map((plot) => plot.shown)")
    app.widget("sigma").get_by_role("slider").press("ArrowRight")
    app.page.wait_for_function(ALL_DRAWN_ANEW, arg=first)
    assert app.page.locator(".tsc-sketch").count() == 4
    app.finish()

    plots.evaluate_all("(plots, figures) => Promise.all(plots.map((plot, at) => plot.showFrame(figures[at])))", first)
    assert sketched.count() == 4
    sketches = pictures(app)
    for number, plot in enumerate(plots.all(), 1):
        plot.hover(position={"x": 2, "y": 2})
        expect(sketched).to_have_count(4 - number)
    app.page.mouse.move(0, 0)
    differences = [np.abs(one - other).max(axis=2) for one, other in zip(sketches, pictures(app), strict=True)]
    assert max(np.sum(each > 40) for each in differences) < 300


def test_what_is_played_is_what_the_setting_gives_and_each_figure_can_be_saved(new_user):
    app = new_user(viewport=PROJECTOR, color_scheme="dark").open(SCENE)
    page, frame = app.page, app.widget("headline")
    app.plot("pca").evaluate("plot => Plotly.relayout(plot, {'scene.camera.eye': {x: 2, y: 0.5, z: 1}})")
    before, button = shown(app), app.strip("sigma").locator(".play")
    app.strip("sigma").get_by_role("button", name="Play σ").click()
    expect(frame).to_have_attribute("data-frame", re.compile("σ = "))
    button.press("Escape")
    assert shown(app.settle()) == before and "sigma" not in app.parameters()

    button.press("ArrowRight")
    expect(frame).to_have_attribute("data-frame", re.compile("σ = 0.35: 4 clusters"))
    played = shown(app.settle())
    assert all(played[view] != before[view] for view in VIEWS)
    button.press("Enter")
    expect(page.locator("[data-frame]")).to_have_count(0)
    assert shown(app.settle()) == played and app.parameters()["sigma"] == app.controls()["sigma"] == "0.35"

    box = app.strip("sigma").bounding_box()
    page.mouse.move(box["x"] + 60, box["y"] + 8)
    page.mouse.down()
    page.mouse.move(box["x"] - 10, box["y"] + 8, steps=3)
    expect(frame).to_have_attribute("data-frame", re.compile("σ = 0.0: 4 clusters"))
    page.mouse.up()
    expect(page.locator("[data-frame]")).to_have_count(0)
    assert app.settle().parameters()["sigma"] == "0.0"
    assert app.plot("pca").evaluate(CAMERA) == pytest.approx([2, 0.5, 1], abs=0.01)

    # Another control ends the play and leaves its slider alone.
    button.click()
    expect(frame).to_have_attribute("data-frame", re.compile("σ = "))
    app.nudge("q")
    expect(page.locator("[data-frame]")).to_have_count(0)
    assert (app.parameters()["sigma"], app.parameters()["q"]) == ("0.0", "13")

    files = {}
    for kind in ("PNG", "SVG"):
        app.plot("spectrum").hover()
        with page.expect_download() as started:
            app.plot("spectrum").locator(f'[data-title="Download as {kind}"]').click()
        files[started.value.suggested_filename] = started.value.path().read_bytes()
    picture = Image.open(io.BytesIO(files["tsc-spectrum.png"])).convert("RGBA")
    *shade, opacity = picture.getpixel((5, 5))
    assert picture.size == (2560, 1440) and max(shade) < 50 and opacity == 255
    assert "chosen gap" in "".join(ElementTree.fromstring(files["tsc-spectrum.svg"]).itertext())
