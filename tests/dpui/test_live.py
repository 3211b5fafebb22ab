"""The server's half of the live view."""

import math

import pytest

import dpcore
from dpcore.base.words import percent
from tests.dpui.app import checked, design, live, preset, slide_to, start, trigger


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
    trigger(app, "act", "event").text_input(key="event_size").set_value("0.02")
    assert expected(0.02) in live(checked(app.run()))["frame"]["answers"][0]["lines"][-1]["text"]


def test_a_grid_that_would_leave_the_linear_range_is_warned_of_once_and_in_the_answer():
    shown = live(start(preset(adversary={"access": "sensors"}).with_level(0.016)))["frame"]
    (warning,) = (line["text"] for line in shown["answers"][1]["lines"] if line["warning"])
    assert "linear model's range" in warning
    assert warning not in shown["notes"]
