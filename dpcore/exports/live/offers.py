"""Better designs than the one that was asked for, where there are some."""

from __future__ import annotations

from dpcore.api.result import Design
from dpcore.api.solve import design
from dpcore.base.errors import DPCoreError
from dpcore.display.answers import Answer, cheaper
from dpcore.display.units import Units
from dpcore.scenario.core import Scenario


def with_shaped_noise(scenario: Scenario) -> Scenario:
    return scenario.replace(noise=scenario.noise.replace(spectrum="shaped"))


def shaped_offer(scenario: Scenario, white: Design | DPCoreError, units: Units) -> Answer | None:
    """None where shaping has no meaning, gives no design or gains little."""
    if not isinstance(white, Design) or scenario.noise.spectrum == "shaped" or white.mechanism.silent:
        return None
    try:
        return cheaper(white, design(with_shaped_noise(scenario)), units)
    except DPCoreError:
        return None
