import numpy as np
import pytest

from dpcore.api.levels import level_range
from dpcore.exports.live.stops import stops
from dpcore.io.scenario_file import dumps
from dpcore.plant.presets import PRESETS
from tests.dpui.app import chart, checked, live, preset, press, slide_to, start, unescaped


def scenario_of(app):
    return app.session_state["scenario"]


def opened(group, scenario=None):
    app = start(scenario or preset())
    return reopen(app, group)


def reopen(app, group):
    app.session_state[f"group_{group}"] = True
    return app.run()


def enter(app, group, key, text):
    app.text_input(key=key).set_value(text)
    return reopen(app, group)


@pytest.mark.parametrize("level", [0.00123456789, 1e-7, [0.001, 0.002, 0.0031415, 0.0005]])
def test_an_exact_level_survives_until_its_own_slider_moves(level):
    scenario = preset(goal={"kind": "floor", "error_variance": level})
    app = start(scenario)
    checked(app.radio(key="estimator").set_value("predictor").run())
    checked(app.selectbox(key="goal-kind").set_value("dp").run())
    checked(app.selectbox(key="goal-kind").set_value("floor").run())
    assert scenario_of(app).goal == scenario.goal

    slide_to(app, "level-floor", -1)
    moved = scenario_of(app)
    assert moved.goal.level == level_range(moved)[1]
    np.testing.assert_allclose(moved.levels() / moved.goal.level, scenario.levels() / scenario.goal.level)


def test_a_late_report_from_the_slider_of_a_replaced_goal_changes_nothing():
    app = start(preset("scalar", goal={"kind": "dp", "epsilon": 1, "delta": 0.01, "beta": 1}))
    late = [each for each in app._tree.get_widget_states().widgets if each.id == app.select_slider[0].id]
    budget = scenario_of(checked(app.selectbox(key="goal-kind").set_value("budget").run()))
    states = app._tree.get_widget_states()
    states.widgets.extend(late)
    assert len(late) == 1 and scenario_of(checked(app._run(states))) == budget


def test_the_slider_starts_at_the_privacy_that_is_free():
    app = slide_to(start(preset()), "level-floor", 0)
    assert chart(app, "input-noise")["Noise"]["y"] == chart(app, "output-noise")["Noise"]["y"] == [0] * 4
    slide_to(app, "level-floor", 2)
    assert max(chart(app, "output-noise")["Noise"]["y"]) > 0


def test_stops_are_round_and_keep_both_ends():
    assert stops(0.39, 0.52) == [0.39, 0.4, 0.45, 0.5, 0.52]
    assert len(stops(1e-20, 1e10)) == 61


def test_an_unreachable_goal_keeps_the_last_good_design_and_offers_the_nearest():
    app = start(preset("scalar"))
    before = chart(app, "input-noise")["Noise"]["y"]
    assert before == pytest.approx([1.8125**0.5], rel=1e-3)

    checked(app.radio(key="estimator").set_value("filter").run())
    assert "can be raised to 1 and no further" in unescaped(app.warning[0].value)
    assert "last good design" in app.info[0].value
    assert chart(app, "input-noise")["Noise"]["y"] == before

    press(app, "Use the nearest reachable goal")
    assert not app.warning
    assert 0.9 < scenario_of(app).goal.level <= chart(app, "adversary-error")["With privacy"]["y"][0] ** 2 < 1


def test_an_unreachable_first_scenario_still_has_a_way_out():
    app = start(preset("scalar", adversary={"access": "sensors", "estimator": "filter"}))
    assert "charts" not in live(app)["frame"]
    assert len(live(app)["deck"]["levels"]) > 1
    assert len(live(press(app, "Use the nearest reachable goal"))["frame"]["charts"]) == 6


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("0,05", 0.05), ("1/20", 0.05), ("none", None), ("", "auto"), ("0.1; none; 0.2; 1e-1", (0.1, None, 0.2, 0.1))],
)
def test_typed_limits(typed, expected):
    app = checked(enter(opened("noise"), "noise", "output-limit", typed))
    assert scenario_of(app).noise.max_output_variance == expected


@pytest.mark.parametrize(("typed", "cause"), [("0.0o2", "0.0o2"), ("-1", "0 or more"), ("1; 2", "4 private states")])
def test_a_typing_mistake_is_named_and_loses_nothing(typed, cause):
    app = enter(opened("goal"), "goal", "typed-floor-error_variance", typed)
    assert cause in unescaped(app.error[0].value)
    assert "Floor, as a variance" in unescaped(app.error[0].value)
    assert app.text_input(key="typed-floor-error_variance").value == typed
    assert scenario_of(app) == preset()


def test_the_default_limit_is_shown_whatever_the_present_one():
    # The scalar plant's output is unpredictable by a variance of 1.13 + 1, and the default is a thousand times that.
    assert any("is 2130." in caption.value for caption in opened("noise", preset("scalar")).caption)


def test_a_scenario_file_sets_every_control():
    other = preset(
        "platoon", adversary={"access": "sensors"}, goal={"kind": "dp", "epsilon": 3, "delta": 0.02, "beta": 1e-3}
    )
    app = opened("file")
    app.file_uploader[0].upload("scenario.json", dumps(other).encode())
    checked(reopen(app, "file"))
    assert scenario_of(app) == other
    assert [live(app)["frame"]["level"], *(slider.value for slider in app.select_slider)] == [3, 0.02, 1e-3]
    assert app.radio(key="access").value == "sensors"


def test_a_broken_scenario_file_changes_nothing():
    app = opened("file")
    app.file_uploader[0].upload("scenario.json", b'{"plant": {"preset": "platon"}}')
    assert "Did you mean 'platoon'?" in unescaped(reopen(app, "file").error[0].value)
    assert scenario_of(app) == preset()


ENDS = [
    ("four-area", "dp", "sensors", "filter"),
    ("building", "paper", "sensors", "predictor"),
    ("platoon", "floor", "sensors", "smoother"),
    ("pendulum", "budget", "channel", "filter"),
    ("scalar", "paper", "channel", "predictor"),
]


@pytest.mark.parametrize(("name", "kind", "access", "estimator"), ENDS)
def test_every_slider_ends_in_a_design_or_a_way_to_one(name, kind, access, estimator):
    app = start(preset(name, adversary={"access": access, "estimator": estimator}))
    checked(app.selectbox(key="goal-kind").set_value(kind).run())
    for key in [f"level-{kind}", *(slider.key for slider in app.select_slider)]:
        for end in (-1, 0):
            if slide_to(app, key, end).warning:
                press(app, "Use the nearest reachable goal")
            design = app.session_state["last_good"]
            assert design.scenario == scenario_of(app)
            assert chart(app, "adversary-error")["With privacy"]["y"] == pytest.approx(np.sqrt(design.error()))


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_opens_solved_in_its_own_words(name):
    app = start(preset(name))
    labels, verdict = preset(name).model.labels, live(app)["frame"]["verdict"]
    assert not app.warning
    assert labels.secret in verdict
    assert f"swings in the {labels.performance}" in verdict
