"""Nothing is lost, and nothing changes in silence."""

import html

import pytest
from streamlit.testing.v1 import AppTest

from dpcore.exports.link import to_token
from dpcore.exports.pins import Pin
from dpcore.exports.records import dump_pinned, dump_work, load_pinned, load_work
from dpui.changes import side_effects
from dpui.lessons import LESSONS
from dpui.share import home_of
from tests.dpui.app import checked, preset, press, start, unescaped
from tests.exports.test_work import LINKED, OWN, begun

STRONG = {"access": "sensors", "estimator": "smoother"}


def now(app):
    return app.session_state["scenario"]


def said(app):
    remarks = [html.unescape(each.proto.body) for each in app.get("html") if 'role="status"' in each.proto.body]
    return " ".join([*(unescaped(each.value) for each in (*app.markdown, *app.warning)), *remarks])


def test_one_history_covers_the_plant_and_the_sidebar():
    app = start(preset("scalar"), "plant")
    app.session_state["plant-view"] = "Time and noise"
    app.run().text_input(key="plant-dt").set_value("2").run()
    app.radio(key="estimator").set_value("filter").run()
    app.text_input(key="plant-W").set_value("3").run()
    last = now(app)
    assert (now(press(app, "Reset")).plant, now(app).adversary.estimator) == (preset("scalar").plant, "filter")
    assert now(app.button(key="undo").click().run()) == last
    app.button(key="undo").click().run()
    assert (now(app).plant.W, now(app).plant.dt, now(app).adversary.estimator) == (1, 2, "filter")
    assert "Undone" in said(app) and "W: 1 (was 3)" in said(app)
    app.button(key="undo").click().run()
    assert (now(app).plant.dt, now(app).adversary.estimator) == (2, "predictor")
    assert now(press(press(app, "Redo"), "Redo")) == last


def test_only_what_was_not_asked_for_is_announced():
    dp = preset(goal={"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.1, "protect": "state"})
    for asked in (dp, preset().with_level(0.003), preset(adversary=STRONG), OWN):
        assert side_effects(preset(), asked) == ""
    other_secret = dp.replace(goal=dp.goal.replace(protect="disturbance", beta=0.2))
    assert "Beta: 0.2 (was 0.1)." in side_effects(dp, other_secret)
    assert "Private states: occupancy 1" in side_effects(preset(), preset("building"))
    ten = side_effects(preset(), preset("ieee-39", goal={"kind": "floor", "error_variance": [1 / 3000] * 10}))
    assert "of Bus 30, the frequency of Bus 31 and 8 more" in ten and "0.000333; 0.000333 and 8 more (was 0.002)" in ten


def test_a_lesson_loaded_twice_still_gives_the_own_scenario_back():
    app = press(start(OWN, "learn"), "Load the lesson and try it")
    checked(app.radio(key="access").set_value("sensors").run())
    assert now(press(app, "Load the lesson and try it")) == LESSONS[0].scenario
    assert now(press(app, "Bring back my own scenario")) == OWN


def test_opening_a_pin_sets_the_present_work_aside():
    app = start(OWN, "compare")
    app.session_state["pins"] = (Pin(name="Small", scenario=LINKED),)
    assert now(press(app.run(), "Open")) == LINKED and "“Small” is open" in said(app)
    assert now(press(app, "Bring back my earlier work")) == OWN and "set aside" not in said(app)


def session():
    """The shell's part, with the browser's answer taken from the session."""
    import streamlit as st

    from dpui import share
    from dpui.work import memory, panel

    memory.hear(st.session_state.pop("answer", None))
    share.open_link()
    memory.store()
    panel.notices()


def answered(link=None, **answer):
    app = AppTest.from_function(session)
    app.session_state["answer"] = answer
    app.query_params.update({"s": to_token(link)} if link else {})
    return checked(app.run())


def written(app):
    return {name: write["text"] for name, write in app.session_state["memory"].writes.items()}


def test_stored_work_comes_back_and_is_not_written_again():
    pins = (Pin(name="Small", scenario=LINKED),)
    app = answered(work=dump_work(begun(OWN))[0], pins=dump_pinned(pins))
    assert (now(app), app.session_state["pins"], written(app)) == (OWN, pins, {})
    assert "Your work is back" in said(app)
    app.session_state["pins"] = ()
    assert load_pinned(written(app.run())["pins"]) == ()
    assert written(answered()) == {}


def test_a_link_wins_and_the_earlier_work_outlasts_a_reload():
    app = answered(LINKED, work=dump_work(begun(OWN))[0])
    assert now(app) == LINKED and "set aside" in said(app)
    again = answered(LINKED, work=written(app)["work"])
    assert now(press(again, "Bring back my earlier work")) == OWN
    assert load_work(written(again)["work"]).present.scenario == OWN


def test_an_answer_that_comes_late_loses_neither_side():
    app = AppTest.from_function(session)
    app.session_state["scenario"] = LINKED
    assert written(app.run()) == {}
    app.session_state["answer"] = {"work": dump_work(begun(OWN))[0]}
    assert now(app.run()) == LINKED and now(press(app, "Bring back my earlier work")) == OWN


@pytest.mark.parametrize("link", [None, LINKED], ids=["no link", "link"])
def test_a_record_that_cannot_be_used_is_reported_and_left_in_place(link):
    app = answered(link, work=dump_work(begun(preset(plant={"preset": "ring-grid", "size": 71})))[0], pins="{")
    assert "this server takes up to" in said(app) and "pins that this browser kept cannot be opened" in said(app)
    assert written(app) == {}


def test_a_full_storage_is_said_once_there_is_something_to_keep():
    assert not answered(refused=["work", "pins"]).warning
    assert "cannot keep your scenario." in said(answered(LINKED, refused=["work", "pins"]))


@pytest.mark.parametrize(
    ("path", "base", "home"),
    [
        ("", "", "/"),
        ("/plant", "", "/"),
        ("/power-plant", "power-plant", "/power-plant/"),
        ("/power-plant/plant/", "/power-plant/", "/power-plant/"),
        ("/power-plant/", "", "/power-plant/"),
        ("/plant", "plant", "/plant/"),
        ("/plant/plant", "plant", "/plant/"),
        ("/class/learn", "class/learn", "/class/learn/"),
        ("/outer/e-learn/compare", "e-learn", "/outer/e-learn/"),
    ],
)
def test_a_link_starts_from_the_first_page_whatever_the_base_path_ends_in(path, base, home):
    assert home_of(f"https://example.org:8443{path}", base) == f"https://example.org:8443{home}"
