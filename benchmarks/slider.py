"""From moving q to all views redrawn, in chromium, beside an earlier release: `python -m benchmarks.slider RELEASE`.

RELEASE is a folder that holds that release, as `git archive 5739087 | tar -x -C RELEASE` makes it. The two take turns,
so that other work on the machine slows both. The strips wait to be asked, so every value of q is new to the server.
On digits, it also times a step of playing each slider. The time runs until the new figures have been painted, whether
by Plotly or as the sketch that looks the same and comes first (see tsc/ui/components/chart.py).
"""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import print_head, print_row
from benchmarks.datasets import add_fashion_argument, fashion_mnist
from tests.browser.driver import CHROMIUM, DESKTOP, QUIET, ROOT, SOFTWARE_WEBGL, App, serve

#: Resolves to the milliseconds from the next key press until all the new figures are painted, `view` among them.
STOPWATCH = """(view) => { window.stopwatch = new Promise((resolve) => {
  const shown = (plot) => plot.shown ?? plot.drawn.figure;
  const plots = [...document.querySelectorAll('.tsc-plot')];
  const changing = document.querySelector(`.st-key-${view} .tsc-plot`), before = shown(changing);
  document.addEventListener('keydown', () => {
    const start = performance.now();
    const look = () => {
      const done = shown(changing) !== before
        && plots.every((plot) => shown(plot) === (plot.frame ?? plot.wanted.data.figure))
        && document.querySelector('[data-test-script-state="notRunning"]');
      done ? requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start))) : setTimeout(look, 4);
    };
    look();
  }, { once: true, capture: true });
}) }"""


def timed(app: App, control: Any, knob: str = "q") -> float:
    app.page.bring_to_front()
    app.page.evaluate(STOPWATCH, "spectrum" if knob == "q" else "scores")
    control.press("ArrowRight")
    milliseconds = app.page.evaluate("window.stopwatch")
    app.settle()
    return milliseconds


def move(app: App) -> float:
    milliseconds = timed(app, app.widget("q").get_by_role("slider"))
    # What the page does in the background must not fall into the other's turn.
    app.finish()
    return milliseconds


def player(app: App, knob: str) -> Callable[[], float]:
    """Fetch this slider's figures, and give what times one step through them."""
    button = app.strip(knob).locator(".play")
    button.press("ArrowRight")
    app.page.wait_for_function("document.querySelector('.tsc-playing')")
    app.settle()
    return partial(timed, app, button, knob)


@contextmanager
def opened(browser: Any, checkout: Path, file: list[str], link: str) -> Iterator[App]:
    command = [sys.executable, "-m", "tsc", "app", *file]
    with serve(command, checkout, PYTHONPATH=str(checkout)) as server, browser.new_page(viewport=DESKTOP) as page:
        app = App(page, server.url)
        page.set_default_timeout(300_000)
        yield app.open(link).finish()


def measure(browser: Any, name: str, release: Path, file: list[str], link: str, n_moves: int) -> None:
    for knob in (None, "q", "c", "sigma") if name == "digits" else (None,):
        with opened(browser, ROOT, file, link) as app, opened(browser, release, file, link) as earlier:
            ours = partial(move, app) if knob is None else player(app, knob)
            times = [(ours(), move(earlier)) for _ in range(n_moves)]
        now, then = map(statistics.median, zip(*times, strict=True))
        what = "a move of q" if knob is None else f"a step of playing {knob}"
        print_row(name, what, f"{now:.0f} ms", f"{then:.0f} ms", f"{now / then:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path)
    parser.add_argument("--only", choices=["digits", "Fashion-MNIST"])
    add_fashion_argument(parser)
    arguments = parser.parse_args()
    print_head(["data", "what", "now", "the release's move of q", "ratio"])
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + SOFTWARE_WEBGL)
        for name in [arguments.only] if arguments.only else ["digits", "Fashion-MNIST"]:
            file, link, n_moves = [], "?source=digits&c=off&q=8", 15
            if name != "digits":
                data = fashion_mnist(arguments.fashion)
                np.savez(path := Path(folder, "fashion.npz"), X=data.X, y=np.asarray(data.labels))
                file, link, n_moves = [str(path)], "?source=file&c=off&q=8", 5
            measure(browser, name, arguments.release, file, link, n_moves)


if __name__ == "__main__":
    main()
