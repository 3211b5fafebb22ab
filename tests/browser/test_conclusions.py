"""Every tab of Adversary, Trade-off and Simulate, reached by keyboard and checked by axe-core in both themes."""

import re

import pytest

from dpcore.exports.link import to_token
from tests.browser.test_screens import faults
from tests.dpui.app import preset

pytestmark = pytest.mark.slow

# The smallest plant that has every tab.
SCENARIO = preset(plant={"preset": "ring-grid", "size": 2})


@pytest.mark.parametrize(("screen", "theme"), [("phone", "dark"), ((1280, 720), "light")], ids=["phone", "laptop"])
def test_every_tab_is_accessible_and_every_chart_has_words(visit, screen, theme):
    visitor, charts = visit(f"/adversary?s={to_token(SCENARIO)}", screen=screen, theme=theme), 0
    for title in ("Adversary", "Trade-off", "Simulate"):
        tabs = (visitor.go(title) if charts else visitor).page.get_by_role("tab")
        for number in range(tabs.count()):
            if number:
                with visitor.rerun():
                    tabs.nth(number - 1).press("ArrowRight")
                    visitor.page.keyboard.press("Enter")
            assert tabs.nth(number).get_attribute("aria-selected") == "true"
            assert (visitor.errors(), faults(visitor)) == ([], []), tabs.nth(number).inner_text()
            for card in visitor.page.locator('[class*="st-key-card-"]:visible').all():
                assert re.search(r"\w\. \w", card.locator("[aria-label]").first.get_attribute("aria-label"))
                charts += 1
    assert charts > 20
