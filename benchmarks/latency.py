"""Time from the release of a slider to four redrawn charts in Chromium, against a trivial Streamlit page.

    python -m benchmarks.latency [--moves N]

Three tabs take turns, so that all meet the same machine: the trivial page; the dashboard at a level that its server
has never seen; and a second visitor who then asks for that level. Both servers have the project's Streamlit settings.
"""

from __future__ import annotations

import argparse
import random
import statistics
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, find_chromium, serve

TARGETS = {"cached design": 1.25, "new design": 1.75}
# The lowest stops need no noise, so their charts would not change.
STOPS = range(6, 41)
WARM_UP = 3

# The clock runs in the page, from the release to the frame after the last of the four charts was drawn with new data.
_WATCH = """() => {
  const plots = () => [...document.querySelectorAll(".js-plotly-plot")].slice(0, 4);
  const drawn = plot => JSON.stringify(plot.calcdata?.map(trace => trace.map(point => point.s ?? point.y)));
  const before = plots().map(drawn);
  window.redrawn = new Promise((resolve, reject) => addEventListener("pointerup", release => {
    const look = () => {
      const now = plots().map(drawn);
      if (now.length === 4 && now.every((data, index) => data && data !== before[index]))
        requestAnimationFrame(() => resolve(performance.now() - release.timeStamp));
      else if (performance.now() - release.timeStamp > 60000) reject(new Error("The charts were not redrawn."));
      else requestAnimationFrame(look);
    };
    look();
  }, {capture: true, once: true}));
}"""


def move(visitor: Visitor, key: str, stop: int) -> float:
    """Drag a slider to one of its stops, and return the milliseconds from its release to the redrawn charts."""
    page, slider = visitor.page, visitor.keyed(key)
    handle = slider.get_by_role("slider")
    # The input is hidden inside the thumb, which sits on the track.
    thumb, track = (handle.locator(f"xpath={path}").bounding_box() for path in ("../..", "../../.."))
    y = thumb["y"] + thumb["height"] / 2
    page.mouse.move(thumb["x"] + thumb["width"] / 2, y)
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] * stop / int(handle.get_attribute("max")), y, steps=3)
    page.evaluate(_WATCH)
    runs = page.evaluate("driverWatch.asked")
    page.mouse.up()
    milliseconds = float(page.evaluate("window.redrawn"))
    visitor.settle(runs)
    if int(handle.input_value()) != stop or visitor.errors():
        raise SystemExit(f"The move to stop {stop} ended at {handle.input_value()}. Errors: {visitor.errors()}")
    page.wait_for_timeout(500)  # The server tidies up after a run; that must not fall into the next tab's turn.
    return milliseconds


def measure(moves: int) -> dict[str, list[float]]:
    with serve() as dashboard, serve(Path(__file__).with_name("trivial_page.py")) as plain, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_chromium())
        tabs = {
            "trivial page": (Visitor(browser, plain).open(), "level"),
            "new design": (Visitor(browser, dashboard).open(), "level-floor"),
            "cached design": (Visitor(browser, dashboard).open(), "level-floor"),
        }
        first = {int(visitor.keyed(key).get_by_role("slider").input_value()) for visitor, key in tabs.values()}
        stops = random.Random(0).sample([stop for stop in STOPS if stop not in first], WARM_UP + moves)
        rounds = [{name: move(*tab, stop) for name, tab in tabs.items()} for stop in stops]
        browser.close()
    return {name: [times[name] for times in rounds[WARM_UP:]] for name in tabs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--moves", type=int, choices=range(2, 31), default=30, metavar="N", help="2 to 30 (default 30)")
    times = measure(parser.parse_args().moves)
    print("| Page | Median (ms) | Quartiles (ms) | Ratio | Target |\n|---|---|---|---|---|")
    for name, samples in times.items():
        low, median, high = statistics.quantiles(samples)
        ratio = median / statistics.median(times["trivial page"])
        target = f"{TARGETS[name]}: {'met' if ratio <= TARGETS[name] else 'missed'}" if name in TARGETS else ""
        print(f"| {name} | {median:.0f} | {low:.0f} to {high:.0f} | {ratio:.2f} | {target} |")


if __name__ == "__main__":
    main()
