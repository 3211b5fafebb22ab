from functools import cache

import pytest

from dpcore.api.comparison import alternatives
from dpui import solves
from dpui.views import simulation, tradeoff
from tests.dpui.app import design

TASKS = {"design": design, "alternatives": cache(alternatives)}


@pytest.fixture(autouse=True)
def solve_in_process(monkeypatch):
    """The real solver without the worker pool, which the browser tests cover."""
    monkeypatch.setattr(solves, "executor", lambda: None)
    monkeypatch.setattr(solves, "solve", TASKS["design"])
    monkeypatch.setattr(
        solves, "solve_many", lambda scenarios, _label, task="design": list(map(TASKS[task], scenarios))
    )


@pytest.fixture(autouse=True)
def short_sweeps_and_runs(monkeypatch):
    monkeypatch.setattr(tradeoff, "POINTS", 4)
    monkeypatch.setattr(simulation, "LONG_RUN", 1000)
