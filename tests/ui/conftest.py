from functools import cache

import pytest

from dpcore.comparison import alternatives
from dpcore.solve import attempt
from dpui import solves

TASKS = {"design": cache(attempt), "alternatives": cache(alternatives)}


@pytest.fixture(autouse=True)
def solve_in_process(monkeypatch):
    """The real solver without the worker pool, which the browser tests cover."""
    monkeypatch.setattr(solves, "executor", lambda: None)
    monkeypatch.setattr(solves, "solve", TASKS["design"])
    monkeypatch.setattr(
        solves, "solve_many", lambda scenarios, _label, task="design": list(map(TASKS[task], scenarios))
    )
