"""From named variables to a grid: area and line tables, or a power-flow case with its machines."""

from __future__ import annotations

from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import ALIASES, Choices, Scope, as_array, as_scalar, find, listed
from dpcore.io.readers.dyrfile import Dynamics
from dpcore.io.readers.matrices import take_title
from dpcore.io.readers.rawfile import EXTRAS, CaseExtras
from dpcore.io.readers.stations import stations_of
from dpcore.io.readers.tables import Table, grid_tables
from dpcore.plant.dispatch import operating_point, with_stored_exchange
from dpcore.plant.grid import MAX_AREAS, STATES, GridPlant
from dpcore.plant.merging import by_area, by_bus, by_coherency
from dpcore.plant.network import Network, buses_named
from dpcore.plant.reduction import Groups, Stations, holds_synchronism, reduce_to_areas
from dpcore.plant.statespace import MAX_STATES

_DEFAULT_GROUPS = 10
# How many areas a note lists, and how many buses of each.
_NAMED_AREAS, _NAMED_BUSES = 10, 4
_DEFAULTS = {
    "dt": "a sample time of {:g} s",
    "W": "a variance of {:g} for each area's demand",
    "V": "a variance of {:g} for each sensor's noise",
}


def is_case(scope: Scope) -> bool:
    return all(find(scope, name) for name in ("bus", "branch"))


def table_plant(scope: Scope, choices: Choices, notes: list[str]) -> GridPlant:
    """The grid in a scope that has a table of areas."""
    areas, lines = scope["areas"], scope.get("lines", Table("lines"))
    for table in (areas, lines):
        if not isinstance(table, Table):
            raise InputError("areas and lines must each be a table, with named columns. Start from the template.")
    if len(areas.rows) > MAX_AREAS:
        raise InputError(f"The grid has {len(areas.rows)} areas, and the limit is {MAX_AREAS}.")
    if not lines.rows and len(areas.rows) > 1:
        notes.append("No lines are given, so the areas are not connected. Lines need start, end and coefficient.")
    return _finished(grid_tables(areas, lines), scope, choices, notes)


def case_plant(scope: Scope, machines: Any, choices: Choices, notes: list[str]) -> GridPlant:
    """A MATPOWER or PSS/E case, reduced to one area for each generator bus, or to merged areas."""
    parts = []
    for name in ("baseMVA", "bus", "gen", "branch"):
        if (key := find(scope, name)) is None:
            raise InputError(f"The MATPOWER case has no {name}. It needs baseMVA, bus, gen and branch.")
        parts.append(np.atleast_2d(as_array(scope[key], key, finite=False)))
    base, bus, gen, branch = parts
    if key := find(scope, "dcline"):
        notes.append(f"The DC lines in {key} were left out.")
    data = machines if isinstance(machines, Table | Dynamics) else Table("machines")
    extras = scope.get(EXTRAS)
    extras = extras if isinstance(extras, CaseExtras) else CaseExtras()
    frequency = _frequency(data, extras, choices, notes)
    with np.errstate(all="ignore"):
        network = Network.from_case(as_scalar(base, "baseMVA"), bus, gen, branch, notes)
        network, voltage = operating_point(_with_devices(network, extras, notes), notes)
        network, stations = stations_of(network, voltage, gen, data, extras, notes)
        groups = _groups(network, stations, choices, notes)
        areas, lines = reduce_to_areas(network, voltage, stations, groups, frequency, notes)
    count = len(network.bus) - np.isin(network.numbers, extras.star_points).sum()
    notes.append(
        f"The {count:,} buses were reduced to {len(areas)} area{'s' * (len(areas) > 1)} at the solved power flow: "
        "classical machines, loads as constant admittances, no transfer conductances, no reactive power limits."
    )
    grid = _finished({"areas": areas, "lines": lines, "title": f"{count}-bus system"}, scope, choices, notes)
    if not holds_synchronism(grid):
        notes.append(
            "At this operating point the classical model loses synchronism: some angles are too far apart. "
            "Check the dispatch and the machines' reactances."
        )
    return grid


def _frequency(data: Table | Dynamics, extras: CaseExtras, choices: Choices, notes: list[str]) -> float:
    stated = {extras.frequency} if extras.frequency else set()
    if isinstance(data, Table):
        stated |= {data.positive(index, "f_hz") for index, row in enumerate(data.rows) if row.get("f_hz", "").strip()}
    if choices.frequency is not None:
        return choices.frequency
    if len(stated) > 1:
        raise InputError(
            f"The files give more than one frequency: {listed([f'{hertz:g} Hz' for hertz in sorted(stated)])}. "
            "A connected grid has only one."
        )
    if not stated:
        notes.append("No grid frequency is given. Took 60 Hz.")
    return stated.pop() if stated else 60.0


def _with_devices(network: Network, extras: CaseExtras, notes: list[str]) -> Network:
    if not extras.device_buses:
        return network
    devices = f"DC lines, FACTS devices or induction machines, at {buses_named(extras.device_buses)}"
    if solved := with_stored_exchange(network, extras.device_buses):
        notes.append(f"The case has {devices}. They became loads of the power that its stored solution gives them.")
        return solved
    notes.append(
        f"The case has {devices}, and no stored solution to say what they carry. DC lines with two ends became loads "
        "of their scheduled MW, and the rest were left out. Save the case solved to have them all."
    )
    return network


def _groups(network: Network, stations: Stations, choices: Choices, notes: list[str]) -> Groups:
    """The buses of each area. Nothing is merged unless the user says how."""
    limit = max(1, min(MAX_AREAS, (choices.max_states or MAX_STATES) // len(STATES)))
    driven = {bus for bus, machines in stations.items() if any(machine.turbine for machine in machines)}

    def size(groups: Groups) -> int:
        return sum(not driven.isdisjoint(buses) for buses in groups.values())

    own, wanted = by_area(network, stations), choices.groups or min(_DEFAULT_GROUPS, limit, len(driven))
    if choices.merge is None and choices.groups is None:
        if len(driven) <= limit:
            return by_bus(stations)
        answers = {"area": f"the case's own {size(own)} areas"} if 1 < size(own) <= limit else {}
        raise QuestionError(
            f"The case has {len(driven):,} buses with a running generator, and the limit is {limit}. "
            "How should they be merged into areas?",
            "merge",
            answers | {"coherency": f"{wanted} groups of generators that swing together"},
        )
    if choices.merge == "area":
        if choices.groups is not None:
            raise InputError("A number of groups goes with merging by coherency. Leave it out to merge by area.")
        if size(own) == 1 < len(driven):
            raise InputError("The case has all its generators in one area. Merge them by coherency instead.")
        groups, how = own, "the case's area column"
    elif wanted > min(limit, len(driven)):
        raise InputError(
            f"This case can be merged into 1 to {min(limit, len(driven))} groups, but not {shown(wanted)}."
        )
    else:
        groups, how = by_coherency(network, stations, wanted), "coherency in the slowest modes"
    if size(groups) > limit:
        raise InputError(
            f"Merging by {how} leaves {size(groups)} areas, and the limit is {limit}. "
            "Merge into fewer groups, by coherency."
        )
    members = [f"{name}: {buses_named(buses, _NAMED_BUSES)}" for name, buses in groups.items()]
    notes.append(
        f"The {len(stations):,} generator buses were merged by {how}. Each area turns as one, so swings inside it are "
        f"lost, and those between areas come out faster than they are. {'; '.join(members[:_NAMED_AREAS])}"
        f"{'; and so on' * (len(members) > _NAMED_AREAS)}."
    )
    return groups


def _finished(grid: dict[str, Any], scope: Scope, choices: Choices, notes: list[str]) -> GridPlant:
    """The grid with its sample time, noise levels, reference and title."""
    if choices.time == "discrete":
        raise InputError("A grid is a continuous model, which is sampled every dt seconds. Leave the time base out.")
    for name in ("dt", "W", "V", "reference"):
        if name == "dt" and choices.dt is not None:
            grid[name] = choices.dt
        elif key := find(scope, *ALIASES[name]):
            value = as_array(scope[key], key).squeeze().tolist()
            grid[name] = int(value) if name == "reference" and isinstance(value, float) and value % 1 == 0 else value
        elif name != "reference":
            notes.append(f"No {name} is given. Took {_DEFAULTS[name].format(GridPlant.model_fields[name].default)}.")
    if title := take_title(dict(scope)):
        grid["title"] = title
    return GridPlant.from_dict(grid)
