"""The public design: an audited one, with the ways to run, draw and hand it on."""

from __future__ import annotations

import html
import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.analysis.simulation import LoadStep, Simulation, simulate
from dpcore.base.errors import RESULT_FORMAT, InputError
from dpcore.base.values import Array, one_of, shown
from dpcore.base.words import figure
from dpcore.display.document import result_document
from dpcore.display.notes import notes
from dpcore.display.summary import COLUMNS, rows, verdict
from dpcore.goals.paper import objective
from dpcore.scenario.mechanism import Side

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go


class Design(AuditedDesign):
    """The noise and the controller for a scenario, with the figures that the audit found. `dpcore.design` makes one.

    The noise adds wp ~ N(0, Wp) to the commands and vp ~ N(0, Vp) to the measurements. The controller is
    xc+ = Ac xc + Bc (y + vp), u = Cc xc.

    Attributes
    ----------
    scenario : Scenario
    status : str
        "ok", where an `InfeasibleError` has "infeasible".
    Wp, Vp : ndarray
        The covariances of the white noise.
    shaping : dict or None
        Under shaped noise, for "input" and "output": None, or a filter xi+ = A xi + N(0, W) whose C xi is added too.
    controller
        `Ac`, `Bc` and `Cc`; None in an open loop.
    estimator
        The adversary's predictor, xhat+ = Ahat xhat + B u + Bhat y.
    cost : float
        J = sum Var(z) + effort * sum Var(u) + state * sum Var(x).
    performance_variance : ndarray
        Var(z).
    adversary_error : dict
        For each estimator, the error variances in the order of `scenario.private`.
    revealed : ndarray
        For each private state, 1 - error / variance: the share of it that the adversary explains.
    robustness
        None without `uncertainty`. Else `plants_checked`; the `worst` of them, with its `variation`, the `privacy`
        kept, the adversary's `error` and its `slowest_pole`; and the `price` against a design for the nominal plant.
        The other figures are the nominal plant's.
    weakest_combination : (float, ndarray)
        The least error variance along a unit-length combination of the private states, and its weights.
    search
        The optimiser's `starts`, `iterations`, `stopping_reason`, and whether it `converged`.
    notes : list of str
        What to know before relying on the design.
    solve_seconds : float

    Raises
    ------
    InputError
        From any method, if an argument is wrong.

    Examples
    --------
    >>> import dpcore
    >>> design = dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}}))
    >>> design
    <Design for 'Scalar plant': floor 3 against sensors/predictor, cost 3.57>
    >>> design.Wp.round(4), design.search.converged
    (array([[1.8125]]), True)
    """

    @property
    def Wp(self) -> Array:
        return self.mechanism.Wp

    @property
    def Vp(self) -> Array:
        return self.mechanism.Vp

    @property
    def shaping(self) -> dict[Side, Any] | None:
        return self.mechanism.shaping()

    @property
    def input_limits(self) -> Array:
        return self.noise_limits["input"]

    @property
    def output_limits(self) -> Array:
        return self.noise_limits["output"]

    @property
    def paper_objective(self) -> float:
        return objective(self)

    @property
    def notes(self) -> list[str]:
        """What a reader should know before relying on this design, in sentences."""
        return notes(self)

    def __repr__(self) -> str:
        goal, title, against = self.scenario.goal, self.scenario.model.labels.title, "/".join(self.adversary)
        return f"<Design for {title!r}: {goal.kind} {goal.level:g} against {against}, cost {figure(self.cost)}>"

    def _repr_html_(self) -> str:
        """A notebook's view: the verdict, the notes and the table."""
        words = "".join(f"<p>{html.escape(text)}</p>" for text in (verdict(self), *self.notes))
        return words + self.to_frame().to_html(index=False, na_rep="", float_format=figure, max_rows=40)

    def simulate(
        self, *, seconds: float = 60.0, seed: int = 0, step: LoadStep | None = None, nonlinear: bool = False
    ) -> Simulation:
        """Run the loop with and without privacy noise, on one disturbance.

        Parameters
        ----------
        seconds : float
            The length of the run: at least 20 samples.
        seed : int
            The same seed gives the same run.
        step : LoadStep, optional
        nonlinear : bool
            Use a grid's swing equations in place of the linear model.
        """
        return simulate(self, seconds=seconds, seed=seed, step=step, nonlinear=nonlinear)

    def controller_system(self, library: Literal["control", "scipy"] = "control", *, plant: Any = None) -> Any:
        """The controller as a python-control or SciPy system. It gives u, so close the loop with sign +1.

        Parameters
        ----------
        library : {"control", "scipy"}
        plant : control.StateSpace, optional
            The system that it will be wired to. `control.interconnect` joins signals by name, and leaves the loop open
            where they differ, so the controller then takes this system's names. Without it, it has the scenario's.
        """
        if self.controller is None:
            raise InputError("An open-loop design has no controller. Give the goal a performance_variance.")
        model, found = self.scenario.model, self.controller
        matrices = *map(np.array, (found.Ac, found.Bc, found.Cc)), np.zeros((len(model.inputs), len(model.outputs)))
        if one_of("library", ("control", "scipy"), library) == "scipy":
            if plant is not None:
                raise InputError("SciPy's systems have no names to take from a plant. Leave plant out.")
            from scipy.signal import StateSpace

            return StateSpace(*matrices, dt=model.dt)
        try:
            import control
        except ImportError:
            raise InputError(
                "python-control is not installed. Run pip install control, or use library='scipy'."
            ) from None
        inputs, outputs = _wired(model.outputs, plant, "output"), _wired(model.inputs, plant, "input")
        return control.ss(*matrices, model.dt, inputs=inputs, outputs=outputs)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity and signal: the variance, its value without privacy noise, and its bound."""
        import pandas as pd

        return pd.DataFrame(rows(self), columns=COLUMNS)

    def plot(self) -> go.Figure:
        """Noise per channel, performance and the adversary's error, in one figure."""
        from dpcore.display.plots.design import overview

        return overview(self)

    def to_dict(self) -> dict[str, Any]:
        """The result document. It is strict JSON: a figure that is infinite is null."""
        return {"format": RESULT_FORMAT, "status": self.status, **result_document(self)}


def _wired(names: tuple[str, ...], system: Any, kind: str) -> list[str]:
    """What a python-control system calls these of its inputs or outputs."""
    ours = [name.replace(".", "_") for name in names]  # python-control keeps the dot for "system.signal".
    if system is None:
        return ours
    if not isinstance(theirs := getattr(system, f"{kind}_labels", None), list):
        raise InputError(f"plant must be a python-control system, but is {shown(system)}.")
    # plant_from_system reads the default names u[0], u[1], ... as u1, u2, ...
    known = {re.sub(r"^(\w)\[(\d+)]$", lambda found: f"{found[1]}{int(found[2]) + 1}", name): name for name in theirs}
    known |= {name: name for name in theirs}
    if all(name in known for name in ours):
        return [known[name] for name in ours]
    if len(theirs) != len(ours):
        raise InputError(
            f"The controller needs the plant's {kind}s {', '.join(ours)}, but that system has {', '.join(theirs)}. "
            f"Give it those names, or only those {len(ours)} {kind}s."
        )
    return theirs
