"""Excel workbooks: a sheet for each matrix or table, or several on one sheet."""

from __future__ import annotations

import io
import re
import warnings
from contextlib import closing
from itertools import groupby, islice
from typing import Any

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES
from dpcore.io.numbers import format_number
from dpcore.io.readers.archives import ZIP_MARK, damaged, open_archive
from dpcore.io.readers.contents import Choices, Contents
from dpcore.io.readers.sheets import UNSAVED, name_in, read_sheets

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_ROWS = 200_000
_MAX_EMPTY_ROWS = 20 * 2**20
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >/]")
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_NUMBER = r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_FRACTION = re.compile(rf"=[-+]?{_NUMBER}(?:/{_NUMBER})?")

Sheets = list[tuple[str, list[list[Any]]]]


class _Formula(str):
    """A cell's formula, as against text that begins with an equals sign."""


def recognises(data: bytes) -> bool:
    is_workbook = data.startswith(ZIP_MARK) and (b"xl/workbook" in data or b"opendocument.spreadsheet" in data[:200])
    return is_workbook or data.startswith(_OLD_EXCEL)


def read(data: bytes, stem: str, choices: Choices) -> Contents:
    if data.startswith(_OLD_EXCEL) or b"opendocument" in data[:200]:
        raise InputError("This is an .xls or .ods workbook, or one with a password. Save it as a plain .xlsx file.")
    has_formulas, wants_calculation = _check_parts(data)

    try:
        # openpyxl warns about styles and extensions that it skips, which do not matter here.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _sheets(data, values=True)
            if has_formulas:
                _mark_unsaved(sheets, _sheets(data, values=False), wants_calculation)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise damaged("workbook") from None
    filled = [(title, [list(map(_text, row)) for row in rows]) for title, rows in sheets if any(rows)]
    # A.xlsx holds A, whatever Excel's language calls its first sheet.
    names, name = [name_in(title) for title, _ in filled], name_in(stem)
    if filled and not names[0] and (name not in names if name else len(filled) == 1):
        filled[0] = stem, filled[0][1]
    return read_sheets(filled, choices.comma)


def _check_parts(data: bytes) -> tuple[bool, bool]:
    """Count the XML elements before any is built: a workbook of a few kilobytes can hold millions.

    Returns whether there are formulas, and whether the program that wrote them left it to Excel to calculate them.
    """
    has_formulas = wants_calculation = False
    with open_archive(data, "workbook") as archive:
        for member in archive.infolist():
            # Sheets are streamed, at about four tags a cell. Every other part is held whole.
            room = 3 * MAX_VALUES if "worksheets/" in member.filename else MAX_VALUES // 4
            try:
                with archive.open(member) as part:
                    tail = b""
                    while room >= 0 and (chunk := part.read(2**20)):
                        room -= chunk.count(b"<")
                        has_formulas = has_formulas or bool(_FORMULA.search(tail + chunk))
                        wants_calculation = wants_calculation or bool(_UNCALCULATED.search(tail + chunk))
                        tail = chunk[-30:]
            except Exception:  # zipfile and zlib have no common error for a damaged member.
                raise damaged("workbook") from None
            if room < 0:
                raise _too_large()
    return has_formulas, wants_calculation


def _sheets(data: bytes, values: bool) -> Sheets:
    """The cells' saved values, or else their formulas. A run of empty rows becomes one."""
    import openpyxl

    sheets, cells, count, passed = [], 0, 0, 0
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Programs other than Excel declare wrong ones.
            rows: list[list[Any]] = []
            for is_filled, run in groupby(sheet.iter_rows(), bool):
                if not is_filled:
                    rows.append([])
                    passed += len(list(islice(run, _MAX_EMPTY_ROWS + 1)))
                for row in run if is_filled else ():
                    cells, count = cells + len(row), count + 1
                    if cells > MAX_VALUES or count > _MAX_ROWS:
                        raise _too_large()
                    rows.append([_value(cell) for cell in row])
                if passed > _MAX_EMPTY_ROWS:
                    raise InputError("The workbook has cells a million rows down. Save the plant's sheets alone.")
            sheets.append((sheet.title, rows))
    return sheets


def _value(cell: Any) -> Any:
    if cell.data_type == "f":
        return _Formula(cell.value if isinstance(cell.value, str) else "")
    return "" if cell.value is None and cell.data_type != "n" else cell.value


def _mark_unsaved(sheets: Sheets, written: Sheets, wants_calculation: bool) -> None:
    """Programs that cannot calculate save no value for a formula, or 0 for every one. A plain fraction needs none."""
    formulas = [
        (row, column, cell)
        for (_, rows), (_, written_rows) in zip(sheets, written, strict=True)
        for row, written_row in zip(rows, written_rows, strict=True)
        for column, cell in enumerate(written_row)
        if isinstance(cell, _Formula)
    ]
    are_placeholders = wants_calculation and not any(row[column] for row, column, _ in formulas)
    for row, column, formula in formulas:
        if are_placeholders or row[column] is None:
            row[column] = formula[1:] if _FRACTION.fullmatch(formula) else UNSAVED


def _text(value: Any) -> str:
    return "" if value is None else format_number(value) if isinstance(value, float) else str(value)


def _too_large() -> InputError:
    return InputError(f"The workbook is too large: the limit is {MAX_VALUES:,} cells. Save the plant's sheets alone.")
