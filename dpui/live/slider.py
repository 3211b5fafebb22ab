"""The slider that this visitor has: one scenario at each of some levels."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import streamlit as st

from dpcore.display.units import Units
from dpcore.exports.live.deck import in_order
from dpcore.exports.live.frames import Options
from dpcore.scenario.core import Scenario
from dpui.sidebar.goal import level_label, level_stops


@dataclass(frozen=True)
class Track:
    """`base` stays while only the level moves, so that a list of levels keeps its proportions to the last digit."""

    base: Scenario
    levels: tuple[float, ...]

    def at(self, level: float) -> Scenario:
        return self.base if level == self.base.goal.level else self.base.with_level(level)

    def holds(self, scenario: Scenario) -> bool:
        level = scenario.goal.level
        return scenario.goal.kind == self.base.goal.kind and level in self.levels and self.at(level) == scenario

    def id(self, options: Options) -> str:
        """Frames with the same id belong together."""
        return hashlib.sha256(repr((self.base.key(), self.levels, options)).encode()).hexdigest()[:16]


def track(scenario: Scenario) -> Track:
    """A level between stops gets one of its own, which stays, so that the others do not shift under the pointer."""
    known: Track | None = st.session_state.get("track")
    if known is None or not known.holds(scenario):
        level, written = scenario.goal.level, level_label(scenario, units=Units())
        others = [stop for stop in level_stops(scenario) if written(stop) != written(level)]
        known = st.session_state["track"] = Track(scenario, tuple(in_order(scenario, [level, *others])))
    return known
