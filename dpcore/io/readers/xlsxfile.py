"""Excel workbooks: a sheet for each matrix or table, or several on one sheet."""

from __future__ import annotations

import io
import warnings
from typing import Any

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES
from dpcore.io.numbers import format_number
from dpcore.io.readers.archives import ZIP_MARK, damaged, open_archive
from dpcore.io.readers.contents import Choices, Contents
from dpcore.io.readers.sheets import read_sheets

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_ROWS = 200_000


def recognises(data: bytes) -> bool:
    is_workbook = data.startswith(ZIP_MARK) and (b"xl/workbook" in data or b"opendocument.spreadsheet" in data[:200])
    return is_workbook or data.startswith(_OLD_EXCEL)


def read(data: bytes, stem: str, choices: Choices) -> Contents:
    if data.startswith(_OLD_EXCEL) or b"opendocument" in data[:200]:
        raise InputError("This is an .xls or .ods workbook, or one with a password. Save it as a plain .xlsx file.")
    _check_parts(data)
    import openpyxl

    try:
        # openpyxl warns about styles and extensions that it skips, which do not matter here.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = _sheets(workbook)
            workbook.close()
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise damaged("workbook") from None
    if len(sheets) == 1 and sheets[0][0].lower().startswith("sheet"):
        sheets = [(stem, sheets[0][1])]
    return read_sheets(sheets, choices.comma)


def _check_parts(data: bytes) -> None:
    """Count the XML elements before any is built: a workbook of a few kilobytes can hold millions."""
    with open_archive(data, "workbook") as archive:
        for member in archive.infolist():
            # Sheets are streamed, at about four tags a cell. Every other part is held whole.
            room = 3 * MAX_VALUES if "worksheets/" in member.filename else MAX_VALUES // 4
            try:
                with archive.open(member) as part:
                    while room >= 0 and (chunk := part.read(2**20)):
                        room -= chunk.count(b"<")
            except Exception:  # zipfile and zlib have no common error for a damaged member.
                raise damaged("workbook") from None
            if room < 0:
                raise _too_large()


def _sheets(workbook: Any) -> list[tuple[str, list[list[str]]]]:
    sheets, cells, count = [], 0, 0
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # Programs other than Excel declare wrong ones.
        rows: list[list[str]] = []
        for row in sheet.iter_rows(values_only=True):
            cells, count = cells + len(row), count + bool(row)
            if cells > MAX_VALUES or count > _MAX_ROWS or len(rows) > 2**20:
                raise _too_large()
            rows.append([_text(value) for value in row])
        sheets.append((sheet.title, rows))
    return sheets


def _text(value: Any) -> str:
    return "" if value is None else format_number(value) if isinstance(value, float) else str(value)


def _too_large() -> InputError:
    return InputError(f"The workbook is too large: the limit is {MAX_VALUES:,} cells. Save the plant's sheets alone.")
