"""A design as a JSON document."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from dpcore.analysis.privacy import Guarantee
from dpcore.analysis.result import AuditedDesign
from dpcore.display.notes import notes
from dpcore.display.robustness import held
from dpcore.goals.base import goal_of
from dpcore.scenario.core import ACCESSES, ESTIMATORS
from dpcore.scenario.mechanism import SIDES

CURVE_DELTAS = tuple(10.0**-power for power in range(1, 11))
FALSE_ALARMS = (0.001, 0.01, 0.05, 0.1, 0.25, 0.5)


def strict(value: Any) -> Any:
    """Plain JSON types throughout, with None for a number that is not finite."""
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def guarantee_document(guarantee: Guarantee, delta: float) -> dict[str, Any]:
    return strict(
        {
            "beta": guarantee.beta,
            "mu": guarantee.mu,
            "epsilon": guarantee.epsilon(delta=delta),
            "delta": delta,
            "curve": [{"epsilon": guarantee.epsilon(delta=value), "delta": value} for value in CURVE_DELTAS],
            "attacker": [{"false_alarm": a, "hit_rate": guarantee.hit_rate(false_alarm=a)} for a in FALSE_ALARMS],
            "accuracy": guarantee.accuracy,
            "assumptions": guarantee.assumptions,
        }
    )


def _robustness(design: AuditedDesign) -> dict[str, Any] | None:
    if (found := design.robustness) is None:
        return None
    return {
        "plants_checked": found.plants_checked,
        "plants_searched": found.plants_searched,
        "worst_plant": found.worst.variation.to_dict(),
        "privacy": found.worst.privacy,
        "adversary_error": found.worst.error,
        "slowest_pole": found.worst.slowest_pole,
        "least_stable": {
            "plant": found.least_stable.variation.to_dict(),
            "slowest_pole": found.least_stable.slowest_pole,
        },
        "price": found.price,
        "nominal_cost": found.nominal_cost,
        "message": held(design),
    }


def result_document(design: AuditedDesign) -> dict[str, Any]:
    audit, scenario, goal = design.audit, design.scenario, goal_of(design.scenario)
    variance, weights = design.weakest_combination
    document = {
        "level": scenario.goal.level,
        "Wp": design.mechanism.white("input"),
        "Vp": design.mechanism.white("output"),
        "shaping": design.mechanism.shaping(),
        "controller": design.controller and asdict(design.controller),
        "estimator": asdict(design.estimator),
        "adversary_error": design.adversary_error,
        "all_adversaries": {a: {e: design.error(access=a, estimator=e) for e in ESTIMATORS} for a in ACCESSES},
        "weakest_combination": {"error_variance": variance, "weights": weights},
        "performance_variance": design.performance_variance,
        "revealed": design.revealed,
        "robustness": _robustness(design),
        "state_variance": audit.variances.state,
        "control_variance": audit.variances.control,
        "actuator_variance": audit.variances.actuator,
        "line_angle_variance": audit.variances.line_angles,
        "accuracy": audit.accuracy,
        "slowest_pole": audit.variances.slowest_pole,
        "cost": design.cost,
        "without_privacy": {
            "adversary_error": {e: design.error(estimator=e, baseline=True) for e in ESTIMATORS},
            "performance_variance": design.baseline.variances.performance,
            "revealed": design.share_revealed(baseline=True),
            "cost": design.baseline.cost,
        },
        "noise_limits": design.noise_limits,
        "at_limit": dict(zip(SIDES, design.at_limit, strict=True)),
        "privacy": {s: guarantee_document(design.guarantee(s), goal.stated_delta) for s in audit.sensitivity},
        "checks": [asdict(check) for check in design.checks],
        "search": asdict(design.search) | {"converged": design.search.converged},
        "notes": notes(design),
        "solve_seconds": design.solve_seconds,
        "scenario": scenario.to_dict(),
    }
    return strict(document | goal.results(design))
