"""The visitor's scenario. It is the one source of truth: the controls are drawn from it on every rerun.

Change it in a widget's callback. After a change in a page's body, call `st.rerun()` so that the sidebar follows.
Every change is a step in one undo history, and one that reaches further than was asked leaves a notice.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import streamlit as st

from dpcore.exports.work import Origin, Step, Work
from dpcore.hosting.settings import settings
from dpcore.plant.spec import PlantSpec
from dpcore.scenario.core import Scenario
from dpui import changes, refit

START = Scenario.from_dict({"plant": {"preset": "four-area"}})


@dataclass(frozen=True)
class Notice:
    """What the visitor must be told about the latest change, and the `earlier` work that it pushed aside."""

    text: str
    earlier: Step | None = None


def scenario() -> Scenario:
    """What the visitor has asked for. It may be out of reach: `dpui.current.design` has what is shown."""
    return st.session_state.get("scenario", START)


def work() -> Work:
    """The scenario with its history."""
    return st.session_state.get("work") or Work((Step.opened(scenario()),))


def _keep(changed: Work, notice: Notice | None = None) -> None:
    st.session_state.update(work=changed, scenario=changed.present.scenario, notice=notice)


def update(changed: Scenario) -> None:
    """Make an edit to the scenario. Raises InputError, and changes nothing, if it is too large for this server."""
    settings().require_size(changed)
    if changed != scenario():
        _keep(work().then(replace(work().present, scenario=changed)), _side_effects(scenario(), changed))


def _side_effects(before: Scenario, after: Scenario) -> Notice | None:
    text = changes.side_effects(before, after)
    return Notice(text) if text else None


def adopt(other: Scenario, via: str = "") -> None:
    """Replace the scenario with one from elsewhere. `via` names its link, pin or lesson, where it can be had again."""
    settings().require_size(other)
    _keep(work().opening(Step.opened(other, via)))
    refresh()


def adopt_aloud(other: Scenario, name: str, via: str = "") -> None:
    """Adopt a scenario, say what `name` has replaced, and offer that back."""
    replaces = other != scenario() or work().present.is_visit
    adopt(other, via)
    if replaces and work().aside and work().aside[0].scenario not in (START, other):
        st.session_state["notice"] = Notice(f"{name} is open, and your earlier work is set aside.", work().aside[0])


def bring_back(step: Step) -> None:
    """Return to work that was set aside."""
    restore(work().opening(step))


def go_back_to(earlier: Scenario) -> None:
    """Return to a scenario that the visitor has had, as a new step."""
    step = next((each for each in reversed(work().steps) if each.scenario == earlier), Step.opened(earlier))
    restore(work().then(step))


def restore(other: Work) -> None:
    """Take a whole history in place of this one."""
    _keep(other)
    refresh()


def travel(offset: int) -> None:
    """Undo (-1) or redo (+1) one step, and say what that changed."""
    before = scenario()
    restore(work().moved(offset))
    if scenario() != before:
        st.session_state["remark"] = f"{'Undone' if offset < 0 else 'Redone'}. {changes.now(before, scenario())}"


@contextmanager
def one_step() -> Iterator[None]:
    """All changes inside the block are one step of the history, or none at all if the block fails."""
    before, notice = work(), st.session_state.get("notice")
    try:
        yield
    except BaseException:
        _keep(before, notice)
        raise
    after = work()
    if after != before:
        whole = replace(before.then(after.present), aside=after.aside)
        _keep(whole, _side_effects(before.present.scenario, scenario()))


def refresh() -> None:
    """Make every widget that holds edits of its own start afresh."""
    st.session_state["revision"] = revision() + 1


def revision() -> int:
    """Counts adoptions. Put it in the key of a widget that holds edits of its own, so that they start afresh."""
    return st.session_state.get("revision", 0)


def set_origin(origin: Origin) -> None:
    """Record where the present plant came from."""
    _keep(work().then(replace(work().present, origin=origin)), st.session_state.get("notice"))


def edit_plant(plant: PlantSpec, areas: refit.Areas | None = None) -> None:
    """Take an edited plant, and keep the private states, the goal and the limits as far as they fit."""
    update(refit.for_edited_plant(scenario(), plant, areas))


def open_plant(plant: PlantSpec) -> None:
    """Take a preset or an unrelated plant, with private states, a goal and limits that suit it."""
    adopt(refit.for_new_plant(scenario(), plant))


def set_private(names: tuple[str, ...]) -> None:
    """Choose the private states."""
    update(refit.for_private_states(scenario(), names))


def variances() -> bool:
    """Whether the visitor wants variances in the charts, instead of standard deviations."""
    return st.session_state.get("variances", False)
