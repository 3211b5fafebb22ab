"""Make docs/screenshot.png, the dashboard's first screen. From the project's root: python -m docs.screenshot"""

from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, find_chromium, serve


def main() -> None:
    with serve() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        Visitor(browser, address, screen=(1440, 918)).open().page.screenshot(path=Path(__file__).with_suffix(".png"))
        browser.close()


if __name__ == "__main__":
    main()
