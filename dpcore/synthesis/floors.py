"""Floors on the adversary's true error, as constraints on the noise."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dpcore.analysis.audit import joint_share
from dpcore.analysis.equations import FAILURES
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Point, Workbench
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.expressions import error_variances, errors
from dpcore.synthesis.lqg import without_privacy

# The share of the predictor's error that the search can tell from none.
VISIBLE = 1e-9
# The faintest noise, against its yardstick, whose effect on an undisturbed lasting mode is not lost in round-off.
FAINTEST = (1e-10, 1e-8, 1e-6)


class EachFloor(PrivacyConstraint):
    """E_ii >= floor_i, for each private state that has a floor."""

    def __init__(self, floors: Array, estimator: str) -> None:
        self.estimator, self.need = estimator, floors[floors > 0]
        self.chosen = None if floors.all() else np.eye(len(floors))[floors > 0]

    def supply(self, point: Point) -> Expression:
        variances = error_variances(point, self.estimator)
        return variances if self.chosen is None else variances.mapped(self.chosen)


class JointFloor(PrivacyConstraint):
    """E >= diag(floor) as matrices, with each state measured against its floor."""

    def __init__(self, bench: Workbench, floors: Array, estimator: str) -> None:
        self.estimator, self.floors = estimator, floors / bench.private_scale
        free = without_privacy(bench.scenario)[1].errors[bench.scenario.against].diagonal() / bench.private_scale
        size = np.sqrt(np.maximum(self.floors, np.maximum(free, 1e-30)))
        self.unit, self.need = 1 / np.outer(size, size), np.diag(self.floors / size**2)[None]

    def supply(self, point: Point) -> Expression:
        E, unit = errors(point, self.estimator), self.unit

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = E.along(directions)
            return first * unit, lambda weights: second(weights * unit)

        return Expression(E.value * unit, lambda weights, partials: E.pull(weights * unit, partials), along)

    def reach(self, point: Point) -> float:
        return max(joint_share(errors(point, self.estimator).value[0], self.floors), TINY)


def floor_constraint(bench: Workbench, joint: bool) -> PrivacyConstraint:
    floors, estimator = bench.scenario.levels(), bench.scenario.adversary.estimator
    # Where the search's round-off would pass for the error that is asked, it aims well above that round-off.
    true = without_privacy(bench.scenario)[1].errors[bench.scenario.against].diagonal()
    visible = VISIBLE * (bench.rows @ bench.last.P * bench.rows).sum(axis=1) * bench.private_scale * (true == 0)
    if (true == 0).any():
        visible = np.maximum(visible, _least_resolved(bench, estimator) * (true == 0))
    floors = np.where(floors > 0, np.maximum(floors, visible), 0.0)
    return JointFloor(bench, floors, estimator) if joint and len(floors) > 1 else EachFloor(floors, estimator)


def _least_resolved(bench: Workbench, estimator: str) -> Array | float:
    """The errors under the faintest noise. Behind k integrators they fall only as its 2k-th root."""
    for share in FAINTEST:
        with suppress(*FAILURES):
            faint = np.diag(share * np.minimum(bench.space.natural, bench.space.limit))
            return error_variances(Point(Workbench(bench.scenario, bench.shaping), faint), estimator).value
    return 0.0
