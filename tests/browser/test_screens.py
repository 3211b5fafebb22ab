"""Plant, Compare and Learn on a phone and by keyboard, checked by axe-core in both themes."""

import pytest

from dpcore.exports.pins import Pin, dump_pins
from tests.browser.conftest import unavailable
from tests.browser.sending import upload
from tests.hosting.helpers import GRID
from tests.shared import ROOT

AXE = ROOT / "node_modules/axe-core/axe.min.js"
# Streamlit's upload box has a label and the role "presentation" at once.
FAULTS = """() => axe.run({resultTypes: ["violations"], rules: {"presentation-role-conflict": {enabled: false}}})
  .then(found => found.violations.flatMap(rule => rule.nodes.map(node => `${rule.id}: ${node.html}`)))"""
SIDEWAYS = """() => [...document.querySelectorAll("html, .stMain, .stMain *")]
  .filter(each => each.checkVisibility() && each.scrollWidth > each.clientWidth + 1)
  .filter(each => each === document.documentElement || /auto|scroll/.test(getComputedStyle(each).overflowX))
  .map(each => each.outerHTML.slice(0, 200))"""


def faults(visitor):
    if not visitor.page.evaluate("'axe' in window"):
        if not AXE.exists():
            unavailable("axe-core is not installed. Run npm ci.")
        visitor.page.evaluate(AXE.read_text(encoding="utf-8") + ";0")
    return visitor.page.evaluate(FAULTS) + visitor.page.evaluate(SIDEWAYS)


def press(visitor, button):
    with visitor.rerun():
        visitor.page.get_by_test_id("stMain").get_by_role("button", name=button).press("Enter")


@pytest.mark.parametrize(("screen", "theme"), [("phone", "light"), ((1280, 720), "dark")], ids=["phone", "laptop"])
def test_axe_finds_no_fault_and_nothing_scrolls_sideways_or_comes_from_outside(visit, screen, theme):
    visitor = visit("/plant", screen=screen, theme=theme)
    requests = []
    visitor.page.on("request", lambda request: requests.append(request.url))
    press(visitor, "Add an area")
    assert "and 3 more" in visitor.keyed("notice").inner_text()
    assert faults(visitor) == []
    press(visitor.go("Learn"), "Load the lesson and try it")
    assert faults(visitor) == []
    pins = tuple(Pin(name=f"Floor {level}", scenario=GRID.with_level(level)) for level in (0.002, 0.003))
    upload(visitor.go("Compare"), dump_pins(pins))
    assert "Floor 0.003 is best at misleading the eavesdropper" in visitor.text()
    assert faults(visitor) == []
    assert [url for url in requests if url.startswith("http") and not url.startswith(visitor.address)] == []
