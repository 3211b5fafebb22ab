import csv
import io

import numpy as np
import pytest

import dpcore
from tests.browser.driver import serve

GRID = dpcore.Scenario.from_dict({"plant": {"preset": "four-area"}})


def assert_shows(visitor, scenario):
    design = dpcore.design(scenario)
    for chart, trace, variances in (
        ("adversary-error", "With privacy", design.error()),
        ("performance", "With privacy", design.performance_variance),
        ("performance", "Without", design.baseline.variances.performance),
        ("input-noise", "Noise", design.Wp.diagonal()),
        ("output-noise", "Noise", design.Vp.diagonal()),
    ):
        assert visitor.chart(chart)[trace]["y"] == pytest.approx(np.sqrt(variances), rel=1e-3, abs=1e-5)


def test_the_controls_move_the_charts_and_the_scenario_survives_page_switches(visit):
    visitor = visit()
    assert_shows(visitor, GRID)

    assert visitor.slide("level-floor", "ArrowRight") == "±0.0469 rad/s"
    assert_shows(visitor, GRID.with_level(0.0022))
    assert min(visitor.chart("output-noise")["Noise"]["y"]) > 0.1

    # New labels on the slider must not move it.
    visitor.click("Show variances")
    visitor.click("Its own sensors")
    assert visitor.slider("level-floor") == "variance 0.0022"
    visitor.click("Show variances")
    assert visitor.chart("output-noise")["Noise"]["y"] == [0, 0, 0, 0]

    visitor.go("Adversary")
    assert "Off by 0.0469 rad/s" in visitor.text()
    visitor.go("Explore")
    assert_shows(visitor, GRID.with_level(0.0022).replace(adversary={"access": "sensors"}))

    rows = list(csv.DictReader(io.StringIO(visitor.download("csv-input-noise").decode("utf-8-sig"))))
    assert {(row["chart"], row["y_axis"]) for row in rows} == {("Input noise", "Standard deviation (p.u.)")}
    assert [float(row["y"]) for row in rows] == visitor.chart("input-noise")["Noise"]["y"]


def test_a_deep_link_works_on_a_cold_server(visit):
    with serve() as address:
        visitor = visit("/adversary", address=address)
        assert visitor.chart("all-adversaries")["With privacy"]["x"][1] == pytest.approx(0.002**0.5, rel=1e-3)
        visitor.slide("level-floor", "ArrowLeft")
        assert visitor.chart("all-adversaries")["With privacy"]["x"][1] == pytest.approx(0.0018**0.5, rel=1e-3)
        assert visitor.page.url.endswith("/adversary")
