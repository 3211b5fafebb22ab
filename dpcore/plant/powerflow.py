"""AC power flow on a MATPOWER case, by Newton's method in polar coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, Array
from dpcore.plant.grid import MAX_AREAS

Complex = NDArray[np.complex128]
Indices = NDArray[np.intp]

MAX_BUSES = 10_000
# Columns of the case's three tables, counted from 0.
NUMBER, KIND, LOAD_P, LOAD_Q, SHUNT_G, SHUNT_B, MAGNITUDE, ANGLE = 0, 1, 2, 3, 4, 5, 7, 8
AT_BUS, OUTPUT_P, OUTPUT_Q, SETPOINT, MACHINE_BASE, RUNNING, MAX_P = 0, 1, 2, 5, 6, 7, 8
START, END, RESISTANCE, REACTANCE, CHARGING, RATIO, SHIFT, CLOSED = 0, 1, 2, 3, 4, 8, 9, 10
LOAD_BUS, SLACK_BUS, ISOLATED_BUS = 1, 3, 4
_NEEDED = {
    "bus": (NUMBER, KIND, LOAD_P, LOAD_Q, SHUNT_G, SHUNT_B, MAGNITUDE, ANGLE),
    "gen": (AT_BUS, OUTPUT_P, OUTPUT_Q, SETPOINT, RUNNING),
    "branch": (START, END, RESISTANCE, REACTANCE, CHARGING, RATIO, SHIFT, CLOSED),
}


@dataclass(frozen=True, eq=False)
class Network:
    """The buses, generators and branches that are in service."""

    base_mva: float
    bus: Array
    gen: Array
    branch: Array
    idle_buses: frozenset[float]

    @classmethod
    def from_case(cls, base_mva: float, bus: Array, gen: Array, branch: Array) -> Self:
        """Check the case's tables, and drop what is switched off."""
        if base_mva <= 0:
            raise InputError(f"baseMVA must be greater than 0, but is {base_mva:g}.")
        if len(bus) > MAX_BUSES or len(branch) > 3 * MAX_BUSES:
            raise InputError(
                f"The case is too large: the limits are {MAX_BUSES:,} buses and {3 * MAX_BUSES:,} branches."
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
        live = numbers[bus[:, KIND] != ISOLATED_BUS]
        running = (gen[:, RUNNING] > 0) & np.isin(gen[:, AT_BUS], live)
        closed = (branch[:, CLOSED] > 0) & np.isin(branch[:, [START, END]], live).all(axis=1)
        has_impedance = branch[:, [RESISTANCE, REACTANCE]].any(axis=1)
        _require(has_impedance | ~closed, "branch", branch, REACTANCE, "a branch needs an impedance")
        _require((gen[:, SETPOINT] > 0) | ~running, "gen", gen, SETPOINT, "a voltage must be greater than 0")
        count = len(set(gen[running, AT_BUS]))
        if not 1 <= count <= MAX_AREAS:
            raise InputError(f"The case has {count} buses with a running generator, and the limit is 1 to {MAX_AREAS}.")
        idle = frozenset(gen[~running, AT_BUS].tolist())
        return cls(base_mva, bus[np.isin(numbers, live)], gen[running], branch[closed], idle)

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

    def rows(self, numbers: Any) -> Indices:
        """Where the buses with these numbers are in the table."""
        order = np.argsort(self.numbers)
        return order[np.searchsorted(self.numbers[order], numbers)]

    def admittance(self) -> Any:
        """The sparse bus admittance matrix. A branch is a pi section behind an ideal transformer at its start."""
        from scipy import sparse

        branch = self.branch
        i, j = self.rows(branch[:, START]), self.rows(branch[:, END])
        series = 1 / (branch[:, RESISTANCE] + 1j * branch[:, REACTANCE])
        own = series + 0.5j * branch[:, CHARGING]
        tap = np.where(branch[:, RATIO] == 0, 1, branch[:, RATIO]) * np.exp(1j * np.radians(branch[:, SHIFT]))
        shunt = (self.bus[:, SHUNT_G] + 1j * self.bus[:, SHUNT_B]) / self.base_mva
        every = np.arange(len(self.bus))
        values = np.concatenate([own / np.abs(tap) ** 2, -series / tap.conj(), -series / tap, own, shunt])
        return sparse.csc_array((values, (np.concatenate([i, i, j, j, every]), np.concatenate([i, j, i, j, every]))))


def _require(holds: NDArray[np.bool_], name: str, table: Array, column: int, rule: str) -> None:
    if not holds.all():
        row = int(holds.argmin())
        raise InputError(f"{name} row {row + 1}, column {column + 1} is {table[row, column]:g}, but {rule}.")


def solve_power_flow(network: Network) -> Complex:
    """The complex voltage of each bus, in per unit. Reactive power limits are not enforced."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    Y, bus, gen = network.admittance(), network.bus, network.gen
    at = network.rows(gen[:, AT_BUS])
    injected = -network.load
    np.add.at(injected, at, (gen[:, OUTPUT_P] + 1j * gen[:, OUTPUT_Q]) / network.base_mva)
    regulated = np.isin(np.arange(len(bus)), at) & (bus[:, KIND] != LOAD_BUS)
    slack = regulated & (bus[:, KIND] == SLACK_BUS)
    _check_islands(network, Y, slack)
    magnitude, angle = np.where(bus[:, MAGNITUDE] > 0, bus[:, MAGNITUDE], 1.0), np.radians(bus[:, ANGLE])
    magnitude[at[regulated[at]]] = gen[regulated[at], SETPOINT]
    unknown = np.flatnonzero(np.concatenate([~slack, ~regulated]))
    polar = np.concatenate([angle, magnitude])
    for _ in range(30):
        angle, magnitude = np.split(polar, 2)
        voltage = magnitude * np.exp(1j * angle)
        power = voltage * np.conj(Y @ voltage)
        mismatch = np.concatenate([(power - injected).real, (power - injected).imag])[unknown]
        if np.abs(mismatch).max(initial=0) < 1e-9:
            return voltage
        # With F_ik = V_i conj(Y_ik V_k), the power S_i is the sum of row i, and these are its derivatives.
        flows = sparse.diags_array(voltage) @ (Y @ sparse.diags_array(voltage)).conj()
        own = sparse.diags_array(power)
        slopes = sparse.hstack([1j * (own - flows), (own + flows) @ sparse.diags_array(1 / magnitude)])
        jacobian = sparse.vstack([slopes.real, slopes.imag]).tocsr()[unknown][:, unknown].tocsc()
        if not np.isfinite(jacobian.data).all():
            break
        try:
            polar[unknown] -= splu(jacobian).solve(mismatch)
        except RuntimeError:
            break
    raise InputError(
        "The case's power flow has no solution near its stored voltages. "
        "Check that loads are in MW and impedances in per unit, or save the case as MATPOWER solved it."
    )


def _check_islands(network: Network, Y: Any, slack: NDArray[np.bool_]) -> None:
    from scipy.sparse.csgraph import connected_components

    island = connected_components(abs(Y), directed=False)[1]
    adrift = ~np.isin(island, island[slack])
    if adrift.any():
        raise InputError(
            f"Bus {network.numbers[adrift][0]:g} is not connected to a reference bus (type 3) with a running "
            "generator. Close a branch to it, give its island a reference, or mark it as isolated (type 4)."
        )
