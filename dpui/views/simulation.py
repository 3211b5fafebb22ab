"""Runs of the loop: in time, under a load step, under the swing equations, and against the audit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from dpcore.analysis.numerics import numerics
from dpcore.analysis.simulation import LoadStep, Simulation
from dpcore.api.result import Design
from dpcore.base.values import rounded
from dpcore.base.words import figure
from dpcore.display.plots import simulation as plots
from dpcore.goals.floor import FloorGoal
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import expand
from dpcore.scenario.names import signal_names
from dpui import charts, controls, solves
from dpui.text import plain

if TYPE_CHECKING:
    import pandas as pd

LENGTHS = (100, 300, 1000, 3000)
LONG_RUN = 10_000
KINDS: dict[plots.Signal, str] = {"secret": "Private state", "performance": "Performance output", "control": "Input"}


@dataclass(frozen=True)
class Experiment:
    """A design, and the run that the visitor asked for. `shown` is the chosen signal of each kind."""

    design: Design
    shown: dict[plots.Signal, int]
    seconds: float
    seed: int

    @property
    def on_grid(self) -> bool:
        return isinstance(expand(self.design.scenario.plant), GridPlant)

    def run(self, design: Design | None = None, step: LoadStep | None = None, nonlinear: bool = False) -> Simulation:
        with st.spinner("Simulating"), numerics():
            return (design or self.design).simulate(
                seconds=self.seconds, seed=self.seed, step=step, nonlinear=nonlinear
            )


def set_up(design: Design) -> Experiment:
    """The row of controls. Where every area, room or car has one signal of each kind, one box picks all three."""
    scenario, dt = design.scenario, design.scenario.model.dt
    names = {kind: signal_names(scenario, plots.signals(scenario, kind)) for kind in KINDS}

    def duration(samples: int) -> str:
        unit, size = plots.time_unit(samples * dt)
        return f"{figure(samples * dt / size)} {unit}"

    with st.container(horizontal=True):
        if len({len(each) for each in names.values()}) == 1:
            shown = dict.fromkeys(KINDS, _pick("Show", "show", names["secret"]))
        else:
            shown = {kind: _pick(label, f"show_{kind}", names[kind]) for kind, label in KINDS.items()}
        samples = st.selectbox("Length", LENGTHS, 1, duration, key="length", width=140, **controls.IN_LINK)
        help = "Another number gives another random run."
        seed = st.number_input("Random seed", 0, 999_999, 1, key="seed", help=help, width=160, **controls.IN_LINK)
    return Experiment(design, shown, samples * dt, seed)


def _pick(label: str, key: str, names: list[str]) -> int:
    return names.index(st.selectbox(label, names, key=key, width=200, **controls.IN_LINK))


def in_time(experiment: Experiment) -> None:
    scenario, index = experiment.design.scenario, experiment.shown["secret"]
    simulation = experiment.run()
    runs = {"estimate": simulation}
    if scenario.closed_loop:
        access, estimator = experiment.design.adversary
        adversary = {"access": access, "estimator": estimator}
        free = solves.solve(scenario.replace(goal=FloorGoal(error_variance=0), adversary=adversary))
        if isinstance(free, Design):
            runs = {"estimate-without": experiment.run(free), **runs}
    reach = max(plots.estimate_reach(run, index) for run in runs.values())
    for name, run in runs.items():
        charts.show(plots.estimate(run, index, reach=reach), name)
    _histories(experiment, simulation, "run")


def load_step(experiment: Experiment) -> None:
    _histories(experiment, experiment.run(step=_step(experiment)), "step")


def swing_equations(experiment: Experiment) -> None:
    st.markdown(
        "The design takes the power on a line as proportional to the angle across it. Really it follows the sine of "
        "that angle. The two agree while swings are small: make the step larger to see them part."
    )
    step = _step(experiment)
    linear, nonlinear = (experiment.run(step=step, nonlinear=choice) for choice in (False, True))
    size = np.abs(linear.secrets).max()
    gap = np.abs(nonlinear.secrets - linear.secrets).max() / size if size else 0.0
    st.markdown(f"In this run the private states differ by at most **{plain(figure(100 * gap, 2))}%** of their peak.")
    for kind in ("secret", "performance"):
        charts.show(plots.swing(linear, nonlinear, kind, experiment.shown[kind]), f"swing-{kind}")


def against_audit(experiment: Experiment) -> None:
    design = experiment.design
    table = _long_run(design, design.scenario.key(), experiment.seed)
    known = table[np.isfinite(table["predicted"]) & (table["predicted"] > 0)]
    agree = int(((known["measured"] - known["predicted"]).abs() <= 2 * known["standard_error"]).sum())
    st.markdown(
        f"In a run of {LONG_RUN:,} samples, **{agree} of {len(known)}** variances lie within two standard errors of "
        "the audit's prediction. Chance alone puts about one in twenty outside, and more where the loop is slow."
    )
    charts.show(plots.agreement(known), "agreement")
    table = table.set_axis(["Quantity", "Signal", "Measured", "Predicted", "Standard error"], axis=1)
    digits = dict.fromkeys(table.columns[2:], st.column_config.NumberColumn(format="%.4g"))
    st.dataframe(table, hide_index=True, column_config=digits, alt="Measured and predicted variances")


@st.cache_data(max_entries=32, show_spinner="Simulating a long run")
def _long_run(_design: Design, key: str, seed: int) -> pd.DataFrame:
    with numerics():
        return _design.simulate(seconds=LONG_RUN * _design.scenario.model.dt, seed=seed).to_frame()


def _histories(experiment: Experiment, simulation: Simulation, prefix: str) -> None:
    for kind, index in experiment.shown.items():
        if kind != "control" or experiment.design.controller is not None:
            charts.show(plots.history(simulation, kind, index), f"{prefix}-{kind}")


def _step(experiment: Experiment) -> LoadStep:
    """A lasting step, a fifth of the way into the run. By default it is ten times the disturbance's own size."""
    scenario = experiment.design.scenario
    model = scenario.model
    row = st.container(horizontal=True)
    with row:
        index = _pick("Where the step strikes", "step_at", signal_names(scenario, model.disturbances))
    name = model.disturbances[index]
    size = rounded(10 * math.sqrt(model.W[index, index]), 1) or 1.0
    help = "It is added to the disturbance from a fifth of the run onwards. The eavesdropper is not told."
    with row, st.container(width=260):
        size = controls.option(
            f"Size of the step ({model.units[name]})" if name in model.units else "Size of the step",
            "step",
            -size if experiment.on_grid else size,
            help=help + (" A rise in load takes power from an area, so it is negative." if experiment.on_grid else ""),
        )
    return LoadStep(size=size, time=experiment.seconds / 5, disturbance=name)
