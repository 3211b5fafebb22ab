"""Find the named matrices, settings and tables in a sheet of cells, whether from CSV or from Excel."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.io.numbers import Comma, is_number, parse_cells, settle_comma
from dpcore.io.readers.contents import ALIASES, Contents, Scope, listed
from dpcore.io.readers.tables import Table, columns_of, header_kind
from dpcore.plant.matrices import SIGNALS
from dpcore.plant.statespace import MAX_STATES

_OTHER_MATRICES = ("Bd", "Cd", "Dd", "Bc", "Cc", "Dc", "D11", "D12", "D21", "D22", "x0", *"FGHKLNPQRS")
_NAMES = {name.lower(): name for name in (*_OTHER_MATRICES, *(name for names in ALIASES.values() for name in names))}
_WORDS = {name for part in ("time", "title", *SIGNALS) for name in ALIASES[part]}
_SETTINGS = {name for part in ("dt", "W", "V", "title", "reference") for name in ALIASES[part]}
_TABLES = ("areas", "lines", "machines", "bus", "branch")
_MAX_REMARKS = 2000
_LONGEST_NAME = 40
_SUMMARY_ROWS = {"total", "totals", "grand total", "sum", "average", "mean"}
_ONE_LINE = {*_WORDS, *ALIASES["dt"], "reference"}
# Stands in a workbook's cell for a formula that was never calculated.
UNSAVED = "=a formula with no saved value"
_FAILED_FORMULA = re.compile(r"#(?:[A-Z/0]+[!?]|N/A)")


def label_of(cell: str) -> str | None:
    """The variable that a cell such as "A", "a =", "Matrix A" or "dt (s)" names."""
    word = re.sub(r"\bmatrix\b|[=:]|[(\[].*", "", cell[:80].lower()).strip()
    return _NAMES.get(word)


def name_in(title: str) -> str | None:
    """The matrix that a sheet or a file such as "A" or "plant_Bw" is named after."""
    name = label_of(title) or label_of(re.split(r"[ _-]", title)[-1])
    return None if name in _ONE_LINE else name


def free_name(words: str) -> str:
    """A name for numbers under an unknown heading, by which the user can give them a role."""
    name = " ".join(re.sub(r"[=:.]", " ", words).split())[:_LONGEST_NAME] or "numbers"
    return f"{name} numbers" if name.lower() in (*_NAMES, *_TABLES) else name


def _is_entry(cell: str) -> bool:
    """Whether a cell is a number, or a formula that should have given one."""
    return cell == UNSAVED or bool(_FAILED_FORMULA.fullmatch(cell)) or is_number(cell)


@dataclass
class _Block:
    """A matrix being collected. An inline one began in the same row as its name."""

    name: str
    inline: bool = False
    rows: list[list[str]] = field(default_factory=list)
    header: list[str] = field(default_factory=list)

    def cells(self, states: int) -> list[list[str]]:
        """The rows without labels or indentation, unless the number of states shows those to be broken entries."""
        rows = self.rows
        if len(rows) > 1 and rows[0] == ["", *map(str, range(len(rows[0]) - 1))] and rows[1][0] == "0":
            return [row[1:] for row in rows[1:]]  # The index and header that pandas writes.
        if self.name.startswith("B") and len(self.header) == 1 and len(rows) == states - 1:
            return [self.header, *rows]
        if self.name.startswith("C") and not self.header and {len(row) for row in rows} == {states}:
            return rows
        if (self.header and not self.header[0]) or ((self.header or len(rows) > 1) and all(map(_has_label, rows))):
            rows = [row[1:] for row in rows]
        indent = min(next((i for i, cell in enumerate(row) if cell), 0) for row in rows)
        return [row[indent:] for row in rows]


def _has_label(row: list[str]) -> bool:
    return len(row) > 1 and row[0][:1].isalpha() and not is_number(row[0])


def read_sheets(sheets: list[tuple[str, list[list[str]]]], comma: Comma | None) -> Contents:
    """The variables on some sheets, each given as its title and its rows."""
    scan = _Scan()
    for title, rows in sheets:
        scan.sheet(title, rows)
    numeric = [block.rows for block in scan.blocks] + [
        [[*row.values()] for row in t.rows] for t in scan.tables.values()
    ]
    comma = settle_comma(cell for rows in numeric for row in rows for cell in row) or comma
    variables: Scope = dict(scan.words)
    for table in scan.tables.values():
        table.comma = comma
        variables |= _from_entries(table) if table.kind == "entries" else {table.kind: table}
    states = next((len(block.cells(0)) for block in scan.blocks if block.name == "A" and block.rows), 0)
    for block in scan.blocks:
        if block.name in variables:
            raise InputError(f"{block.name} is given twice. Keep one.")
        variables[block.name] = _value(block, comma, states)
        names = tuple(filter(None, block.header))
        if block.name == "A" and names and (len(names),) == np.shape(variables["A"])[:1]:
            variables.setdefault("states", names)
    notes = [f"Skipped as titles or remarks: {listed([shown(text) for text in scan.skipped], 3)}."] * bool(scan.skipped)
    return Contents(_without_column_numbers(variables, notes), notes)


def _value(block: _Block, comma: Comma | None, states: int) -> Any:
    if not block.rows:
        return InputError(f"{block.name} has no numbers. If they are formulas, open the file in Excel and save it.")
    cells = block.cells(states)
    for i, row in enumerate(cells, 1):
        if UNSAVED in row:
            return InputError(
                f"{block.name} row {i}, column {row.index(UNSAVED) + 1} is a formula with no saved value. "
                "Open the workbook in Excel or LibreOffice, let it calculate, and save it."
            )
    try:
        return parse_cells(cells, block.name, comma)
    except InputError as error:
        return error


def _without_column_numbers(variables: Scope, notes: list[str]) -> Scope:
    """pandas heads each matrix with 0, 1, 2, ..., which shows in an A with one row too many."""

    def is_headed(value: Any) -> bool:
        return isinstance(value, np.ndarray) and len(value) > 1 and np.array_equal(value[0], range(value.shape[1]))

    A = variables.get("A", np.empty(0))
    if not is_headed(A) or len(A) != A.shape[1] + 1:
        return variables
    notes.append("The first row of each matrix (0, 1, 2, ...) was taken as column headings.")
    return {name: value[1:] if is_headed(value) else value for name, value in variables.items()}


def _from_entries(table: Table) -> Scope:
    """Matrices from a list of (matrix, row, column, value), counted from 1, or from 0 if any index is 0."""
    entries: dict[str, dict[tuple[int, int], float]] = {}
    for index, row in enumerate(table.rows):
        name = label_of(row["matrix"]) or row["matrix"]
        i, j = (table.number(index, column) for column in ("row", "column"))
        if not all(k % 1 == 0 and 0 <= k <= MAX_STATES for k in (i, j)):
            raise InputError(f"Entries row {index + 1} needs whole row and column numbers up to {MAX_STATES}.")
        if (int(i), int(j)) in entries.setdefault(name, {}) or len(entries) > len(_NAMES):
            raise InputError(
                f"Entries row {index + 1} repeats {name} row {i:g}, column {j:g}, or is one matrix too many."
            )
        entries[name][int(i), int(j)] = table.number(index, "value")
    first = min([1, *(min(place) for values in entries.values() for place in values)])
    matrices = {}
    for name, values in entries.items():
        places = np.array(list(values)) - first
        matrices[name] = np.zeros(places.max(axis=0) + 1)
        matrices[name][tuple(places.T)] = list(values.values())
    return matrices


class _Scan:
    """Sorts rows, top to bottom, into matrices, settings, tables and remarks."""

    def __init__(self) -> None:
        self.blocks: list[_Block] = []
        self.tables: dict[str, Table] = {}
        self.words: Scope = {}
        self.skipped: list[str] = []
        # What numbers under no known name are called: after the remark above them, or else after their sheet.
        self.title = ""
        self.caption: str | None = None
        self.block: _Block | None = None
        self.table: Table | None = None
        self.columns: list[str | None] = []

    def sheet(self, title: str, rows: list[list[str]]) -> None:
        name, self.title, self.caption = name_in(title), title, None
        self.block, self.table = _Block(name) if name else None, None
        rows = [[" ".join(cell.split()) for cell in row] for row in rows]
        margin = min((next(i for i, cell in enumerate(row) if cell) for row in rows if any(row)), default=0)
        after_gap = False
        for row in rows:
            cells = row[margin:]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not re.match(r"%|#(?![A-Z/0]+[!?]|N/A|$)", cells[0]):
                self._row(cells, after_gap)
            after_gap = not cells
            if len(self.skipped) + len(self.blocks) > _MAX_REMARKS:
                raise InputError(f"More than {_MAX_REMARKS:,} rows are not part of a matrix. Save the plant alone.")

    def _row(self, cells: list[str], after_gap: bool) -> None:
        label = label_of(cells[0])
        if kind := header_kind(cells):
            self._start_table(kind, cells)
        elif self.table is not None and not (label in _SETTINGS and len(cells) == 2):
            self._table_row(self.table, cells)
        elif label and not self._is_row_label(cells):
            self._start_variable(label, cells[1:])
        elif any(map(_is_entry, cells)) or self._is_broken_entry(cells, after_gap):
            self._matrix_row(cells, after_gap)
        elif self.block and not self.block.rows and (len(cells) > 1 or cells[0].isidentifier()):
            self.block.header = cells
        else:
            # Numbers under a remark or an unknown name must not join the matrix above it.
            self.block = None if self.block and self.block.rows else self.block
            self.skipped.append(" ".join(filter(None, cells)))
            self.caption = self.skipped[-1] if sum(map(bool, cells)) == 1 else self.caption

    def _is_row_label(self, cells: list[str]) -> bool:
        """Under a header, v or w may be a state that labels a row. So may it be the header's first name."""
        block = self.block
        if block is None or len(cells) < 2 or label_of(cells[0]) in _ONE_LINE:
            return False
        if not block.rows and not any(map(_is_entry, cells)):
            return True
        return bool(block.header) and not block.header[0] and len(cells) == len(block.header)

    def _is_broken_entry(self, cells: list[str], after_gap: bool) -> bool:
        block = self.block
        if block is None or not block.rows or after_gap or len(cells) != len(block.rows[0]) or " " in cells[0]:
            return False
        # Below a column, one word may also head the next matrix, as C_lon does.
        return len(cells) > 1 or (block.name in _NAMES.values() and not re.match(r"[A-D]\w", cells[0]))

    def _start_table(self, kind: str, cells: list[str]) -> None:
        columns = columns_of(kind, cells)
        if kind in self.tables and columns != self.columns:
            raise InputError(f"There are two tables of {kind}. Keep one.")
        for column in filter(None, columns):
            if columns.count(column) > 1:
                rivals = [cell for cell, each in zip(cells, columns, strict=True) if each == column]
                raise InputError(f"The columns {listed(rivals)} of the {kind} all stand for {column}. Keep one.")
        self.block, self.columns = None, columns
        self.table = self.tables.setdefault(kind, Table(kind))

    def _table_row(self, table: Table, cells: list[str]) -> None:
        is_units = not table.rows and not any(re.search(r"\d", cell) for cell in cells)
        if (
            is_units
            or cells[0].lower().rstrip(":") in _SUMMARY_ROWS
            or (sum(map(bool, cells)) == 1 and not any(map(is_number, cells)))
        ):
            self.skipped.append(" ".join(filter(None, cells)))
        elif len(cells) > len(self.columns):
            raise InputError(
                f"{table.kind.capitalize()} row {len(table.rows) + 1} has {len(cells)} cells under "
                f"{len(self.columns)} headings. With decimal commas, put semicolons between the cells."
            )
        else:
            padded = cells + [""] * (len(self.columns) - len(cells))
            table.rows.append({column: cell for column, cell in zip(self.columns, padded, strict=True) if column})

    def _start_variable(self, name: str, rest: list[str]) -> None:
        rest = rest[1:] if rest[:1] == ["="] else rest
        self.table = self.caption = None
        if name in _WORDS:
            self.block = None
            self.words[name] = " ".join(rest) if name in ("time", *ALIASES["title"]) else tuple(rest)
            return
        if any(map(label_of, rest)) and not any(map(is_number, rest)):
            raise InputError(
                f"{name} has another matrix beside it. Put them one below the other, or on separate sheets."
            )
        if not (self.block and self.block.name == name and self.block.inline and rest):
            self.block = _Block(name, inline=bool(rest))
            self.blocks.append(self.block)
        if name in _ONE_LINE and len(rest) > 1 and not any(map(is_number, rest[1:])):
            rest = rest[:1]  # A unit or a remark follows the number.
        if rest:
            self.block.rows.append(rest)

    def _matrix_row(self, cells: list[str], after_gap: bool) -> None:
        block = self.block
        is_named = _has_label(cells) and not (block and (not block.rows or _has_label(block.rows[0])))
        if is_named and (block is None or after_gap or block.name in _ONE_LINE or len(cells) != len(block.rows[0])):
            self.block = None
            self.skipped.append(" ".join(cells))
            return
        block = self.block = block or _Block(self._free_name())
        if not any(block is each for each in self.blocks[-1:]):
            self.blocks.append(block)
        block.rows.append(cells[1:] if block.inline and not cells[0] else cells)

    def _free_name(self) -> str:
        words, taken = self.caption or self.title, {block.name.lower() for block in self.blocks}
        if self.caption in self.skipped:
            self.skipped.remove(self.caption)
        name, self.caption = free_name(words), None
        return f"{name} ({len(self.blocks) + 1})" if name.lower() in taken else name
