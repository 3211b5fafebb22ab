"""The server's half of the live view."""

import math

import pytest

import dpcore
from dpcore.base.words import percent
from dpcore.display.units import Units
from dpcore.exports.live.deck import is_quick
from dpcore.plant.spec import expand
from dpui import solves
from dpui.live.extras import extras
from dpui.live.slider import Track
from tests.dpui.app import chart, checked, design, live, preset, slide_to, start, trigger


def test_a_level_between_stops_keeps_its_stop_and_a_list_its_proportions():
    scenario = preset("building", goal={"kind": "floor", "error_variance": [0.3, 0.7, 0.613]}).with_level(0.713)
    app = start(scenario)
    before = live(app)
    assert live(slide_to(app, "level-floor", 3))["deck"] == before["deck"]
    assert slide_to(app, "level-floor", before["present"]).session_state["scenario"] == scenario


@pytest.mark.parametrize("move", [None, "far", {"level": 1234.5}, {"level": "3"}, {"level": [3]}, {}])
def test_a_move_to_no_stop_changes_nothing(move):
    assert trigger(start(preset("scalar")), "move", move).session_state["scenario"] == preset("scalar")


def test_the_last_good_design_is_marked_and_keeps_axes_of_its_own():
    app = start(preset("scalar"))
    shown = live(checked(app.radio(key="estimator").set_value("filter").run()))["frame"]
    assert shown["verdict"].startswith("Last good design: An eavesdropper who has its own sensors and predicts")
    assert shown["axes"]["adversary-error"]["high"] > math.sqrt(3)


def test_the_event_comes_from_the_link_and_follows_its_controls():
    def expected(size):
        found = dpcore.detect(design(preset()), signal="demand_2", size=size, seconds=20)
        return f"demand of Area 2, watched for 20 s, is noticed {percent(found.hit_rate)} of the time"

    app = start(preset(), event_at="Area 2", event_size="0.005", event_seconds="20")
    for _ in range(2):
        assert expected(0.005) in live(app)["frame"]["answers"][0]["lines"][-1]["text"]
        checked(app.run())
    trigger(app, "act", {"action": "event"}).text_input(key="event_size").set_value("0.02")
    assert expected(0.02) in live(checked(app.run()))["frame"]["answers"][0]["lines"][-1]["text"]


def test_a_grid_that_would_leave_the_linear_range_is_warned_of_once_and_in_the_answer():
    shown = live(start(preset(adversary={"access": "sensors"}).with_level(0.016)))["frame"]
    (warning,) = (line["text"] for line in shown["answers"][1]["lines"] if line["warning"])
    assert "linear model's range" in warning
    assert warning not in shown["notes"]


def later(app):
    return {key.split()[0]: answer for key, answer in live(app, "live-feed")["extras"].items()}


def test_the_offer_of_shaped_noise_is_true_and_its_button_takes_it(later_answers):
    white, shaped = design(preset()), design(preset(noise={"spectrum": "shaped"}))
    app = start(preset())
    (offer,) = later(app)["offer"]["lines"]
    assert f"for {int(100 - 100 * shaped.cost / white.cost)}% less" in offer["text"]
    recorder = f"off by {math.floor(1000 * math.sqrt(shaped.error(estimator='smoother').min())) / 1000} rad/s"
    assert recorder in offer["text"]
    assert f"{percent(shaped.revealed.max())} of the secret's variation is then revealed, not 23%" in offer["text"]

    shown = live(trigger(app, "act", offer))["frame"]
    assert app.session_state["scenario"] == shaped.scenario
    assert any(recorder in line["text"] for line in shown["answers"][0]["lines"])
    assert any(recorder in note for note in shaped.notes)
    assert [max(curve["values"]) for curve in shown["charts"][-1]["series"]] == pytest.approx([1, 1, 1], abs=0.3)

    checked(app.selectbox(key="goal-kind").set_value("paper").run())
    assert app.session_state["scenario"].noise.spectrum == "white"
    assert "white" in app.session_state["notice"].text


def test_a_design_that_fails_the_stress_test_is_one_click_from_one_that_holds(later_answers):
    app = start(preset("scalar"))
    answer = later(app)["stress"]
    # With 20% less disturbance the error solves P = P / 4 / (P + 1) + 0.8 + 1.8125, so it is 2.797, not 3.
    assert answer["figure"] == "93% of the privacy is kept"
    shown = live(trigger(app, "act", answer["lines"][0]))["frame"]
    found, answer = design(preset("scalar", uncertainty={"W": 0.2, "V": 0.2})), shown["answers"][2]
    assert app.session_state["scenario"] == found.scenario
    assert "allows for ±20% in disturbance intensity and sensor noise intensity" in app.session_state["notice"].text
    assert answer["figure"] == f"Held on {found.robustness.plants_checked} plants"
    words = " ".join(line["text"] for line in answer["lines"])
    assert "with 20% less disturbance intensity and sensor noise intensity, it keeps 100%" in words
    assert f"costs {math.ceil(100 * found.cost / design(preset('scalar')).cost - 100)}% more" in words
    assert later(app) == {} and not any("held on" in note for note in shown["notes"])


@pytest.mark.parametrize(
    ("parts", "idle", "expected"),
    [
        ({}, False, {"stress": range(1, 3)}),
        ({}, True, {"stress": range(5), "offer": range(4, 5)}),
        ({"plant": {"preset": "ring-grid", "size": 16}}, True, {"stress": range(4, 5)}),
        ({"uncertainty": {"inertia": 0.1}}, True, {}),
    ],
)
def test_spare_time_goes_to_the_first_screen_first_and_never_to_slow_designs(parts, idle, expected):
    slider = Track(preset(**parts).with_level(0.003), (0.001, 0.002, 0.003, 0.004, 0.005))
    assert {name: places for name, (_, places) in extras(slider, 4, Units(), idle=idle).items()} == expected


def test_a_design_that_takes_a_search_over_plants_is_not_solved_ahead(monkeypatch):
    monkeypatch.setattr(solves, "ahead", lambda *_, **__: pytest.fail("A stop was solved ahead."))
    further = expand(preset("scalar").plant).replace(A=[[0.6]])
    shown = live(start(preset("scalar", uncertainty={"plants": [further]})))["frame"]
    assert shown["answers"][2]["figure"] == "Held on 2 plants"
    assert [is_quick(preset(uncertainty={name: 0.1})) for name in ("W", "inertia")] == [True, False]


def test_limits_are_drawn_against_their_signals_and_the_nearest_is_named():
    scenario = preset("platoon", limits={"thrust_2": 400.0, "throttle_1": 100.0, "gap_3": 0.25})
    shown = live(app := start(scenario))["frame"]
    assert chart(app, "limited")["Limit"] == {"x": ["thrust 2"], "y": [20]}
    assert chart(app, "commands")["Limit"]["y"] == [10, None, None, None]
    share = math.sqrt(design(scenario).performance_variance[2]) / 0.5
    assert "Nearest is gap 3" in (text := shown["answers"][1]["lines"][-1]["text"])
    assert f"{math.ceil(100 * share)}% of its limit of ±0.5 m." in text
