"""How much of its promise a design keeps on a plant other than the nominal one."""

from __future__ import annotations

import math

import numpy as np

from dpcore.analysis.audit import Audit, Check, Proposal, limit_checks
from dpcore.analysis.robustness import Finding
from dpcore.analysis.variation import Variation, audit_on
from dpcore.goals.base import goal_of, performance_checks
from dpcore.scenario.core import Scenario


def finding(scenario: Scenario, proposal: Proposal, nominal: Audit, variation: Variation) -> Finding:
    found = nominal if variation == Variation() else audit_on(scenario, proposal, variation)
    goal, error = goal_of(scenario), found.errors[scenario.against].diagonal()
    promised = goal.promises(scenario, proposal, found)
    shares = [_share(check) for check in promised if check.bound]
    privacy = min(shares) if shares else _ratio(error.min(), nominal.errors[scenario.against].diagonal().min())
    checks = promised + performance_checks(scenario, found) + limit_checks(scenario, found)
    variances, usual = found.variances, nominal.variances
    return Finding(
        variation,
        privacy,
        error,
        math.sqrt(_ratio(variances.performance.sum(), usual.performance.sum())),
        variances.slowest_pole,
        # An open loop that never settles promised no stability.
        bool(np.isfinite(variances.state).all() or not np.isfinite(usual.state).all()),
        tuple(check for check in checks if not check.holds),
    )


def _share(check: Check) -> float:
    return _ratio(check.value, check.bound) if check.at_least else _ratio(check.bound, check.value)


def _ratio(value: float, other: float) -> float:
    return 1.0 if value == other else float(value / other) if other else math.inf
