"""What Trade-off, Simulate and Adversary conclude, against the library."""

import base64
import html
import json
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest

import dpcore
from dpcore.base.words import change
from dpcore.display.frontier import Frontier, binding
from dpcore.display.summary import swing_ratio
from tests.dpui.app import chart, checked, design, preset, press, start, unescaped

WHITE, SHAPED = "Best found, white noise", "Best found, shaped noise"
SIMPLER = ("Equal noise on every channel", "Independent noise", "The paper's design")


def text(app):
    return unescaped(" ".join(each.value for each in (*app.markdown, *app.caption, *app.warning)))


def cards(app):
    bodies = "".join(each.proto.body for each in app.main.get("html"))
    pairs = re.findall(r"<dt>(.*?)</dt><dd><strong>(.*?)</strong>", bodies)
    return {html.unescape(name): html.unescape(value) for name, value in pairs}


def by_level(trace):
    return {level: y for (_, level), y in zip(trace["customdata"], trace["y"], strict=True)}


def values(trace):
    """Plotly packs long arrays."""
    y = trace["y"]
    return np.frombuffer(base64.b64decode(y["bdata"]), y["dtype"]) if isinstance(y, dict) else np.array(y)


def test_the_frontier_prices_in_swings_as_explore_does_and_a_point_can_be_adopted():
    scenario = preset("pendulum")
    app = start(scenario, "tradeoff")
    curves, ratio = chart(app, "frontier"), swing_ratio(design(scenario))
    best = by_level(curves[WHITE])
    assert list(best.values()) == sorted(best.values())
    assert curves["Your design"]["y"] == pytest.approx([ratio]) == [best[scenario.goal.level]]
    assert cards(app)["Your design"].lower() == change(ratio)
    for name in SIMPLER:
        assert len(curves[name]["y"]) > 2
        assert all(
            x**2 >= level * (1 - 1e-9) for level, x in zip(by_level(curves[name]), curves[name]["x"], strict=True)
        )
    picker = app.selectbox(key="point")
    checked(picker.set_value(picker.options[-1]).run())
    adopted = app.session_state["scenario"]
    assert (adopted.goal.level, adopted.noise.correlated) == (max(best), False)


def test_the_bound_lies_under_the_white_designs_and_the_gap_is_stated():
    app = start(preset("scalar"), "tradeoff")
    curves = chart(app, "room")
    bound, white = (np.array(curves[name]["y"]) for name in ("Lower bound for white noise", WHITE))
    assert (bound <= white).all() and (bound > 0.999 * white).all()
    assert "within 0.1% of the best possible" in text(app)


@pytest.mark.slow
def test_under_the_papers_goal_every_card_agrees_with_its_curve_or_marker():
    scenario = preset("pendulum", goal={"kind": "paper", "error_ceiling": 0.004, "performance_variance": 0.002})
    app = start(scenario, "tradeoff")
    curves, here = chart(app, "frontier"), design(scenario).error().min()
    drawn = {name: by_level(curves[name])[here] for name in (WHITE, *SIMPLER)}
    for name, swings in (drawn | {"Your design": curves["Your design"]["y"][0]}).items():
        assert cards(app)[name].lower() == change(swings)
    assert "a controller of its own" in text(app)
    assert "Limit on the swings" in curves


@pytest.mark.slow
def test_the_chart_marks_a_limit_and_where_it_ends_the_curve():
    scenario = preset("scalar", limits={"u": 5})
    app = start(scenario, "tradeoff")
    curves = chart(app, "frontier")
    wall = curves["Out of reach beyond here"]["x"][0] ** 2
    assert design(scenario.with_level(wall)).status == "ok" and design(scenario.with_level(1.2 * wall)).status != "ok"
    assert "Where the curve stops" in text(app)


def test_a_limit_binds_only_where_the_signal_sits_at_it():
    free = design(preset("scalar")).audit.variances.actuator.item()
    assert [binding(design(preset("scalar", limits={"u": share * free}))) for share in (0.97, 2)] == [["u"], []]


@pytest.mark.slow
def test_shaped_noise_is_offered_with_what_a_recording_gains():
    app = start(preset("building"), "tradeoff")
    curves = chart(app, "room")
    white, shaped = by_level(curves[WHITE]), by_level(curves[SHAPED])
    assert all(shaped[level] <= cost * (1 + 1e-9) for level, cost in white.items())
    level = preset("building").goal.level
    assert f"{math.floor(100 * (1 - shaped[level] / white[level]))}% lower" in text(app) and "records every" in text(
        app
    )
    assert press(app, "Use shaped noise").session_state["last_good"].mechanism.shaped


@pytest.mark.parametrize(("swings", "knee"), [([1, 1.01, 1.1, 3, 9], 4), ([1, 2, 4, 8, 16], None), ([1] * 5, None)])
def test_the_knee_is_where_the_curve_turns_up(swings, knee, monkeypatch):
    monkeypatch.setattr(Frontier, "privacy", lambda _, point: point.level)
    monkeypatch.setattr(Frontier, "swings", lambda _, point: point.swings)
    points = {2**k: SimpleNamespace(level=2**k, swings=size) for k, size in enumerate(swings)}
    assert Frontier(preset("scalar"), list(points), {"white": points}).knee() == knee


@pytest.mark.slow
def test_one_click_goes_to_the_knee():
    app = start(preset("building"), "tradeoff")
    (knee,) = chart(app, "frontier")["Knee"]["x"]
    assert press(app, "Go to the knee").session_state["last_good"].error().min() == pytest.approx(knee**2)
    assert "You are at it" in text(app)


def test_other_goals_are_told_why_there_is_no_bound():
    goal = {"kind": "dp", "epsilon": 1, "delta": 0.01, "beta": 1}
    words = text(start(preset("scalar", goal=goal, adversary={"access": "channel"}), "tradeoff"))
    assert "only for the floor goal" in words and "no guarantee in closed loop" in words


def test_the_event_on_the_grid():
    app = start(preset(), "adversary", topic="An event", event_at="Area 2", event_size="0.01", event_seconds="10")
    found = dpcore.detect(design(preset()), signal="demand_2", size=0.01, seconds=10)
    assert f"the demand of Area 2 is noticed {math.ceil(100 * found.hit_rate)}% of the time, against 93%" in text(app)
    sizes, times = (chart(app, name)["With privacy"] for name in ("event-size", "event-time"))
    for curve, index, argument in ((sizes, 40, "size"), (times, 15, "seconds")):
        event = {"signal": "demand_2", "size": 0.01, "seconds": 10, argument: curve["x"][index]}
        assert curve["y"][index] == pytest.approx(100 * dpcore.detect(design(preset()), **event).hit_rate)


def test_a_wrong_event_is_explained_and_the_page_stays():
    app = start(preset("scalar"), "adversary", topic="An event")
    app.text_input(key="event_seconds").set_value("0.001").run()
    assert "one sample" in app.error[0].value and "100 s" in text(app) and not app.exception


def test_the_states_epsilon_stands_under_its_warning():
    app = start(preset("scalar"), "adversary", topic="Differential privacy")
    assert "no guarantee in closed loop" in unescaped(app.warning[0].value)


@pytest.mark.parametrize("query", [{"load": "0.3"}, {"step": "-0.3"}], ids=["now", "a link of release 1"])
def test_more_load_slows_the_grid_and_raises_the_turbines(query):
    app = start(preset(), "simulate", run="Load step", **query)
    assert values(chart(app, "step-performance")["With privacy"])[-100:].mean() > 0.03
    assert values(chart(app, "step-secret")["With privacy"])[61:64].max() < 0
    assert "A step of 0.3 p.u. in the demand of Area 1 strikes after 6 s" in text(app)
    assert "different controllers" in text(app)
    assert [line["x0"] for line in json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]["shapes"]] == [6]


def test_the_buildings_step_is_a_rate():
    assert "people per 5 min" in unescaped(
        start(preset("building"), "simulate", run="Load step").text_input(key="step").label
    )


def test_an_inputs_chart_holds_its_noise():
    scenario = preset("scalar")
    drawn = values(chart(start(scenario, "simulate"), "run-control")["With privacy"])
    found = design(scenario)
    assert drawn.var() == pytest.approx(found.Wp.item() + found.audit.variances.control.item(), rel=0.25)


def test_a_run_that_loses_synchronism_says_so_and_ends_there():
    scenario = preset(adversary={"access": "sensors"}).with_level(0.016)
    app = start(scenario, "simulate", run="Swing equations", load="0")
    curves = chart(app, "swing-secret")
    assert "loses synchronism after" in unescaped(app.warning[-1].value) and "differ by at most" not in text(app)
    assert len(values(curves["Swing equations"])) < len(values(curves["Linear model"]))


def test_the_stress_test_finds_the_loss_and_one_click_mends_it():
    """The predictor's error is in proportion to W and V together, so 10% less of either loses under 10% of it."""
    app = start(preset("scalar"), "simulate", run="Stress test", stress="±10%")
    kept = chart(app, "stress-privacy")["Lower"]["x"]
    assert min(kept) > 90 and max(kept) < 100 and f"keeps {math.floor(min(kept))}% of its floor" in text(app)
    assert press(app, "Design one that holds").session_state["last_good"].scenario.uncertainty.widths == {
        "W": 0.1,
        "V": 0.1,
    }
    assert "It held on" in text(app) and "Design one that holds" not in [button.label for button in app.button]


@pytest.mark.parametrize(
    ("page", "query", "words"),
    [
        ("adversary", {}, "for the nominal plant. On the worst of the {} plants checked, the design keeps 100%"),
        ("tradeoff", {}, "for the nominal plant. On the worst of the {} plants checked"),
        ("simulate", {"run": "Stress test"}, "All parameters at once.** The design held on {} plants"),
        ("plant", {}, "The design held on {} plants"),
    ],
)
def test_each_page_says_what_an_uncertain_design_held_on(page, query, words):
    scenario = preset("scalar", uncertainty={"W": 0.2, "V": 0.2})
    assert words.format(design(scenario).robustness.plants_checked) in text(start(scenario, page, **query))
