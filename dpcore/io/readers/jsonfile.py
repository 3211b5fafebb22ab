"""JSON: a plant object, a whole scenario, or any document with named matrices in it."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES
from dpcore.io.numbers import Comma, parse_cells
from dpcore.io.readers.contents import ALIASES, Choices, Contents, Scope, read_text
from dpcore.io.readers.tables import Table, columns_of
from dpcore.io.text import encoding_of, parse_json

_MAX_KEYS = 10_000
_NAME_LISTS = {
    name.lower() for kind in ("states", "inputs", "outputs", "performance", "disturbances") for name in ALIASES[kind]
}


def recognises(data: bytes) -> bool:
    head = data[:4096]
    return bool(re.match(r'\s*\{\s*"', head.decode(encoding_of(head), errors="ignore")))


def read(data: bytes, _stem: str, choices: Choices) -> Contents:
    text, notes = read_text(data)
    document = parse_json(text)
    if not isinstance(document, dict):
        raise InputError('The JSON must be an object with named matrices, such as {"A": [[0.9]], "B": [[1]]}.')
    return Contents(_scope(document, choices.comma), notes)


def _scope(document: dict[str, Any], comma: Comma | None) -> Scope:
    if len(document) > _MAX_KEYS:
        raise InputError(f"The JSON has an object with more than {_MAX_KEYS:,} keys. Save the plant alone.")
    scope: Scope = {}
    for key, value in document.items():
        word = key.strip().lower()
        if value is None:
            continue
        if word in ("units", "labels", "preset") or (word == "size" and "preset" in document):
            scope[word] = value
        elif isinstance(value, dict):
            scope[key] = _scope(value, comma)
        elif word in ("areas", "lines", "machines") and isinstance(value, list):
            scope[word] = _table(word, value).settled(comma)
        elif word in _NAME_LISTS and isinstance(value, list):
            scope[key] = tuple(map(_text, value))
        else:
            try:
                parse = _polynomials if word in (*ALIASES["num"], *ALIASES["den"]) else _matrix
                scope[key] = value if isinstance(value, str) else parse(value, key, comma)
            except InputError as error:
                scope[key] = error
    return scope


def _text(value: Any) -> str:
    return "" if value is None else "a list or an object" if isinstance(value, list | dict) else str(value)


def _matrix(value: Any, name: str, comma: Comma | None) -> np.ndarray:
    entries = value if isinstance(value, list) else [value]
    is_vector = not any(isinstance(entry, list) for entry in entries)
    rows = [entries] if is_vector else [row if isinstance(row, list) else [row] for row in entries]
    matrix = parse_cells([list(map(_text, row)) for row in rows], name, comma)
    return matrix[0] if is_vector else matrix


def _polynomials(value: Any, name: str, comma: Comma | None) -> np.ndarray:
    """One polynomial, one for each output, or one for each output and input. Short ones get leading zeros."""
    if not isinstance(value, list) or not any(isinstance(entry, list) for entry in value):
        return _matrix(value, name, comma)
    if not any(isinstance(entry, list) for row in value if isinstance(row, list) for entry in row):
        if all(isinstance(row, list) and len(row) == 1 for row in value):
            return _matrix(value, name, comma)  # A column, which is one polynomial.
        value = [[row] for row in value]
    if not all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
        raise InputError(f"{name} needs a list of coefficients for each output and input, as in [[[1], [2, 1]]].")
    entries = [_matrix(entry, name, comma).ravel() for row in value for entry in row]
    length = max(map(len, entries))
    if length * len(entries) > MAX_VALUES:
        raise InputError(f"{name} has more than {MAX_VALUES:,} coefficients, which is the limit.")
    return np.reshape([np.pad(entry, (length - len(entry), 0)) for entry in entries], (len(value), -1, length))


def _table(kind: str, records: list[Any]) -> Table:
    table = Table(kind)
    for index, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"{kind} entry {index} must be an object with a key for each column.")
        cells = zip(columns_of(kind, list(record)), record.values(), strict=True)
        table.rows.append({column: _text(value) for column, value in cells if column})
    return table
