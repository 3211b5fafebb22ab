"""The `dp` goal: least cost that is (epsilon, delta)-private for secrets at most beta apart."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field

from dpcore.analysis.audit import Audit, Check, Proposal
from dpcore.analysis.privacy import STATE_CAVEAT, Guarantee, allowed_mu
from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array, Positive, probability, rounded
from dpcore.base.words import figure, percent, sentence
from dpcore.goals.base import (
    NOTHING,
    SPAN,
    LeastCostGoal,
    register,
)
from dpcore.goals.controls import Choice, Slider, Words
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Calibration, Secret
from dpcore.scenario.names import ACCESS_WORDS, secret_names, secret_unit
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.least_cost import least_cost
from dpcore.synthesis.lqg import without_privacy
from dpcore.synthesis.optimise import shapes
from dpcore.synthesis.sensitivity import DisturbanceConstraint, StateConstraint
from dpcore.synthesis.unreachable import Offer, OutOfReach, Unreachable, remedy, stepping_back

DELTAS = (0.1, 0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)


@register
class DPGoal(LeastCostGoal):
    level_key = "epsilon"
    max_states = 120
    words = Words(
        "Differential privacy",
        "the cheapest design found for an ε and a δ.",
        "differential privacy at epsilon",
        "Privacy loss ε (more private →)",
    )

    kind: Literal["dp"] = "dp"
    epsilon: Positive
    delta: Annotated[float, BeforeValidator(probability)]
    beta: Positive
    protect: Secret = Field(default="state", title="Secret")
    calibration: Calibration = "exact"

    @property
    def mu(self) -> float:
        return allowed_mu(epsilon=self.epsilon, delta=self.delta, calibration=self.calibration)

    @property
    def stated_delta(self) -> float:
        return self.delta

    def adjacency(self, secret: Secret) -> float | None:
        return self.beta if secret == self.protect else None

    def _epsilon(self, mu: float) -> float:
        return Guarantee(self.protect, self.beta, mu).epsilon(delta=self.delta, calibration=self.calibration)

    def constraint(self, bench: Workbench) -> PrivacyConstraint:
        """Input noise does nothing for the state, so under that secret the workbench loses it."""
        if self.protect == "disturbance":
            return DisturbanceConstraint(bench, (self.beta / self.mu) ** 2)
        bench.space = bench.space.without_inputs()
        return StateConstraint(bench, (self.beta / self.mu) ** 2)

    def starts(self, bench: Workbench) -> Iterator[Array]:
        return shapes(bench, wanted=2 if self.protect == "disturbance" else 1)

    def lacks(self, scenario: Scenario) -> str:
        return (
            "Shaped noise has no meaning for the state as the secret: two trajectories may differ at any frequency, so "
            "the noise must be as large at all of them. Set noise.spectrum to 'white', or protect the disturbance."
        ) * (self.protect == "state" and scenario.noise.spectrum == "shaped")

    def cheapest(self, bench: Workbench, constraint: PrivacyConstraint) -> Array:
        if not isinstance(constraint, StateConstraint):
            return least_cost(bench, constraint, self.starts(bench))
        shortfall, whole = constraint.shortfall(bench)
        bench.space = bench.space.widened(100 * shortfall.diagonal())
        # Any noise that meets the constraint is at least the whole shortfall, and the cost rises with the noise.
        if whole and (shortfall.diagonal() <= bench.space.limit).all() and constraint.met(bench, shortfall):
            return shortfall
        return least_cost(bench, constraint, chain([shortfall], self.starts(bench)))

    def checks(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        return [Check("Whitened sensitivity mu", self.beta * found.sensitivity[self.protect], self.mu, False)]

    def level_met(self, scenario: Scenario, design: AuditedDesign) -> float:
        if held := design.robustness:
            return self._epsilon(design.checks[0].bound / held.worst.privacy)
        return self._epsilon(self.beta * design.audit.sensitivity[self.protect])

    def out_of_reach(self, bench: Workbench, limit: OutOfReach) -> Unreachable:
        scenario = bench.scenario
        mu = self.mu / math.sqrt(limit.reach)
        cause = remedy(bench, limit)
        if self.protect == "state" and not (limit.rising or limit.binding):
            cause = "Only output noise protects the state. " + (
                "An adversary with its own sensors does not hear it, so only the sensors' natural noise protects: "
                "protect the disturbance instead, or ask for less privacy."
                if scenario.adversary.access == "sensors"
                else "Its limit allows no more: raise it, or ask for less privacy."
            )
        if not 0 < (least := self._epsilon(mu)) < 1e30:
            return Unreachable(f"No epsilon can be guaranteed: the secret is heard with next to no noise. {cause}")
        return Unreachable(
            f"Epsilon {self.epsilon:g} is out of reach: at this delta and beta it cannot go below {least:.3g}. {cause}",
            stepping_back(lambda share: self.eased(scenario, share * limit.reach)),
        )

    def eased(self, scenario: Scenario, share: float) -> Offer:
        epsilon = rounded(self._epsilon(self.mu / math.sqrt(share)), 2, math.ceil)
        return scenario.with_level(epsilon), f"An epsilon of {epsilon:g} can be met."

    def tightened(self, margin: float) -> Self:
        return self.replace(beta=self.beta * (1 + margin))

    def span(self, scenario: Scenario, field: str) -> tuple[float, float]:
        """Epsilon up to what the plant has for free; beta from the one that it hides at epsilon 1 and delta 1e-5."""
        if field == "beta":
            free = _free_beta(scenario, self.protect)
            return rounded(free, 1, math.floor), rounded(SPAN * free, 1, math.ceil)
        free = self._epsilon(self.beta * without_privacy(scenario)[1].sensitivity[self.protect])
        high = rounded(free, 2, math.ceil) if 0 < free < 1e30 else 10.0
        return min(0.1, rounded(high / SPAN, 1)), high

    @classmethod
    def suited_to(cls, scenario: Scenario, protect: Secret = "disturbance") -> Self:
        draft, bench = (
            cls(epsilon=1, delta=1e-5, beta=_free_beta(scenario, protect), protect=protect),
            Workbench(scenario),
        )
        reach = draft.constraint(bench).most(bench)
        return draft.replace(beta=rounded(draft.beta * min(4.0, reach**0.25), 2, math.floor))

    def controls(self, scenario: Scenario) -> list[Slider | Choice]:
        epsilon = "Epsilon bounds how much more likely any recording is under one secret than under a similar one."
        delta = "Delta is the probability left uncovered by the bound epsilon."
        beta = (
            "Beta is the adjacency: how far apart two histories may be, as the root of the sum of their squared "
            "differences over all channels and samples."
        )
        unit, secrets = secret_unit(scenario.model, self.protect), secret_names(scenario.model)
        return [
            Slider("epsilon", "Privacy loss allowed (ε)", epsilon, falling=True),
            Slider("delta", "Chance that the promise fails (δ)", delta, ("Weaker", "More private"), stops=DELTAS),
            Slider(
                "beta",
                "Size of the difference to hide (β)",
                beta,
                ("Small", "More private"),
                f"beta-{self.protect}",
                unit,
            ),
            Choice("protect", "What is secret", secrets, change=_with_secret, prominent=True),
            Choice(
                "calibration", "Calibration", {"exact": "Exact (least noise)", "classic": "Classic (the paper's bound)"}
            ),
        ]

    def protection(self, design: AuditedDesign) -> tuple[str, str, str]:
        labels, state = design.scenario.model.labels, self.protect == "state"
        after, before = (percent(design.guarantee(self.protect, baseline=free).accuracy) for free in (False, True))
        if state:
            return (
                f"The output noise follows the paper's calibration for epsilon {figure(self.epsilon)} on the whole "
                "state, which is no guarantee in closed loop: for one, make the disturbance the secret",
                "The whole state",
                "The controller feeds the noise back into the state, so an attacker who uses the dynamics does better.",
            )
        model = "the plant is the nominal one" if design.robustness else "the model is exact"
        return (
            f"An eavesdropper who {ACCESS_WORDS[design.adversary[0]]} can tell two similar histories of the "
            f"{labels.disturbance} apart at most {after} of the time ({before} without privacy noise; guessing gives "
            "50%)",
            sentence(labels.disturbance),
            f"It holds however the secret is worked out, if {model} and the starting state is not known.",
        )

    def notes(self, design: AuditedDesign) -> list[str]:
        alone = "Against an adversary with its own sensors, only the sensors' natural noise protects the state."
        caveats = [STATE_CAVEAT, *[alone] * (design.adversary[0] == "sensors")]
        return super().notes(design) + caveats * (self.protect == "state")


def _free_beta(scenario: Scenario, secret: Secret) -> float:
    sensitivity = without_privacy(scenario)[1].sensitivity[secret]
    return allowed_mu(epsilon=1, delta=1e-5) / sensitivity if 0 < sensitivity < 1 / NOTHING else 1e-3


def _with_secret(scenario: Scenario, secret: Secret) -> Scenario:
    """The two secrets have different units, so beta starts afresh."""
    beta = DPGoal.suggest(scenario, protect=secret).beta
    return scenario.replace(goal=scenario.goal.replace(protect=secret, beta=beta))
