"""A design: the matrices that were proposed, with what the audit found in them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from dpcore.analysis.audit import Audit, Check, Predictor, Proposal
from dpcore.analysis.equations import whitener
from dpcore.analysis.loop import Controller
from dpcore.analysis.privacy import Guarantee, checked
from dpcore.analysis.simulation import LoadStep, Simulation, simulate
from dpcore.base.errors import RESULT_FORMAT, InputError
from dpcore.base.values import Array, positive, rounded
from dpcore.scenario.core import ESTIMATORS, Access, Estimator, Scenario
from dpcore.scenario.goal import DPGoal, PaperGoal, Secret

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class Design:
    """Noise and controller for a scenario. `baseline` is the audit of the same loop without privacy noise.

    An open loop has no controller; if it never settles, its variances and its cost are infinite.
    """

    scenario: Scenario
    Wp: Array
    Vp: Array
    controller: Controller | None
    audit: Audit
    baseline: Audit
    baseline_proposal: Proposal
    checks: tuple[Check, ...]
    input_limits: Array
    output_limits: Array
    solve_seconds: float

    status = "ok"

    @property
    def cost(self) -> float:
        """J = sum Var(z) + effort * sum Var(u) + state * sum Var(x)."""
        return self.audit.cost

    @property
    def performance_variance(self) -> Array:
        return self.audit.variances.performance

    @property
    def estimator(self) -> Predictor:
        """The adversary's predictor for the scenario's access."""
        return self.audit.estimator

    @property
    def adversary_error(self) -> dict[Estimator, Array]:
        """For each estimator, the error variances in the order of `private`, for the scenario's access."""
        return {estimator: self.error(estimator=estimator) for estimator in ESTIMATORS}

    @property
    def adversary(self) -> tuple[Access, Estimator]:
        """Whom the design is against. The paper's goal knows only the predictor."""
        chosen = self.scenario.adversary
        return chosen.access, "predictor" if isinstance(self.scenario.goal, PaperGoal) else chosen.estimator

    def error(
        self, *, access: Access | None = None, estimator: Estimator | None = None, baseline: bool = False
    ) -> Array:
        """The error variance on each private state, by default of the adversary that the design is against."""
        source = self.baseline if baseline else self.audit
        return source.errors[access or self.adversary[0], estimator or self.adversary[1]].diagonal()

    @property
    def weakest_combination(self) -> tuple[float, Array]:
        """The least error variance along any unit-length combination of the private states, and its weights."""
        E = self.audit.errors[self.adversary]
        T, exact = whitener(E)
        if len(exact):
            variance, weights = 0.0, exact[0] / np.linalg.norm(exact[0])
        else:
            # The largest singular value of E^(-1/2) stays accurate when the states differ widely in size.
            _, gains, directions = np.linalg.svd(T)
            variance, weights = float(gains[0] ** -2), directions[0]
        return variance, weights * np.sign(weights[np.abs(weights).argmax()])

    @property
    def at_limit(self) -> tuple[tuple[bool, ...], tuple[bool, ...]]:
        """For each input and each output, whether its noise sits at its limit."""
        inputs, outputs = (
            tuple(bool(variance > 0 and variance >= 0.99 * limit) for variance, limit in zip(*pair, strict=True))
            for pair in ((self.Wp.diagonal(), self.input_limits), (self.Vp.diagonal(), self.output_limits))
        )
        return inputs, outputs

    @property
    def paper_objective(self) -> float:
        """tr(Wp^-1) + tr(Vp^-1) over the channels that carry noise."""
        total = 0.0
        for noise in (self.Wp, self.Vp):
            used = noise.diagonal() > 0
            if used.any():
                T, singular = whitener(noise[np.ix_(used, used)])
                total += np.inf if len(singular) else float(np.vdot(T, T))
        return total

    @property
    def notes(self) -> list[str]:
        """What a reader should know before relying on this design, in sentences."""
        from dpcore.display.notes import notes

        return notes(self)

    def guarantee(self, secret: Secret, *, beta: float | None = None, baseline: bool = False) -> Guarantee:
        """The (epsilon, delta) guarantee for a secret, whatever the goal was, against the scenario's access.

        Without `beta`: the goal's own, or else one standard deviation of the disturbance or of the adversary's
        noise-free error, to one digit.
        """
        if secret not in self.audit.sensitivity:
            raise InputError("The secret must be 'state' or 'disturbance'.")
        goal = self.scenario.goal
        if beta is not None:
            beta = checked("beta", positive, beta)
        elif isinstance(goal, DPGoal) and goal.protect == secret:
            beta = goal.beta
        else:
            typical = self.scenario.model.W if secret == "disturbance" else self.baseline.errors["sensors", "predictor"]
            beta = rounded(float(np.sqrt(typical.diagonal().max())), 1) or 1.0
        return Guarantee(secret, beta, beta * (self.baseline if baseline else self.audit).sensitivity[secret])

    def simulate(
        self, *, seconds: float = 60.0, seed: int = 0, step: LoadStep | None = None, nonlinear: bool = False
    ) -> Simulation:
        """Run the loop with and without privacy noise on one disturbance; `nonlinear` uses a grid's swing equations."""
        return simulate(self, seconds=seconds, seed=seed, step=step, nonlinear=nonlinear)

    def controller_system(self, library: Literal["control", "scipy"] = "control") -> Any:
        """The controller as a python-control or SciPy system. It gives u, so close the loop with sign +1."""
        from dpcore.io.interop import to_system

        if self.controller is None:
            raise InputError("An open-loop design has no controller. Give the goal a performance_variance.")
        model, found = self.scenario.model, self.controller
        return to_system(found.Ac, found.Bc, found.Cc, model.dt, model.outputs, model.inputs, library=library)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity and signal: the variance, its value without privacy noise, and its bound."""
        import pandas as pd

        from dpcore.display.summary import COLUMNS, rows

        return pd.DataFrame(rows(self), columns=COLUMNS)

    def plot(self) -> go.Figure:
        """Noise per channel, performance and the adversary's error, in one figure."""
        from dpcore.display.plots.design import overview

        return overview(self)

    def to_dict(self) -> dict[str, Any]:
        """The result document. It is strict JSON: a figure that is infinite is null."""
        from dpcore.display.document import result_document

        return {"format": RESULT_FORMAT, "status": self.status, **result_document(self)}
