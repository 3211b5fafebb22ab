"""The machines at each bus of a case, from a machine table, a .dyr file or typical values."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.io.readers.dyrfile import Dynamics
from dpcore.io.readers.rawfile import CaseExtras, UnitExtras
from dpcore.io.readers.tables import Table
from dpcore.plant import network as case
from dpcore.plant.machines import TYPICAL, Machine, rating, with_governors
from dpcore.plant.network import Complex, Network, buses_named
from dpcore.plant.powerflow import bus_power
from dpcore.plant.reduction import Stations

# The rows of the case's generator table at each bus, running or not.
Units = dict[int, list[int]]


@dataclass
class _Given:
    """The machines that the data describe at each bus, and the running units that are `covered` by them."""

    machines: dict[int, list[Machine]] = field(default_factory=lambda: defaultdict(list))
    covered: set[int] = field(default_factory=set)

    def add(self, bus: int, machine: Machine, *, condenser: bool) -> None:
        """A governor in the data outweighs a Pmax of 0."""
        self.machines[bus].append(replace(machine, turbine=not condenser or machine.droop is not None))


def stations_of(
    network: Network, voltage: Complex, gen: Array, data: Table | Dynamics, extras: CaseExtras, notes: list[str]
) -> tuple[Network, Stations]:
    """The solved network with its converters as loads, and its machines. `gen` is the case's whole table."""
    units: Units = defaultdict(list)
    for row, bus in enumerate(gen[:, case.AT_BUS]):
        units[int(bus)].append(row)
    details = extras.units or _numbered(units)
    network = _without_converters(network, data, details, notes)
    # Whether each running unit is a synchronous condenser.
    running = dict(zip(network.units.tolist(), network.condensers.tolist(), strict=True))
    if isinstance(data, Table):
        given = _from_table(data, network, gen, units, running, notes)
    else:
        given = _from_dynamics(data, network, details, units, running, notes)
    buses = network.generator_buses
    outputs = np.abs(bus_power(network, voltage) + network.load)[network.rows(buses)] * network.base_mva
    stations, typical, ungoverned = {}, [], False
    for bus, output in zip(buses, outputs, strict=True):
        rows = [row for row in units[bus] if row in running]
        machines = list(given.machines[bus])
        for turbine in (True, False):
            if bare := [row for row in rows if row not in given.covered and running[row] != turbine]:
                # A machine that stands alone must be large enough for all that its bus gives.
                size = rating(gen[bare], network.base_mva, 0 if machines else output, turbine=turbine)
                machines.append(replace(TYPICAL, base_mva=size, turbine=turbine))
                typical.append(bus)
                ungoverned |= turbine
        ungoverned |= any(each.turbine and None in (each.droop, each.turbine_time) for each in machines)
        stations[bus] = with_governors(machines, rating(gen[rows], network.base_mva, output))
    if not any(machine.turbine for machines in stations.values() for machine in machines):
        raise InputError("The case has no running synchronous generator, so it has no swing model. Switch one on.")
    _say_what_is_typical(typical, bool(given.covered), ungoverned, notes)
    if condensers := [bus for bus, machines in stations.items() if not all(each.turbine for each in machines)]:
        notes.append(
            f"Units with a Pmax of 0 were taken as synchronous condensers, at {buses_named(condensers)}. They hold up "
            "the voltage and add their inertia to the areas around them, but have no turbine and no governor."
        )
    return network, stations


def _numbered(units: Units) -> dict[int, UnitExtras]:
    """A MATPOWER case has no machine identifiers, so the units at a bus count as 1, 2, 3."""
    return {row: UnitExtras(str(place)) for rows in units.values() for place, row in enumerate(rows, 1)}


def _without_converters(
    network: Network, data: Table | Dynamics, details: dict[int, UnitExtras], notes: list[str]
) -> Network:
    def is_converter(bus: float, unit: UnitExtras) -> bool:
        key = int(bus), unit.name
        if isinstance(data, Table):
            return unit.renewable
        return key not in data.rotors and (unit.renewable or key in data.converters)

    buses = network.gen[:, case.AT_BUS]
    which = np.array([is_converter(bus, details[row]) for bus, row in zip(buses, network.units, strict=True)])
    if not which.any():
        return network
    notes.append(
        f"Wind, solar and other units behind converters were taken as negative loads, with no inertia and no "
        f"governor, at {buses_named(buses[which])}."
    )
    return network.as_loads(which)


def _say_what_is_typical(buses: list[int], has_data: bool, ungoverned: bool, notes: list[str]) -> None:
    if buses:
        which = f"for the generators at {buses_named(buses)}" if has_data else "for any generator"
        notes.append(
            f"There is no machine data {which}. Took typical values on each one's rating: H = {TYPICAL.H:g} s, "
            f"transient reactance {TYPICAL.xd_prime:g} p.u., damping {TYPICAL.D:g} p.u. "
            "Add a machine table or a .dyr file for the real swing modes."
        )
    if ungoverned:
        notes.append(
            f"Where no governor is given, took a droop of {TYPICAL.droop:.0%} on the generator's rating "
            f"and a turbine time constant of {TYPICAL.turbine_time:g} s."
        )


def _say_what_is_off(buses: list[int], notes: list[str]) -> None:
    if buses:
        notes.append(
            f"Machines that are out of service in the case, or are loads, were left out at {buses_named(buses)}."
        )


def _from_table(
    table: Table, network: Network, gen: Array, units: Units, running: dict[int, bool], notes: list[str]
) -> _Given:
    listed: dict[int, list[Machine]] = defaultdict(list)
    for index, row in enumerate(table.rows):
        bus = table.number(index, "bus")
        if bus not in units:
            raise InputError(
                f"{table.place(index, 'bus')} is {bus:.15g}, where the case has no generator. "
                f"Its generators are at {buses_named(network.generator_buses)}."
            )
        if not any(unit in running for unit in units[int(bus)]):
            listed[int(bus)].append(TYPICAL)  # It is left out, so its cells may be blank.
            continue
        governor = {key: table.positive(index, key) for key in ("droop", "turbine_time") if row.get(key, "").strip()}
        listed[int(bus)].append(
            Machine(
                base_mva=table.positive(index, "base_mva", network.base_mva),
                H=table.positive(index, "H"),
                xd_prime=table.positive(index, "xd_prime"),
                D=table.positive(index, "D", 0.0, or_zero=True),
                droop=governor.get("droop"),
                turbine_time=governor.get("turbine_time"),
            )
        )
    for column, default in (("base_mva", f"the case's {network.base_mva:g} MVA"), ("D", "no damping")):
        if any(not row.get(column, "").strip() for row in table.rows):
            notes.append(f"Where the machine table has no {column}, took {default}.")
    given, off, unmatched = _Given(), [], []
    for bus, machines in listed.items():
        live = [unit for unit in units[bus] if unit in running]
        matches = _match(machines, gen, units[bus], live, network.base_mva)
        if matches is None and len(live) < len(units[bus]):
            unmatched.append(bus)
        for place, machine in enumerate(machines):
            stands_for = [unit for unit in live if matches is None or unit == matches[place]]
            if stands_for:
                given.add(bus, machine, condenser=all(running[unit] for unit in stands_for))
                given.covered.update(live)
            else:
                off.append(bus)
    _say_what_is_off(off, notes)
    if unmatched := [bus for bus in unmatched if bus not in off]:
        notes.append(
            f"Some units are switched off at {buses_named(unmatched)}, and the machine table's rows there cannot be "
            "matched to units. Took every row as running. Give one row for each unit, in the case's order."
        )
    return given


def _match(machines: list[Machine], gen: Array, units: list[int], live: list[int], base_mva: float) -> list[int] | None:
    """The unit that each of a bus's rows describes: by its base where that tells them apart, or else by order.

    Rows on the system's `base_mva` tell nothing by it.
    """
    bases = {unit: gen[unit, case.MACHINE_BASE] for unit in units}
    # A table may list every unit, those that run, or all but the loads.
    readings = [units, live, [unit for unit in units if unit in live or gen[unit, case.MAX_P] > 0]]
    if len(set(bases.values())) > 1:
        spare = list(units) if len(machines) == len(units) else sorted(units, key=lambda unit: unit not in live)
        matches = []
        for machine in machines:
            if alike := [unit for unit in spare if bases[unit] == machine.base_mva]:
                matches.append(alike[0])
                spare.remove(alike[0])
        if len(matches) == len(machines) and not all(machine.base_mva == base_mva for machine in machines):
            return matches
    return next((each for each in readings if len(each) == len(machines)), None)


def _from_dynamics(
    data: Dynamics,
    network: Network,
    details: dict[int, UnitExtras],
    units: Units,
    running: dict[int, bool],
    notes: list[str],
) -> _Given:
    known = {(bus, details[row].name): row for bus, rows in units.items() for row in rows}
    if strangers := [bus for bus, name in data.rotors if (bus, name) not in known]:
        if len(strangers) == len(data.rotors):
            raise InputError(
                f"The .dyr file has its machines at {buses_named(strangers)}, and the case has no generator with their "
                "bus and identifier. Check that the two files belong together."
            )
        notes.append(
            f"The .dyr file has machines that the case lacks, at {buses_named(strangers)}. They were left out."
        )
    _say_what_is_off([key[0] for key in data.rotors if key in known and known[key] not in running], notes)
    given, guessed = _Given(), []
    for row, unit in zip(network.units.tolist(), network.gen, strict=True):
        bus, detail = int(unit[case.AT_BUS]), details[row]
        if (rotor := data.rotors.get((bus, detail.name))) is None:
            continue
        base = float(unit[case.MACHINE_BASE]) if 0 < unit[case.MACHINE_BASE] < np.inf else network.base_mva
        if (xd_prime := rotor.xd_prime or detail.source_reactance) <= 0:
            xd_prime = TYPICAL.xd_prime
            guessed.append(bus)
        machine = Machine(base, rotor.H, xd_prime + detail.step_up_reactance, rotor.D)
        if governor := data.governors.get((bus, detail.name)):
            droop = governor.droop * base / (governor.base_mw or base)
            machine = replace(machine, D=rotor.D + governor.damping, droop=droop, turbine_time=governor.delay)
        given.add(bus, machine, condenser=running[row])
        given.covered.add(row)
    if guessed:
        notes.append(
            f"GENCLS takes its reactance from the .raw file's ZX, and there is none at {buses_named(guessed)}. "
            f"Took {TYPICAL.xd_prime:g} p.u."
        )
    return given
