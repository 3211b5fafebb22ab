"""A real dashboard server on loopback, and a visitor who drives it in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
SCREENS = {"laptop": (1366, 768), "projector": (1024, 768), "wide": (1920, 1080), "phone": (390, 844)}

# Counts finished reruns, so that a wait cannot end before the rerun has begun. A quick rerun never shows in the page's
# state, so this reads the server's messages: ForwardMsg's field 6 says that a run ended, and 2 that another follows.
_COUNT_RUNS = """
window.finishedRuns = 0;
window.WebSocket = class extends WebSocket {
  constructor(...options) {
    super(...options);
    this.addEventListener("message", ({data}) => {
      const bytes = new Uint8Array(data);
      let at = 0;
      while (bytes[at] === 0x0a || bytes[at] === 0x12) at += 2 + bytes[at + 1];
      if (bytes[at] === 0x30 && bytes[at + 1] !== 2)
        setTimeout(() => requestAnimationFrame(() => setTimeout(() => window.finishedRuns++)), 30);
    });
  }
};
"""
_SETTLED = """runs => window.finishedRuns > runs
  && document.querySelector('[data-test-script-state="notRunning"]')
  && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
  && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
       .every(chart => !chart.checkVisibility() || chart.querySelector(".js-plotly-plot")?._fullLayout)"""


def find_chromium():
    """The browser named by DPCORE_CHROMIUM, or else one on the PATH."""
    names = [os.environ.get("DPCORE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome", "chrome"]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def serve(script=ROOT / "app.py", **environment):
    """Run the dashboard on a free loopback port, and yield its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "streamlit", "run", str(script), f"--server.port={port}", "--server.headless=true"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 90
            while True:
                with suppress(OSError), direct.open(f"{address}/_stcore/health", timeout=2):
                    break
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("The dashboard did not start.")
                time.sleep(0.1)
            yield address
        finally:
            workers = psutil.Process(server.pid).children(recursive=True) if server.poll() is None else []
            server.kill()
            server.wait()
            for worker in workers:
                with suppress(psutil.NoSuchProcess):
                    worker.kill()
            log.seek(0)
            print(log.read().decode(errors="replace"), file=sys.stderr)


class Visitor:
    """One browser tab in a context of its own. `page` is Playwright's. Widgets and charts are found by their keys."""

    def __init__(self, browser, address, screen="laptop", theme="light"):
        width, height = SCREENS.get(screen, screen)
        self.address = address
        self.context = browser.new_context(viewport={"width": width, "height": height}, color_scheme=theme)
        self.page = self.context.new_page()
        self.page.set_default_timeout(60_000)
        self.page.add_init_script(_COUNT_RUNS)

    def open(self, route="/"):
        """Load a route, or a whole link, as a new session."""
        self.page.goto(route if "://" in route else self.address + route)
        self.page.wait_for_selector('[data-testid="stMain"] h1')
        self.settle()
        return self

    def settle(self, runs=0):
        """Wait until no rerun is under way and every chart is drawn."""
        self.page.wait_for_function(_SETTLED, arg=runs)

    @contextmanager
    def rerun(self):
        """Wait, after the block, for the rerun that it caused."""
        runs = self.page.evaluate("window.finishedRuns")
        yield
        self.settle(runs)

    def keyed(self, key):
        return self.page.locator(f".st-key-{key}")

    def go(self, title):
        """Switch page through the navigation bar, which keeps the session."""
        link = self.page.locator('[data-testid="stTopNavLink"]:visible', has_text=title)
        with self.rerun():
            link.first.click()

    def click(self, text, key=None):
        """Click a button, tab, radio option, toggle or expander by its exact text."""
        with self.rerun():
            (self.keyed(key) if key else self.page).get_by_text(text, exact=True).locator("visible=true").first.click()

    def select(self, key, option):
        self.keyed(key).get_by_role("combobox").click()
        with self.rerun():
            self.page.get_by_role("option", name=option, exact=True).click()

    def type(self, key, text):
        box = self.keyed(key).locator("input")
        box.fill(text)
        with self.rerun():
            box.press("Enter")

    def slide(self, key, press):
        """Move a slider by the keyboard: "ArrowRight", "ArrowLeft", "Home" or "End". Returns what it then shows."""
        with self.rerun():
            self.keyed(key).get_by_role("slider").press(press)
        return self.slider(key)

    def slider(self, key):
        return self.keyed(key).get_by_test_id("stSliderThumbValue").inner_text()

    def chart(self, name):
        """The traces of a drawn chart by name, each with its x, y and z as lists."""
        return (
            self.keyed(name)
            .locator(".js-plotly-plot")
            .evaluate(
                """plot => Object.fromEntries(plot._fullData.map(trace => [trace.name, Object.fromEntries(
                 ["x", "y", "z"].filter(axis => trace[axis]).map(axis => [axis, Array.from(trace[axis])]))]))"""
            )
        )

    def download(self, key):
        """The bytes behind a download button."""
        with self.page.expect_download() as started:
            self.keyed(key).get_by_role("button").first.click()
        return started.value.path().read_bytes()

    def text(self):
        """All the text of the page beside the sidebar."""
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")

    def errors(self):
        return self.page.locator('[data-testid="stAlertContentError"], [data-testid="stException"]').all_inner_texts()
