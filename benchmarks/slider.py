"""From moving q to all views redrawn, in chromium, against a rerun with everything cached.

Run as `python -m benchmarks.slider`.
"""

import statistics
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.common import print_head, print_row
from tests.browser.driver import CHROMIUM, QUIET, SOFTWARE_WEBGL, App, serve

SCENE = "?subspaces=10&d=5&n=190&outliers=100&sigma=0.5&q=8"
MOVES = 15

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


def median_move(app: Any, key: str) -> float:
    times = []
    for _ in range(MOVES):
        app.page.evaluate(STOPWATCH)
        app.widget("q").get_by_role("slider").press(key)
        times.append(app.page.evaluate("window.stopwatch"))
        app.settle()
    return statistics.median(times)


def main() -> None:
    print_head(["what", "new q", "cached q", "ratio"])
    with serve() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET + SOFTWARE_WEBGL)
        for name, link in (("2,000 generated points", SCENE), ("digits", "?source=digits&q=8")):
            app = App(browser.new_page(viewport={"width": 1440, "height": 900}), server.url).open(link)
            new, cached = median_move(app, "ArrowRight"), median_move(app, "ArrowLeft")
            print_row(f"moving q, {name}", f"{new:.0f} ms", f"{cached:.0f} ms", f"{new / cached:.2f}×")
            app.page.close()


if __name__ == "__main__":
    main()
