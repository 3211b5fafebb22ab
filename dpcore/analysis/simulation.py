"""Seeded runs of the loop, with and without privacy noise, and what the adversary makes of them.

The random numbers come from NumPy's ordinary generator: they suit a simulation, not the protection of real data.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dpcore.analysis.adversary import adversary_filter
from dpcore.analysis.audit import Proposal
from dpcore.analysis.equations import Lyapunov, NoSolution, root, spectral_radius
from dpcore.analysis.result import AuditedDesign
from dpcore.analysis.swing import swing_step
from dpcore.base.errors import InputError
from dpcore.base.values import Array, checked, instance, non_negative, number, one_of, positive, suggestion, whole
from dpcore.plant.grid import GridPlant
from dpcore.plant.scaling import scaled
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
    """One row per sample. `controls` is the commanded u, before input noise; `heard` is what the adversary gets."""

    states: Array
    controls: Array
    performance: Array
    heard: Array


@dataclass(frozen=True, eq=False)
class Simulation:
    """One seeded run of a design, beside the same run without privacy noise: see `Design.simulate`.

    Attributes
    ----------
    time : ndarray
        Seconds. Every array has one row for each of its entries.
    private, baseline
        The runs with and without privacy noise, each with `states`, `controls`, `performance` and `heard`.
    secrets : ndarray
        The true private states of the run with privacy noise.
    estimates : dict
        Each estimator's view of them, for the scenario's access.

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
            batches = np.array([(batch**2).mean(axis=0) for batch in np.array_split(samples, BATCHES)])
            spread = batches.std(axis=0, ddof=1) / np.sqrt(BATCHES)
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
    plant, on_channel = scaled(model), scenario.adversary.access == "channel"
    best = adversary_filter(design.mechanism.applied_to(plant), scenario.adversary.access)
    count = round(seconds / model.dt)
    # The smoother looks ahead until the filter has forgotten, so the run goes on past its shown end.
    total = WARM_UP + count + int(min(MAX_HINDSIGHT, len(model.states) + 7 / (1 - spectral_radius(best.F) + 1e-12)))
    *streams, start = np.random.default_rng(seed).spawn(5)
    w, v, wp, vp = (
        stream.standard_normal((total, len(M))) @ root(M).T
        for stream, M in zip(streams, (model.W, model.V, *map(design.mechanism.covariance, SIDES)), strict=True)
    )
    if step is not None:
        name = instance("step", LoadStep, step).disturbance or model.disturbances[0]
        if name not in model.disturbances:
            raise InputError(f"There is no disturbance {name!r}. {suggestion(name, model.disturbances)}")
        first = WARM_UP + round(step.time / model.dt)
        w[first:, model.disturbances.index(name)] += step.size
    advance, draw = _dynamics(design, nonlinear), start.standard_normal(2 * len(model.states))
    noisy, quiet = Proposal(design.mechanism, design.controller), design.baseline_proposal
    with np.errstate(all="ignore"):
        private = _run(model, noisy, advance, draw, w, wp, v, vp, on_channel)
        baseline = _run(model, quiet, advance, draw, w, 0 * wp, v, 0 * vp, on_channel)
        # Working on the error itself keeps it exact where the state is far larger.
        x, u, y = private.states / plant.state, private.controls / plant.input, private.heard / plant.output
        unexplained = x[1:] - x[:-1] @ plant.A.T - u[:-1] @ plant.B.T - (y - x @ plant.C.T)[:-1] @ best.L.T
        error = _recur(best.F, root(best.P) @ start.standard_normal(len(best.P)), unexplained)
        innovation = y - (x - error) @ plant.C.T
        later = _recur(best.F.T, np.zeros(len(best.F)), (innovation @ best.S_inverse @ plant.C)[::-1])[:0:-1]
        corrections = {"predictor": np.zeros_like(x), "filter": innovation @ best.K.T, "smoother": later @ best.P}
    shown, chosen = slice(WARM_UP, WARM_UP + count), scenario.private_indices
    if not np.abs(x).max() < 1e6 * np.sqrt(best.P.max() + 1) and design.controller is None:
        raise InputError("With no controller this plant runs away. Simulate less time, or close the loop.")
    return Simulation(
        design,
        np.arange(count) * model.dt,
        _part(private, shown),
        _part(baseline, shown),
        {name: ((x - error + corrections[name]) * plant.state)[shown, chosen] for name in ESTIMATORS},
    )


Advance = Callable[[Array, Array, Array], Array]


def _dynamics(design: AuditedDesign, nonlinear: bool) -> Advance:
    model = design.scenario.model
    if not nonlinear:
        return lambda x, u, w: model.A.dot(x) + model.B.dot(u) + model.Bw.dot(w)
    grid = expand(design.scenario.plant)
    if not isinstance(grid, GridPlant):
        raise InputError("Only a grid of areas and lines has swing equations. Simulate this plant's linear model.")
    return swing_step(grid)


def _part(run: Run, samples: slice) -> Run:
    return Run(run.states[samples], run.controls[samples], run.performance[samples], run.heard[samples])


def _recur(F: Array, first: Array, forcing: Array) -> Array:
    """x[0] = first and x[k+1] = F x[k] + forcing[k]."""
    result = np.vstack([first, forcing])
    for k in range(len(forcing)):
        result[k + 1] += F.dot(result[k])
    return result


def _run(
    model: Plant, loop: Proposal, advance: Advance, draw: Array, w: Array, wp: Array, v: Array, vp: Array, tapped: bool
) -> Run:
    (n, m), p = model.B.shape, len(model.C)
    found = loop.controller
    Ac, Bc, Cc = (found.Ac, found.Bc, found.Cc) if found else (np.zeros((n, n)), np.zeros((n, p)), np.zeros((m, n)))
    Wp, Vp = map(loop.mechanism.covariance, SIDES)
    Q, zero = model.Bw @ model.W @ model.Bw.T + model.B @ Wp @ model.B.T, np.zeros((n, n))
    try:
        steady = Lyapunov(np.block([[model.A, model.B @ Cc], [Bc @ model.C, Ac]]))
        x, xc = np.split(root(steady.solve(np.block([[Q, zero], [zero, Bc @ (model.V + Vp) @ Bc.T]]))) @ draw, 2)
    except NoSolution:
        x, xc = np.zeros((2, n))
    states, controls, noise = np.empty((len(w), n)), np.empty((len(w), m)), v + vp
    for k in range(len(w)):
        states[k], controls[k] = x, Cc.dot(xc)
        x, xc = advance(x, controls[k] + wp[k], w[k]), Ac.dot(xc) + Bc.dot(model.C.dot(x) + noise[k])
    return Run(states, controls, states @ model.Cz.T, states @ model.C.T + (noise if tapped else v))
