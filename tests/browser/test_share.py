import numpy as np
import pytest

import dpcore
from dpcore.exports.link import from_token, to_token
from dpcore.io.scenario_file import dumps, loads
from dpcore.plant.spec import expand
from tests.browser.driver import serve
from tests.browser.sending import page_link, upload
from tests.hosting.helpers import GRID


def test_a_deep_link_gives_the_same_page_in_a_fresh_browser_on_a_cold_server_that_never_saw_it(visit):
    plant = expand(GRID.plant).to_dict()
    plant["areas"][2]["inertia"] = 0.1234567890123
    edited = GRID.replace(plant=plant).with_level(0.00123456)
    sender = visit(f"/adversary?s={to_token(edited)}")
    sender.click("Its own sensors")
    assert "s=1." not in sender.page.url
    with sender.rerun():
        sender.page.get_by_role("tab").nth(1).click()
    link = page_link(sender)
    assert len(link) < 2000
    assert from_token(link.rpartition("s=")[2]) == edited.replace(adversary={"access": "sensors"})
    with serve() as restarted:
        receiver = visit(link.replace(sender.address, restarted), address=restarted)
        assert receiver.page.get_by_role("tab").nth(1).get_attribute("aria-selected") == "true"
        assert receiver.text() == sender.text()
        assert receiver.errors() == []
        receiver.click("Six eavesdroppers")
        assert receiver.chart("all-adversaries")["With privacy"]["x"][4] == pytest.approx(0.00123456**0.5, rel=1e-3)
        receiver.slide("level-floor", "ArrowRight")
        assert receiver.chart("all-adversaries")["With privacy"]["x"][4] == pytest.approx(0.0014**0.5, rel=1e-3)
        assert receiver.page.url.partition("?")[0].endswith("/adversary")
        receiver.go("Explore")
        expected = (
            dpcore.design(edited.replace(adversary={"access": "sensors"}).with_level(0.0014)).Wp.diagonal() ** 0.5
        )
        assert receiver.chart("input-noise")["Noise"]["y"] == pytest.approx(expected, rel=1e-6)


def test_a_cut_link_gets_a_message_and_a_plant_too_large_for_one_is_offered_as_a_file(visit):
    chance = np.random.default_rng(0)
    plant = {"time": "discrete", "A": chance.random((24, 24)) / 30, "W": 1, "V": 1}
    plant |= {"B": chance.random((24, 1)), "Bw": chance.random((24, 1)), "C": np.ones((1, 24)), "Cz": np.ones((1, 24))}
    large = dpcore.Scenario.from_dict({"plant": plant, "goal": {"kind": "floor", "error_variance": 0}})
    visitor = visit(f"/compare?s={to_token(GRID)[:-20]}")
    (message,) = visitor.errors()
    assert "This link is damaged" in message
    upload(visitor, dumps(large).encode())
    assert visitor.errors() == []
    assert "too large for a link" in visitor.keyed("link").inner_text()
    assert loads(visitor.download("link-file")) == large
