"""From moving q to all views redrawn, in chromium, beside an earlier release: `python -m benchmarks.slider RELEASE`.

RELEASE is a folder that holds that release, as `git archive 53e6909 | tar -x -C RELEASE` makes it.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import print_head, print_row
from benchmarks.datasets import add_fashion_argument, fashion_mnist
from tests.browser.driver import CHROMIUM, DESKTOP, QUIET, ROOT, SOFTWARE_WEBGL, App, serve

#: Resolves to the milliseconds from the next key press to the frame that shows the new graph and spectrum.
STOPWATCH = """() => { window.stopwatch = new Promise((resolve) => {
  const plots = [...document.querySelectorAll('.tsc-plot')];
  const spectrum = document.querySelector('.st-key-spectrum .tsc-plot'), before = spectrum.drawn.figure;
  document.addEventListener('keydown', () => {
    const start = performance.now();
    const look = () => {
      const done = spectrum.drawn.figure !== before
        && plots.every((plot) => plot.drawn.figure === plot.wanted.data.figure)
        && document.querySelector('[data-test-script-state="notRunning"]');
      done ? requestAnimationFrame(() => resolve(performance.now() - start)) : setTimeout(look, 4);
    };
    look();
  }, { once: true, capture: true });
}) }"""


def median_move(browser: Any, checkout: Path, file: list[str], link: str, n_moves: int) -> float:
    """On a server of its own, so that every value of q is new to it."""
    command = [sys.executable, "-m", "tsc", "app", *file]
    with serve(command, checkout, PYTHONPATH=str(checkout)) as server, browser.new_page(viewport=DESKTOP) as page:
        app, times = App(page, server.url), []
        page.set_default_timeout(300_000)
        app.open(link)
        for _ in range(n_moves):
            page.evaluate(STOPWATCH)
            app.widget("q").get_by_role("slider").press("ArrowRight")
            times.append(page.evaluate("window.stopwatch"))
            app.settle()
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path)
    parser.add_argument("--only", choices=["digits", "Fashion-MNIST"])
    add_fashion_argument(parser)
    arguments = parser.parse_args()
    print_head(["moving q on", "now", "the release", "ratio"])
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + SOFTWARE_WEBGL)
        for name in [arguments.only] if arguments.only else ["digits", "Fashion-MNIST"]:
            file, link, n_moves = [], "?source=digits&c=off&q=8", 15
            if name != "digits":
                data = fashion_mnist(arguments.fashion)
                np.savez(path := Path(folder, "fashion.npz"), X=data.X, y=np.asarray(data.labels))
                file, link, n_moves = [str(path)], "?source=file&c=off&q=8", 5
            now, then = (median_move(browser, each, file, link, n_moves) for each in (ROOT, arguments.release))
            print_row(name, f"{now:.0f} ms", f"{then:.0f} ms", f"{now / then:.2f}")


if __name__ == "__main__":
    main()
