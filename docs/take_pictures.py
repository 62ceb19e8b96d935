"""Take the manual's pictures from a running dashboard: `python -m docs.take_pictures`. It needs chromium."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, PROJECTOR, QUIET, App, serve

IMAGES = Path(__file__).with_name("images")
STILLS = {"explore.png": "?source=digits&c=off", "clusters.png": "clusters?source=wine&c=off"}
#: The noise of the first scene rises through these values and falls again.
SIGMAS = (0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 1.05, 1.2)
SIGMA_STEP, FIRST_SIGMA = 0.05, 0.3
FRAME_MS, PAUSE_MS = 450, 1400


def picture(app: App) -> Image.Image:
    """The page once its strips and its background work are complete."""
    for strip in app.finish().page.locator(".tsc-strip").all():
        app.filled(strip.get_attribute("data-knob"))
    return Image.open(io.BytesIO(app.settle().page.screenshot())).convert("RGB")


def animate(app: App, path: Path) -> None:
    app.open()
    frames = [
        picture(app.nudge("sigma", round((sigma - before) / SIGMA_STEP)))
        for before, sigma in zip((FIRST_SIGMA, *SIGMAS), SIGMAS, strict=False)
    ]
    # With one palette for all frames, a GIF stores only what changes, and no colour flickers.
    sheet = Image.new("RGB", (frames[0].width, frames[0].height * len(frames)))
    for index, frame in enumerate(frames):
        sheet.paste(frame, (0, index * frame.height))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    first, *others = frames + frames[-2:0:-1]
    durations = [PAUSE_MS, *[FRAME_MS] * (len(frames) - 2)] * 2
    first.save(path, save_all=True, append_images=others, duration=durations, loop=0)


def main() -> None:
    flags = [*QUIET, "--enable-unsafe-swiftshader"]
    with serve() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        app = App(browser.new_page(viewport=PROJECTOR), server.url, fills_strips=True)
        animate(app, IMAGES / "explore.gif")
        for name, link in STILLS.items():
            picture(app.open(link)).save(IMAGES / name, optimize=True)


if __name__ == "__main__":
    main()
