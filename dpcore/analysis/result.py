"""A design as data: the matrices that were proposed, with what the audit found in them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from dpcore.analysis.audit import Audit, Check, Predictor, Proposal, SearchReport
from dpcore.analysis.equations import whitener
from dpcore.analysis.loop import Controller
from dpcore.analysis.privacy import Guarantee
from dpcore.analysis.robustness import Robustness
from dpcore.base.values import Array, checked, one_of, positive, rounded
from dpcore.scenario.core import ACCESSES, ESTIMATORS, Scenario
from dpcore.scenario.goal import Access, Estimator, Secret
from dpcore.scenario.mechanism import SIDES, Mechanism, Side

# Noise within this share of its limit is marked as sitting at it.
AT_LIMIT = 0.99

Idle = Literal["undisturbed", "unweighted"]


@dataclass(frozen=True, eq=False, repr=False)
class AuditedDesign:
    """Noise and controller for a scenario. `baseline` is the audit of the same loop without privacy noise.

    An open loop has no controller; if it never settles, its variances and its cost are infinite.
    """

    scenario: Scenario
    mechanism: Mechanism
    controller: Controller | None
    audit: Audit
    baseline: Audit
    baseline_proposal: Proposal
    checks: tuple[Check, ...]
    noise_limits: dict[Side, Array]
    search: SearchReport
    idle_modes: tuple[Idle, ...]
    solve_seconds: float
    robustness: Robustness | None = None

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
        """Whom the design is against."""
        return self.scenario.against

    def error(
        self, *, access: Access | None = None, estimator: Estimator | None = None, baseline: bool = False
    ) -> Array:
        """The error variance on each private state, by default of the adversary that the design is against."""
        access = self.adversary[0] if access is None else one_of("access", ACCESSES, access)
        estimator = self.adversary[1] if estimator is None else one_of("estimator", ESTIMATORS, estimator)
        return self._audit(baseline).errors[access, estimator].diagonal()

    def _audit(self, baseline: bool) -> Audit:
        return self.baseline if one_of("baseline", (True, False), baseline) else self.audit

    @property
    def revealed(self) -> Array:
        """For each private state, the share of its variance that the adversary explains: 1 - error / variance."""
        return self.share_revealed()

    def share_revealed(self, **adversary: Any) -> Array:
        """`revealed`, with the keywords of `error`. A state that never moves has nothing to reveal."""
        swing = self._audit(adversary.get("baseline", False)).variances.state[self.scenario.private_indices]
        return 1 - np.minimum(np.divide(self.error(**adversary), swing, out=np.ones(len(swing)), where=swing > 0), 1)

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
    def at_limit(self) -> tuple[tuple[bool, ...], ...]:
        """For each input, and then each output, whether its noise sits at its limit."""
        pairs = ((self.mechanism.variances(side), self.noise_limits[side]) for side in SIDES)
        return tuple(tuple(((noise > 0) & (noise >= AT_LIMIT * limit)).tolist()) for noise, limit in pairs)

    def guarantee(self, secret: Secret, *, beta: float | None = None, baseline: bool = False) -> Guarantee:
        """The (epsilon, delta) guarantee for a secret, whatever the goal was, against the scenario's access.

        Without `beta`: the goal's own, or else one standard deviation of the disturbance or of the adversary's
        noise-free error, to one digit.
        """
        one_of("The secret", self.audit.sensitivity, secret)
        if beta is not None:
            beta = checked("beta", positive, beta)
        elif (beta := self.scenario.goal.adjacency(secret)) is None:
            typical = self.scenario.model.W if secret == "disturbance" else self.baseline.errors["sensors", "predictor"]
            beta = rounded(float(np.sqrt(typical.diagonal().max())), 1) or 1.0
        return Guarantee(secret, beta, beta * self._audit(baseline).sensitivity[secret])
