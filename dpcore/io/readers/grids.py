"""From named variables to a grid: area and line tables, or a MATPOWER case with its machines."""

from __future__ import annotations

from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import ALIASES, Choices, Scope, as_array, as_scalar, find, listed
from dpcore.io.readers.matrices import take_title
from dpcore.io.readers.tables import Table, grid_tables
from dpcore.plant.grid import MAX_AREAS, GridPlant
from dpcore.plant.powerflow import Network
from dpcore.plant.reduction import TYPICAL, Machine, reduce_to_generators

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
    """A MATPOWER case, reduced to one area for each generator bus."""
    parts = []
    for name in ("baseMVA", "bus", "gen", "branch"):
        if (key := find(scope, name)) is None:
            raise InputError(f"The MATPOWER case has no {name}. It needs baseMVA, bus, gen and branch.")
        parts.append(np.atleast_2d(as_array(scope[key], key, finite=False)))
    network = Network.from_case(as_scalar(parts[0], "baseMVA"), *parts[1:])
    if key := find(scope, "dcline"):
        notes.append(f"The DC lines in {key} were left out.")
    table = machines if isinstance(machines, Table) else Table("machines")
    frequency = _frequency(table, choices, notes)
    given = _machines(table, network, notes)
    if missing := [str(bus) for bus in network.generator_buses if bus not in given]:
        which = f"for the generators at buses {listed(missing)}" if given else "for any generator"
        notes.append(
            f"There is no machine data {which}. Took typical values on each one's rating: H = {TYPICAL.H:g} s, "
            f"transient reactance {TYPICAL.xd_prime:g} p.u., damping {TYPICAL.D:g} p.u. "
            "Add a machine table for the real swing modes."
        )
    if missing or any(None in (unit.droop, unit.turbine_time) for units in given.values() for unit in units):
        notes.append(
            f"Where no governor is given, took a droop of {TYPICAL.droop:.0%} on the generator's rating "
            f"and a turbine time constant of {TYPICAL.turbine_time:g} s."
        )
    areas, lines = reduce_to_generators(network, given, frequency)
    notes.append(
        f"The {len(network.numbers)} buses were reduced to {len(areas)} generators at the solved power flow: classical "
        "machines, loads as constant admittances, no transfer conductances, no reactive power limits."
    )
    title = f"{len(network.numbers)}-bus system"
    return _finished({"areas": areas, "lines": lines, "title": title}, scope, choices, notes)


def _frequency(table: Table, choices: Choices, notes: list[str]) -> float:
    stated = {table.positive(index, "f_hz") for index, row in enumerate(table.rows) if row.get("f_hz", "").strip()}
    if choices.frequency is not None:
        return choices.frequency
    if len(stated) > 1:
        raise InputError("The machine table gives more than one frequency. A connected grid has only one.")
    if not stated:
        notes.append("No grid frequency is given. Took 60 Hz.")
    return stated.pop() if stated else 60.0


def _machines(table: Table, network: Network, notes: list[str]) -> dict[int, list[Machine]]:
    machines: dict[int, list[Machine]] = {}
    for index, row in enumerate(table.rows):
        bus = table.number(index, "bus")
        if bus not in network.generator_buses:
            if bus in network.idle_buses:
                notes.append(f"The machine at bus {bus:g} is out of service in the case, and was left out.")
                continue
            raise InputError(
                f"{table.place(index, 'bus')} is {bus:g}, where the case has no generator. "
                f"Its generators are at buses {listed([str(bus) for bus in network.generator_buses])}."
            )
        governor = {key: table.positive(index, key) for key in ("droop", "turbine_time") if row.get(key, "").strip()}
        machines.setdefault(int(bus), []).append(
            Machine(
                base_mva=table.positive(index, "base_mva", network.base_mva),
                H=table.positive(index, "H"),
                xd_prime=table.positive(index, "xd_prime"),
                D=table.positive(index, "D", 0.0, or_zero=True),
                **governor,
            )
        )
    for column, default in (("base_mva", f"the case's {network.base_mva:g} MVA"), ("D", "no damping")):
        if any(not row.get(column, "").strip() for row in table.rows):
            notes.append(f"Where the machine table has no {column}, took {default}.")
    return machines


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
