"""A goal is one class and one registration, and the audit fails closed."""

from typing import Literal

import pytest

import dpcore
from dpcore.cli import main
from dpcore.goals.base import Goal, register
from dpcore.scenario.goal import GOALS
from tests.goals.fifth import DitherGoal
from tests.reference import assert_audit_agrees
from tests.scenarios import grid


@pytest.fixture
def dithered():
    register(DitherGoal)
    yield grid(kind="dither", dither=1e-3)
    del GOALS["dither"]


def test_a_fifth_goal_is_designed_swept_reported_and_drawn(dithered, tmp_path):
    design = dpcore.design(dithered)
    assert design.Wp.diagonal() == pytest.approx(1.001e-3)
    assert_audit_agrees(design)
    assert dpcore.sweep(dithered, 1e-4, 1e-2, 3).to_frame().cost.is_monotonic_increasing
    assert next(list(trace.y) for trace in design.plot().data if trace.name == "Noise") == pytest.approx(
        [0.03164] * 4, 1e-3
    )
    dpcore.save(dithered, tmp_path / "dither.json")
    assert main(["report", str(tmp_path / "dither.json"), "-o", str(tmp_path / "report.html")]) == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "with a dither of 0.001" in report
    assert "Dither on u_4" in report


def test_a_goal_that_is_not_registered_is_refused():
    with pytest.raises(dpcore.InputError, match="The audit knows no goal 'dither'"):
        dpcore.design(grid().replace(goal=DitherGoal(dither=1e-3)))


def test_a_goal_without_checks_cannot_be_registered_or_designed(dithered, monkeypatch):
    class Unchecked(Goal):
        kind: Literal["unchecked"] = "unchecked"

    with pytest.raises(TypeError, match="its checks"):
        register(Unchecked)
    monkeypatch.setattr(DitherGoal, "checks", lambda *_: [])
    with pytest.raises(dpcore.DPCoreError, match="nothing to check"):
        dpcore.design(dithered)
