"""What a change did to the scenario, in words. Nothing here touches Streamlit."""

from __future__ import annotations

import re

from dpcore.base.words import figure
from dpcore.display.differences import described, differences
from dpcore.display.ranking import ABSENT
from dpcore.scenario.core import Scenario

_OF_THE_PLANT = ("Plant", "Size", "Sample time (s)")
_NUMBER = re.compile(r"[0-9]*\.[0-9]+(e-?[0-9]+)?")
_MOST_ENTRIES = 4
_MOST_IN_PASSING = 2


def side_effects(before: Scenario, after: Scenario) -> str:
    """The settings that moved along with the one that the visitor changed; empty if none did."""
    old, new = described(before), described(after)
    moved = [label for label in new | old if old.get(label) != new.get(label) and label not in _OF_THE_PLANT]
    same_kind = before.goal.kind == after.goal.kind
    if not same_kind:  # Another kind of goal has other fields, and that those of the old one are gone is no news.
        moved = [label for label in moved if label in new]
    if before.plant != after.plant:
        lead = "To suit the plant, these changed too."
    elif len(moved) < 2 or after.replace(adversary=before.adversary) == before:
        return ""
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


def _short(value: str) -> str:
    """Numbers to a few digits, and a long list by its first entries."""
    separator = "; " if "; " in value else ", "
    entries = [figure(float(each)) if _NUMBER.fullmatch(each) else each for each in value.split(separator)]
    if len(entries) > _MOST_ENTRIES:
        return f"{separator.join(entries[:2])} and {len(entries) - 2} more"
    return separator.join(entries)


def _phrase(label: str, old: str, new: str) -> str:
    if _short(old) != _short(new):
        old, new = _short(old), _short(new)
    if new == ABSENT:
        return f"{label}: dropped (was {old})."
    return f"{label}: {new}." if old == ABSENT else f"{label}: {new} (was {old})."
