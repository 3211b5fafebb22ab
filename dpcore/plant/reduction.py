"""Reduce a solved network to its generators: the classical model, by Kron reduction.

Each machine is a constant voltage E behind its transient reactance, and each load a constant admittance. With Y the
admittance between the machines' internal nodes, machine i gains the power Im(conj(E_i) Y_ij E_j) for each radian that
machine j advances. A line's synchronising coefficient is the mean of its two directions. That leaves out the transfer
conductances, and does not depend on how phase shifters turn the angles behind them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.plant.grid import GridPlant
from dpcore.plant.machines import Machine, damping, governor, inertia, reactance
from dpcore.plant.network import Complex, Network
from dpcore.plant.powerflow import bus_power, factorise

# The machines at each bus, and the buses of each named area.
Stations = Mapping[int, Sequence[Machine]]
Groups = Mapping[str, Sequence[int]]

# Beside the largest, a squared frequency this small is the round-off of the mode in which all turn together.
_RIGID = 1e-10
# Right-hand sides solved at once, which bounds the memory.
_BLOCK = 64
# The change in a mode that is worth a note, and the most groups for which finding it is quick.
_NOTABLE = 0.1
_COMPARED = 400


def reduce_to_areas(
    network: Network, voltage: Complex, stations: Stations, groups: Groups, frequency: float, notes: list[str]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The areas and lines of a grid. The machines of one group turn as one.

    A group of synchronous condensers has no turbine, so it is not an area. Its angle follows those of the areas
    around it, which take its inertia and damping in the proportions in which they pull on it.
    """
    members = [[machine for bus in buses for machine in stations[bus]] for buses in groups.values()]
    driven = np.array([any(machine.turbine for machine in machines) for machines in members])
    scale = np.float64(network.base_mva * 2 * math.pi * frequency)
    rotors = np.array([(inertia(machines), damping(machines)) for machines in members]) / scale
    directed = _coupling(network, voltage, stations, groups)
    coupling = (directed + directed.T) / 2
    if len(groups) <= _COMPARED and np.isfinite(coupling / rotors[:, 0]).all():
        _compare_modes(coupling, directed, rotors[:, :1], notes)
    if not driven.all():
        coupling, rotors = _condense(coupling, rotors, driven)
    names, areas = list(groups), []
    for index, (M, D) in zip(np.flatnonzero(driven), rotors, strict=True):
        gain, lag = governor(members[index])
        area = {"inertia": M, "damping": D, "droop": scale / gain, "turbine_time": lag}
        areas.append({"name": names[index], **{key: _tidy(value) for key, value in area.items()}})
    return areas, [
        {"start": i + 1, "end": j + 1, "coefficient": _tidy(coupling[i, j])}
        for i, j in combinations(range(len(areas)), 2)
        if coupling[i, j] != 0
    ]


def swing_modes(grid: GridPlant) -> Array:
    """The frequencies in rad/s at which the areas swing against each other, without damping or governors."""
    squares = _squared_frequencies(grid)
    return np.sqrt(squares[squares > 0])


def holds_synchronism(grid: GridPlant) -> bool:
    """Whether the lines pull every displacement of the angles back."""
    return bool((_squared_frequencies(grid) > 0).all())


def _squared_frequencies(grid: GridPlant) -> Array:
    root = np.sqrt([area.inertia for area in grid.areas])
    squares = np.linalg.eigvalsh(_laplacian(grid.coupling()) / np.outer(root, root))
    return np.asarray(squares[np.abs(squares) > _RIGID * np.abs(squares).max()])


def _compare_modes(coupling: Array, directed: Array, inertias: Array, notes: list[str]) -> None:
    """Say so where the transfer conductances matter, as they do when much power travels far."""
    roots = [np.sqrt(np.sort(np.abs(np.linalg.eigvals(_laplacian(each) / inertias)))) for each in (coupling, directed)]
    swings = roots[0] > math.sqrt(_RIGID) * roots[0].max()
    without, whole = (each[swings] for each in roots)
    if swings.any() and (errors := np.abs(without / whole - 1)).max() > _NOTABLE:
        worst = errors.argmax()
        notes.append(
            f"Transfer conductances matter in this case: a swing mode of {whole[worst]:.3g} rad/s becomes "
            f"{without[worst]:.3g} rad/s without them, and a grid of areas and lines cannot hold them."
        )


def _laplacian(coupling: Array) -> Array:
    return np.diag(coupling.sum(axis=1)) - coupling


def _tidy(value: float) -> float:
    """More digits than the data have, but few enough to read in a table."""
    return float(f"{value:.8g}")


def _coupling(network: Network, voltage: Complex, stations: Stations, groups: Groups) -> Array:
    """Each group's power for a radian of each other's angle, at one solve for each group."""
    from scipy import sparse

    buses = [bus for members in groups.values() for bus in members]
    rows = network.rows(buses)
    behind = 1 / (1j * np.array([reactance(stations[bus], network.base_mva) for bus in buses]))
    power = bus_power(network, voltage)
    internal = voltage[rows] + np.conj((power + network.load)[rows] / voltage[rows]) / behind
    # Where there is no machine, whatever holds the bus's voltage counts as load too.
    load = -power
    load[rows] = network.load[rows]
    grounded = np.conj(load) / np.abs(voltage) ** 2
    grounded[rows] += behind
    if (factors := factorise(network.admittance + sparse.diags_array(grounded))) is None:
        raise InputError("The network resonates and cannot be reduced. Check its reactances and shunts.")
    places = rows, np.repeat(np.arange(len(groups)), [len(members) for members in groups.values()])
    shape = len(voltage), len(groups)
    sources = sparse.csc_array((behind * internal, places), shape)
    meters = sparse.csc_array((behind * internal.conj(), places), shape).T
    blocks = (sources[:, first : first + _BLOCK].toarray() for first in range(0, len(groups), _BLOCK))
    coupling = np.hstack([-(meters @ factors.solve(block)).imag for block in blocks])
    np.fill_diagonal(coupling, 0)
    return coupling


def _condense(coupling: Array, rotors: Array, kept: Array) -> tuple[Array, Array]:
    """Static condensation: the angles that are not kept are those at which their machines give no extra power."""
    ties = coupling[~kept][:, kept]
    try:
        follows = np.linalg.solve(_laplacian(coupling)[~kept][:, ~kept], ties)
    except np.linalg.LinAlgError:
        raise InputError("A synchronous condenser is tied to no generator. Switch it off, or connect it.") from None
    weights = np.abs(follows) / np.abs(follows).sum(axis=1, keepdims=True)
    return coupling[kept][:, kept] + ties.T @ follows, rotors[kept] + weights.T @ rotors[~kept]
