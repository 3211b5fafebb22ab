"""Numbers and lists as they stand in a sentence, rounded to the safe side."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dpcore.base.values import rounded

# A figure this close to a round one is that one.
_ROUND_OFF = 1e-12


def figure(value: float, digits: int = 3) -> str:
    """A number for a sentence: plain decimals where they are short."""
    if not math.isfinite(value):
        return "unbounded"
    value = rounded(value, digits)
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return np.format_float_positional(value, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1).replace("e+", "e")


def cut(value: float, digits: int = 3) -> float:
    """Rounded down, so that no more error is claimed than the audit found."""
    return rounded(value * (1 + _ROUND_OFF), digits, math.floor)


def raised(value: float) -> float:
    """Two digits, rounded up, so that no less cost is claimed than the audit found."""
    return rounded(value * (1 - _ROUND_OFF), 2, math.ceil)


@lru_cache(maxsize=1024)
def typical(variance: float, unit: str | None = None, digits: int = 3) -> str:
    """A variance as a standard deviation, with its unit."""
    return f"{figure(cut(math.sqrt(variance), digits))} {unit or ''}".strip()


def squared(unit: str) -> str:
    """The unit of a variance, from that of its signal."""
    return unit and (f"{unit}²" if unit.isalpha() else f"({unit})²")


def percent(chance: float) -> str:
    """An attacker's chance, rounded up."""
    return f"{math.ceil(100 * chance - 1e-9)}%"


def change(ratio: float) -> str:
    """A ratio of sizes, rounded up, as in 'the swings are ...'."""
    if abs(ratio - 1) < 0.005:
        return "about the same"
    if (more := math.ceil(100 * (ratio - 1) - 1e-9)) >= 100:
        return f"{figure(raised(ratio))} times as large"
    return f"{abs(more)}% {'larger' if more > 0 else 'smaller'}" if more else "about the same"


def listed(names: Sequence[str], marked: tuple[bool, ...]) -> str:
    chosen = [name for name, mark in zip(names, marked, strict=True) if mark]
    return ", ".join(chosen[:6]) + (f" and {len(chosen) - 6} more" if len(chosen) > 6 else "")


def sentence(words: str) -> str:
    """The same words with a capital first letter."""
    return words[:1].upper() + words[1:]
