"""The most that a state, a performance output or an actuator may swing."""

from __future__ import annotations

import math
from functools import partial

import streamlit as st

from dpcore.analysis.result import AuditedDesign
from dpcore.base.errors import DPCoreError, InputError
from dpcore.base.words import figure, sentence, squared
from dpcore.io.numbers import Comma, parse_number
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import spoken
from dpui import solves, state
from dpui.editor.widgets import field
from dpui.text import plain

# Enough to keep what was typed, and few enough to hide the round-off of squaring it.
_DIGITS = 12


def draw() -> None:
    scenario = state.scenario()
    model, limits = scenario.model, dict(scenario.limits)
    signals = list(dict.fromkeys(scenario.private + model.performance + model.inputs + model.states))
    st.caption(
        f"A design must keep each of these signals within its limit, given as a {_quantity()}. An input's limit covers "
        "the command and its noise together. Empty a box to remove its limit."
    )
    remarks = {}
    for name in (name for name in signals if name in limits):
        shown = _written(limits[name] if state.variances() else math.sqrt(limits[name]))
        with st.container(gap="xsmall"):
            field(st.text_input, _label(scenario, name), f"limit-{signals.index(name)}", shown, partial(_set, name))
            remarks[name] = st.empty()
    if free := [name for name in signals if name not in limits]:
        with st.container(border=True, gap="xsmall"):
            name = st.selectbox(
                "Add a limit on", free, format_func=lambda each: sentence(spoken(scenario, each)), key="limit-signal"
            )
            field(st.text_input, _label(scenario, name), "limit-new", "", partial(_set, name), placeholder="No limit")
            remarks[name] = st.empty()
    if (design := _design(scenario)) is not None:
        for name, place in remarks.items():
            now, free_of_noise = (_size(_variance(design, name, baseline)) for baseline in (False, True))
            place.caption(f"It is {now} with this design, and {free_of_noise} without privacy noise.")


def _written(size: float) -> str:
    """As it was typed. The endless root or square of a typed number is shortened, and kept whole until it is edited."""
    whole = f"{size:.{_DIGITS}g}"
    return whole if whole == f"{size:.{_DIGITS - 3}g}" else f"{size:.4g}"


def _quantity() -> str:
    return "variance" if state.variances() else "standard deviation"


def _size(variance: float) -> str:
    return figure(variance if state.variances() else math.sqrt(variance))


def _label(scenario: Scenario, name: str) -> str:
    unit = scenario.model.units.get(name)
    suffix = "" if not unit else f", in {squared(unit)}" if state.variances() else f", in {unit}"
    return plain(f"Largest {_quantity()} of {spoken(scenario, name)}{suffix}")


def _design(scenario: Scenario) -> AuditedDesign | None:
    """The yardstick for a limit. Where there is no design, the page's last section says why."""
    try:
        outcome = solves.solve(scenario)
    except DPCoreError:
        return None
    return outcome if isinstance(outcome, AuditedDesign) else None


def _variance(design: AuditedDesign, name: str, baseline: bool) -> float:
    model, found = design.scenario.model, (design.baseline if baseline else design.audit).variances
    pairs = zip(
        model.states + model.performance + model.inputs,
        (*found.state, *found.performance, *found.actuator),
        strict=True,
    )
    return max(variance for signal, variance in pairs if signal == name)


def _set(name: str, text: str, comma: Comma | None) -> None:
    limits = {other: limit for other, limit in state.scenario().limits if other != name}
    if text.strip():
        size = parse_number(text.strip().removeprefix("±"), f"The limit on {name}", comma=comma)
        if size <= 0:
            raise InputError(f"The limit on {name} must be greater than 0. For no limit, leave the box empty.")
        limits[name] = size if state.variances() else float(f"{size * size:.{_DIGITS + 3}g}")
    state.update(state.scenario().replace(limits=limits))
