"""PSS/E power-flow files (.raw), revisions 32 to 35, as the tables of a MATPOWER case."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers import rawtransformers
from dpcore.io.readers.contents import Choices, Contents, read_text
from dpcore.io.readers.rawdevices import terminals
from dpcore.io.readers.rawsections import Sections, split_sections
from dpcore.io.readers.records import Record, head, records
from dpcore.plant import network as case
from dpcore.plant.network import buses_named

# The key of a case's CaseExtras.
EXTRAS = "__extras__"
REVISIONS = range(32, 36)
_BUS_NUMBERS = range(1, 1_000_000)
# In per unit, what stands in for no impedance at all. It is a tenth of what PSS/E counts as none.
_JUMPER = 1e-5
_NO_LIMIT = 9999.0
_STORED_VOLTAGE = "Generators at a reactive limit, or regulating another bus, hold their stored voltage, at {}."


@dataclass(frozen=True)
class UnitExtras:
    """A generator's identifier at its bus, and its reactances on its own base."""

    name: str
    source_reactance: float = 0.0
    step_up_reactance: float = 0.0
    renewable: bool = False


@dataclass(frozen=True)
class CaseExtras:
    """What a .raw file says beyond MATPOWER's tables. `units` goes by the rows of the generator table."""

    frequency: float | None = None
    units: dict[int, UnitExtras] = field(default_factory=dict)
    star_points: Sequence[int] = ()
    device_buses: Sequence[float] = ()


def recognises(data: bytes) -> bool:
    text = head(data)
    has_header = re.match(r"(?:\s*+@!.*+)*+\s*+[01][ \t,]++[0-9]", text)
    return bool(has_header and re.search(r"(?im)^[ \t]*+(?:[0-9]++[ \t,]++'|0[ \t]*+/[ \t]*+END OF)", text))


def read(data: bytes, _stem: str, _choices: Choices) -> Contents:
    text, notes = read_text(data)
    lines = (record for record in records(text) if record.fields)
    header = next(lines, Record(1, []))
    if header.text(0, "0") not in ("0", "1"):
        raise header.error(
            "a PSS/E .raw file begins with a line such as 0, 100.0, 33, with commas or blanks between its fields"
        )
    if header.text(0) == "1":
        raise header.error("this file holds changes to another case (IC = 1). Save the whole case from PSS/E")
    if (revision := header.number(2, "REV", 0)) not in REVISIONS:
        stated = f"is of revision {revision:g}" if revision else "states no revision in its first line"
        raise InputError(
            f"The PSS/E file {stated}. Revisions {REVISIONS[0]} to {REVISIONS[-1]} are read, so save it as one of them."
        )
    tables = _Tables(header.positive(1, "SBASE", 100), int(revision))
    tables.fill(split_sections(header, lines, tables.revision, notes), notes)
    frequency = header.positive(5, "BASFRQ") if header.number(5, "BASFRQ", 0) else None
    mpc = {
        "baseMVA": np.array(tables.base),
        "bus": np.array(list(tables.buses.values())),
        "gen": np.array(tables.generators).reshape(-1, case.MIN_P + 1),
        "branch": np.array(tables.branches).reshape(-1, case.CLOSED + 1),
        EXTRAS: CaseExtras(frequency, dict(enumerate(tables.units.values())), tables.star_points, tables.devices),
    }
    return Contents({"mpc": mpc}, notes)


class _Tables:
    """The case's tables as they fill. `remarks` holds the buses that each sentence is about."""

    def __init__(self, base: float, revision: int) -> None:
        self.base, self.revision = base, revision
        self.buses: dict[int, list[float]] = {}
        self.generators: list[list[float]] = []
        self.branches: list[list[float]] = []
        self.units: dict[tuple[float, str], UnitExtras] = {}
        self.star_points: list[int] = []
        self.devices: list[float] = []
        self.remarks: dict[str, list[float]] = defaultdict(list)

    def fill(self, sections: Sections, notes: list[str]) -> None:
        readers = {
            "bus": self._bus,
            "load": self._load,
            "fixed shunt": self._fixed_shunt,
            "generator": self._generator,
            "branch": self._line,
            "switching device": self._switch,
            "switched shunt": self._switched_shunt,
        }
        for name, reader in readers.items():
            for (record,) in sections[name]:
                reader(record)
        for entry in sections["transformer"]:
            self._transformer(entry)
        for record, index, power in terminals(sections):
            _draw(bus := self._at(record, index), power)
            self.devices.append(bus[case.NUMBER])
        notes += [sentence.format(buses_named(buses)) for sentence, buses in self.remarks.items()]
        if sections["GNE"]:
            notes.append("The .raw file's GNE devices were left out, with the power that they carry.")

    def _at(self, record: Record, index: int = 0) -> list[float]:
        """The row of the bus that a field names. A minus sign marks a branch's metered end."""
        number = abs(record.number(index, "the bus number"))
        if number not in self.buses:
            raise record.error(f"there is no bus {number:.15g} in the file's bus data")
        return self.buses[int(number)]

    def _remark(self, bus: list[float], sentence: str) -> None:
        self.remarks[sentence].append(bus[case.NUMBER])

    def _bus(self, record: Record) -> None:
        number = record.code(0, "the bus number", _BUS_NUMBERS)
        if number in self.buses:
            raise record.error(f"bus {number} is given twice. Keep one")
        kind, area = record.code(3, "the bus type", range(1, 5), 1), record.number(4, "AREA", 1)
        voltage = record.number(7, "VM", 1), record.number(8, "VA", 0)
        self.buses[number] = [number, kind, 0, 0, 0, 0, area, *voltage, record.number(2, "BASKV", 0)]

    def _load(self, record: Record) -> None:
        bus = self._at(record)
        if not record.in_service(2):
            return
        names = ("PL", "QL", "IP", "IQ", "YP", "YQ")
        parts = [record.number(index, name, 0) for index, name in enumerate(names, 5)]
        power, current, admittance = (complex(*parts[index : index + 2]) for index in (0, 2, 4))
        if self.revision >= 34 and record.number(16, "DGENF", 0):
            power -= complex(record.number(14, "DGENP", 0), record.number(15, "DGENQ", 0))
        if current:
            self._remark(bus, "Constant-current loads were fixed at their stored voltages, at {}.")
        _draw(bus, power + current * bus[case.MAGNITUDE])
        _shunt(bus, admittance)

    def _fixed_shunt(self, record: Record) -> None:
        if record.in_service(2):
            _shunt(self._at(record), complex(record.number(3, "GL", 0), record.number(4, "BL", 0)))

    def _switched_shunt(self, record: Record) -> None:
        bus, (status, setting) = self._at(record), (4, 11) if self.revision >= 35 else (3, 9)
        if record.in_service(status):
            _shunt(bus, 1j * record.number(setting, "BINIT", 0))
            self._remark(bus, "Switched shunts were held at their stored settings, at {}.")

    def _generator(self, record: Record) -> None:
        bus, name = self._at(record), record.text(1, "1")
        if (bus[case.NUMBER], name) in self.units:
            raise record.error("another generator at this bus has the same identifier. Give each its own")
        # Revision 35 has one more field before MBASE, and another before the owners.
        more = int(self.revision >= 35)
        output = record.number(2, "PG", 0), record.number(3, "QG", 0)
        reactive = record.number(4, "QT", _NO_LIMIT), record.number(5, "QB", -_NO_LIMIT)
        running, setpoint = record.in_service(14 + more), record.number(6, "VS", 1)
        if running and bus[case.KIND] == case.LOAD_BUS:
            running = False
            self._remark(bus, "Generators at a load bus (type 1) were taken as switched off, at {}. Type 2 runs them.")
        if running and bus[case.KIND] == case.GENERATOR_BUS and bus[case.MAGNITUDE] != setpoint:
            is_remote = record.number(7, "IREG", 0) not in (0, bus[case.NUMBER])
            # An angle of 0 is a flat start, whose voltage says nothing about a limit.
            if is_remote or (output[1] in reactive and bus[case.ANGLE] != 0):
                setpoint = bus[case.MAGNITUDE]
                self._remark(bus, _STORED_VOLTAGE)
        if running and setpoint <= 0:
            raise record.error(f"this generator's voltage is {setpoint:g}, but must be greater than 0")
        real = record.number(16 + more, "PT", _NO_LIMIT), record.number(17 + more, "PB", -_NO_LIMIT)
        base = record.number(8 + more, "MBASE", 0) or self.base
        self.generators.append([bus[case.NUMBER], *output, *reactive, setpoint, base, running, *real])
        source, step_up = record.number(10 + more, "ZX", 1), max(record.number(12 + more, "XT", 0), 0)
        renewable = record.number(26 + 2 * more, "WMOD", 0) != 0
        self.units[bus[case.NUMBER], name] = UnitExtras(name, source, step_up, renewable)

    def _connect(
        self, start: list[float], end: list[float], winding: rawtransformers.Winding, charging: float = 0
    ) -> None:
        impedance = winding.impedance
        if abs(impedance) < _JUMPER:
            impedance = 1j * _JUMPER
        ends, tap = (start[case.NUMBER], end[case.NUMBER]), (winding.ratio, winding.degrees)
        self.branches.append([*ends, impedance.real, impedance.imag, charging, 0, 0, 0, *tap, winding.closed])

    def _line(self, record: Record) -> None:
        # From revision 34 a line has a name, and twelve ratings in place of three.
        first = 19 if self.revision >= 34 else 9
        ends, closed = (self._at(record), self._at(record, 1)), record.in_service(first + 4)
        impedance = complex(record.number(3, "R", 0), record.number(4, "X"))
        self._connect(*ends, rawtransformers.Winding(1, 0, impedance, closed), record.number(5, "B", 0))
        if closed and all(bus[case.KIND] != case.ISOLATED_BUS for bus in ends):
            for bus, index in zip(ends, (first, first + 2), strict=True):
                _shunt(bus, self.base * complex(record.number(index, "G", 0), record.number(index + 1, "B", 0)))

    def _switch(self, record: Record) -> None:
        # Status 2 is a breaker that is stuck closed.
        closed = record.code(16, "the status", range(3), 1) != 0
        link = rawtransformers.Winding(1, 0, 1j * record.number(3, "X", 0), closed)
        self._connect(self._at(record), self._at(record, 1), link)

    def _transformer(self, entry: list[Record]) -> None:
        buses = [self._at(entry[0], index) for index in range(len(entry) - 2)]
        windings = rawtransformers.windings(entry, [bus[case.BASE_KV] for bus in buses], self.base)
        end = buses[1]
        if len(windings) == 3:
            if not any(winding.closed for winding in windings):
                return
            number = _BUS_NUMBERS.stop + len(self.star_points)
            voltage = entry[1].number(9, "VMSTAR", 1), entry[1].number(10, "ANSTAR", 0)
            end = self.buses[number] = [number, case.LOAD_BUS, 0, 0, 0, 0, buses[0][case.AREA], *voltage, 0]
            self.star_points.append(number)
        for bus, winding in zip(buses, windings, strict=False):
            self._connect(bus, end, winding)
        if windings[0].closed and end[case.KIND] != case.ISOLATED_BUS:
            _shunt(buses[0], self.base * rawtransformers.magnetising(entry, buses[0][case.BASE_KV], self.base))
        if rawtransformers.has_correction_table(entry, self.revision):
            self._remark(buses[0], "Impedance correction tables were not applied to the transformers at {}.")


def _draw(bus: list[float], power: complex) -> None:
    bus[case.LOAD_P] += power.real
    bus[case.LOAD_Q] += power.imag


def _shunt(bus: list[float], admittance: complex) -> None:
    """Add an admittance, in MW and capacitive Mvar at a voltage of 1 p.u."""
    bus[case.SHUNT_G] += admittance.real
    bus[case.SHUNT_B] += admittance.imag
