"""The dashboard builds its controls from a goal that it has never heard of."""

import pytest

from dpcore.scenario.goal import GOALS
from tests.dpui.app import checked, slide_to, start
from tests.goals.fifth import DitherGoal


def test_a_registered_goal_gets_its_controls_and_every_page(monkeypatch):
    monkeypatch.setitem(GOALS, "dither", DitherGoal)
    app = start(page="adversary")
    app = slide_to(checked(app.selectbox(key="goal-kind").set_value("dither").run()), "level-dither", -1)
    assert app.select_slider(key="level-dither").label == "Size of the dither"
    assert app.session_state["last_good"].Wp[0, 0] == pytest.approx(1.001e-2)
    for page in ("explore", "simulate", "compare"):
        checked(app.switch_page(f"pages/{page}.py").run())
