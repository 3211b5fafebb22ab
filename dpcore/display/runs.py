"""What a simulated run shows, in sentences. Every figure is measured on the run itself."""

from __future__ import annotations

from typing import Literal

import numpy as np

from dpcore.analysis.simulation import LoadStep, Run, Simulation
from dpcore.base.values import Array
from dpcore.base.words import change, figure, raised, sentence
from dpcore.display.findings import duration, step_words
from dpcore.display.units import Units
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import on_grid, spoken

Signal = Literal["secret", "performance", "control"]

TWO_CONTROLLERS = (
    "The two runs share one disturbance, but have different controllers: each has the one designed for its own noise."
)
# The last part of a run, whose mean is where a step has taken a signal.
END = 0.25


def signals(scenario: Scenario, kind: Signal) -> tuple[str, ...]:
    model = scenario.model
    return {"secret": scenario.private, "performance": model.performance, "control": model.inputs}[kind]


def samples(scenario: Scenario, run: Run, kind: Signal, index: int) -> Array:
    """One signal in the plant's unit. An input is what its actuator gets: the command and the noise together."""
    if kind == "secret":
        return run.states[:, scenario.private_indices[index]]
    return (run.performance if kind == "performance" else run.actuator)[:, index]


def _both(simulation: Simulation, kind: Signal, index: int) -> list[Array]:
    return [samples(simulation.design.scenario, run, kind, index) for run in (simulation.private, simulation.baseline)]


def _power(values: Array) -> float:
    return float((values**2).mean())


def sizes(simulation: Simulation, kind: Signal, index: int, units: Units) -> str:
    """A chart of two runs in words: how far each strays from zero."""
    scenario = simulation.design.scenario
    name = signals(scenario, kind)[index]
    after, before = (units.swing(scenario, name, _power(run)) for run in _both(simulation, kind, index))
    return f"It typically swings by {after}, against {before} without privacy noise"


def missed_by(simulation: Simulation, index: int, units: Units) -> str:
    """The typical error of the eavesdropper's guess in this run."""
    design = simulation.design
    error = simulation.secrets[:, index] - simulation.estimates[design.adversary[1]][:, index]
    return units.error(design.scenario, design.scenario.private[index], _power(error))


def everyday(simulation: Simulation, quiet: Simulation | None, shown: dict[Signal, int], units: Units) -> str:
    """What the eavesdropper makes of a run, and what the noise does to it. `quiet` is the run without privacy noise."""
    scenario, index = simulation.design.scenario, shown["secret"]
    before = f", against {missed_by(quiet, index, units)} without privacy noise" if quiet else ""
    words = (
        f"In this run the eavesdropper typically misjudges {spoken(scenario, scenario.private[index])} by "
        f"{missed_by(simulation, index, units)}{before}."
    )
    after, free = map(_power, _both(simulation, "performance", shown["performance"]))
    if simulation.design.mechanism.silent or not free:
        return words
    name = spoken(scenario, scenario.model.performance[shown["performance"]])
    return f"{words} In return, swings in {name} are {change((after / free) ** 0.5)}."


def strikes(scenario: Scenario, step: LoadStep) -> str:
    """When the step comes, and what it is. On a grid a disturbance adds power, so more load is a negative one."""
    size = -step.size if on_grid(scenario) else step.size
    what = step_words(scenario, step.disturbance or scenario.model.disturbances[0], size)
    return f"{sentence(what)} strikes after {duration(step.time)}, and stays."


def step_response(simulation: Simulation, step: LoadStep, kind: Signal, index: int, units: Units) -> str:
    """How far a step takes one signal, and where it leaves it."""
    scenario = simulation.design.scenario
    name, struck = signals(scenario, kind)[index], simulation.time >= step.time
    unit, factor = units.of(scenario, name)
    runs = [factor**0.5 * run[struck] for run in _both(simulation, kind, index)]

    def pair(after: float, before: float) -> str:
        return f"{figure(after, 2)} {unit}".strip() + f" ({figure(before, 2)} without privacy noise)"

    peaks = (np.sign(peak := run[np.abs(run).argmax()]) * raised(abs(peak)) for run in runs)
    ends = (run[-max(1, int(END * len(run))) :].mean() for run in runs)
    return f"reaches {pair(*peaks)}, and ends near {pair(*ends)}"


def two_models(linear: Simulation, nonlinear: Simulation, step: LoadStep) -> str:
    """How far the swing equations part from the linear model, or when they lose synchronism."""
    if (lost := nonlinear.synchronism_lost_at) is not None:
        cause = (
            "before the step has even struck" if lost <= step.time else f"{duration(lost - step.time)} after the step"
        )
        return (
            f"The grid loses synchronism after {duration(lost)}, {cause}: the angle across a line passes half a turn, "
            "and the run ends there. The linear model, and with it every figure of this design, no longer holds."
        )
    apart = gap(linear.secrets, nonlinear.secrets)
    return f"In this run the grid stays in step, and the two models differ by at most {apart}."


def gap(linear: Array, nonlinear: Array) -> str:
    size = np.abs(linear).max()
    return f"{figure(raised(100 * np.abs(nonlinear - linear).max() / size) if size else 0)}% of the peak"
