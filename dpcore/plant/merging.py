"""Which of a case's generator buses make one area: each alone, by the case's area column, or by coherency."""

from __future__ import annotations

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.plant import network as case
from dpcore.plant.machines import inertia, reactance
from dpcore.plant.network import Network
from dpcore.plant.powerflow import factorise
from dpcore.plant.reduction import Groups, Stations

# Up to this many machines, all modes cost less than an iteration for a few.
_DENSE = 400
# Beside the mean squared frequency of a machine against its own bus, a shift that lies below the slow modes.
_SHIFT = 1e-4
# A synchronous condenser cannot be an area alone, so it is made too light to have a slow mode of its own.
_WEIGHTLESS = 1e-3


def by_bus(stations: Stations) -> Groups:
    return {f"Bus {bus}": [bus] for bus in stations}


def by_area(network: Network, stations: Stations) -> Groups:
    """The case's own areas. One that lies in several islands is split, since those cannot turn as one."""
    rows = network.rows(list(stations))
    keys = list(zip(np.nan_to_num(network.bus[rows, case.AREA]), network.islands[rows], strict=True))
    groups: dict[str, list[int]] = {}
    first_island: dict[float, int] = {}
    for (area, island), bus in sorted(zip(keys, stations, strict=True), key=lambda pair: pair[0]):
        part = "" if first_island.setdefault(area, island) == island else f", island {island + 1}"
        groups.setdefault(f"Area {area:.15g}{part}", []).append(bus)
    return groups


def by_coherency(network: Network, stations: Stations, count: int) -> Groups:
    """Slow coherency (J. H. Chow, 1982): `count` groups that move together in the `count` slowest modes.

    The machines whose mode shapes differ the most lead the groups, and each other machine joins the leader that it
    follows the most. A group is named after the bus with its largest inertia.
    """
    from scipy.linalg import qr

    buses = np.array(list(stations))
    masses = np.array([inertia(machines) for machines in stations.values()])
    driven = np.array([any(machine.turbine for machine in machines) for machines in stations.values()])
    masses[~driven] = _WEIGHTLESS * masses[driven].min()
    shapes = _slow_shapes(network, stations, masses, count)
    leaders = qr(shapes.T * driven, mode="r", pivoting=True)[1][:count]
    labels = np.linalg.lstsq(shapes[leaders].T, shapes.T)[0].argmax(axis=0)
    labels += count * network.islands[network.rows(buses)]
    members = [labels == label for label in dict.fromkeys(labels)]
    return {f"Near {buses[inside][masses[inside].argmax()]}": buses[inside].tolist() for inside in members}


def _slow_shapes(network: Network, stations: Stations, masses: Array, count: int) -> Array:
    """The slowest mode shapes of the unloaded, lossless network, which stays sparse however many machines it has."""
    from scipy import sparse
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    size, root = len(masses), np.sqrt(masses)[:, None]
    ties = 1 / np.array([reactance(machines, network.base_mva) for machines in stations.values()])
    places = network.rows(list(stations)), np.arange(size)
    taps = sparse.csc_array((ties, places), (len(network.bus), size))
    lines = network.laplacian(1 / np.hypot(network.branch[:, case.RESISTANCE], network.branch[:, case.REACTANCE]))
    rotors = sparse.diags_array(ties + _SHIFT * masses * ties.sum() / masses.sum())
    factors = factorise(sparse.block_array([[rotors, -taps.T], [-taps, lines + sparse.diags_array(taps.sum(axis=1))]]))
    failure = InputError("The case's slow modes cannot be found. Check its reactances and inertias, or merge by area.")
    if factors is None:
        raise failure

    def compliance(forces: Array) -> Array:
        forces = root * forces.reshape(size, -1)
        return np.asarray(root * factors.solve(np.pad(forces, ((0, len(network.bus)), (0, 0))))[:size])

    try:
        if size <= _DENSE:
            vectors = np.linalg.eigh(compliance(np.eye(size)))[1][:, -count:]
        else:
            start = np.random.default_rng(0).normal(size=size)
            vectors = eigsh(LinearOperator((size, size), compliance, dtype=float), count, v0=start)[1]
    except (ArpackError, np.linalg.LinAlgError):
        raise failure from None
    if not np.isfinite(shapes := vectors / root).all():
        raise failure
    return np.asarray(shapes)
