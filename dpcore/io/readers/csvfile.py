"""Delimited text, with commas, semicolons, tabs, bars or spaces between the cells."""

from __future__ import annotations

import csv
import io
import re

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES
from dpcore.io.numbers import is_number, parse_matrix, plain_text
from dpcore.io.readers.contents import Choices, Contents, read_text
from dpcore.io.readers.sheets import free_name, name_in, read_sheets

_SAMPLE_LINES = 200
_MAX_LINES = 200_000


def read(data: bytes, stem: str, choices: Choices) -> Contents:
    text, notes = read_text(data)
    if sum(map(text.count, ",;\t|")) > MAX_VALUES or text.count("\n") > _MAX_LINES:
        raise InputError(f"The file is too long: the limits are {MAX_VALUES:,} cells and {_MAX_LINES:,} lines.")
    if not re.search(r'[a-df-zA-DF-Z"|]', text) and (name_in(stem) or not re.search(r"(?m)^\W*[eE]\b", text)):
        name = name_in(stem) or free_name(stem)
        square = (lambda rows, columns: rows == columns) if name[0] in "Aa" else None
        return Contents({name: parse_matrix(text, name, comma=choices.comma, fits=square)}, notes)
    contents = read_sheets([(stem, _rows(text))], choices.comma)
    contents.notes += notes
    return contents


def _rows(text: str) -> list[list[str]]:
    if declared := re.match(r'(?i)"?sep=(.)"?[,;]*\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter([line[:2000] for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]])
    if delimiter == " " and sum(1 for _ in zip(re.finditer(" +", text), range(MAX_VALUES), strict=False)) == MAX_VALUES:
        raise InputError(f"The file is too long: the limit is {MAX_VALUES:,} cells.")
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        raise InputError(f"Row {len(rows) + 1} cannot be split into cells. Check for a quote left open.") from None
    for index, row in enumerate(rows, 1):
        if any(cell.count("\n") > 2 for cell in row):
            raise InputError(f"Row {index} has a quote that is not closed. Close it or remove it.")
    return rows


def _delimiter(lines: list[str]) -> str:
    """Any other delimiter comes before the comma, which may then be a decimal mark."""
    lines = [re.sub(r'"[^"]*"', lambda quoted: "0" if is_number(quoted[0][1:-1]) else "x", line) for line in lines]
    for delimiter in ";\t|":
        split = [line.strip().split(delimiter) for line in lines]
        if any(len(cells) > 1 and any(map(is_number, cells)) for cells in split):
            return delimiter
    words = [plain_text(line).split() for line in lines]
    has_commas = any("," in line for line in lines)
    if any(len(cells) > 1 and all(map(is_number, cells[not has_commas :])) for cells in words):
        return " "
    return ","
