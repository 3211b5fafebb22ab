"""Cut a PSS/E .raw file into its sections, each a list of entries of one or more lines."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from dpcore.base.errors import InputError
from dpcore.io.readers.records import Record

Sections = dict[str, list[list[Record]]]

# The sections in their order, each with the words by which a comment announces it. Each ends with a line "0".
_ORDER = {
    "bus": "BUS",
    "load": "LOAD",
    "fixed shunt": "FIXED",
    "generator": "GENERATOR",
    "branch": "(NON.?TRANSFORMER )?BRANCH",
    "switching device": "(SYSTEM )?SWITCHING",
    "transformer": "TRANSFORMER(?! IMP)",
    "area": "AREA",
    "two-terminal DC": "(TWO|2).TERMINAL",
    "VSC DC": "VSC|VOLTAGE SOURCE",
    "impedance correction": "(TRANSFORMER )?IMPEDANCE",
    "multi-terminal DC": "MULTI.TERMINAL",
    "multi-section line": "MULTI.SECTION",
    "zone": "ZONE",
    "transfer": "INTER.?AREA",
    "owner": "OWNER",
    "FACTS": "FACTS",
    "switched shunt": "SWITCHED",
    "GNE": "GNE",
    "induction machine": "INDUCTION",
}
_FIRST_WITH_SWITCHES = 34


def split_sections(header: Record, lines: Iterator[Record], revision: int, notes: list[str]) -> Sections:
    """The entries after the header line. The sections are told by their order, unless a comment names the next."""
    order = [name for name in _ORDER if name != "switching device" or revision >= _FIRST_WITH_SWITCHES]
    sections: Sections = defaultdict(list)
    sections["bus"].append([_first_bus(header, lines)])
    place = 0
    for record in lines:
        if not any(record.fields):
            continue
        if record.text(0) == "Q" and not any(record.fields[1:]):
            return sections
        if record.text(0) == "0" and not any(record.fields[1:]):
            named = (i for i, name in enumerate(order) if _announces(record, name) and i > place)
            if (place := next(named, place + 1)) == len(order):
                return sections
            continue
        more = _further_lines(order[place], record)
        entry = [record, *islice(lines, more)]
        if len(entry) <= more:
            raise record.error(f"the file ends in the middle of this {order[place]} record. Save it again")
        sections[order[place]].append(entry)
    if place <= order.index("transformer"):
        raise InputError(f"The file ends in its {order[place]} data, without the closing line Q. Save it again.")
    if place <= order.index("switched shunt"):
        notes.append(f"The file ends at its {order[place]} data, without the closing line Q. Check that it is whole.")
    return sections


def _announces(record: Record, name: str) -> bool:
    return bool(re.search(f"BEGIN +(?:{_ORDER[name]})", record.comment or "", re.IGNORECASE))


def _first_bus(header: Record, lines: Iterator[Record]) -> Record:
    """Pass over the two title lines, which some programs leave out, and the solver's settings."""
    for record in lines:
        is_numbered = re.fullmatch(r"0*[1-9][0-9]*", record.text(0))
        is_title = record.line <= header.line + 2 or not re.fullmatch(r"[0-9.E+-]*", record.text(2))
        if is_numbered and (not is_title or (record.text(3) in ("1", "2", "3", "4") and "." in record.text(2))):
            return record
        if re.search("END OF BUS", record.comment or "", re.IGNORECASE):
            break
    raise InputError("The .raw file has no bus data. Its fields must be separated by commas or blanks.")


def _further_lines(section: str, first: Record) -> int:
    if section == "transformer":
        return 4 if first.number(2, "the third bus", 0) else 3
    if section == "multi-terminal DC":
        return sum(first.code(index, name, range(100)) for index, name in enumerate(("NCONV", "NDCBS", "NDCLN"), 1))
    return 2 if section in ("two-terminal DC", "VSC DC") else 0
