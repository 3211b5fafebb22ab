"""What any design does when the model is wrong."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from dpcore.analysis.audit import Proposal
from dpcore.analysis.margin import DiskMargin, disk_margin
from dpcore.analysis.numerics import numerics
from dpcore.analysis.robustness import Finding
from dpcore.analysis.variation import Variation, places
from dpcore.api.result import Design
from dpcore.base.errors import InputError
from dpcore.base.values import checked, instance, one_of, probability, whole
from dpcore.display.document import strict
from dpcore.display.stress import margin_words, stress_verdict, what_moved
from dpcore.goals.base import goal_of
from dpcore.goals.promise import finding
from dpcore.scenario.core import Scenario
from dpcore.scenario.uncertainty import PARAMETERS

if TYPE_CHECKING:
    import plotly.graph_objects as go

DEFAULT_WIDTH = 0.2
MAX_STEPS = 10
# Counted with the noise's filters. Each plant tried costs an audit, at the cube of the states.
MAX_STATES = 210


@dataclass(frozen=True, eq=False, repr=False)
class StressTest:
    """A design on plants that differ from its model: see `stress_test`.

    Attributes
    ----------
    scenario : Scenario
    widths : dict
        The relative half-width by which each parameter moved.
    findings : tuple
        One for each plant, beginning with the nominal one. Each has its `variation`; `privacy`, the share kept of the
        floor, of beta, or else of the nominal least error; the adversary's `error` variances; `swings`, as standard
        deviations against the nominal ones; `slowest_pole`; and whether it is `stable` and the goal `holds`.
    disk_margin
        A guaranteed alpha at all `inputs` and at all `outputs`, the smaller `size`, and the `gain` range and the
        `phase` in degrees that it allows. None in an open loop.
    holds : bool
        Whether the goal, the limits and stability held on every plant tried.
    message, assumptions, margin_message : str
        The worst that happened, what was tried, and the disk margin, in sentences.
    remedy : Scenario or None
        The scenario that asks for a design that holds where this one fails. It has not been designed yet.

    Examples
    --------
    >>> import dpcore
    >>> test = stress_test(dpcore.design(Scenario.from_dict({"plant": {"preset": "scalar"}})))
    >>> test.holds, test.remedy.uncertainty.widths
    (False, {'W': 0.2, 'V': 0.2})
    """

    scenario: Scenario
    widths: dict[str, float]
    findings: tuple[Finding, ...]
    disk_margin: DiskMargin | None
    assumptions: str

    @property
    def holds(self) -> bool:
        return all(each.holds for each in self.findings)

    @property
    def message(self) -> str:
        return stress_verdict(self.scenario, self.findings)

    @property
    def margin_message(self) -> str:
        return margin_words(self.disk_margin)

    @property
    def remedy(self) -> Scenario | None:
        failed = {name for each in self.findings if not each.holds for name, _ in each.variation.factors}
        uncertainty = self.scenario.uncertainty.replace(**{name: self.widths[name] for name in failed})
        wider = self.scenario.replace(uncertainty=uncertainty)
        return wider if failed and not goal_of(wider).lacks(wider) else None

    def __repr__(self) -> str:
        return f"<StressTest: held on {sum(each.holds for each in self.findings)} of {len(self.findings)} plants>"

    def plot(self, quantity: Literal["privacy", "swings", "slowest_pole"] = "privacy") -> go.Figure:
        """One row for each parameter, with how far the quantity goes as it falls and as it rises."""
        from dpcore.display.plots.stress import QUANTITIES, stress_chart

        return stress_chart(self.scenario, self.widths, self.findings, one_of("quantity", QUANTITIES, quantity))

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON: a figure that is infinite is null."""
        margin, remedy = self.disk_margin, self.remedy
        figures = "privacy", "error", "swings", "slowest_pole", "stable", "holds"
        plants = [
            {"plant": each.variation.to_dict(), **{name: getattr(each, name) for name in figures}}
            for each in self.findings
        ]
        return strict(
            {
                "holds": self.holds,
                "message": self.message,
                "assumptions": self.assumptions,
                "widths": self.widths,
                "plants": plants,
                "disk_margin": margin
                and {**asdict(margin), "size": margin.size, "gain": margin.gain, "phase": margin.phase},
                "remedy": remedy and remedy.to_dict(),
            }
        )


def stress_test(design: Design, *, width: float | None = None, steps: int = 1) -> StressTest:
    """Audit a design's privacy, swings and stability as each parameter of its plant moves, and find its disk margin.

    One parameter moves at a time, in all areas or lines together. The noise and the controller stay fixed, and the
    adversary knows the true plant. The disk margin is alpha = 1 / ||D (S - I/2) D^-1||_inf, for the loop's
    sensitivity S and a diagonal scaling D.

    Parameters
    ----------
    design : Design
    width : float, optional
        Move every parameter that the plant has by this share either way. Without it, the scenario's `uncertainty`
        says what moves; where there is none, every parameter moves by 0.2.
    steps : int
        How many values to try on each side of the nominal one, up to 10.

    Returns
    -------
    StressTest

    Raises
    ------
    InputError
        If an argument is wrong, or the plant and the noise's filters have over 210 states.
    NumericalError
        If no figure could be trusted.

    Examples
    --------
    >>> import dpcore
    >>> design = dpcore.design(Scenario.from_dict({"plant": {"preset": "four-area"}}))
    >>> round(min(each.privacy for each in stress_test(design, width=0.1).findings), 2)
    0.87
    """
    scenario = instance("design", Design, design, "Make one with dpcore.design.").scenario
    if not 1 <= (steps := checked("steps", whole, steps)) <= MAX_STEPS:
        raise InputError(f"steps must be 1 to {MAX_STEPS}, but is {steps}.")
    if reason := no_stress_test(design):
        raise InputError(reason)
    default, widths = width is None and not scenario.uncertainty, scenario.uncertainty.widths
    if default or width is not None:
        widths = dict.fromkeys(PARAMETERS, DEFAULT_WIDTH if default else checked("width", probability, width))
    widths = {name: each for name, each in widths.items() if places(scenario.plant, name)}
    further = len(scenario.uncertainty.plants)
    variations = [Variation()]
    variations += [
        Variation(((name, (1 + each * step / steps,) * places(scenario.plant, name)),))
        for name, each in widths.items()
        for step in range(-steps, steps + 1)
        if step
    ]
    variations += [Variation(further=number + 1) for number in range(further)]
    proposal = Proposal(design.mechanism, design.controller)
    with numerics():
        findings = tuple(finding(scenario, proposal, design.audit, each) for each in variations)
        margin = disk_margin(scenario, design.mechanism, design.controller) if design.controller else None
    return StressTest(scenario, widths, findings, margin, what_moved(widths, further, default))


def no_stress_test(design: Design) -> str:
    """Why this design has no stress test; empty if it has one. It computes nothing."""
    states = len(design.estimator.Ahat)
    return (
        f"The stress test takes up to {MAX_STATES} states, with those of the noise's filters, and this design has "
        f"{states}. Reduce the model."
    ) * (states > MAX_STATES)
