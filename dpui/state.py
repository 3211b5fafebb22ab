"""The visitor's scenario. It is the one source of truth: the controls are drawn from it on every rerun.

Change it in a widget's callback. After a change in a page's body, call `st.rerun()` so that the sidebar follows.
"""

from __future__ import annotations

import streamlit as st

from dpcore.hosting.settings import settings
from dpcore.plant.spec import PlantSpec
from dpcore.scenario.core import Scenario
from dpui import refit

START = Scenario.from_dict({"plant": {"preset": "four-area"}})


def scenario() -> Scenario:
    """What the visitor has asked for. It may be out of reach: `dpui.current.design` has what is shown."""
    return st.session_state.get("scenario", START)


def update(changed: Scenario) -> None:
    """Make an edit to the scenario. Raises InputError, and changes nothing, if it is too large for this server."""
    settings().require_size(changed)
    st.session_state["scenario"] = changed


def adopt(other: Scenario) -> None:
    """Replace the scenario with one from elsewhere: a link, a file, a preset, a lesson or a pinned design."""
    update(other)
    st.session_state["revision"] = revision() + 1


def revision() -> int:
    """Counts adoptions. Put it in the key of a widget that holds edits of its own, so that they start afresh."""
    return st.session_state.get("revision", 0)


def edit_plant(plant: PlantSpec) -> None:
    """Take an edited plant, and keep the private states, the goal and the limits as far as they fit."""
    update(refit.for_edited_plant(scenario(), plant))


def open_plant(plant: PlantSpec) -> None:
    """Take a preset or an unrelated plant, with private states, a goal and limits that suit it."""
    adopt(refit.for_new_plant(scenario(), plant))


def set_private(names: tuple[str, ...]) -> None:
    """Choose the private states."""
    update(refit.for_private_states(scenario(), names))


def variances() -> bool:
    """Whether the visitor wants variances in the charts, instead of standard deviations."""
    return st.session_state.get("variances", False)
