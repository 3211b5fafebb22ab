"""Simulations as tasks for a worker."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dpcore.analysis.numerics import numerics
from dpcore.analysis.simulation import LoadStep, Simulation
from dpcore.api.result import Design

if TYPE_CHECKING:
    import pandas as pd


def simulated(design: Design, seconds: float, seed: int, step: LoadStep | None, nonlinear: bool) -> Simulation:
    with numerics():
        return design.simulate(seconds=seconds, seed=seed, step=step, nonlinear=nonlinear)


def long_run(design: Design, samples: int, seed: int) -> pd.DataFrame:
    """Measured against predicted variances. Only the table travels back, since the run itself is large."""
    return simulated(design, samples * design.scenario.model.dt, seed, None, False).to_frame()
