"""Sentences and rows for what a design does on other plants."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dpcore.analysis.margin import DiskMargin
from dpcore.analysis.robustness import Finding
from dpcore.analysis.variation import Variation
from dpcore.base.words import change, cut, figure, sentence
from dpcore.scenario.core import Scenario
from dpcore.scenario.uncertainty import Uncertainty

# These reach a stakeholder, who may not know a variance. An intensity is one.
NAMES = {
    "W": "disturbance intensity",
    "V": "sensor noise intensity",
    "inertia": "inertia",
    "damping": "damping",
    "droop": "droop",
    "turbine_time": "turbine time",
    "coefficient": "line strength",
}
COLUMNS = ("plant", "privacy kept", "swings", "slowest pole", "holds")
FIXED = "The noise and the controller stay as designed, and the eavesdropper knows the true plant."


def share(kept: float) -> str:
    """A share that is kept, rounded down."""
    return f"{math.floor(100 * kept + 1e-9)}%" if kept < 100 else "over 100 times"


def width_words(width: float) -> str:
    return f"±{100 * width:.3g}%"


def uncertainty_words(uncertainty: Uncertainty) -> str:
    """As in '±20% in inertia and damping; and 2 further plants'."""
    names: dict[str, list[str]] = {}
    for name, width in uncertainty.widths.items():
        names.setdefault(width_words(width), []).append(NAMES[name])
    parts = [f"{width} in {_and(each)}" for width, each in names.items()]
    if further := len(uncertainty.plants):
        parts.append(f"{further} further plant{'s' * (further > 1)}")
    return "; and ".join(parts)


def plant_words(variation: Variation) -> str:
    """As in 'with 20% more inertia', or 'on further plant 2'."""
    if variation.further:
        return f"on further plant {variation.further}"
    alike: dict[tuple[str, str], list[str]] = {}
    for name, factors in variation.factors:
        if set(factors) != {1.0}:
            alike.setdefault((_step(min(factors)), _step(max(factors))), []).append(NAMES[name])
    moves = [
        f"{low} {_and(names)}" if low == high else f"{_and(names)} from {low} to {high} across the grid"
        for (low, high), names in alike.items()
    ]
    if not moves:
        return "on the nominal plant"
    return f"with {'; '.join(moves[:-1])}; and {moves[-1]}" if moves[1:] else f"with {moves[0]}"


def _step(factor: float) -> str:
    return f"{100 * abs(factor - 1):.3g}% {'more' if factor > 1 else 'less'}"


def _and(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def promise_words(scenario: Scenario) -> str:
    """What a finding's `privacy` is a share of."""
    if scenario.floors().any():
        return "its floor (as a squared error)"
    if any(scenario.goal.adjacency(secret) for secret in ("state", "disturbance")):
        return "the difference β that it hides"
    return "the eavesdropper's least squared error"


def stress_verdict(scenario: Scenario, findings: Sequence[Finding]) -> str:
    """The worst that happened, in one or two sentences."""
    weakest, wildest = min(findings, key=lambda each: each.privacy), max(findings, key=lambda each: each.swings)
    kept = f"the design keeps {share(weakest.privacy)} of {promise_words(scenario)}"
    privacy = f"{sentence(plant_words(weakest.variation))}, {kept}."
    if all(each.holds for each in findings):
        privacy = f"It held on the {len(findings)} plants tried. At worst, {plant_words(weakest.variation)}, {kept}."
    if unstable := [each for each in findings if not each.stable]:
        worst = max(unstable, key=lambda each: each.slowest_pole)
        return f"{sentence(plant_words(worst.variation))}, the loop is not stable. {privacy}"
    if not scenario.closed_loop:
        return privacy
    swings = f"The swings are at worst {change(wildest.swings)}, {plant_words(wildest.variation)}"
    over = any(check.name.startswith("Variance") for each in findings for check in each.broken)
    return f"{privacy} {swings}{'; a limit is broken' * over}. The loop stays stable."


def what_moved(widths: dict[str, float], further: int, default: bool) -> str:
    """What a stress test tried, and what it assumes."""
    moves = _and([f"{NAMES[name]} {width_words(width)}" for name, width in widths.items()] or [""])
    if default:
        moves = f"{_and([NAMES[name] for name in widths])}, by a default of {width_words(max(widths.values()))}"
    together = ", in all areas together" * bool(widths.keys() - {"W", "V"})
    parts = [f"One parameter moves at a time{together}: {moves}."] * bool(widths)
    return " ".join([*parts, *["Each further plant is tried as it is given."] * bool(further), FIXED])


def margin_words(margin: DiskMargin | None) -> str:
    if margin is None:
        return "An open loop has no disk margin."
    low, high = margin.gain
    # Two digits of the change itself, since a small margin leaves the factors next to one.
    gain = f"{figure(cut(100 * (1 - low), 2))}% lower or "
    gain += f"{figure(cut(100 * (high - 1), 2))}% higher" if high < 100 else "100 times higher"
    return (
        f"The disk margin is at least {figure(cut(margin.size, 2))}: the loop stays stable if the gain of every input, "
        f"or of every sensor, is up to {gain}, or its phase is off by up to {figure(cut(margin.phase, 2))}°."
    )


def stress_rows(findings: Sequence[Finding]) -> list[tuple[str, str, str, str, str]]:
    return [
        (
            sentence(plant_words(each.variation).split(" ", 1)[1]),
            share(each.privacy),
            change(each.swings) if each.stable else "not stable",
            f"{each.slowest_pole:.6g}",
            "yes" if each.holds else "no",
        )
        for each in findings
    ]
