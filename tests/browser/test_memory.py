"""A reload, another tab and a restarted server lose nothing."""

import copy
from contextlib import ExitStack

from dpcore.exports.link import to_token
from dpcore.io.scenario_file import loads
from tests.browser.driver import serve
from tests.browser.sending import page_link, upload_plant
from tests.hosting.helpers import GRID, free_port

SCRIPT = b"A = [0.9 0.1; 0 0.8]; B = [0; 1]; C = [1 0];"
STORED = "() => Object.keys({...localStorage, ...sessionStorage}).filter(key => key.startsWith('dp-control-studio'))"


def present(visitor):
    return loads(visitor.download("export-scenario"))


def pin_names(visitor):
    return visitor.page.get_by_label("Name", exact=True)


def another_tab(visitor, route):
    other = copy.copy(visitor)
    other.page = visitor.context.new_page()
    return other.open(route)


def test_a_reload_brings_back_an_upload_its_edits_and_the_pins_until_they_are_forgotten(visit):
    visitor = visit("/plant")
    assert visitor.page.evaluate(STORED) == []
    visitor.page.get_by_text("Open your own plant from a file").click()
    upload_plant(visitor, "cooler.m", SCRIPT, "Read cooler.m")
    visitor.click("Pin this design")
    visitor.click("Time and noise", key="plant-view")
    visitor.type("plant-dt", "0.25")
    assert "Read cooler.m" in visitor.open("/plant").text()
    own = present(visitor.open("/compare"))
    assert (own.plant.A, own.plant.dt, pin_names(visitor).count()) == (((0.9, 0.1), (0, 0.8)), 0.25, 1)

    linked = another_tab(visitor, f"/compare?s={to_token(GRID)}")
    assert present(linked) == GRID
    linked.click("Pin this design")
    pin_names(visitor).nth(1).wait_for()
    linked.click("Bring back my earlier work")
    assert present(linked) == own
    linked.click("Undo")
    assert present(visitor.open("/compare")) == own

    visitor.click("My work")
    with linked.page.expect_navigation(), visitor.page.expect_navigation():
        visitor.keyed("forget").get_by_role("button").click()
    for tab in (visitor, linked):
        tab.settle()
        assert present(tab).plant == GRID.plant
        assert (pin_names(tab).count(), tab.page.evaluate(STORED), tab.errors()) == (0, [], [])


def test_an_open_page_outlasts_a_restart_under_a_base_path_that_ends_in_a_pages_name(visit):
    options = {"port": free_port(), "STREAMLIT_SERVER_BASE_URL_PATH": "power-plant"}
    with ExitStack() as running:
        address = running.enter_context(serve(**options))
        visitor = visit("", address=address)
        visitor.click("Its own sensors")
        assert page_link(visitor).startswith(f"{address}/?s=1.")
        visitor.click("Pin this design")
        visitor.go("Compare")
        visitor.slide("level-floor", "ArrowLeft")
        before, link = present(visitor), page_link(visitor)
        assert link.startswith(f"{address}/compare?s=1.")
        running.close()
        with visitor.rerun():
            running.enter_context(serve(**options))
        assert (present(visitor), pin_names(visitor).count(), visitor.errors()) == (before, 1, [])
        assert present(visit(link, address=address)) == before
