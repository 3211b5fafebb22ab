"""The DC lines, FACTS devices and induction machines of a PSS/E case: where they are, and their scheduled power."""

from __future__ import annotations

from collections.abc import Iterator

from dpcore.io.readers.rawsections import Sections
from dpcore.io.readers.records import Record

# A line-commutated converter draws about half as many Mvar as it carries MW.
_CONVERTER_MVAR = 0.5

# A record, which of its fields names a bus, and the MW and Mvar drawn there.
Terminal = tuple[Record, int, complex]


def terminals(sections: Sections) -> Iterator[Terminal]:
    """The terminals of the devices in service. Only a DC line with two ends has a schedule that is simple to read."""
    for entry in sections["two-terminal DC"]:
        yield from _dc_line(*entry)
    for entry in sections["VSC DC"]:
        yield from _vsc_line(*entry)
    for first, *rest in sections["multi-terminal DC"]:
        if first.number(4, "MDC", 0):
            yield from ((converter, 0, 0) for converter in rest[: int(first.number(1, "NCONV"))])
    for (device,) in sections["FACTS"]:
        if device.number(3, "MODE", 1):
            yield from ((device, index, 0) for index in (1, 2) if device.number(index, "the bus number", 0))
    yield from ((machine, 0, 0) for (machine,) in sections["induction machine"] if machine.in_service(2))


def _dc_line(line: Record, rectifier: Record, inverter: Record) -> Iterator[Terminal]:
    if mode := line.code(1, "MDC", range(3), 0):
        # The schedule is in MW, or in amperes at a voltage in kV.
        power = abs(line.number(3, "SETVL")) * (1 if mode == 1 else line.number(4, "VSCHD") / 1000)
        yield rectifier, 0, power * complex(1, _CONVERTER_MVAR)
        yield inverter, 0, power * complex(-1, _CONVERTER_MVAR)


def _vsc_line(line: Record, *converters: Record) -> Iterator[Terminal]:
    if line.in_service(1):
        # A converter of type 2 feeds its setting into the grid, one of type 1 holds the DC voltage, and 0 is off.
        kinds = [converter.code(1, "TYPE", range(3), 0) for converter in converters]
        power = converters[kinds.index(2)].number(3, "DCSET") if sorted(kinds) == [1, 2] else 0
        for converter, kind in zip(converters, kinds, strict=True):
            yield converter, 0, -power if kind == 2 else power
