"""How a design fares on other plants, and better designs than the one that was asked for."""

from __future__ import annotations

from dpcore.api.result import Design
from dpcore.api.solve import design
from dpcore.api.stress import stress_test
from dpcore.base.errors import DPCoreError
from dpcore.display.answers import WRONG, Answer, Line, cheaper, untested
from dpcore.display.stress import share
from dpcore.display.units import Units
from dpcore.scenario.core import Scenario


def with_spectrum(scenario: Scenario, spectrum: str) -> Scenario:
    return scenario.replace(noise=scenario.noise.replace(spectrum=spectrum))


def shaped_offer(scenario: Scenario, white: Design | DPCoreError, units: Units) -> Answer | None:
    """None where shaping has no meaning, gives no design or gains little."""
    if not isinstance(white, Design) or scenario.noise.spectrum == "shaped" or white.mechanism.silent:
        return None
    try:
        return cheaper(white, design(with_spectrum(scenario, "shaped")), units)
    except DPCoreError:
        return None


def stress_answer(_scenario: Scenario, outcome: Design | DPCoreError, _units: Units) -> Answer | None:
    """None for a design under uncertainty, whose frame has the answer."""
    if not isinstance(outcome, Design) or outcome.robustness is not None:
        return None
    try:
        test = stress_test(outcome)
    except DPCoreError as error:
        return untested(str(error))
    if test.holds:
        return Answer(WRONG, f"Held on {len(test.findings)} plants", (Line(test.message), Line(test.assumptions)))
    stable = all(each.stable for each in test.findings)
    kept = min(each.privacy for each in test.findings)
    figure = (
        "It can become unstable"
        if not stable
        else f"{share(kept)} of the privacy is kept"
        if kept < 1
        else "A limit breaks"
    )
    line = Line(test.message, warning=not stable)
    if remedy := test.remedy:
        line = Line(test.message, not stable, "Find a design that holds", "robust", remedy.uncertainty.widths)
    return Answer(WRONG, figure, (line, Line(test.assumptions)))
