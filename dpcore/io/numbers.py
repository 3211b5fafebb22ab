"""The one parser for typed or pasted numbers and matrices."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, Array, shown
from dpcore.io.layouts import Layout, split_rows
from dpcore.io.limits import MAX_VALUES
from dpcore.io.questions import AmbiguousCommaError

Comma = Literal["decimal", "thousands", "separator"]
COMMAS: dict[Comma, str] = {
    "decimal": "a decimal comma",
    "thousands": "a thousands mark",
    "separator": "a comma between entries",
}

_PLAIN_FORMS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | dict.fromkeys("×·⋅", "*")
    | {"⁄": "/", "’": "'", "\r": "\n"}
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_PLAIN = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?")
_POWER = re.compile(r"(?:(?P<factor>[^*x]+?) ?[*x] ?|(?P<sign>[+-]?))10 ?(?:\^|\*\*) ?[({]?(?P<power>[+-]?\d+)[)}]?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[.,]\d*)?") for mark in ",. '"}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 400


def plain_text(text: str) -> str:
    """Text with typographic minus signs, spaces and powers in their ASCII forms."""
    if text.isascii() and "\r" not in text:
        return text
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    return text.replace("\r\n", "\n").translate(_PLAIN_FORMS)


def format_number(value: float) -> str:
    """The shortest text that `parse_number` reads back exactly."""
    return repr(float(value) + 0.0).removesuffix(".0")


def format_matrix(matrix: Iterable[Iterable[float]]) -> str:
    """A matrix as aligned text, which `parse_matrix` reads back exactly."""
    cells = [[format_number(value) for value in row] for row in matrix]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def parse_number(text: str, name: str = "The value", *, comma: Comma | None = None) -> float:
    """One finite number: 1e-5, 0,5, −2, 1/3, 5%, 2×10⁻³ or 1 234,5. `name` begins any message.

    1,234 can be read in two ways, so it raises AmbiguousCommaError unless `comma` says which.
    """
    cleaned = plain_text(text).strip()
    if not cleaned:
        raise InputError(f"{name} is empty. Enter a number; a zero must be written as 0.")
    try:
        value = _value(cleaned, comma) if len(cleaned) <= _LONGEST else math.nan
    except _EitherWayError as either:
        if "," not in either.digits:
            raise InputError(
                f"{name} is {shown(cleaned)} among numbers with decimal commas, so its point may mark thousands. "
                f"Write {either.digits.replace('.', '')} or {either.digits.replace('.', ',')}."
            ) from None
        answers = {
            "decimal": f"{COMMAS['decimal']} ({either.digits.replace(',', '.')})",
            "thousands": f"{COMMAS['thousands']} ({either.digits.replace(',', '')})",
        }
        raise AmbiguousCommaError(f"{name} is {shown(cleaned)}. What is its comma?", "comma", answers) from None
    except ZeroDivisionError:
        raise InputError(f"{name} is {shown(cleaned)}, which divides by zero.") from None
    except ValueError:
        value = math.nan
    if math.isnan(value):
        kind = "complex; only real numbers can be used" if re.search(r"[\d.][ij]\)?$", cleaned[-3:]) else "not a number"
        raise InputError(f"{name} is {shown(cleaned)}, which is {kind}. Write it like 0.5, 1e-5 or 1/3.")
    if abs(value) > LARGEST:
        raise InputError(f"{name} is {shown(cleaned)}, which is too large. The limit is {LARGEST:g}.")
    return value + 0.0


class _EitherWayError(Exception):
    def __init__(self, digits: str) -> None:
        self.digits = digits


def _value(text: str, comma: Comma | None) -> float:
    if text.endswith("%"):
        return _decimal(text[:-1].strip(), comma) / 100
    if "/" in text:
        top, bottom = text.split("/")
        return _decimal(top.strip(), comma) / _decimal(bottom.strip(), comma)
    if "10" in text and (match := _POWER.fullmatch(text)):
        return _decimal(match["factor"] or match["sign"] + "1", comma) * float(f"1e{match['power']}")
    return _decimal(text, comma)


def _decimal(text: str, comma: Comma | None) -> float:
    if _EITHER.fullmatch(text) and comma in ((None, "separator") if "," in text else ("decimal",)):
        raise _EitherWayError(text)
    if not _PLAIN.fullmatch(text):
        for mark, grouped in _GROUPED.items():
            is_decimal = mark == "," and comma != "thousands" and _EITHER.fullmatch(text)
            if not is_decimal and grouped.fullmatch(text) and not re.search(rf"[{mark}](?!\d{{3}}(?!\d))", text):
                text = text.replace(mark, "")
                break
        text = re.sub(r"^([+-]) ", r"\1", text).replace(",", ".").replace("D", "e").replace("d", "e")
        if not _PLAIN.fullmatch(text) or text.endswith("."):
            raise ValueError(text)
    return float(text)


def is_number(text: str) -> bool:
    """Whether some reading of the text is a number."""
    try:
        parse_number(text, comma="thousands")
    except InputError:
        return False
    return True


def settle_comma(cells: Iterable[str]) -> Comma | None:
    """What commas mean in a table, where its numbers show it: a 0,5 settles every 1,234 beside it."""
    meanings: set[Comma] = set()
    for cell in cells:
        text = plain_text(cell).strip() if "," in cell else ""
        if text and "/" not in text and not _EITHER.fullmatch(text.rstrip("% ")) and is_number(text):
            meanings.add("thousands" if text.count(",") > 1 or text.rfind(".") > text.find(",") else "decimal")
    return meanings.pop() if len(meanings) == 1 else None


def parse_cells(rows: list[list[str]], name: str, comma: Comma | None) -> Array:
    """Rows of text as a matrix. A message names the row and the column."""
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name} row {index} has {len(row)} entries, but row 1 has {len(rows[0])}: "
                f"column {min(len(row), len(rows[0])) + 1} is missing from one of them."
            )
    return np.array(
        [
            [parse_number(cell, f"{name} row {i}, column {j}", comma=comma) for j, cell in enumerate(row, 1)]
            for i, row in enumerate(rows, 1)
        ]
    )


def parse_matrix(
    text: str,
    name: str = "The matrix",
    *,
    comma: Comma | None = None,
    fits: Callable[[int, int], bool] | None = None,
) -> Array:
    """A matrix from spreadsheet cells, MATLAB's [1 2; 3 4], NumPy's printed form, LaTeX or plain rows.

    Where the commas allow several readings, `comma` picks one; failing that, the only one whose numbers of rows
    and columns `fits` accepts. Otherwise AmbiguousCommaError lists them.
    """
    if len(text) > 16 * MAX_VALUES or sum(map(text.count, ",;\t\n")) > MAX_VALUES:
        raise InputError(f"{name} is too long. The limit is {MAX_VALUES:,} entries.")
    layout = split_rows(plain_text(text), name)
    if not any("," in row for row in layout.rows):
        return _read(layout, name, "separator")
    readings: dict[Comma, Array] = {}
    failures = []
    for meaning in layout.comma_meanings():
        try:
            readings[meaning] = _read(layout, name, meaning)
        except InputError as error:
            failures.append(error)
    if not readings:
        raise failures[0]
    if comma in readings:
        return readings[comma]
    fitting = {meaning: matrix for meaning, matrix in readings.items() if fits and fits(*matrix.shape)} or readings
    first, *others = fitting.values()
    if all(np.array_equal(first, other) for other in others):
        return first
    answers = {str(meaning): f"{COMMAS[meaning]} ({_preview(matrix)})" for meaning, matrix in fitting.items()}
    raise AmbiguousCommaError(f"{name} can be read in more than one way. What are its commas?", "comma", answers)


def _read(layout: Layout, name: str, comma: Comma) -> Array:
    cells = layout.cells(split_commas=comma == "separator")
    if comma == "thousands":
        for cell in (cell for row in cells for cell in row if "," in cell):
            if settle_comma([cell]) == "decimal":
                raise InputError(f"{name} has {shown(cell)}, whose comma does not mark thousands.")
    return parse_cells(cells, name, comma) * parse_number(layout.factor, f"The factor before {name}", comma="thousands")


def _preview(matrix: Array) -> str:
    start = "  ".join(f"{value:g}" for value in matrix[0, :4])
    return f"{len(matrix)} by {matrix.shape[1]}, starting {start}"
