"""A real dashboard server on loopback, and a visitor who drives it in Chromium."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.hosting.helpers import free_port

ROOT = Path(__file__).parents[2]
SCREENS = {"laptop": (1366, 768), "projector": (1024, 768), "wide": (1920, 1080), "phone": (390, 844)}

_WATCH = Path(__file__).with_name("watch.js")
# Long enough for a machine that is busy with much else. It catches hangs, and measures nothing.
PATIENCE = 120
# Asking in every frame would keep the browser drawing.
POLL_MS = 50


def find_chromium():
    """The browser named by DPCORE_CHROMIUM, or else one on the PATH. The headless shell starts a tab fastest."""
    usual = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome"
    names = [os.environ.get("DPCORE_CHROMIUM"), *usual]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def serve(script=ROOT / "app.py", *, port=0, **environment):
    """Run the dashboard on a loopback port, by default a free one, and yield its address."""
    port = port or free_port()
    address = f"http://127.0.0.1:{port}/{environment.get('STREAMLIT_SERVER_BASE_URL_PATH', '').strip('/')}".rstrip("/")
    command = [sys.executable, "-m", "streamlit", "run", str(script), f"--server.port={port}", "--server.headless=true"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + PATIENCE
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
        self.context.add_init_script(path=_WATCH)
        self.page = self.context.new_page()
        self.context.set_default_timeout(1000 * PATIENCE)
        if slowdown := os.environ.get("DPCORE_TEST_SLOWDOWN"):  # To find tests that depend on a fast machine.
            self.context.new_cdp_session(self.page).send("Emulation.setCPUThrottlingRate", {"rate": float(slowdown)})

    def open(self, route="/"):
        """Load a route, or a whole link, as a new session."""
        self.page.goto(route if "://" in route else self.address + route)
        self.page.wait_for_selector('[data-testid="stMain"] h1')
        self.settle()
        return self

    def settle(self, runs=0):
        """Wait until more than `runs` reruns were asked for, the last has ended, and every chart is drawn."""
        while True:
            self.page.wait_for_function("runs => driverWatch.settled(runs)", arg=runs, polling=POLL_MS)
            if self.page.evaluate("runs => driverWatch.idle().then(() => driverWatch.settled(runs))", runs):
                return

    def idle(self):
        """Wait for what the browser does by itself after an action: a short timer, a render or an animation."""
        self.page.evaluate("driverWatch.idle()")

    @contextmanager
    def rerun(self):
        """Wait, after the block, for the rerun that it caused."""
        runs = self.page.evaluate("driverWatch.asked")
        yield
        self.settle(runs)

    def keyed(self, key):
        return self.page.locator(f".st-key-{key}")

    def go(self, title):
        """Switch page through the navigation, which keeps the session. A phone has it in the sidebar."""
        link = self.page.locator('[data-testid="stTopNavLink"]:visible', has_text=title)
        if phone := self.page.viewport_size["width"] <= SCREENS["phone"][0]:
            self.page.get_by_test_id("stExpandSidebarButton").click()
            link = self.page.get_by_test_id("stSidebarNavLink").filter(has_text=title)
        with self.rerun():
            link.first.click()
        if phone:
            self.page.get_by_role("button", name="Collapse sidebar").click()
            self.idle()
        return self

    def click(self, text, key=None):
        """Click a button, tab, radio option, toggle or expander by its exact text."""
        with self.rerun():
            (self.keyed(key) if key else self.page).get_by_text(text, exact=True).locator("visible=true").first.click()

    def select(self, key, option):
        box = self.keyed(key).get_by_role("combobox")
        # A scroll closes the list, and its event comes a frame late.
        box.scroll_into_view_if_needed()
        self.idle()
        box.click()
        self.idle()
        with self.rerun():
            self.page.get_by_role("option", name=option, exact=True).click()

    def type(self, key, text):
        box = self.keyed(key).locator("input")
        box.fill(text)
        self.idle()
        with self.rerun():
            box.press("Enter")

    def slide(self, key, press):
        """Move a slider by the keyboard: "ArrowRight", "ArrowLeft", "Home" or "End". Returns what it then shows."""
        with self.rerun():
            (self._live(key) or self.keyed(key)).get_by_role("slider").press(press)
        return self.slider(key)

    def _live(self, key):
        """Explore has the level's slider in its live view, and other pages in the sidebar."""
        return self.keyed("live") if key.startswith("level-") and self.keyed("live").count() else None

    def solved(self):
        """Wait until Explore has all that it solves ahead."""
        self.page.wait_for_selector('.dp-live[data-solving="false"]')
        return self

    def slider(self, key):
        if live := self._live(key):
            return live.get_by_role("slider").get_attribute("aria-valuetext")
        return self.keyed(key).get_by_test_id("stSliderThumbValue").inner_text()

    def chart(self, name):
        """The traces of a drawn chart by name, each with its x, y and z as lists."""
        if (live := self.page.locator(f'.dp-chart[data-chart="{name}"]')).count():
            return live.evaluate(
                """card => Object.fromEntries([...card.querySelectorAll("[data-series]")].map(series => {
                  const marks = [...series.querySelectorAll("[data-signal]")].map(mark => mark.dataset);
                  const y = marks.map(({value}) => (value ? Number(value) : null));
                  return [series.dataset.series, {x: marks.map(({signal}) => signal), y}];
                }))"""
            )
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
