"""PSS/E's transformers, in each of their units, as MATPOWER's branches."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dpcore.io.readers.records import Record

_WATTS_PER_MW = 1e6
_UNITS = range(1, 4)
# The winding that each status code of a three-winding transformer switches off, counted from 0.
_WINDING_OFF = {2: 1, 3: 2, 4: 0}


@dataclass(frozen=True)
class Winding:
    """An ideal transformer at a bus, with its ratio in per unit of the bus's base, and an impedance behind it."""

    ratio: float
    degrees: float
    impedance: complex
    closed: bool


def windings(entry: list[Record], bus_kv: list[float], base_mva: float) -> list[Winding]:
    """One winding that leads to the second bus, or three that lead to a star point."""
    first, impedances, *lines = entry
    ratios = [_ratio(first, line, kv) for line, kv in zip(lines, bus_kv, strict=True)]
    shifts = [line.number(2, "ANG", 0) for line in lines]
    if len(lines) == 2:
        # The impedance lies between the two ideal transformers. Moving it past the second scales it.
        impedance = _impedance(first, impedances, 0, base_mva) * ratios[1] * ratios[1]
        return [Winding(ratios[0] / ratios[1], shifts[0], impedance, first.in_service(11))]
    status = first.code(11, "the status", range(5), 1)
    pairs = [_impedance(first, impedances, index, base_mva) for index in (0, 3, 6)]
    return [
        Winding(
            ratios[k], shifts[k], sum(pairs) / 2 - pairs[(k + 1) % 3], status != 0 and _WINDING_OFF.get(status) != k
        )
        for k in range(3)
    ]


def magnetising(entry: list[Record], bus_kv: float, base_mva: float) -> complex:
    """The admittance at the first bus, in per unit on the system's base."""
    first, impedances, winding = entry[:3]
    real, imaginary = first.number(7, "MAG1", 0), first.number(8, "MAG2", 0)
    if first.code(6, "CM", range(1, 3), 1) == 1:
        return complex(real, imaginary)
    # The no-load loss in watts, and the exciting current on the winding's own base.
    conductance = real / _WATTS_PER_MW / base_mva
    size = imaginary * impedances.positive(2, "SBASE1-2", base_mva) / base_mva
    susceptance = math.sqrt(max(size * size - conductance * conductance, 0))
    return complex(conductance, -susceptance) / _nominal(winding, bus_kv) ** 2


def has_correction_table(entry: list[Record], revision: int) -> bool:
    """Revision 34 puts nine more ratings before the table's number, and 35 a node as well."""
    index = {34: 22, 35: 23}.get(revision, 13)
    return any(line.text(index, "0") != "0" for line in entry[2:])


def _nominal(winding: Record, bus_kv: float) -> float:
    """The winding's nominal voltage in per unit of its bus's."""
    if not winding.number(1, "NOMV", 0):
        return 1.0
    return winding.positive(1, "NOMV") / _base_kv(winding, bus_kv)


def _base_kv(winding: Record, bus_kv: float) -> float:
    if not bus_kv > 0:
        raise winding.error("this winding's voltage is in kV, but its bus has no base voltage. Give the bus its BASKV")
    return bus_kv


def _ratio(first: Record, winding: Record, bus_kv: float) -> float:
    unit = first.code(4, "CW", _UNITS, 1)
    scale = _nominal(winding, bus_kv) if unit == 3 else 1
    # MATPOWER exports its ratio of 0, which means none.
    if not winding.number(0, "WINDV", 0):
        return scale
    return winding.positive(0, "WINDV") * scale / (_base_kv(winding, bus_kv) if unit == 2 else 1)


def _impedance(first: Record, line: Record, index: int, base_mva: float) -> complex:
    """The impedance between two windings, in per unit on the system's base."""
    unit = first.code(5, "CZ", _UNITS, 1)
    resistance, reactance = line.number(index, "R", 0), line.number(index + 1, "X")
    if unit == 1:
        return complex(resistance, reactance)
    own_base = line.positive(index + 2, "the winding's SBASE", base_mva)
    if unit == 3:
        # The load loss in watts, and the size of the impedance.
        resistance /= _WATTS_PER_MW * own_base
        if abs(resistance) > reactance:
            raise line.error("the load loss is more than this impedance allows. With CZ = 3 it is in watts")
        reactance = math.sqrt(reactance * reactance - resistance * resistance)
    return complex(resistance, reactance) * base_mva / own_base
