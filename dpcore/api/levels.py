"""Levels that make sense for a plant: slider ranges, and a first goal of each kind."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dpcore.analysis.equations import NoSolution
from dpcore.analysis.privacy import Guarantee, allowed_mu
from dpcore.api.solve import numerics, without_privacy
from dpcore.base.values import Array, rounded
from dpcore.plant.diagnostics import require_workable
from dpcore.scenario.core import Estimator, Scenario
from dpcore.scenario.goal import BudgetGoal, DPGoal, FloorGoal, Goal, PaperGoal, Secret
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.demand import Demand
from dpcore.synthesis.dp import dp_demand
from dpcore.synthesis.floor import floor_demand

SPAN = 100


def level_range(scenario: Scenario) -> tuple[float, float]:
    """The lowest and the highest level worth offering. One end is what the plant has for free.

    That is the low end, except for epsilon, which falls as privacy rises. The range depends on the proportions of the
    goal's level but not on its size, so the scenario's own level may lie outside it.
    """
    goal = scenario.goal
    with numerics():
        require_workable(scenario.model, scenario.closed_loop)
        if isinstance(goal, DPGoal):
            mu = goal.beta * without_privacy(scenario)[1].sensitivity[goal.protect]
            free = Guarantee(goal.protect, goal.beta, mu).epsilon(delta=goal.delta, calibration=goal.calibration)
            high = rounded(free, 2, math.ceil) if 0 < free < 1e30 else 10.0
            return min(0.1, rounded(high / SPAN, 1)), high
        unit = scenario.with_level(1.0)
        if isinstance(goal, FloorGoal):
            free, most = _floor_reach(unit)
            low = rounded(free, 2, math.floor)
            return low, rounded(min(SPAN * low, 0.97 * most) if most > 1.2 * free else 2 * free, 2, math.floor)
        if isinstance(goal, BudgetGoal):
            free = (_free_performance(scenario) / unit.performance_limits()).max()
        else:
            free = (_free_errors(scenario, "predictor") / unit.levels()).max()
        low = rounded(1.05 * free, 2, math.ceil)
        return low, rounded(SPAN * low)


def beta_range(scenario: Scenario, secret: Secret) -> tuple[float, float]:
    """Adjacency bounds around the one that the plant's own noise hides at epsilon 1 and delta 1e-5."""
    with numerics():
        free = _free_beta(scenario, secret)
    return rounded(free, 1, math.floor), rounded(SPAN * free, 1, math.ceil)


def suggest_goal(scenario: Scenario, kind: str, *, protect: Secret = "disturbance") -> Goal:
    """A goal of this kind that asks for some noise, within reach where any is."""
    with numerics():
        require_workable(scenario.model)
        if kind == "dp":
            draft = DPGoal(epsilon=1, delta=1e-5, beta=_free_beta(scenario, protect), protect=protect)
            bench = Workbench(scenario)
            reach = _reach(bench, dp_demand(bench, draft))[1] ** 0.5
            return draft.replace(beta=rounded(draft.beta * min(4.0, reach**0.5), 2, math.floor))
        if kind == "budget":
            return BudgetGoal(performance_variance=_levels(4 * _free_performance(scenario), max))
        if kind == "paper":
            return PaperGoal(
                error_ceiling=_levels(4 * _free_errors(scenario, "predictor"), max),
                performance_variance=_levels(30 * _free_performance(scenario), max),
            )
        goal = FloorGoal(error_variance=_levels(_free_errors(scenario, scenario.adversary.estimator), min))
        free, most = _floor_reach(scenario.replace(goal=goal.with_level(1.0)))
        return goal.with_level(rounded(min(4 * free, math.sqrt(free * most)), 2, math.floor))


def _levels(values: Array, pick: Callable[[Array], float]) -> float | tuple[float, ...]:
    """One level for channels of a similar size, or else one each."""
    if values.max() <= 10 * values.min():
        return rounded(pick(values))
    return tuple(rounded(value) for value in values)


def _usable(values: Array) -> Array:
    """Variances to scale levels by: one that is zero borrows from the others."""
    return np.where(values > 1e-50, values, values.max() if values.max() > 1e-50 else 1e-6)


def _free_errors(scenario: Scenario, estimator: Estimator) -> Array:
    return _usable(without_privacy(scenario)[1].errors["sensors", estimator].diagonal())


def _free_performance(scenario: Scenario) -> Array:
    closed = scenario.model_copy(update={"goal": FloorGoal(error_variance=0)})
    return _usable(without_privacy(closed)[1].variances.performance)


def _free_beta(scenario: Scenario, secret: Secret) -> float:
    sensitivity = without_privacy(scenario)[1].sensitivity[secret]
    return allowed_mu(epsilon=1, delta=1e-5) / sensitivity if 0 < sensitivity < 1e50 else 1e-3


def _reach(bench: Workbench, demand: Demand) -> tuple[float, float]:
    """How many times over a demand is met with no noise, and with every channel at its limit."""
    free = most = min(demand.reach(Point(bench, bench.space.nothing)), 1e50)
    with suppress(NoSolution):
        most = min(demand.reach(Point(bench, np.diag(bench.space.limit))), 1e50)
    return free, most


def _floor_reach(unit: Scenario) -> tuple[float, float]:
    """The floor met for free and a floor that can be met, for a scenario whose level is 1."""
    assert isinstance(unit.goal, FloorGoal)
    bench = Workbench(unit)
    free, most = _reach(bench, floor_demand(bench, unit.goal))
    typical = float((_free_errors(unit, "predictor") / np.maximum(unit.levels(), 1e-50)).min())
    return (free, most) if free > 1e-12 * typical else (1e-3 * typical, max(most, 1e-3 * typical))
