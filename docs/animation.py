"""Make docs/explore.gif, Explore under a drag of its slider. From the project's root: python -m docs.animation"""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, find_chromium, serve

SCREEN = 1280, 800
# Where the pointer goes, in shares of the track. It ends where it began, so the loop has no jump.
PATH = [step / 41 for step in (15, 18, 21, 24, 27, 30, 33, 36, 39, 35, 30, 25, 20, 15, 12, 9, 6, 3, 7, 11)]
COLOURS = 64
# Coloured fringes would use up the palette, and hinted letters are wider than on a real screen.
PLAIN_TEXT = ["--disable-lcd-text", "--font-render-hinting=none"]
REST_MS, STEP_MS = 2000, 280


def drag(visitor: Visitor) -> list[Image.Image]:
    page, pictures = visitor.page, []
    track = page.get_by_role("slider").first.bounding_box()
    for share in PATH:
        page.mouse.move(track["x"] + 11 + share * (track["width"] - 22), track["y"] + track["height"] / 2)
        if not pictures:
            page.mouse.down()
        pictures.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    return pictures


def commonest_colours(picture: Image.Image) -> Image.Image:
    """A palette that keeps the page's flat colours as they are. Clustering would merge its pale tints with white."""
    counted = sorted(picture.getcolors(picture.width * picture.height), reverse=True)
    palette = Image.new("P", (1, 1))
    palette.putpalette([channel for _, colour in counted[:COLOURS] for channel in colour])
    return palette


def main() -> None:
    with serve() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=PLAIN_TEXT)
        pictures = drag(Visitor(browser, address, screen=SCREEN).open().solved())
        browser.close()
    # With one palette for all, a frame stores only the pixels that changed.
    palette = commonest_colours(pictures[0])
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    durations = [REST_MS] + [STEP_MS] * len(rest)
    first.save(Path(__file__).with_name("explore.gif"), save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
