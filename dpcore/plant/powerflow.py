"""AC power flow by Newton's method in polar coordinates. Reactive power limits are not enforced."""

from __future__ import annotations

from typing import Any

import numpy as np

from dpcore.base.values import Array
from dpcore.plant import network as case
from dpcore.plant.network import Complex, Network

# In per unit. Very short branches raise it, since the mismatch carries the round-off of their admittance.
_TOLERANCE = 1e-9
_ROUND_OFF = 1e-14
_MAX_STEPS = 30
# A step is cut back to this many radians or per unit, beyond which the linearisation says nothing.
_LONGEST_STEP = 0.7
# Steps without a new smallest mismatch, after which the start is given up.
_PATIENCE = 4
# The equations also have roots with collapsed voltages, at which no grid is run. A bus without load may be the star
# point of a transformer, which is not a place and can have almost any voltage.
_COLLAPSED = 0.4
_COLLAPSED_UNLOADED = 0.05


def solve_power_flow(network: Network, shares: Array | None = None) -> Complex | None:
    """The complex voltage of each bus in per unit, or None where no solution is found.

    The reference buses make up what the dispatch lacks, unless `shares` gives each bus its part of that.
    """
    bus, gen, at = network.bus, network.gen, network.at
    generated = network.by_bus(gen[:, case.OUTPUT_P]) + 1j * network.by_bus(gen[:, case.OUTPUT_Q])
    injected = generated / network.base_mva - network.load
    regulated = bus[:, case.KIND] != case.LOAD_BUS
    stored = np.where(bus[:, case.MAGNITUDE] > 0, bus[:, case.MAGNITUDE], 1.0)
    stored[at[regulated[at]]] = gen[regulated[at], case.SETPOINT]
    balancing = _balancing(network, shares)
    starts = [stored * np.exp(1j * np.radians(bus[:, case.ANGLE]))]
    if (angles := _dc_angles(network, injected.real, balancing)) is not None:
        starts += [magnitude * np.exp(1j * angles) for magnitude in (stored, np.where(regulated, stored, 1.0))]
    # The nearest start goes first: behind a phase shifter, flat angles can lead to a root half a turn away.
    starts.sort(key=lambda voltage: np.abs(bus_power(network, voltage) - injected).sum())
    for index, start in enumerate(starts):
        if not any(np.array_equal(start, earlier) for earlier in starts[:index]):
            voltage = _newton(network, start, injected, balancing)
            if voltage is not None and _is_operable(network, voltage):
                return voltage
    return None


def bus_power(network: Network, voltage: Complex) -> Complex:
    """The power that enters the branches and shunts at each bus, in per unit."""
    return np.asarray(voltage * np.conj(network.admittance @ voltage))


def factorise(matrix: Any) -> Any:
    """The sparse LU factors of a matrix with the network's symmetric pattern, or None if it is singular."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc()) if np.isfinite(matrix.data).all() else None
    except RuntimeError:
        return None


def _balancing(network: Network, shares: Array | None) -> Any:
    """A column for each reference bus: where the power comes from that holds its angle."""
    from scipy import sparse

    slack = np.flatnonzero(network.bus[:, case.KIND] == case.SLACK_BUS)
    shape = len(network.bus), len(slack)
    columns = sparse.csc_array((np.ones(len(slack)), (slack, np.arange(len(slack)))), shape)
    if shares is None:
        return columns
    first = np.unique(network.islands[slack], return_index=True)[1]
    totals = np.bincount(network.islands, shares)
    sharing = np.flatnonzero(shares)
    island = network.islands[sharing]
    spread = sparse.csc_array((shares[sharing] / totals[island], (sharing, first[island])), shape)
    return spread + columns @ sparse.diags_array(1.0 * (spread.sum(axis=0) == 0))


def _dc_angles(network: Network, power: Array, balancing: Any) -> Array | None:
    """The angles of the linear, lossless power flow, with the phase shifts."""
    from scipy import sparse

    bus, branch, (i, j) = network.bus, network.branch, network.ends
    reactance = branch[:, case.REACTANCE]
    weights = np.where(reactance < 0, -1, 1) / np.hypot(branch[:, case.RESISTANCE], reactance)
    pushed = weights * _shifts(network)
    power = power - bus[:, case.SHUNT_G] / network.base_mva
    # A surplus is mostly the losses, which arise all over the grid and not at its reference.
    demand = np.abs(network.load.real)
    surplus = np.maximum(np.bincount(network.islands, power), 0) / np.bincount(network.islands, demand)
    power = power - np.nan_to_num(surplus[network.islands] * demand)
    power += np.bincount(i, pushed, len(bus)) - np.bincount(j, pushed, len(bus))
    free = bus[:, case.KIND] != case.SLACK_BUS
    angles = np.where(free, 0, np.radians(bus[:, case.ANGLE]))
    laplacian = network.laplacian(weights)
    if (factors := factorise(sparse.hstack([laplacian[:, free], -balancing]))) is None:
        return None
    angles[free] = factors.solve(power - laplacian @ angles)[: free.sum()]
    return angles


def _shifts(network: Network) -> Array:
    """Each branch's phase shift in radians, within half a turn: 330 degrees is -30."""
    return np.angle(np.exp(1j * np.radians(network.branch[:, case.SHIFT])))


def _newton(network: Network, start: Complex, injected: Complex, balancing: Any) -> Complex | None:
    from scipy import sparse

    Y, kind, count = network.admittance, network.bus[:, case.KIND], len(start)
    unknown = np.flatnonzero(np.concatenate([kind != case.SLACK_BUS, kind == case.LOAD_BUS]))
    equations = np.flatnonzero(np.concatenate([np.ones(count, dtype=bool), kind == case.LOAD_BUS]))
    polar, balance = np.concatenate([np.angle(start), np.abs(start)]), np.zeros(balancing.shape[1])
    tolerance = max(_TOLERANCE, _ROUND_OFF * np.abs(Y.data).max())
    sizes = []
    for _ in range(_MAX_STEPS):
        angle, magnitude = np.split(polar, 2)
        voltage: Complex = magnitude * np.exp(1j * angle)
        power = bus_power(network, voltage)
        excess = power - injected - balancing @ balance
        mismatch = np.concatenate([excess.real, excess.imag])[equations]
        if np.abs(mismatch).max() < tolerance:
            return voltage
        sizes.append(np.linalg.norm(mismatch))
        if len(sizes) - 1 - np.argmin(sizes) >= _PATIENCE:
            break
        # With F_ik = V_i conj(Y_ik V_k), the power S_i is the sum of row i, and these are its derivatives.
        flows = sparse.diags_array(voltage) @ (Y @ sparse.diags_array(voltage)).conj()
        own = sparse.diags_array(power)
        slopes = sparse.hstack([1j * (own - flows), (own + flows) @ sparse.diags_array(1 / magnitude)]).tocsc()
        slopes = sparse.hstack([slopes[:, unknown], -balancing])
        if (factors := factorise(sparse.vstack([slopes.real, slopes.imag]).tocsr()[equations])) is None:
            break
        step, rebalance = np.split(factors.solve(mismatch), [len(unknown)])
        # Far buses may turn a long way together. What must stay small is the turn across each branch.
        change = np.zeros(2 * count)
        change[unknown] = step
        across = np.concatenate([np.subtract(*change[network.ends]), change[count:]])
        length = _LONGEST_STEP / np.abs(across).max(initial=_LONGEST_STEP)
        polar -= length * change
        balance -= length * rebalance
    return None


def _is_operable(network: Network, voltage: Complex) -> bool:
    """No voltage has collapsed, and no branch is beyond the quarter turn at which it carries the most."""
    start, end = voltage[network.ends]
    across = start * end.conj() * np.exp(-1j * _shifts(network)) * np.where(network.branch[:, case.RATIO] < 0, -1, 1)
    lowest = np.where(network.load == 0, _COLLAPSED_UNLOADED, _COLLAPSED)
    return bool((np.abs(voltage) > lowest).all() and (across.real > 0).all())
