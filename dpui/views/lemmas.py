"""The paper's three lemmas as calculators, on the present plant."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from dpcore.analysis.lemmas import LemmaResult, lemma1, lemma2, lemma3
from dpcore.api.result import Design
from dpcore.base.values import rounded
from dpcore.base.words import figure
from dpcore.goals.dp import DPGoal
from dpcore.plant.statespace import Plant
from dpcore.scenario.goal import Calibration
from dpui import controls, shell, solves, tiles
from dpui.text import plain

_CALIBRATIONS: dict[Calibration, str] = {"classic": "Classic (as in the paper)", "exact": "Exact (less noise)"}


def draw(design: Design) -> None:
    goal, plant = design.scenario.goal, design.scenario.model
    asked = goal if isinstance(goal, DPGoal) else DPGoal(epsilon=1, delta=0.05, beta=design.guarantee("state").beta)
    st.markdown(
        "The lemmas size one equal noise for every measurement. They calibrate, but do not design: nothing here "
        "changes your scenario."
    )
    columns = st.columns(4)
    with columns[0]:
        epsilon = controls.option("Privacy loss ε", "lemma_epsilon", asked.epsilon)
    with columns[1]:
        delta = controls.option("Chance of failure δ", "lemma_delta", asked.delta)
    with columns[2]:
        beta = controls.option("Difference to hide β", "lemma_beta", asked.beta)
    calibration = columns[3].radio(
        "Calibration", list(_CALIBRATIONS), format_func=_CALIBRATIONS.__getitem__, key="bound", **controls.IN_LINK
    )
    noise = "Standard deviation of the output noise"
    for title, lemma in (("Lemma 1: noise to hide the state", lemma1), ("Lemma 2: noise to hide the input", lemma2)):
        st.header(title, anchor=False)
        _result(noise, plant, partial(lemma, epsilon=epsilon, delta=delta, beta=beta, calibration=calibration))
    st.header("Lemma 3: from an error to an ε", anchor=False)
    default = rounded(float(design.error(estimator="filter", baseline=True).sum()), 2, math.floor) or 1.0
    error = controls.option("Error variance wanted, summed over all states", "lemma_error", default, width=380)
    _result(
        "Largest ε in the classic calibration, with this design's white input noise",
        plant,
        partial(lemma3, total_error=error, delta=delta, beta=beta, Wp=design.Wp),
    )


def _result(label: str, plant: Plant, lemma: Callable[[Plant], LemmaResult]) -> None:
    with shell.boundary():
        result = solves.compute(lemma, plant, label="Working out the lemma")
        if result.value is None:
            st.info(plain(result.message), icon=":material/block:")
        else:
            tiles.show([(label, figure(result.value, 4), result.message)])
