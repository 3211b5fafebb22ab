"""A stakeholder who opens a link, and a teacher in front of a class."""

import math
import re

import pytest

from dpcore import Scenario, design, stress_test
from dpcore.exports.link import to_token
from dpcore.plant.spec import expand
from tests.dpui.app import preset


def link(scenario, page=""):
    return f"/{page}?s={to_token(scenario)}"


def test_a_stakeholder_learns_what_from_whom_and_at_what_price_and_gets_a_design_that_holds(visit):
    visitor = visit(link(preset("building")), screen="projector")
    visitor.page.get_by_role("button", name="Find a design that holds").wait_for()
    words = visitor.page.locator(".dp-live").inner_text()
    assert "who is in and when" in visitor.text()
    assert "listens to the data link" in words
    assert f"misjudges the occupancy by {math.floor(100 * math.sqrt(0.6)) / 100} people" in words
    bars = visitor.chart("performance")
    ratio = math.hypot(*bars["With privacy"]["y"]) / math.hypot(*bars["Without"]["y"])
    assert f"swings in the room temperature are {math.ceil(100 * (ratio - 1))}% larger" in words
    assert not re.search(r"[_εδβ]|variance|turbine", words)
    assert stress_test(design(preset("building"))).message in words

    visitor.click("Find a design that holds")
    robust = design(preset("building", uncertainty={"W": 0.2, "V": 0.2}))
    assert f"Held on {robust.robustness.plants_checked} plants" in visitor.text()
    assert visitor.chart("adversary-error")["With privacy"]["y"] == pytest.approx(robust.error() ** 0.5, rel=1e-3)


def test_names_stay_text_in_the_browser_and_in_the_report(visit, tmp_path):
    name = "</script><b>a</b> *b* $c$ :red[d] :smile: www.example.com -> <!-- e"
    plant = expand(preset("scalar").plant).replace(states=[name], labels={"secret": name, "title": name})
    visitor = visit(link(Scenario.from_dict({"plant": plant})))
    assert visitor.page.get_by_test_id("stMain").locator("a, .katex, em").count() == 0
    (file := tmp_path / "report.html").write_bytes(visitor.download("live-report"))
    for address in (None, file.as_uri()):
        if address:
            visitor.page.goto(address)
        assert visitor.page.locator('[data-chart="adversary-error"] .dp-names').text_content() == name
        assert f"misjudges the {name} by" in visitor.page.get_by_role("status").filter(has_text=name).inner_text()
        assert visitor.page.locator("b").get_by_text("a", exact=True).count() == 0


def test_a_teacher_runs_a_lesson_and_drags_its_slider_to_both_ends(visit):
    visitor = visit("/learn", screen="projector", theme="dark")
    visitor.click("4 · Recording")
    visitor.click("A little smaller")
    visitor.click("Load the lesson and try it")

    assert visitor.slide("lesson-floor", "End") == visitor.slider("level-floor") == "±0.197 rad/s"
    *_, live, recorded = visitor.chart("all-adversaries")["With privacy"]["x"]
    assert live == pytest.approx(0.039**0.5, rel=1e-3)
    assert f"That is {recorded / live:.0%} of it" in visitor.text()
    visitor.slide("lesson-floor", "Home")
    bars = visitor.chart("all-adversaries")
    assert bars["With privacy"]["x"] == pytest.approx(bars["Without"]["x"])

    visitor.page.get_by_text("The answer, and why").click()
    visitor.page.get_by_text("You said: A little smaller").wait_for()
    visitor.click("Bring back my own scenario")
    assert visitor.slider("level-floor") == "±0.0447 rad/s"
    assert visitor.errors() == []


def test_a_teacher_overshoots_recovers_and_adopts_a_point_by_clicking(visit):
    visitor = visit(link(preset("scalar")))
    visitor.click("Estimates in real time")
    assert "No design meets this goal" in visitor.text()
    assert visitor.chart("input-noise")["Noise"]["y"] == pytest.approx([1.8125**0.5], rel=1e-3)
    visitor.click("Use the nearest reachable goal")
    assert 0.95 < visitor.chart("adversary-error")["With privacy"]["y"][0] < 1

    visitor.click("The data link")
    visitor.go("Trade-off")
    wanted = visitor.chart("frontier")["Best found, white noise"]["x"][3]
    point = visitor.keyed("frontier").locator(".scatterlayer .trace").first.locator(".point").nth(3)
    point.hover(force=True)
    visitor.idle()
    with visitor.rerun():
        point.click(force=True)
    assert float(visitor.slider("level-floor").lstrip("±")) == pytest.approx(wanted, rel=0.01)
    assert visitor.chart("frontier")["Your design"]["x"] == pytest.approx([wanted], rel=1e-3)


def test_a_load_step_is_shared_by_the_turbines_and_a_large_one_parts_the_two_models(visit):
    visitor = visit("/simulate?run=Load+step")
    # In the end the four turbines supply the step of 0.3 between them, so each takes a part of it.
    assert 0.03 < sum(visitor.chart("step-performance")["With privacy"]["y"][-100:]) / 100 < 0.15

    def gap():
        runs = visitor.chart("swing-secret")
        true, linear = runs["Swing equations"]["y"], runs["Linear model"]["y"]
        return max(abs(a - b) for a, b in zip(true, linear, strict=True)) / max(map(abs, linear))

    visitor.click("Swing equations")
    assert 0 < gap() < 0.03
    visitor.type("load", "2")
    assert gap() > 0.1
