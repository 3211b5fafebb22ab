"""Tables with a header row, and the grid that area and line tables describe."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.io.numbers import Comma, is_number, parse_number, settle_comma

# For each kind of table, its columns and the headings that they go by, without spaces, units or capitals.
COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "machines": {
        "bus": ("bus", "busi", "busnumber", "genbus"),
        "H": ("h", "hs", "inertia", "inertiaconstant"),
        "xd_prime": ("xdprime", "xdprimepu", "xd'", "x'd", "xdp", "xd1", "xdpu", "xd", "transientreactance"),
        "D": ("d", "dpu", "damping"),
        "base_mva": ("basemva", "mva", "mbase", "sn"),
        "f_hz": ("fhz", "f", "frequency"),
        "droop": ("droop", "drooppu", "r", "rpu"),
        "turbine_time": ("turbinetime", "turbinetimes", "tau"),
    },
    "areas": {
        "area": ("area", "id", "number", "no"),
        "name": ("name", "areaname"),
        "inertia": ("inertia", "m"),
        "damping": ("damping", "d"),
        "droop": ("droop", "r"),
        "turbine_time": ("turbinetime", "turbinetimeconstant", "tau", "τ", "tt"),
    },
    "lines": {
        "start": ("start", "from", "fromarea", "area1", "i"),
        "end": ("end", "to", "toarea", "area2", "j"),
        "coefficient": ("coefficient", "b", "bij", "t", "tij", "susceptance", "synchronisingcoefficient"),
    },
    "entries": {"matrix": ("matrix",), "row": ("row",), "column": ("column", "col"), "value": ("value",)},
}
AREA_NUMBERS = ("inertia", "damping", "droop", "turbine_time")
# A header is recognised by any two of these.
_TELLING = {
    "machines": {"bus", "xd_prime", "base_mva"},
    "areas": set(AREA_NUMBERS),
    "lines": {"start", "end", "coefficient"},
    "entries": {"matrix", "value"},
}


@dataclass
class Table:
    """Rows of text, each a mapping from column to cell."""

    kind: str
    rows: list[dict[str, str]] = field(default_factory=list)
    comma: Comma | None = None

    def settled(self, comma: Comma | None = None) -> Table:
        """The table with the meaning of its commas taken from its own numbers, or else from `comma`."""
        cells = (cell for row in self.rows for column, cell in row.items() if column != "name")
        return Table(self.kind, self.rows, settle_comma(cells) or comma)

    def place(self, index: int, column: str) -> str:
        return f"{self.kind.capitalize()} row {index + 1}, {column}"

    def number(self, index: int, column: str, default: float | None = None) -> float:
        row = self.rows[index]
        if default is not None and not row.get(column, "").strip():
            return default
        if column not in row:
            raise InputError(f"The table of {self.kind} has no column {column!r}. Add it.")
        return parse_number(row[column], self.place(index, column), comma=self.comma)

    def positive(self, index: int, column: str, default: float | None = None, *, or_zero: bool = False) -> float:
        value = self.number(index, column, default)
        if value < 0 or (value == 0 and not or_zero):
            rule = "0 or more" if or_zero else "greater than 0"
            raise InputError(f"{self.place(index, column)} must be {rule}, but is {value:g}.")
        return value


def columns_of(kind: str, headings: Sequence[str]) -> list[str | None]:
    """The column that each heading stands for, or None."""
    known = {alias: column for column, aliases in COLUMNS[kind].items() for alias in aliases}
    words = [re.split(r"[(\[]", heading.lower().replace("′", "'"))[0] for heading in headings]
    return [known.get(re.sub(r"[\s_.-]", "", word), known.get(word.strip().split(" ")[0])) for word in words]


def header_kind(headings: Sequence[str]) -> str | None:
    """The kind of table that a row is the header of, if any."""
    if len(headings) > 100 or any(map(is_number, headings)):
        return None
    for kind, telling in _TELLING.items():
        columns = set(columns_of(kind, headings))
        if len(telling & columns) >= 2 or (kind == "machines" and {"bus", "H"} <= columns):
            return kind
    return None


def grid_tables(areas: Table, lines: Table) -> dict[str, Any]:
    """The `areas` and `lines` of a grid. A line names its ends by the areas' numbers or names."""
    numbers: dict[str, list[int]] = {}
    area_rows = []
    for index, row in enumerate(areas.rows):
        label, name = row.get("area", "").strip(), row.get("name", "").strip()
        if not name and label and not is_number(label):
            name = label
        position = label if is_number(label) else "" if name.isdigit() and not label else str(index + 1)
        for key in {_key(label), _key(name), _key(position)} - {""}:
            numbers.setdefault(key, []).append(index + 1)
        values = {column: areas.positive(index, column, or_zero=column == "damping") for column in AREA_NUMBERS}
        area_rows.append({"name": name or None, **values})

    def end(index: int, column: str) -> int:
        cell = lines.rows[index].get(column, "")
        matches = numbers.get(_key(cell), [])
        if len(matches) != 1:
            cause = "fits several areas" if matches else "is not the number or the name of an area"
            raise InputError(f"{lines.place(index, column)} is {shown(cell.strip() or None)}, which {cause}.")
        return matches[0]

    line_rows = [
        {"start": end(index, "start"), "end": end(index, "end"), "coefficient": lines.number(index, "coefficient")}
        for index in range(len(lines.rows))
    ]
    return {"areas": area_rows, "lines": line_rows}


def _key(cell: str) -> str:
    return f"{parse_number(cell, comma='thousands'):.15g}" if is_number(cell) else " ".join(cell.lower().split())
