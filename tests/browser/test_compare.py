import io

import numpy as np
import pytest

import dpcore
from dpcore.exports.downloads import EXPORTS
from dpcore.exports.link import from_token, to_token
from dpcore.exports.pins import Pin, dump_pins, load_pins
from dpcore.exports.report import report
from tests.browser.driver import Visitor
from tests.browser.sending import table, upload
from tests.hosting.helpers import AWKWARD, GRID, NAMES

SENSORS = GRID.replace(adversary={"access": "sensors"})


def test_pins_are_compared_saved_and_opened_again_by_someone_else(visit):
    visitor = visit("/compare")
    visitor.click("Pin this design", "pin-present")
    visitor.type("pin-1", NAMES[2])
    visitor.click("Its own sensors")
    assert table(visitor, "differences") == [
        ["Setting", NAMES[2], "Present settings"],
        ["Eavesdropper's access", "The data link", "Its own sensors"],
    ]
    drawn = visitor.chart("pinned-performance")["Present settings"]["y"]
    assert drawn == pytest.approx(dpcore.design(SENSORS).performance_variance ** 0.5, rel=1e-6)
    visitor.click("Pin this design", "pin-present")
    saved = visitor.download("save-pins")
    assert [(pin.name, pin.scenario) for pin in load_pins(saved)] == [(NAMES[2], GRID), ("Design 1", SENSORS)]

    other = visit("/compare")
    assert other.keyed("pin-1").count() == 0
    upload(other, saved)
    assert table(other, "outcomes") == table(visitor, "outcomes")
    upload(other, saved[:-9])
    assert "ends too early" in other.errors()[0]
    other.click("Open", "pin-2")
    other.click("Remove", "pin-1")
    assert table(other, "outcomes")[0] == ["Figure", "Design 1"]
    assert from_token(other.keyed("link").locator("code").inner_text().partition("?s=")[2]) == SENSORS


def test_downloads_are_of_the_chosen_design_and_a_pin_out_of_reach_spoils_nothing(visit):
    far = AWKWARD.replace(noise={"max_input_variance": 0, "max_output_variance": 0}).with_level(9)
    visitor = visit(f"/compare?s={to_token(AWKWARD.with_level(0.02))}")
    upload(visitor, dump_pins((Pin(name=NAMES[1], scenario=AWKWARD), Pin(name="Far", scenario=far))))
    assert "There is no design for “Far”" in visitor.text()
    visitor.select("send", NAMES[1])
    files = {kind: visitor.download(f"export-{kind}") for kind in EXPORTS}
    with np.load(io.BytesIO(files["npz"])) as arrays:
        assert arrays["Wp"] == pytest.approx(dpcore.design(AWKWARD).Wp, rel=1e-6)
    assert files["report"].startswith(b"<!doctype html>")
    assert NAMES[1] in visitor.keyed("pinned-error").inner_text()
    assert visitor.page.evaluate("window.ran") is None
    assert visitor.errors() == []


def test_a_report_draws_its_charts_offline_with_names_as_text(browser, tmp_path):
    design, path = dpcore.design(AWKWARD), tmp_path / "report.html"
    path.write_text(report(design), encoding="utf-8")
    visitor, faults, requests = Visitor(browser, "", screen="phone"), [], []
    with visitor.context as context:
        context.set_offline(True)
        page = visitor.page
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert visitor.chart("input-noise")["Noise"]["y"] == pytest.approx([design.Wp[0, 0] ** 0.5])
        assert page.locator('[data-chart="adversary-error"] .dp-names').text_content() == NAMES[1]
        assert page.evaluate("() => [window.ran, document.documentElement.scrollWidth]") == [None, 390]
        assert (faults, requests) == ([], [path.as_uri()])
