"""Reduce a solved network to its generators: the classical model, by Kron reduction.

Each machine is a constant voltage E behind its transient reactance, and each load a constant admittance. With Y the
admittance between the machines' internal nodes, the line between machines i and j has the synchronising coefficient

    |E_i| |E_j| Im(Y_ij) cos(delta_i - delta_j)

Transfer conductances Re(Y_ij) are left out, which keeps the coupling symmetric.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.plant.grid import GridPlant
from dpcore.plant.powerflow import AT_BUS, MACHINE_BASE, MAX_P, Complex, Network, solve_power_flow

TYPICAL_DROOP = 0.05
TYPICAL_TURBINE_TIME = 5.0
# Cases write 9999 MW and the like for "no limit".
_NO_LIMIT_MW = 9000


@dataclass(frozen=True)
class Machine:
    """Inertia constant H in seconds; transient reactance, damping and droop in per unit on `base_mva`."""

    base_mva: float
    H: float
    xd_prime: float
    D: float = 0.0
    droop: float | None = None
    turbine_time: float | None = None


TYPICAL = Machine(100.0, H=5.0, xd_prime=0.3, D=2.0, droop=TYPICAL_DROOP, turbine_time=TYPICAL_TURBINE_TIME)


def reduce_to_generators(
    network: Network, machines: Mapping[int, Sequence[Machine]], frequency: float
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The areas and lines of a grid with one area per generator bus. A bus without machines gets a typical one."""
    buses, base = network.generator_buses, network.base_mva
    speed = 2 * math.pi * frequency
    with np.errstate(all="ignore"):
        voltage = solve_power_flow(network)
        generated = (voltage * np.conj(network.admittance() @ voltage) + network.load)[network.rows(buses)]
        areas, reactances = [], []
        for bus, power in zip(buses, generated, strict=True):
            rating = _rating(network, bus, abs(power) * base)
            units = machines.get(bus) or [replace(TYPICAL, base_mva=rating)]
            area = _area(units, rating, base, speed)
            areas.append({"name": f"Bus {bus}", **{key: _tidy(value) for key, value in area.items()}})
            reactances.append(base / sum(unit.base_mva / unit.xd_prime for unit in units))
        coupling = _coupling(network, voltage, generated, np.array(reactances))
    return areas, [
        {"start": i + 1, "end": j + 1, "coefficient": _tidy(coupling[i, j])}
        for i, j in combinations(range(len(buses)), 2)
        if coupling[i, j] != 0
    ]


def swing_modes(grid: GridPlant) -> Array:
    """The frequencies in rad/s at which the areas swing against each other, without damping or governors."""
    coupling = grid.coupling()
    root = np.sqrt([area.inertia for area in grid.areas])
    squares = np.linalg.eigvalsh((np.diag(coupling.sum(axis=1)) - coupling) / np.outer(root, root))
    return np.sqrt(squares[squares > 1e-10 * np.abs(squares).max()])


def _tidy(value: float) -> float:
    """More digits than the data have, but few enough to read in a table."""
    return float(f"{value:.8g}")


def _rating(network: Network, bus: int, output_mva: float) -> float:
    """A bus's generating capacity in MVA. mBase is rarely filled in, so it is the last resort."""
    units = network.gen[network.gen[:, AT_BUS] == bus]
    limits = units[:, MAX_P]
    capacity = limits[(limits > 0) & (limits < _NO_LIMIT_MW)].sum()
    stated = units[:, MACHINE_BASE].sum()
    return float(max(capacity or (stated if 0 < stated < math.inf else network.base_mva), output_mva))


def _area(units: Sequence[Machine], rating: float, base: float, speed: float) -> dict[str, float]:
    """Machines that swing together, with power on the system base and speed in rad/s."""
    gains = [unit.base_mva / unit.droop if unit.droop else rating / len(units) / TYPICAL_DROOP for unit in units]
    lags = [unit.turbine_time or TYPICAL_TURBINE_TIME for unit in units]
    return {
        "inertia": sum(2 * unit.H * unit.base_mva for unit in units) / base / speed,
        "damping": sum(unit.D * unit.base_mva for unit in units) / base / speed,
        "droop": speed * base / sum(gains),
        "turbine_time": float(np.average(lags, weights=gains)),
    }


def _coupling(network: Network, voltage: Complex, generated: Complex, reactances: Array) -> Array:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    rows = network.rows(network.generator_buses)
    behind = 1 / (1j * reactances)
    internal = voltage[rows] + np.conj(generated / voltage[rows]) / behind
    grounded = np.conj(network.load) / np.abs(voltage) ** 2
    grounded[rows] += behind
    taps = np.zeros((len(voltage), len(rows)), dtype=complex)
    taps[rows, np.arange(len(rows))] = behind
    try:
        transfer = -taps.T @ splu((network.admittance() + sparse.diags_array(grounded)).tocsc()).solve(taps)
    except RuntimeError:
        raise InputError("The network resonates and cannot be reduced. Check its reactances and shunts.") from None
    coupling = transfer.imag * np.outer(internal, internal.conj()).real
    return (coupling + coupling.T) / 2
