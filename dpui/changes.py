"""What a change did to the scenario, in words. Nothing here touches Streamlit."""

from __future__ import annotations

import re

from dpcore.base.words import figure
from dpcore.display.differences import described, differences
from dpcore.display.ranking import ABSENT
from dpcore.display.stress import uncertainty_words
from dpcore.scenario.core import Scenario

_OF_THE_PLANT = ("Plant", "Size", "Sample time (s)")
_OF_SIGNALS = ("Private states", "Limit on the variance of ")
_NUMBER = re.compile(r"(±?)(-?[0-9]*\.[0-9]+(?:e[-+]?[0-9]+)?)(%?)")
_DIGITS = range(3, 18)
_MOST_ENTRIES, _MOST_LETTERS = 4, 80
_MOST_IN_PASSING = 2


def side_effects(before: Scenario, after: Scenario) -> str:
    """The settings that moved along with the one that the visitor changed; empty if none did."""
    old, new = described(before), described(after)
    moved = [label for label in new | old if old.get(label) != new.get(label) and label not in _OF_THE_PLANT]
    if (before.private, before.limits) == (after.private, after.limits):  # Signals that were renamed have not moved.
        moved = [label for label in moved if not label.startswith(_OF_SIGNALS)]
    same_kind = before.goal.kind == after.goal.kind
    if not same_kind:  # Another kind of goal has other fields, and that those of the old one are gone is no news.
        moved = [label for label in moved if label in new]
    if before.plant != after.plant:
        lead = "To suit the plant, these changed too."
    elif len(moved) < 2 or after.replace(adversary=before.adversary) == before:
        return ""
    elif after.uncertainty and after.replace(uncertainty=before.uncertainty) == before:
        return f"The design now allows for {uncertainty_words(after.uncertainty)}. Change that on the Plant page."
    elif same_kind or after.replace(goal=before.goal) != before:
        lead = "These changed together."
    else:
        return ""
    parts = [_phrase(label, old.get(label, ABSENT), new.get(label, ABSENT)) for label in moved]
    return " ".join([lead, *parts]) if parts else ""


def now(before: Scenario, after: Scenario) -> str:
    """The first few differences, for a passing remark. Under another plant its title says enough."""
    rows = differences([before, after])
    parts = [_phrase(label, *cells) for label, cells in rows.items() if label != "Plant" or len(rows) == 1]
    if len(parts) > _MOST_IN_PASSING and before.plant != after.plant:
        return f"The plant is now: {after.model.labels.title}, with the settings that it had."
    if len(parts) > _MOST_IN_PASSING and "Goal" in rows:
        return _phrase("Goal", *rows["Goal"])
    more = len(parts) - _MOST_IN_PASSING
    return " ".join(parts[:_MOST_IN_PASSING]) + f" And {more} more." * (more > 0)


def _entries(value: str, digits: int) -> list[str]:
    return [
        f"{found[1]}{figure(float(found[2]), digits)}{found[3]}" if (found := _NUMBER.fullmatch(each)) else each
        for each in value.split(_separator(value))
    ]


def _separator(value: str) -> str:
    return "; " if "; " in value else ", "


def _short(value: str, digits: int, start: int) -> str:
    """Numbers to these digits, and a long list by two entries from `start` on."""
    entries, separator = _entries(value, digits), _separator(value)
    if len(entries) <= (_MOST_ENTRIES if len(separator.join(entries)) <= _MOST_LETTERS else 3):
        return separator.join(entries)
    shown = entries[start : start + 2]
    return f"{'… ' * bool(start)}{separator.join(shown)} and {len(entries) - len(shown)} more"


def _phrase(label: str, old: str, new: str) -> str:
    """With no more digits and entries than it takes to tell the two apart."""
    digits = next((each for each in _DIGITS if _entries(old, each) != _entries(new, each)), _DIGITS[0])
    before, after = _entries(old, digits), _entries(new, digits)
    start = 0
    if len(before) == len(after) and before[:2] == after[:2]:
        start = next((place for place, entry in enumerate(before) if entry != after[place]), 0)
    old, new = _short(old, digits, start), _short(new, digits, start)
    if new == ABSENT:
        return f"{label}: dropped (was {old})."
    return f"{label}: {new}." if old == ABSENT else f"{label}: {new} (was {old})."
