"""The constants of classical machines with first-order governors, and their sums over machines that swing together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dpcore.base.values import Array
from dpcore.plant import network as case

TYPICAL_DROOP = 0.05
TYPICAL_TURBINE_TIME = 5.0


@dataclass(frozen=True)
class Machine:
    """Inertia constant H in seconds; transient reactance, damping and droop in per unit on `base_mva`.

    A synchronous condenser has no `turbine`.
    """

    base_mva: float
    H: float
    xd_prime: float
    D: float = 0.0
    droop: float | None = None
    turbine_time: float | None = None
    turbine: bool = True


TYPICAL = Machine(100.0, H=5.0, xd_prime=0.3, D=2.0, droop=TYPICAL_DROOP, turbine_time=TYPICAL_TURBINE_TIME)


def rating(units: Array, base_mva: float, output_mva: float, *, turbine: bool = True) -> float:
    """The capacity in MVA of some rows of a generator table. mBase is rarely filled in, so it is the last resort."""
    limits = units[:, case.MAX_P] if turbine else np.abs(units[:, [case.MAX_Q, case.MIN_Q]]).max(axis=1)
    capacity = limits[(limits > 0) & (limits < case.NO_LIMIT_MW)].sum()
    stated = units[:, case.MACHINE_BASE].sum()
    return float(max(capacity or (stated if 0 < stated < math.inf else base_mva), output_mva))


def with_governors(machines: Sequence[Machine], rating_mva: float) -> list[Machine]:
    """One bus's machines, with a typical governor on an equal part of the bus's rating for each that lacks one."""
    count = sum(machine.turbine for machine in machines)
    return [
        replace(
            machine,
            droop=machine.droop or TYPICAL_DROOP * machine.base_mva * count / rating_mva,
            turbine_time=machine.turbine_time or TYPICAL_TURBINE_TIME,
        )
        for machine in machines
    ]


def inertia(machines: Sequence[Machine]) -> float:
    """2H in MW s."""
    return sum(2 * machine.H * machine.base_mva for machine in machines)


def damping(machines: Sequence[Machine]) -> float:
    """In MW for each per unit of speed."""
    return sum(machine.D * machine.base_mva for machine in machines)


def reactance(machines: Sequence[Machine], base_mva: float) -> float:
    """The machines' transient reactances in parallel, in per unit on `base_mva`."""
    return base_mva / sum(machine.base_mva / machine.xd_prime for machine in machines)


def governor(machines: Sequence[Machine]) -> tuple[float, float]:
    """The turbines' gain in MW for each per unit of speed, and their time constant, as a mean weighted by gain."""
    turbines = [machine for machine in machines if machine.turbine]
    gains = [machine.base_mva / (machine.droop or TYPICAL_DROOP) for machine in turbines]
    lags = [machine.turbine_time or TYPICAL_TURBINE_TIME for machine in turbines]
    return sum(gains), float(np.dot(gains, lags) / sum(gains))
