import csv
import io
import math

import numpy as np
import pytest

import dpcore
from dpcore.exports.link import to_token
from dpcore.exports.report import report
from tests.browser.test_screens import faults
from tests.dpui.app import preset

GRID = preset()
GOALS = [
    {"kind": "floor", "error_variance": 0.015},
    {"kind": "budget", "performance_variance": 0.1},
    {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.1, "protect": "disturbance"},
    {"kind": "paper", "error_ceiling": 0.002, "performance_variance": 0.1},
]
# Read in one go, since a stop that arrives in between may change the axis.
GEOMETRY = """() => {
  const card = document.querySelector('[data-chart="adversary-error"]');
  const ticks = [...card.querySelectorAll(".dp-tick")].map(tick => [+tick.textContent, tick.y.baseVal[0].value]);
  return [ticks, card.querySelector(".dp-bar [data-signal]").y.baseVal.value, card.innerText.includes("log scale")];
}"""


def link(scenario, more=""):
    return f"/?s={to_token(scenario)}{more}"


def shown_level(visitor):
    return float(visitor.page.locator(".dp-live").get_attribute("data-level"))


def assert_shows(visitor, scenario):
    design = dpcore.design(scenario)
    states = design.audit.variances.state[scenario.private_indices]
    for chart, trace, variances in (
        ("adversary-error", "With privacy", design.error()),
        ("performance", "With privacy", design.performance_variance),
        ("performance", "Without", design.baseline.variances.performance),
        ("input-noise", "Noise", design.Wp.diagonal()),
        ("output-noise", "Noise", design.Vp.diagonal()),
        ("secret", "With privacy", states),
        ("commands", "With privacy", design.audit.variances.control + design.Wp.diagonal()),
    ):
        assert visitor.chart(chart)[trace]["y"] == pytest.approx(np.sqrt(variances), rel=1e-3, abs=1e-5)
    # What a reader sees: labels that are rounded to the safe side, and bars in proportion to the axis.
    card = visitor.page.locator('[data-chart="adversary-error"]')
    labels = np.array(card.locator(".dp-bar text").all_text_contents(), float)
    assert (0.9 * np.sqrt(design.error()) < labels).all()
    assert (labels <= 1.001 * np.sqrt(design.error())).all()
    ticks, top, logarithmic = visitor.page.evaluate(GEOMETRY)
    scale = math.log if logarithmic else float
    (low, at_low), (high, at_high) = ticks[0], ticks[-1]
    share = (scale(math.sqrt(design.error()[0])) - scale(low)) / (scale(high) - scale(low))
    assert top == pytest.approx(at_low + share * (at_high - at_low), abs=0.5)
    revealed = float(visitor.page.locator(".dp-answer strong").first.inner_text().partition("%")[0])
    assert -0.1 < revealed - 100 * (1 - design.error() / states).max() < 1.1


def drag(visitor, share):
    """Take the pointer to a share of the track, pressed."""
    box = visitor.page.get_by_test_id("stMain").get_by_role("slider").first.bounding_box()
    visitor.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    visitor.page.mouse.down()


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS, ids=lambda goal: goal["kind"])
def test_a_drag_shows_each_stops_own_design_with_still_axes_and_no_trip_to_the_server(visit, goal):
    scenario = preset("pendulum", goal=goal)
    visitor = visit(link(scenario)).solved()
    ticks, asked = visitor.page.locator(".dp-tick"), visitor.page.evaluate("driverWatch.asked")
    before, levels = ticks.all_text_contents(), set()
    for share in (0.1, 0.5, 0.8):
        drag(visitor, share)
        levels.add(level := shown_level(visitor))
        assert_shows(visitor, scenario.with_level(level))
        assert ticks.all_text_contents() == before
    assert len(levels) == 3
    assert visitor.page.evaluate("driverWatch.asked") == asked
    with visitor.rerun():
        visitor.page.mouse.up()
    written = visitor.slider("level-")
    visitor.go("Compare")
    assert visitor.slider(f"level-{goal['kind']}") == written


def test_the_controls_move_the_charts_and_the_scenario_survives_page_switches(visit):
    visitor = visit()
    assert_shows(visitor, GRID)
    assert visitor.slide("level-floor", "ArrowRight") == "±0.0469 rad/s"
    assert_shows(visitor, GRID.with_level(0.0022))

    # New labels on the slider must not move it.
    visitor.click("Show variances")
    visitor.click("Its own sensors")
    assert visitor.slider("level-floor") == "variance 0.0022"
    visitor.click("Show variances")
    assert "buys little" in visitor.text()

    # A move counts even if the visitor leaves before the server has heard of it.
    visitor.page.get_by_role("slider").first.press("ArrowLeft")
    visitor.go("Adversary")
    assert visitor.slider("level-floor") == "±0.0447 rad/s"
    visitor.slide("level-floor", "ArrowRight")
    assert visitor.slide("level-floor", "ArrowRight") == "±0.05 rad/s"
    visitor.go("Explore")
    assert_shows(visitor, GRID.with_level(0.0025).replace(adversary={"access": "sensors"}))
    visitor.click("Undo")
    assert shown_level(visitor) == 0.0022

    with visitor.page.expect_download() as started:
        visitor.page.get_by_role("button", name="CSV of Input noise").click()
    rows = list(csv.DictReader(io.StringIO(started.value.path().read_text(encoding="utf-8-sig"))))
    assert {(row["chart"], row["y_axis"]) for row in rows} == {("Input noise", "Standard deviation (p.u.)")}
    assert [float(row["y"]) for row in rows] == visitor.chart("input-noise")["Noise"]["y"]


@pytest.mark.slow
def test_a_large_plant_shows_no_figure_for_a_stop_until_the_slider_is_released(visit):
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": 16}}).with_level(0.0001)
    visitor = visit(link(scenario)).solved()
    drag(visitor, 0.025)
    assert "not solved yet" in visitor.text()
    assert "revealed" not in visitor.text()
    assert not visitor.page.locator(".dp-plot svg").first.is_visible()
    with visitor.rerun():
        visitor.page.mouse.up()
    assert shown_level(visitor) > 0.0001
    assert "revealed" in visitor.text()


@pytest.mark.slow
@pytest.mark.parametrize(("screen", "theme"), [((1280, 720), "light"), ("phone", "dark")])
def test_the_first_screen_holds_the_slider_and_a_whole_chart_and_axe_finds_no_fault(visit, screen, theme, tmp_path):
    visitor = visit(screen=screen, theme=theme).solved()
    page = visitor.page
    for part in (page.get_by_role("slider").first, page.locator(".dp-chart").first):
        box = part.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= page.viewport_size["width"]
        assert 0 < box["y"] < box["y"] + box["height"] <= page.viewport_size["height"]
    assert faults(visitor) == []
    (file := tmp_path / "report.html").write_text(report(dpcore.design(GRID)), encoding="utf-8")
    page.goto(file.as_uri())
    assert [fault for fault in faults(visitor) if 'class="scroll"' not in fault] == []


@pytest.mark.slow
def test_the_downloaded_report_moves_with_the_network_off_and_prints_on_one_page(visit, tmp_path):
    scenario = preset("platoon")
    visitor = visit(link(scenario))
    (file := tmp_path / "report.html").write_bytes(visitor.download("live-report"))
    visitor.page.goto("about:blank")
    visitor.context.set_offline(True)
    requests = []
    visitor.page.on("request", lambda request: requests.append(request.url))
    visitor.page.goto(file.as_uri())
    assert_shows(visitor, scenario)
    for key in ("End", "ArrowLeft", "Home"):
        before = shown_level(visitor)
        visitor.page.get_by_role("slider").press(key)
        assert shown_level(visitor) != before
        assert_shows(visitor, scenario.with_level(shown_level(visitor)))
    assert requests == [file.as_uri()]
    for paper in ("A4", "Letter"):
        assert visitor.page.pdf(format=paper).count(b"/Type /Page\n") == 1
