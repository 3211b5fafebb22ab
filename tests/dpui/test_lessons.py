"""Each lesson's right answer must be true of the numbers."""

import math

import pytest

import dpcore
from dpcore.analysis.audit import Proposal
from dpcore.analysis.variation import Variation, audit_on
from dpui.lessons import LESSONS
from dpui.sidebar.goal import level_stops
from tests.dpui.app import design, preset, press, slide_to, start

COST, CORRELATION, SENSORS, RECORDING, CEILING, EPSILON, EVENT, SHAPED, WRONG = LESSONS


def answer(lesson):
    return lesson.answers[lesson.right]


def swing(found):
    return math.sqrt(found.performance_variance.sum())


def across(lesson):
    """Designs from just past the slider's free end to its other end."""
    levels = level_stops(lesson.scenario)
    return [design(lesson.scenario.with_level(level)) for level in (levels[4], lesson.scenario.goal.level, levels[-1])]


def test_twice_the_error_more_than_doubles_the_swings():
    assert answer(COST) == "They more than double"
    cheap, first, _ = across(COST)
    assert swing(design(COST.scenario.with_level(4 * COST.scenario.goal.level))) > 2 * swing(first)
    assert cheap.cost < 1.15 * cheap.baseline.cost


def test_independent_noise_costs_at_least_a_quarter_more():
    assert answer(CORRELATION) == "At least a quarter more"
    for found in across(CORRELATION):
        assert design(found.scenario.replace(noise={"correlated": False})).cost > 1.25 * found.cost


def test_output_noise_alone_does_nothing_against_own_sensors():
    assert answer(SENSORS) == "None"
    _, first, last = across(SENSORS)
    assert first.error().min() > 1.9 * first.error(baseline=True).min()
    assert first.error(access="sensors") == pytest.approx(first.error(baseline=True), rel=1e-3)
    assert last.error(access="sensors").min() > 2 * last.error(baseline=True).min()


def test_a_recording_more_than_halves_the_error_and_more_noise_widens_the_gap():
    assert answer(RECORDING) == "Less than half"
    low, first, high = (
        math.sqrt(d.error(estimator="smoother").min() / d.scenario.goal.level) for d in across(RECORDING)
    )
    assert low > first > high
    assert first < 0.5


def test_the_true_error_stops_far_below_a_high_ceiling():
    assert answer(CEILING) == "It stops rising, far below the ceiling"
    _, first, last = across(CEILING)
    assert first.error().min() > 0.8 * first.scenario.goal.level
    assert last.error().max() < last.scenario.goal.level / 4
    halfway = design(last.scenario.with_level(last.scenario.goal.level / 2))
    assert halfway.error() == pytest.approx(last.error(), rel=0.02)


def test_at_epsilon_one_the_attacker_barely_beats_a_coin():
    assert answer(EPSILON) == "A little more often than a coin"
    assert {10, 0.1} <= set(level_stops(EPSILON.scenario))
    weak, first, strong = (design(EPSILON.scenario.with_level(epsilon)) for epsilon in (10, 1, 0.1))
    assert 0.5 < strong.guarantee("disturbance").accuracy < first.guarantee("disturbance").accuracy < 0.6
    assert weak.guarantee("disturbance").accuracy > 0.8
    assert swing(strong) > 5 * swing(first)


def test_epsilon_alone_would_allow_the_stated_share():
    assert f"{math.e / (1 + math.e):.0%} of the time" in EPSILON.why


def test_a_floor_hides_a_small_load_but_not_a_large_one_even_at_the_far_end():
    assert answer(EVENT) == "Nearly always"
    _, first, last = across(EVENT)

    def noticed(found, size):
        return dpcore.detect(found, signal="demand_2", size=size, seconds=10).hit_rate

    assert noticed(first, 0.05) > 0.99 and noticed(first, 0.01) < 0.3 and noticed(last, 0.05) > 0.5


def test_shaped_noise_costs_less_and_helps_a_recording():
    assert answer(SHAPED) == "It costs less, but a recording reveals more"
    _, first, last = across(SHAPED)
    for found in (first, last):
        white = design(found.scenario.replace(noise=found.scenario.noise.replace(spectrum="white")))
        assert found.cost < 0.7 * white.cost
        assert found.error(estimator="smoother").min() < 0.8 * white.error(estimator="smoother").min()


def test_more_inertia_takes_the_error_below_the_floor_at_any_level():
    assert answer(WRONG) == "It falls below the floor"
    for found in across(WRONG):
        heavier = Variation((("inertia", (1.2,) * 4),))
        errors = audit_on(found.scenario, Proposal(found.mechanism, found.controller), heavier).errors
        assert errors[found.scenario.against].diagonal().min() < 0.9 * found.scenario.goal.level


def test_every_title_is_a_question():
    assert [lesson.title for lesson in LESSONS if not lesson.title.endswith("?") or "Why" in lesson.title] == []


# The last one designs under uncertainty at every move.
@pytest.mark.parametrize("number", [*range(1, len(LESSONS)), pytest.param(len(LESSONS), marks=pytest.mark.slow)])
def test_a_lesson_loads_follows_its_slider_and_gives_the_scenario_back(number):
    lesson, own = LESSONS[number - 1], preset("scalar")
    app = press(start(own, "learn", lesson=f"{number} · {lesson.name}"), "Load the lesson and try it")
    assert app.session_state["scenario"] == lesson.scenario
    first, kind = app.main.get("html")[-1].proto.body, lesson.scenario.goal.kind
    slide_to(app, f"lesson-{kind}", -1)
    slide_to(app, f"lesson-{kind}", 0)
    assert app.select_slider(key=f"level-{kind}").value == level_stops(lesson.scenario)[0]
    assert app.main.get("html")[-1].proto.body != first
    assert press(app, "Bring back my own scenario").session_state["scenario"] == own
