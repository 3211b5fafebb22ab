"""How fast Explore follows the hand in Chromium, against a trivial Streamlit page with four charts.

    python -m benchmarks.latency [--moves N]

The two pages take turns, so that both meet the same machine. Both servers have the project's Streamlit settings.
"""

from __future__ import annotations

import argparse
import statistics
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser.driver import Visitor, find_chromium, serve

TARGET = 0.35
WARM_UP = 3
DRAG_SECONDS = 3

# The clock runs in the page, from the key press until the frame in which four charts have new bars has been painted.
_WATCH = """([charts, bars]) => {
  const drawn = () => [...document.querySelectorAll(charts)].map(chart =>
    [...chart.querySelectorAll(bars)].map(bar => bar.getAttribute("d") ?? bar.dataset.value).join());
  const before = drawn();
  window.redrawn = new Promise((resolve, reject) => addEventListener("keydown", press => {
    const look = () => {
      if (drawn().filter((now, index) => now && now !== before[index]).length >= 4)
        setTimeout(() => resolve(performance.now() - press.timeStamp));
      else if (performance.now() - press.timeStamp > 60000) reject(new Error("The charts were not redrawn."));
      else requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
  }, {capture: true, once: true}));
}"""
_MARKS = {"trivial": (".js-plotly-plot", ".point path"), "live": (".dp-chart", ".dp-bar [data-signal]")}

# Every frame moves the held slider one stop, to and fro, which is more than a hand asks for.
_DRAG = """seconds => new Promise(resolve => {
  const slider = document.querySelector(".dp-slider input"), began = performance.now();
  let frames = 0, step = 1;
  const move = () => {
    if (+slider.value + step > slider.max || +slider.value + step < 0) step = -step;
    slider.value = +slider.value + step;
    slider.dispatchEvent(new Event("input"));
    frames++;
    const spent = (performance.now() - began) / 1000;
    spent < seconds ? requestAnimationFrame(move) : resolve(frames / spent);
  };
  move();
})"""


def press(visitor: Visitor, page: str, key: str) -> float:
    """The milliseconds from a key press on the slider to the redrawn charts."""
    visitor.page.evaluate(_WATCH, _MARKS[page])
    with visitor.rerun():
        visitor.page.get_by_role("slider").first.press(key)
        milliseconds = float(visitor.page.evaluate("window.redrawn"))
    visitor.page.wait_for_timeout(500)  # The server tidies up after a run; that must not fall into the next turn.
    return milliseconds


def first_chart(browser: Browser, address: str, chart: str) -> tuple[Visitor, float]:
    """A first visitor, and the seconds until it sees a chart."""
    visitor = Visitor(browser, address)
    began = time.perf_counter()
    visitor.page.goto(address)
    visitor.page.wait_for_selector(chart)
    return visitor, time.perf_counter() - began


def frame_rate(visitor: Visitor) -> float:
    visitor.page.get_by_role("slider").first.hover()
    visitor.page.mouse.down()
    return float(visitor.page.evaluate(_DRAG, DRAG_SECONDS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--moves", type=int, choices=range(2, 201), default=30, metavar="N", help="default 30")
    moves = parser.parse_args().moves
    with serve() as dashboard, serve(Path(__file__).with_name("trivial_page.py")) as plain, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_chromium())
        trivial, trivial_cold = first_chart(browser, plain, " ".join(_MARKS["trivial"]))
        live, live_cold = first_chart(browser, dashboard, ".dp-chart")
        began = time.perf_counter()
        live.solved()
        solving = time.perf_counter() - began
        keys = ["ArrowLeft" if move // 10 % 2 else "ArrowRight" for move in range(WARM_UP + moves)]
        rounds = [(press(trivial, "trivial", key), press(live, "live", key)) for key in keys][WARM_UP:]
        rate = frame_rate(live)
        browser.close()
    print("| Page | Key to charts (ms) | Quartiles (ms) | First chart, cold server (s) |\n|---|---|---|---|")
    medians = []
    for name, samples, cold in zip(
        ("Trivial", "Explore"), zip(*rounds, strict=True), (trivial_cold, live_cold), strict=True
    ):
        low, median, high = statistics.quantiles(samples)
        medians.append(median)
        print(f"| {name} | {median:.0f} | {low:.0f} to {high:.0f} | {cold:.1f} |")
    ratio = medians[1] / medians[0]
    print(f"| Ratio | {ratio:.3f} | | {live_cold / trivial_cold:.1f} |")
    print(f"\nThe target of {TARGET} is {'met' if ratio <= TARGET else 'missed'}. A drag: {rate:.0f} frames a second.")
    print(f"All stops were solved {solving:.1f} s after the first chart.")


if __name__ == "__main__":
    main()
