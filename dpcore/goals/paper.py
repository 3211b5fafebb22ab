"""The `paper` goal: least tr(Wp^-1) + tr(Vp^-1) under ceilings. No performance limit means an open loop."""

from __future__ import annotations

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from dpcore.analysis.audit import Audit, Check, Proposal, audit, check_each, estimator_error
from dpcore.analysis.equations import whitener
from dpcore.analysis.result import AuditedDesign
from dpcore.base.errors import InputError
from dpcore.base.words import typical
from dpcore.goals.base import (
    Goal,
    as_levels,
    free_errors,
    free_performance,
    performance_checks,
    register,
    span_above,
)
from dpcore.goals.controls import Choice, Slider, Words
from dpcore.plant.diagnostics import diagnose
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Levels
from dpcore.scenario.mechanism import SIDES
from dpcore.scenario.names import located
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.ceilings import by_lmis, by_riccati, under_ceilings
from dpcore.synthesis.unreachable import Unreachable

# The interior-point solver factors a matrix whose side grows with the square of the states: memory grows as n^4.
MAX_LMI_STATES = {"reduced": 21, "printed": 15}
# An error within this share of its ceiling is not pointed out as under it.
AT_CEILING = 0.98
_FORMS = {"auto": "Automatic", "theorem": "Theorems (stable plants only)", "corollary": "Corollaries"}
_ROUTES = {
    "auto": "Automatic",
    "riccati": "Riccati equations (fastest)",
    "reduced": "Reduced LMIs",
    "printed": "LMIs as printed (slow)",
}


@register
class PaperGoal(Goal):
    level_key = error_key = "error_ceiling"
    performance_key, error_bound, estimator, max_states = "performance_variance", "ceiling", "predictor", 210
    words = Words(
        "The paper's design",
        "the most noise under ceilings on the error and the swings. A ceiling guarantees no privacy.",
        "the paper's ceiling of",
        "Ceiling on the error",
    )

    kind: Literal["paper"] = "paper"
    error_ceiling: Levels = Field(title="Ceiling, as a variance")
    performance_variance: Levels | None = Field(default=None, title="Limit on the swings, as a variance")
    form: Literal["auto", "theorem", "corollary"] = "auto"
    route: Literal["auto", "riccati", "reduced", "printed"] = "auto"

    @property
    def closed_loop(self) -> bool:
        return self.performance_variance is not None

    @property
    def chosen_route(self) -> str:
        """Naming the theorems or the corollaries asks for their LMIs."""
        return self.route if self.route != "auto" else "riccati" if self.form == "auto" else "reduced"

    @property
    def slow(self) -> bool:
        return self.chosen_route != "riccati"

    def lacks(self, scenario: Scenario) -> str:
        why = " The paper's objective is one of white covariances." * (scenario.noise.spectrum == "shaped")
        return super().lacks(scenario) + why * (not scenario.uncertainty)

    def require_size(self, scenario: Scenario) -> None:
        super().require_size(scenario)
        model, route = scenario.model, self.chosen_route
        size = max(map(len, (model.states, model.inputs, model.outputs, model.disturbances, model.performance)))
        if size > MAX_LMI_STATES.get(route, size):
            routes = "'riccati' or 'reduced'" if size <= MAX_LMI_STATES["reduced"] else "'riccati'"
            raise InputError(
                f"The {route} LMIs take up to {MAX_LMI_STATES[route]} states, or channels of one kind, and this "
                f"plant has {size}: they would need too much memory and time. Set goal.route to {routes}, which "
                "solves the same problem."
            )

    def solve(self, bench: Workbench) -> Proposal:
        scenario, found = bench.scenario, diagnose(bench.scenario.model)
        if self.form == "theorem" and not found.stable:
            raise Unreachable(
                f"Theorems 1 and 2 need a stable plant, and this one has a pole of size {np.abs(found.poles).max():.5g}"
                ". Set the form to 'auto' or 'corollary': the corollaries solve the same problem for any plant.",
                [(scenario.replace(goal=self.replace(form="auto")), "")],
            )
        if not self.slow:
            return by_riccati(bench, under_ceilings(bench))

        def passes(proposal: Proposal) -> bool:
            return all(check.holds for check in self.checks(scenario, proposal, audit(scenario, proposal)))

        return by_lmis(bench, under_ceilings(bench), self.chosen_route == "printed", self.form == "theorem", passes)

    def checks(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        error = found.errors[scenario.against].diagonal() * (1 + 2 * found.accuracy)
        if proposal.estimator is not None:
            error = estimator_error(scenario, proposal, proposal.estimator)
        checks = check_each("Predictor's error variance on", scenario.private, error, scenario.levels(), at_least=False)
        return checks + (performance_checks(scenario, found) if self.closed_loop else [])

    def span(self, scenario: Scenario, field: str) -> tuple[float, float]:
        if field == self.level_key:
            return span_above(free_errors(scenario, "predictor"), scenario.levels() / self.level)
        return span_above(free_performance(scenario), scenario.performance_limits() / self.level_of(field))

    @classmethod
    def suited_to(cls, scenario: Scenario) -> Self:
        return cls(
            error_ceiling=as_levels(4 * free_errors(scenario, "predictor"), max),
            performance_variance=as_levels(30 * free_performance(scenario), max),
        )

    def controls(self, scenario: Scenario) -> list[Slider | Choice]:
        ceiling = "The paper's E, as a standard deviation. The true error may be far below it."
        limit = (
            f"Largest swing allowed in the {scenario.model.labels.performance}",
            "The paper's Z, as a standard deviation.",
        )
        loop = "Design the noise and the estimator alone, with no limit on performance."
        return [
            Slider(self.level_key, "Ceiling on the eavesdropper's error", ceiling, ("Almost no noise", "More noise")),
            *[Slider(self.performance_key, *limit, ("Almost no room", "More noise"), "paper-limit")] * self.closed_loop,
            Choice("open-loop", "Open loop (no controller)", None, loop, not self.closed_loop, _with_open_loop, True),
            Choice("form", "Form", _FORMS),
            Choice("route", "Route", _ROUTES),
        ]

    def notes(self, design: AuditedDesign) -> list[str]:
        scenario, warning = design.scenario, "The paper's level is a ceiling, so it guarantees no privacy"
        errors, ceilings = design.error(), scenario.levels()
        lowest = int((errors / ceilings).argmin())
        if errors[lowest] >= AT_CEILING * ceilings[lowest]:
            return [f"{warning}."]
        name = scenario.private[lowest]
        error, ceiling = (
            typical(variances[lowest], scenario.model.units.get(name)) for variances in (errors, ceilings)
        )
        return [f"{warning}: the true error on {located(scenario, name)} is {error}, under a ceiling of {ceiling}."]

    def results(self, design: AuditedDesign) -> dict[str, Any]:
        return {"objective": objective(design)}


def objective(design: AuditedDesign) -> float:
    """tr(Wp^-1) + tr(Vp^-1) over the channels that carry noise."""
    total = 0.0
    for noise in map(design.mechanism.covariance, SIDES):
        if (used := noise.diagonal() > 0).any():
            T, singular = whitener(noise[np.ix_(used, used)])
            total += np.inf if len(singular) else float(np.vdot(T, T))
    return total


def _with_open_loop(scenario: Scenario, open_loop: bool) -> Scenario:
    limit = None if open_loop else PaperGoal.suggest(scenario).performance_variance
    return scenario.replace(goal=scenario.goal.replace(performance_variance=limit))
