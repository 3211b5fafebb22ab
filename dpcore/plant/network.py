"""The buses, generators and branches of a case, in MATPOWER's tables, and which of them are in service."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, Array

Complex = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

MAX_BUSES = 30_000
# Factorising takes the cube of a network's width. Real grids of MAX_BUSES stay below half of this.
MAX_WIDTH = 2000
# Cases write 9999 MW and the like for "no limit".
NO_LIMIT_MW = 9000
# Columns of the case's three tables, counted from 0.
NUMBER, KIND, LOAD_P, LOAD_Q, SHUNT_G, SHUNT_B, AREA, MAGNITUDE, ANGLE, BASE_KV = range(10)
AT_BUS, OUTPUT_P, OUTPUT_Q, MAX_Q, MIN_Q, SETPOINT, MACHINE_BASE, RUNNING, MAX_P, MIN_P = range(10)
START, END, RESISTANCE, REACTANCE, CHARGING, RATIO, SHIFT, CLOSED = 0, 1, 2, 3, 4, 8, 9, 10
LOAD_BUS, GENERATOR_BUS, SLACK_BUS, ISOLATED_BUS = 1, 2, 3, 4
_NEEDED = {
    "bus": (NUMBER, KIND, LOAD_P, LOAD_Q, SHUNT_G, SHUNT_B, MAGNITUDE, ANGLE),
    "gen": (AT_BUS, OUTPUT_P, OUTPUT_Q, SETPOINT, RUNNING),
    "branch": (START, END, RESISTANCE, REACTANCE, CHARGING, RATIO, SHIFT, CLOSED),
}


@dataclass(frozen=True, eq=False)
class Network:
    """What is in service. `units` says which row of the case's own table each row of `gen` is."""

    base_mva: float
    bus: Array
    gen: Array
    branch: Array
    units: Indices

    @classmethod
    def from_case(cls, base_mva: float, bus: Array, gen: Array, branch: Array, notes: list[str]) -> Self:
        """Check the case's tables, drop what is switched off or cut off, and see that each island has a reference."""
        _check(base_mva, bus, gen, branch)
        gen = np.hstack([gen, np.zeros((len(gen), 1))])[:, : MIN_P + 1]
        whole = cls(base_mva, bus, gen, branch, np.arange(len(gen)))
        live = bus[:, KIND] != ISOLATED_BUS
        running = (gen[:, RUNNING] > 0) & live[whole.at]
        closed = (branch[:, CLOSED] > 0) & live[whole.ends].all(axis=0)
        has_impedance = branch[:, [RESISTANCE, REACTANCE]].any(axis=1)
        _require(has_impedance | ~closed, "branch", branch, REACTANCE, "a branch needs an impedance")
        loads = running & (gen[:, MIN_P] < 0) & (gen[:, MAX_P] <= 0) & (gen[:, OUTPUT_P] <= 0)
        _require((gen[:, SETPOINT] > 0) | ~running | loads, "gen", gen, SETPOINT, "a voltage must be greater than 0")
        if not (running & ~loads).any():
            raise InputError("The case has no running generator. Set the status of at least one to 1.")
        if loads.any():
            notes.append(
                f"Dispatchable loads (Pmin below 0, Pmax not above 0) were taken as fixed loads of "
                f"{abs(gen[loads, OUTPUT_P].sum()):g} MW in all, at {buses_named(gen[loads, AT_BUS])}."
            )
        network = replace(whole, gen=gen[running], units=whole.units[running], branch=branch[closed])
        network = network.as_loads(loads[running])
        kept = _energised(network)
        if not kept.all():
            lost = network.bus[~kept, LOAD_P].sum()
            notes.append(
                f"Left out as isolated: {buses_named(bus[~kept, NUMBER])}, with {lost:g} MW of load and "
                f"{np.count_nonzero(~kept[network.at])} of the running generators."
            )
        network = network._within(kept)
        _check_width(network)
        return replace(network, bus=_with_references(network, notes))

    def as_loads(self, which: Mask) -> Self:
        """The network with these generators' outputs taken off their buses' loads."""
        bus = self.bus.copy()
        np.subtract.at(bus[:, LOAD_P], self.at[which], self.gen[which, OUTPUT_P])
        np.subtract.at(bus[:, LOAD_Q], self.at[which], self.gen[which, OUTPUT_Q])
        return replace(self, bus=bus, gen=self.gen[~which], units=self.units[~which])

    def _within(self, kept: Mask) -> Self:
        units, branch = kept[self.at], self.branch[kept[self.ends].all(axis=0)]
        return replace(self, bus=self.bus[kept], gen=self.gen[units], units=self.units[units], branch=branch)

    @property
    def numbers(self) -> Array:
        return self.bus[:, NUMBER]

    @property
    def generator_buses(self) -> list[int]:
        """The numbers of the buses with a running generator, in the case's order."""
        return list(dict.fromkeys(map(int, self.gen[:, AT_BUS])))

    @property
    def load(self) -> Complex:
        return np.asarray(self.bus[:, LOAD_P] + 1j * self.bus[:, LOAD_Q], dtype=complex) / self.base_mva

    @cached_property
    def condensers(self) -> Mask:
        """The generators that can give no real power. Where none has a Pmax, the column was left blank."""
        idle = ~self.gen[:, [OUTPUT_P, MAX_P, MIN_P]].any(axis=1)
        rated = self.islands[self.at[self.gen[:, MAX_P] > 0]]
        return np.asarray(idle & np.isin(self.islands[self.at], rated))

    @cached_property
    def at(self) -> Indices:
        """The row of each generator's bus."""
        return self.rows(self.gen[:, AT_BUS])

    @cached_property
    def ends(self) -> Indices:
        """The rows of the branches' first buses, and of their second."""
        return self.rows(self.branch[:, [START, END]].T)

    @cached_property
    def islands(self) -> Indices:
        """For each bus, the number of its island, from 0."""
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self.laplacian(np.ones(len(self.branch))), directed=False)[1])

    def rows(self, numbers: Any) -> Indices:
        """Where the buses with these numbers are in the table."""
        order = np.argsort(self.numbers)
        return order[np.searchsorted(self.numbers[order], numbers)]

    def by_bus(self, values: Array) -> Array:
        """The sum at each bus of a value for each generator."""
        return np.bincount(self.at, values, len(self.bus))

    def laplacian(self, weights: Array) -> Any:
        """The sparse Laplacian of the network, with a weight for each branch."""
        return self._matrix(weights, -weights, -weights, weights, np.zeros(len(self.bus)))

    @cached_property
    def admittance(self) -> Any:
        """The sparse bus admittance matrix. A branch is a pi section behind an ideal transformer at its start."""
        branch = self.branch
        series = 1 / (branch[:, RESISTANCE] + 1j * branch[:, REACTANCE])
        own = series + 0.5j * branch[:, CHARGING]
        tap = np.where(branch[:, RATIO] == 0, 1, branch[:, RATIO]) * np.exp(1j * np.radians(branch[:, SHIFT]))
        shunt = (self.bus[:, SHUNT_G] + 1j * self.bus[:, SHUNT_B]) / self.base_mva
        return self._matrix(own / np.abs(tap) ** 2, -series / tap.conj(), -series / tap, own, shunt)

    def _matrix(self, *entries: Array) -> Any:
        """From each branch's entries at (i, i), (i, j), (j, i) and (j, j), and then each bus's own."""
        from scipy import sparse

        (i, j), every = self.ends, np.arange(len(self.bus))
        places = np.concatenate([i, i, j, j, every]), np.concatenate([i, j, i, j, every])
        return sparse.csc_array((np.concatenate(entries), places))


def buses_named(numbers: Any, most: int = 12) -> str:
    """Buses for a sentence: "bus 4", or "buses 4, 7 and 20 more"."""
    names = [f"{number:.15g}" for number in dict.fromkeys(numbers)]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return f"{'bus' if len(names) == 1 else 'buses'} {', '.join(names[:most])}{more}"


def _check(base_mva: float, bus: Array, gen: Array, branch: Array) -> None:
    if base_mva <= 0:
        raise InputError(f"baseMVA must be greater than 0, but is {base_mva:g}.")
    if len(bus) > MAX_BUSES or max(len(branch), len(gen)) > 3 * MAX_BUSES:
        raise InputError(
            f"The case is too large: the limits are {MAX_BUSES:,} buses, and {3 * MAX_BUSES:,} branches or "
            "generators. Reduce it to an equivalent first."
        )
    for name, table in (("bus", bus), ("gen", gen), ("branch", branch)):
        width = MAX_P + 1 if name == "gen" else max(_NEEDED[name]) + 1
        if table.shape[1] < width:
            raise InputError(f"{name} has {table.shape[1]} columns, but a MATPOWER case has at least {width}.")
        for column in _NEEDED[name]:
            _require(np.abs(table[:, column]) <= LARGEST, name, table, column, "must be a finite number")
    numbers = bus[:, NUMBER]
    is_first = np.isin(np.arange(len(bus)), np.unique(numbers, return_index=True)[1])
    _require(is_first & (numbers % 1 == 0), "bus", bus, NUMBER, "each bus needs a whole number of its own")
    _require(np.isin(bus[:, KIND], (1, 2, 3, 4)), "bus", bus, KIND, "a bus type is 1, 2, 3 or 4")
    for name, table, column in (("gen", gen, AT_BUS), ("branch", branch, START), ("branch", branch, END)):
        _require(np.isin(table[:, column], numbers), name, table, column, "there is no such bus")


def _require(holds: Mask, name: str, table: Array, column: int, rule: str) -> None:
    if not holds.all():
        row = int(holds.argmin())
        raise InputError(f"{name} row {row + 1}, column {column + 1} is {table[row, column]:g}, but {rule}.")


def _energised(network: Network) -> Mask:
    """The buses of the islands that have a generator, but for single buses beside a larger grid."""
    islands = network.islands
    sizes = np.bincount(islands)[islands]
    fed = np.isin(islands, islands[network.at])
    return np.asarray(fed & (sizes >= min(2, sizes[fed].max())))


def _check_width(network: Network) -> None:
    """The width is the largest number of junctions that lie equally many branches away from one bus."""
    from scipy.sparse.csgraph import dijkstra

    links = network.laplacian(np.ones(len(network.branch)))
    first = np.unique(network.islands, return_index=True)[1]
    steps = dijkstra(abs(links), indices=first, unweighted=True, min_only=True)
    junctions = np.diff(links.indptr) > 3
    if np.bincount(steps[junctions].astype(int)).max(initial=0) > MAX_WIDTH:
        raise InputError(
            "The case's branches mesh it far more densely than a real grid's, so solving it would take minutes. "
            "Check the bus numbers of its branches, or reduce it to an equivalent first."
        )


def _with_references(network: Network, notes: list[str]) -> Array:
    """The bus table with true types. As in MATPOWER, the first generator bus stands in for a reference that is off."""
    bus, islands = network.bus.copy(), network.islands
    marked = bus[:, KIND] == SLACK_BUS
    has_unit = network.by_bus(np.ones(len(network.gen))) > 0
    has_turbine = network.by_bus(~network.condensers) > 0
    bus[~has_unit, KIND] = LOAD_BUS
    count = islands.max() + 1
    for island in np.setdiff1d(islands, islands[marked & has_unit]):
        inside = islands == island
        if count > 1 and not marked[inside].any():
            raise InputError(
                f"Bus {bus[inside, NUMBER][0]:.15g} is not connected to a reference bus (type 3), and its island has a "
                "running generator. Close a branch to it, give its island a reference, or mark it as isolated (type 4)."
            )
        chosen = np.argmax(inside * has_turbine * (1 + (bus[:, KIND] == GENERATOR_BUS)))
        bus[chosen, KIND] = SLACK_BUS
        cause = "The case has no connected reference bus"
        if marked[inside].any():
            cause = f"The reference, {buses_named(bus[marked & inside, NUMBER])}, has no running generator"
        notes.append(f"{cause}. Took bus {bus[chosen, NUMBER]:.15g} as the power flow's reference.")
    if count > 1:
        notes.append(
            f"The grid falls into {count} islands, which do not swing against each other. Only one of them has its "
            "angle measured, so for a design mark the buses of the others as isolated (type 4)."
        )
    return bus
