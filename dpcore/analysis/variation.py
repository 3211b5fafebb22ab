"""The plants that a wrong model may stand for, and what a fixed noise and controller do on one of them.

The adversary knows the true plant. Each plant is taken in the nominal one's basis and units, in which the controller's
states follow the plant's.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import lru_cache

import numpy as np

from dpcore.analysis.accuracy import Examiner
from dpcore.analysis.adversary import state_sensitivity
from dpcore.analysis.audit import Audit, Predictor, Proposal
from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import NoSolution, spectral_radius
from dpcore.analysis.loop import Variances, closed
from dpcore.analysis.precise import identity
from dpcore.analysis.swing import line_angles
from dpcore.base.decimals import exact, many_digits, solve
from dpcore.base.values import Array
from dpcore.plant.diagnostics import MARGIN
from dpcore.plant.grid import GridPlant
from dpcore.plant.scaling import ScaledPlant, in_basis
from dpcore.plant.spec import PlantSpec, build, expand
from dpcore.plant.statespace import Plant, sample
from dpcore.scenario.core import Scenario
from dpcore.scenario.uncertainty import GRID_PARAMETERS

Factors = tuple[tuple[str, tuple[float, ...]], ...]


@dataclass(frozen=True)
class Variation:
    """The nominal plant with parameters multiplied by `factors`, or the `further` plant of that number, from 1.

    W and V have one factor each. A grid's parameter has one for each area or line.
    """

    factors: Factors = ()
    further: int = 0

    def to_dict(self) -> dict[str, int | float | list[float]]:
        if self.further:
            return {"further_plant": self.further}
        return {name: values[0] if name in ("W", "V") else list(values) for name, values in self.factors}


def places(plant: PlantSpec, parameter: str) -> int:
    """How many factors a parameter has on this plant."""
    if parameter in ("W", "V"):
        return 1
    grid = expand(plant)
    return len(grid.lines if parameter == "coefficient" else grid.areas) if isinstance(grid, GridPlant) else 0


def varied(scenario: Scenario, variation: Variation) -> tuple[Plant, ScaledPlant]:
    """The plant in the user's units, and in the nominal plant's basis."""
    if variation.further:
        return _varied(scenario.uncertainty.plants[variation.further - 1], (), conditioned(scenario))
    return _varied(scenario.plant, variation.factors, conditioned(scenario))


@lru_cache(maxsize=64)
def _varied(spec: PlantSpec, factors: Factors, base: ScaledPlant) -> tuple[Plant, ScaledPlant]:
    tables = dict(factors)
    (W,), (V,) = tables.pop("W", (1.0,)), tables.pop("V", (1.0,))
    model = _with_tables(spec, tables) if tables else build(spec)
    model = replace(model, W=W * model.W, V=V * model.V)
    if np.count_nonzero(base.T) == len(base.T):
        plant = in_basis(model, base.T, base.T_inverse, base.input, base.output, np.asarray)
    else:
        with many_digits():
            T = exact(base.T)
            moved = in_basis(model, T, solve(T, identity(len(T))), exact(base.input), exact(base.output), exact)
            plant = ScaledPlant(*(M.astype(float) for M in astuple(moved)))
    return model, replace(plant, controller_units=base.controller_units)


def _with_tables(spec: PlantSpec, factors: dict[str, tuple[float, ...]]) -> Plant:
    model, ((A,), (inputs,)) = build(spec), continuous_grids(spec, {k: np.array([v]) for k, v in factors.items()})
    A, held = sample(A, inputs, model.dt)
    return replace(model, A=A, B=held[:, : len(model.inputs)], Bw=held[:, len(model.inputs) :])


def continuous_grids(spec: PlantSpec, factors: dict[str, Array]) -> tuple[Array, Array]:
    """Stacks of a grid's A and [B, Bw] before sampling, with a layer for each row of the factors.

    A search builds thousands of grids, so the factors go straight onto the rows of the matrices.
    """
    A, inputs, lines, strengths = _continuous(spec)
    count, omega = len(next(iter(factors.values()))), np.arange(1, len(A), 3)
    M, D, R, tau, B = (factors.get(name, np.ones((count, 1))) for name in GRID_PARAMETERS)
    A, rows = np.repeat(A[None], count, axis=0), np.ones((count, len(A), 1))
    A[:, omega, omega] *= D
    A[:, omega + 1, omega] /= R
    A[:, 1::3, ::3] -= inputs[1::3, len(omega) :] @ (lines.T * ((B - 1) * strengths)[:, None]) @ lines
    rows[:, 1::3, 0], rows[:, 2::3, 0] = M, tau
    return A / rows, inputs / rows


@lru_cache(maxsize=4)
def _continuous(spec: PlantSpec) -> tuple[Array, Array, Array, Array]:
    """A grid's A and [B, Bw] before sampling, the incidence matrix of its lines, and their coefficients."""
    grid = expand(spec)
    assert isinstance(grid, GridPlant)
    matrices, area = grid.as_matrices(), np.eye(len(grid.areas))
    lines = np.array([area[line.start - 1] - area[line.end - 1] for line in grid.lines]).reshape(-1, len(area))
    strengths = np.array([line.coefficient for line in grid.lines])
    return np.array(matrices.A), np.hstack([matrices.B, matrices.Bw]), lines, strengths


def audit_on(scenario: Scenario, proposal: Proposal, variation: Variation) -> Audit:
    """The audit on another plant, for the scenario's access and the goal's secret only.

    A loop that is not stable there has infinite variances. Raises NoSolution if no figure could be trusted.
    """
    (model, plant), mechanism, access = varied(scenario, variation), proposal.mechanism, scenario.adversary.access
    examiner = Examiner(model, plant, mechanism)
    variances = _swings(scenario, examiner, proposal)
    known = examiner.knowledge(access, scenario.private_indices, scenario.goal.adjacency("disturbance") is not None)
    heard = model.V + mechanism.white("output") * (access == "channel")
    return Audit(
        variances=variances,
        cost=variances.cost(scenario.cost.effort, scenario.cost.state),
        errors={(access, name): E + 0.0 for name, E in known.errors.items()},
        sensitivity={"state": state_sensitivity(model.C, heard), "disturbance": known.sensitivity},
        estimator=Predictor(np.empty((0, 0)), known.gain),
        accuracy=examiner.accuracy,
    )


def _swings(scenario: Scenario, examiner: Examiner, proposal: Proposal) -> Variances:
    """A pole on or outside the circle in doubles needs no more digits: calling the loop unstable is the safe side."""
    controller, lines, model = proposal.controller, line_angles(scenario.plant), examiner.model
    pole = spectral_radius(closed(examiner.noisy, controller and controller.scaled(examiner.plant)).A)
    if pole < (1 if controller else 1 - MARGIN):
        with suppress(NoSolution):
            return examiner.variances(controller, lines)
        pole = 1.0
    state, performance, angles, inputs = (np.full(len(rows), np.inf) for rows in (model.A, model.Cz, lines, model.B.T))
    return Variances(state, performance, angles, inputs, inputs, inputs, pole)
