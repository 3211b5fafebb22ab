"""Runs of the loop: in time, under a load step, under the swing equations, and against the audit."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from dpcore.analysis.simulation import LoadStep, Simulation
from dpcore.api.result import Design
from dpcore.api.runs import long_run, simulated
from dpcore.base.errors import InputError
from dpcore.base.values import rounded
from dpcore.base.words import sentence, squared
from dpcore.display import runs
from dpcore.display.cautions import linear_range
from dpcore.display.findings import duration, step_unit
from dpcore.display.plots import simulation as plots
from dpcore.goals.floor import FloorGoal
from dpcore.io.numbers import parse_number
from dpcore.scenario.names import on_grid, signal_names, spoken
from dpui import charts, controls, solves, views
from dpui.sidebar.options import units
from dpui.text import plain

if TYPE_CHECKING:
    import pandas as pd

LENGTHS = (100, 300, 1000, 3000)
LONG_RUN = 10_000
# The step that a view opens on, in standard deviations of the disturbance. A grid's droop hides a smaller one.
GRID_STEP, OTHER_STEP = 10, 1
KINDS: dict[runs.Signal, str] = {"secret": "Private state", "performance": "Performance output", "control": "Input"}


@dataclass(frozen=True)
class Experiment:
    """A design, and the run that the visitor asked for. `shown` is the chosen signal of each kind."""

    design: Design
    shown: dict[runs.Signal, int]
    seconds: float
    seed: int

    def run(self, design: Design | None = None, step: LoadStep | None = None, nonlinear: bool = False) -> Simulation:
        options = self.seconds, self.seed, step, nonlinear
        return solves.compute(simulated, design or self.design, *options, label="Simulating")


def set_up(design: Design) -> Experiment:
    """The row of controls. Where every area, room or car has one signal of each kind, one box picks all three."""
    scenario, dt = design.scenario, design.scenario.model.dt
    names = {kind: signal_names(scenario, runs.signals(scenario, kind)) for kind in KINDS}

    with st.container(horizontal=True):
        if len({len(each) for each in names.values()}) == 1:
            shown = dict.fromkeys(KINDS, _pick("Show", "show", names["secret"]))
        else:
            shown = {kind: _pick(label, f"show_{kind}", names[kind]) for kind, label in KINDS.items()}
        samples = st.selectbox(
            "Length", LENGTHS, 1, lambda count: duration(count * dt), key="length", width=140, **controls.IN_LINK
        )
        return Experiment(design, shown, samples * dt, _seed())


def _seed() -> int:
    help = "Another number gives another random run."
    seed: int = st.number_input("Random seed", 0, 999_999, 1, key="seed", help=help, width=160, **controls.IN_LINK)
    return seed


def _pick(label: str, key: str, names: list[str]) -> int:
    return names.index(st.selectbox(label, names, key=key, width=200, **controls.IN_LINK))


def in_time(design: Design) -> None:
    experiment = set_up(design)
    scenario, index, simulation, quiet = design.scenario, experiment.shown["secret"], experiment.run(), None
    if scenario.closed_loop and not design.mechanism.silent:
        adversary = dict(zip(("access", "estimator"), design.adversary, strict=True))
        plain_loop = {"limits": {}, "uncertainty": {}, "noise": {"spectrum": "white"}}
        free = solves.solve(scenario.replace(goal=FloorGoal(error_variance=0), adversary=adversary, **plain_loop))
        quiet = experiment.run(free) if isinstance(free, Design) else None
    _conclude(design, runs.everyday(simulation, quiet, experiment.shown, units()))
    guesses = {name: run for name, run in (("estimate-without", quiet), ("estimate", simulation)) if run}
    reach = max(plots.estimate_reach(run, index) for run in guesses.values())
    for name, run in guesses.items():
        charts.show(plots.estimate(run, index, units(), reach=reach), name)
    _histories(experiment, simulation, "run")


def load_step(design: Design) -> None:
    experiment = set_up(design)
    scenario, step, index = design.scenario, _step(experiment), experiment.shown["performance"]
    simulation = experiment.run(step=step)
    response = runs.step_response(simulation, step, "performance", index, units())
    name = spoken(scenario, scenario.model.performance[index])
    _conclude(design, f"{runs.strikes(scenario, step)} After it, {name} {response}.")
    _histories(experiment, simulation, "step", step)


def swing_equations(design: Design) -> None:
    experiment = set_up(design)
    step = _step(experiment)
    linear, nonlinear = (experiment.run(step=step, nonlinear=choice) for choice in (False, True))
    words = plain(f"{runs.strikes(design.scenario, step)} {runs.two_models(linear, nonlinear, step)}")
    if nonlinear.synchronism_lost_at is None:
        st.markdown(f"**{words}**")
        _caution(design)
    else:
        st.warning(words, icon=":material/warning:")
    st.caption(
        "The design takes the power on a line as proportional to the angle across it. Really it follows the sine of "
        "that angle. The two agree while swings are small, and part as the step or the noise grows."
    )
    for kind in ("secret", "performance"):
        charts.show(plots.swing(linear, nonlinear, kind, experiment.shown[kind], units(), step), f"swing-{kind}")


def against_audit(design: Design) -> None:
    scenario = design.scenario
    table = solves.compute(long_run, design, LONG_RUN, _seed(), label="Simulating a long run", quick=False)
    unit = [squared(scenario.model.units.get(name, "")) for name in table["signal"]]
    table = table.assign(signal=[spoken(scenario, name) for name in table["signal"]], unit=unit)
    known = table[np.isfinite(table["predicted"]) & (table["predicted"] > 0)]
    agree = int(((known["measured"] - known["predicted"]).abs() <= 2 * known["standard_error"]).sum())
    st.markdown(
        f"In a run of {LONG_RUN:,} samples, **{agree} of {len(known)}** variances lie within two standard errors of "
        "the audit's prediction. Chance alone puts about one in twenty outside, and more where the loop is slow."
    )
    table["quantity"] = table["quantity"].replace("control", "command, before input noise").map(sentence)
    charts.show(plots.agreement(table.loc[known.index]), "agreement")
    views.expanders({"Every variance, measured and predicted": _variances}, table, key="variances-table")


def _variances(table: pd.DataFrame) -> None:
    names = ["Quantity", "Signal", "Measured variance", "Predicted variance", "Standard error", "Unit"]
    digits = dict.fromkeys(names[2:5], st.column_config.NumberColumn(format="%.3g"))
    st.dataframe(
        table.set_axis(names, axis=1), hide_index=True, column_config=digits, alt="Measured and predicted variances"
    )


def _conclude(design: Design, words: str) -> None:
    st.markdown(f"**{plain(words)}**")
    _caution(design)
    if design.controller is not None and not design.mechanism.silent:
        st.caption(runs.TWO_CONTROLLERS)


def _caution(design: Design) -> None:
    if caution := linear_range(design):
        st.warning(plain(caution), icon=":material/warning:")


def _histories(experiment: Experiment, simulation: Simulation, prefix: str, step: LoadStep | None = None) -> None:
    for kind, index in experiment.shown.items():
        if kind != "control" or experiment.design.controller is not None:
            charts.show(plots.history(simulation, kind, index, units(), step), f"{prefix}-{kind}")


def _step(experiment: Experiment) -> LoadStep:
    """A lasting step, a fifth of the way into the run. On a grid the visitor gives load, which takes power away."""
    scenario = experiment.design.scenario
    model, grid = scenario.model, on_grid(scenario)
    row = st.container(horizontal=True)
    with row:
        index = _pick("Where the step strikes", "step_at", signal_names(scenario, model.disturbances))
    name = model.disturbances[index]
    size = rounded((GRID_STEP if grid else OTHER_STEP) * math.sqrt(model.W[index, index]), 1) or 1.0
    if grid and "step" in st.query_params:
        # Links of release 1 hold the power added, under the other plants' key.
        with suppress(InputError):
            size = -parse_number(st.query_params["step"], "step")
    label, key = ("Extra load", "load") if grid else ("Size of the step", "step")
    unit = step_unit(scenario, name)
    help = "It is there in every sample, from a fifth of the run onwards. The eavesdropper is not told."
    with row, st.container(width=260):
        size = controls.option(f"{label} ({unit})" if unit else label, key, size, help=help)
    return LoadStep(size=-size if grid else size, time=experiment.seconds / 5, disturbance=name)
