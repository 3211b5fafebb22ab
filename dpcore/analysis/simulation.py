"""Seeded runs of the loop, with and without privacy noise, and what the adversary makes of them.

The random numbers come from NumPy's ordinary generator: they suit a simulation, not the protection of real data.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from dpcore.analysis.adversary import adversary_filter
from dpcore.analysis.audit import Proposal
from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import Lyapunov, NoSolution, root, spectral_radius
from dpcore.analysis.loop import Controller, closed
from dpcore.analysis.result import AuditedDesign
from dpcore.analysis.swing import line_angles, swing_step
from dpcore.base.errors import InputError
from dpcore.base.values import Array, checked, instance, non_negative, number, one_of, positive, suggestion, whole
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import expand
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import ESTIMATORS
from dpcore.scenario.goal import Estimator
from dpcore.scenario.mechanism import SIDES

if TYPE_CHECKING:
    import pandas as pd

MAX_VALUES = 10_000_000
WARM_UP = 100
MAX_HINDSIGHT = 5000
BATCHES = 20
# An open loop has run away once its state is this many times the adversary's error.
RUNAWAY = 1e6


@dataclass(frozen=True, kw_only=True)
class LoadStep:
    """A lasting step in one disturbance: w(t) gains `size` from `time` on. The adversary is not told.

    Parameters
    ----------
    size : float
        In the disturbance's unit. A grid's disturbance adds power to its area, so more load is a negative size.
    time : float
        Seconds from the start of the run, 0 or more.
    disturbance : str, optional
        Its name; by default the plant's first.

    Raises
    ------
    InputError
        If a number is not finite, or the time is negative.

    Examples
    --------
    >>> LoadStep(size=-0.05, time=10, disturbance="demand_2").time
    10
    """

    size: float
    time: float = 0.0
    disturbance: str | None = None

    def __post_init__(self) -> None:
        checked("The step's size", number, self.size)
        checked("The step's time", non_negative, self.time)
        if self.disturbance is not None:
            instance("The step's disturbance", str, self.disturbance, "Give its name.")


@dataclass(frozen=True, eq=False)
class Run:
    """One row per sample. `controls` is the command u, `actuator` adds the input noise; the adversary gets `heard`."""

    states: Array
    controls: Array
    performance: Array
    heard: Array
    actuator: Array


@dataclass(frozen=True, eq=False)
class Simulation:
    """One seeded run of a design, beside the same run without privacy noise: see `Design.simulate`.

    Attributes
    ----------
    time : ndarray
        Seconds. Every array has one row for each of its entries.
    private, baseline
        The runs with and without privacy noise, each with
        `states`, `controls`, `actuator`, `performance` and `heard`.
    secrets : ndarray
        The true private states of the run with privacy noise.
    estimates : dict
        Each estimator's view of them, for the scenario's access.
    synchronism_lost_at : float or None
        The time at which a line's angle passed half a turn under the swing equations. The run ends there.

    Examples
    --------
    >>> import dpcore
    >>> run = dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}})).simulate(seconds=100, seed=1)
    >>> run.secrets.shape == run.estimates["filter"].shape == (100, 1)
    True
    """

    design: AuditedDesign
    time: Array
    private: Run
    baseline: Run
    estimates: dict[Estimator, Array]
    synchronism_lost_at: float | None = None

    @property
    def secrets(self) -> Array:
        """The true private states of the run with privacy noise."""
        return self.private.states[:, self.design.scenario.private_indices]

    def to_frame(self) -> pd.DataFrame:
        """Measured against predicted variance, with a standard error from batch means. A load step skews it."""
        import pandas as pd

        design, scenario = self.design, self.design.scenario
        model, predicted = scenario.model, design.audit.variances
        groups = [
            ("performance", model.performance, self.private.performance, predicted.performance),
            ("control", model.inputs, self.private.controls, predicted.control),
            ("state", model.states, self.private.states, predicted.state),
        ] + [
            (f"{name} error", scenario.private, self.secrets - self.estimates[name], design.error(estimator=name))
            for name in ESTIMATORS
        ]
        rows = []
        for quantity, names, samples, variances in groups:
            batches = np.array(
                [(batch**2).mean(axis=0) for batch in np.array_split(samples, min(BATCHES, len(samples)))]
            )
            spread = batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
            rows += [(quantity, *row) for row in zip(names, (samples**2).mean(axis=0), variances, spread, strict=True)]
        return pd.DataFrame(rows, columns=["quantity", "signal", "measured", "predicted", "standard_error"])


def longest_run(plant: Plant) -> float:
    """The most seconds that one simulation of this plant may cover."""
    return MAX_VALUES // max(len(plant.states) + len(plant.outputs), 20) * plant.dt


def simulate(design: AuditedDesign, *, seconds: float, seed: int, step: LoadStep | None, nonlinear: bool) -> Simulation:
    """Both runs start in their steady state, and share the disturbance and the sensor noise."""
    scenario = design.scenario
    model, seconds = scenario.model, checked("seconds", positive, seconds)
    if not BATCHES * model.dt * (1 - 1e-9) <= seconds <= longest_run(model):
        raise InputError(
            f"A run of this plant must last between {BATCHES * model.dt:g} and {longest_run(model):g} seconds."
        )
    seed, nonlinear = checked("The seed", whole, seed), one_of("nonlinear", (True, False), nonlinear)
    plant, access, n = conditioned(scenario), scenario.adversary.access, len(model.states)
    noisy, count = design.mechanism.applied_to(plant), round(seconds / model.dt)
    best, C = adversary_filter(noisy, access), noisy.heard[access][0]
    # The smoother looks ahead until the filter has forgotten, so the run goes on past its shown end.
    total = WARM_UP + count + int(min(MAX_HINDSIGHT, n + 7 / (abs(1 - spectral_radius(best.F)) + 1e-12)))
    disturbances, sensors, *streams, start = np.random.default_rng(seed).spawn(5)
    w, v = _white(disturbances, model.W, total), _white(sensors, model.V, total) / plant.output
    if step is not None:
        name = instance("step", LoadStep, step).disturbance or model.disturbances[0]
        if name not in model.disturbances:
            raise InputError(f"There is no disturbance {name!r}. {suggestion(name, model.disturbances)}")
        w[WARM_UP + min(round(step.time / model.dt), total) :, model.disturbances.index(name)] += step.size
    draw, grid = start.standard_normal(2 * len(noisy.A)), _grid(design) if nonlinear else None
    with np.errstate(all="ignore"):
        private, s, u, y = _run(design, Proposal(design.mechanism, design.controller), grid, draw, w, v, streams)
        baseline = _run(design, design.baseline_proposal, grid, draw, w, v, streams)[0]
        # Working on the error itself keeps it exact where the state is far larger.
        unexplained = s[1:] - s[:-1] @ noisy.A.T - u[:-1] @ noisy.B.T - (y - s @ C.T)[:-1] @ best.L.T
        error = _recur(best.F, root(best.P) @ start.standard_normal(len(best.P)), unexplained)
        innovation = y - (s - error) @ C.T
        later = _recur(best.F.T, np.zeros(len(best.F)), (innovation @ best.S_inverse @ C)[::-1])[:0:-1]
        corrections = {"predictor": np.zeros_like(s), "filter": innovation @ best.K.T, "smoother": later @ best.P}
    if not np.abs(s).max() < RUNAWAY * np.sqrt(best.P.max() + 1) and design.controller is None:
        raise InputError("With no controller this plant runs away. Simulate less time, or close the loop.")
    lasted = min(len(private.states), len(baseline.states)) - WARM_UP
    shown, H = slice(WARM_UP, WARM_UP + min(count, lasted)), noisy.T[scenario.private_indices]
    return Simulation(
        design,
        np.arange(min(count, lasted)) * model.dt,
        _part(private, shown),
        _part(baseline, shown),
        {name: (s - error + corrections[name])[shown] @ H.T for name in ESTIMATORS},
        (lasted - 1) * model.dt if lasted <= count else None,
    )


def _white(stream: np.random.Generator, covariance: Array, count: int) -> Array:
    return stream.standard_normal((count, len(covariance))) @ root(covariance).T


def _grid(design: AuditedDesign) -> GridPlant:
    grid = expand(design.scenario.plant)
    if not isinstance(grid, GridPlant):
        raise InputError("Only a grid of areas and lines has swing equations. Simulate this plant's linear model.")
    return grid


def _part(run: Run, samples: slice) -> Run:
    return Run(*(getattr(run, each.name)[samples] for each in fields(run)))


def _recur(F: Array, first: Array, forcing: Array) -> Array:
    """x[0] = first and x[k+1] = F x[k] + forcing[k]."""
    result = np.vstack([first, forcing])
    for k in range(len(forcing)):
        result[k + 1] += F.dot(result[k])
    return result


def _run(
    design: AuditedDesign,
    proposal: Proposal,
    grid: GridPlant | None,
    draw: Array,
    w: Array,
    v: Array,
    streams: list[np.random.Generator],
) -> tuple[Run, Array, Array, Array]:
    """The run, and in scaled units the noisy plant's state, the command and what the adversary hears.

    A grid follows its swing equations once the warm-up is over, and only until it loses synchronism.
    """
    scenario, mechanism, count = design.scenario, proposal.mechanism, len(w)
    plant = conditioned(scenario)
    noisy, n = mechanism.applied_to(plant), len(plant.A)
    sides = list(zip(SIDES, streams, (plant.input, plant.output), strict=True))
    wp, vp = (_white(stream, mechanism.white(side), count) / unit for side, stream, unit in sides)
    drives = (_white(stream, mechanism.filter(side).W, count) for side, stream, _ in sides)
    forcing, (C, _) = np.hstack([w @ plant.Bw.T + wp @ plant.B.T, *drives]), noisy.heard["channel"]
    size, idle = len(noisy.A), Controller(0 * noisy.A, 0 * C.T, 0 * noisy.B.T)
    controller = proposal.controller.scaled(plant) if proposal.controller else idle
    loop, xc, s = closed(noisy, controller), np.zeros(size), np.zeros(size)
    with suppress(NoSolution):
        begin = root(Lyapunov(loop.A).solve(loop.Q)) @ draw[: 2 * size]
        xc, s = begin[:size], loop.state @ begin
    advance, lines = grid and swing_step(grid), line_angles(scenario.plant) @ noisy.T
    states, u, noise = np.empty((count, size)), np.empty_like(wp), v + vp
    for k in range(count):
        states[k], u[k] = s, controller.Cc.dot(xc)
        xc, after = (
            controller.Ac.dot(xc) + controller.Bc.dot(C.dot(s) + noise[k]),
            noisy.A.dot(s) + noisy.B.dot(u[k]) + forcing[k],
        )
        if advance and k >= WARM_UP:
            if k > WARM_UP and np.abs(lines @ s).max(initial=0) > np.pi:
                count = k + 1
                break
            after[:n] = plant.T_inverse @ advance(noisy.T @ s, plant.input * (u[k] + noisy.Cw @ s + wp[k]), w[k])
        s = after
    states, u, access = states[:count], u[:count], scenario.adversary.access
    y = states @ noisy.heard[access][0].T + (noise if access == "channel" else v)[:count]
    actuator = (u + states @ noisy.Cw.T + wp[:count]) * plant.input
    return Run(states @ noisy.T.T, u * plant.input, states @ noisy.Cz.T, y * plant.output, actuator), states, u, y
