"""The operating point of a case: its own dispatch where that balances, and otherwise a stated redispatch.

A case made for optimal power flow often stores a mere starting value for each output, such as the middle of its range.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.plant import network as case
from dpcore.plant.network import Complex, Network
from dpcore.plant.powerflow import bus_power, solve_power_flow

# As a part of the load, more than a grid loses. Published cases overrun their reference's limits by less, too.
_IMBALANCE = 0.1
# As a part of the load, what the rounding of a stored solution leaves to the reference.
_ROUNDING = 1e-3
# As a part of the load, the sum of the mismatches up to which stored voltages count as a solution.
_UNEXPLAINED = 0.02
# PSS/E gives both ends of a branch this short one voltage, so only the sum of their mismatches means anything.
_JUMPER = 1e-4
# In per unit, far below any voltage at which a grid is run.
_LOW_VOLTAGE = 0.8


def operating_point(network: Network, notes: list[str]) -> tuple[Network, Complex]:
    """The network with the real outputs that solve it, and its voltages."""
    network, voltage = _balanced(network, notes)
    at_loads = np.where(network.load == 0, 1, np.abs(voltage))
    if (lowest := at_loads.min()) < _LOW_VOLTAGE:
        notes.append(
            f"The power flow has a voltage of only {lowest:.2f} p.u., at bus "
            f"{network.numbers[at_loads.argmin()]:.15g}. Check that this is the operating point you mean."
        )
    return network, voltage


def _balanced(network: Network, notes: list[str]) -> tuple[Network, Complex]:
    # Failing to converge takes many times as long as converging, so a hopeless dispatch is tried last.
    hopeless = _is_far_off(network)
    stored = None if hopeless else _solve(network)
    if stored and not _is_unbalanced(network, stored[0]):
        return stored
    load, dispatched = _demand(network).sum(), network.gen[:, case.OUTPUT_P].sum()
    if (balanced := _redispatch(network)) is not None:
        fault = "takes a reference bus far outside its limits" if stored or hopeless else "has no power flow"
        fault = "does not balance" if abs(dispatched - load) > _IMBALANCE * load else fault
        notes.append(
            f"The stored dispatch, {dispatched:,.6g} MW for {load:,.6g} MW of load, {fault}. It was redispatched: each "
            "generator was moved in proportion to the room that its limits leave, until load and losses were met. "
            "Costs and line ratings played no part. For your own operating point, save the solved case."
        )
        return balanced
    if stored := _solve(network) if hopeless else stored:
        notes.append(
            f"The stored dispatch is {dispatched:,.6g} MW for {load:,.6g} MW of load. The reference bus makes up the "
            "difference, far outside its limits, since no redispatch within the generators' limits was found."
        )
        return stored
    capacity = _limits(network)[1].sum()
    if load > capacity:
        raise InputError(
            f"The case's power flow has no solution: its load is {load:,.6g} MW, and its running generators can give "
            f"{capacity:,.6g} MW. Check that loads are in MW, and which generators are switched on."
        )
    raise InputError(
        "The case's power flow has no solution near its stored or flat voltages, with its own dispatch or with a "
        "balanced one. Save the case with a solved power flow or optimal power flow, and check that impedances are "
        "in per unit."
    )


def with_stored_exchange(network: Network, buses: Sequence[float]) -> Network | None:
    """The network with loads at `buses` that close its stored solution, or None if it stores no solution.

    That is how devices which are not modelled get their power.
    """
    from scipy.sparse.csgraph import connected_components

    bus, gen = network.bus.copy(), network.gen
    stored = bus[:, case.MAGNITUDE] * np.exp(1j * np.radians(bus[:, case.ANGLE]))
    generated = network.by_bus(gen[:, case.OUTPUT_P]) + 1j * network.by_bus(gen[:, case.OUTPUT_Q])
    spare = generated - (bus_power(network, stored) + network.load) * network.base_mva
    is_jumper = np.hypot(network.branch[:, case.RESISTANCE], network.branch[:, case.REACTANCE]) <= _JUMPER
    nodes = connected_components(network.laplacian(1.0 * is_jumper) != 0, directed=False)[1]
    spare = np.bincount(nodes, spare.real) + 1j * np.bincount(nodes, spare.imag)
    rows = np.flatnonzero(np.isin(network.numbers, buses))
    taking, first = np.unique(nodes[rows], return_index=True)
    unexplained = np.abs(np.delete(spare, taking)).sum()
    if not (bus[:, case.ANGLE].any() and unexplained <= _UNEXPLAINED * np.abs(bus[:, case.LOAD_P]).sum()):
        return None
    bus[rows[first], case.LOAD_P] += spare[taking].real
    bus[rows[first], case.LOAD_Q] += spare[taking].imag
    return replace(network, bus=bus)


def _demand(network: Network) -> Array:
    """Each island's load in MW."""
    return np.bincount(network.islands, network.bus[:, case.LOAD_P] + network.bus[:, case.SHUNT_G])


def _by_island(network: Network, values: Array) -> Array:
    return np.bincount(network.islands[network.at], values)


def _limits(network: Network) -> tuple[Array, Array]:
    """Each generator's range in MW. Where the case sets no limit, one generator may carry twice the whole load."""
    output, low, high = network.gen[:, [case.OUTPUT_P, case.MIN_P, case.MAX_P]].T
    ample = 2 * np.abs(network.bus[:, case.LOAD_P]).sum()
    stated = network.condensers | ((high > 0) & (high < np.inf))
    high = np.where(stated, np.where(high < case.NO_LIMIT_MW, high, np.minimum(high, ample)), ample)
    return np.minimum(np.where(np.abs(low) < case.NO_LIMIT_MW, low, np.minimum(output, 0)), high), high


def _with_outputs(network: Network, outputs: Array) -> Network:
    gen = network.gen.copy()
    gen[:, case.OUTPUT_P] = outputs
    return replace(network, gen=gen)


def _with_extra(network: Network, extra: Array) -> Network:
    """The network with some more MW at each bus, put down to its generators by their size."""
    size = np.abs(_limits(network)[1])
    size = np.where(network.by_bus(size)[network.at] > 0, size, 1)
    return _with_outputs(network, network.gen[:, case.OUTPUT_P] + (extra / network.by_bus(size))[network.at] * size)


def _solve(network: Network, shares: Array | None = None) -> tuple[Network, Complex] | None:
    if (voltage := solve_power_flow(network, shares)) is None:
        return None
    generated = (bus_power(network, voltage) + network.load).real * network.base_mva
    extra = generated - network.by_bus(network.gen[:, case.OUTPUT_P])
    extra[np.abs(extra) <= _ROUNDING * np.abs(_demand(network)).sum()] = 0
    return _with_extra(network, extra), voltage


def _is_far_off(network: Network) -> bool:
    """Whether a single reference bus would be unbalanced with no losses, and with the most that a grid has."""
    slack, demand = network.bus[:, case.KIND] == case.SLACK_BUS, _demand(network).sum()
    lacking = demand - network.gen[:, case.OUTPUT_P].sum()
    extras = (slack * (lacking + losses) for losses in (0, _IMBALANCE * abs(demand)))
    return slack.sum() == 1 and all(_is_unbalanced(network, _with_extra(network, extra)) for extra in extras)


def _is_unbalanced(stored: Network, solved: Network) -> bool:
    """Whether the power flow moved a reference bus far from its dispatch, to far outside its limits."""
    before, after = (each.by_bus(each.gen[:, case.OUTPUT_P]) for each in (stored, solved))
    low, high = map(stored.by_bus, _limits(stored))
    outside = np.maximum(after - high, np.minimum(low, 0) - after)
    margin = _IMBALANCE * np.abs(_demand(stored))[stored.islands]
    return bool((np.minimum(outside, np.abs(after - before)) > np.maximum(margin, _ROUNDING)).any())


def _redispatch(network: Network) -> tuple[Network, Complex] | None:
    """Meet the load within the generators' limits, and share the losses by the room that is left."""
    low, high = _limits(network)
    demand, island = _demand(network), network.islands[network.at]
    if (demand > _by_island(network, high)).any():
        return None
    low = np.where((_by_island(network, low) > demand)[island], np.minimum(low, 0), low)
    output = np.clip(network.gen[:, case.OUTPUT_P], low, high)
    lacking = (demand - _by_island(network, output))[island]
    room = np.where(lacking > 0, high - output, output - low)
    output = output + np.nan_to_num(lacking * room / _by_island(network, room)[island])
    return _solve(_with_outputs(network, output), network.by_bus(np.maximum(high - output, 0)))
