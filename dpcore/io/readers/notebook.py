"""Jupyter notebooks in Python, MATLAB or Octave. The code cells are read from top to bottom, and never run."""

from __future__ import annotations

import ast
import bisect
import json
import re
import textwrap
from collections.abc import Callable
from typing import Any

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.io.limits import MAX_VALUES
from dpcore.io.readers.contents import Choices, Contents, read_text
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.matlab import interpreter
from dpcore.io.readers.scripts.python import program, source
from dpcore.io.text import encoding_of

_MAX_CELLS = 5000
_CELL_MAGIC = re.compile(r"\s*+%%(\w++).*+")
# Cell magics that run their cell as it is. The others hold another language, or keep nothing.
_TRANSPARENT = ("time", "capture", "prun")


def recognises(data: bytes) -> bool:
    head = data[:4096].decode(encoding_of(data[:4096]), errors="ignore")
    return head.lstrip("\ufeff \t\r\n").startswith("{") and bool(re.search(r'"(?:cell_type|nbformat)"\s*+:', head))


def read(data: bytes, _stem: str, _choices: Choices, companions: Companions | None = None) -> Contents:
    text, notes = read_text(data)
    language, cells = _code_cells(text, notes)
    starts = [1]
    for code in cells.values():
        starts.append(starts[-1] + code.count("\n") + 1)
    numbers = list(cells)

    def locate(line: int) -> str:
        index = min(bisect.bisect_right(starts, line), len(numbers)) - 1
        return f"line {line - starts[index] + 1} of cell {numbers[index]}"

    if language in ("matlab", "octave"):
        return interpreter.interpret("\n".join(cells.values()), notes, companions, locate)
    if not language.startswith("python"):
        raise InputError(f"The notebook is in {shown(language)}. Only Python, MATLAB and Octave are read.")
    source.check_length("\n".join(cells.values()))
    parsed = [_statements(code, start, notes, locate) for code, start in zip(cells.values(), starts, strict=False)]
    return program.interpret([statement for cell in parsed for statement in cell], notes[:10], companions, locate)


def _code_cells(text: str, notes: list[str]) -> tuple[str, dict[int, str]]:
    """The language, and the text of each code cell by its number among all the cells."""
    if text.count(",") + text.count("[") + text.count("{") > MAX_VALUES:
        raise InputError("The notebook is too large. Clear its outputs and save it again.")
    try:
        # Saved outputs may hold NaN, which the strict JSON reader would refuse.
        document: Any = json.loads(text)
        about = document.get("metadata", {})
        language = about.get("kernelspec", {}).get("language") or about.get("language_info", {}).get("name") or "python"
        every = document["cells"] if "cells" in document else document["worksheets"][0]["cells"]
        code = {number: cell for number, cell in enumerate(every, 1) if cell["cell_type"] == "code"}
        cells = {number: "".join(cell.get("source", cell.get("input", ""))) for number, cell in code.items()}
        counts = [count for cell in code.values() if isinstance(count := cell.get("execution_count"), int)]
        language = language.lower()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("The notebook is damaged or cut short. Open it in Jupyter and save it again.") from None
    if not 0 < len(cells) <= _MAX_CELLS:
        raise InputError(f"The notebook has {len(cells)} code cells, but must have 1 to {_MAX_CELLS:,}.")
    if counts != sorted(counts):
        notes.append("The notebook's cells were last run in another order. They were read from top to bottom.")
    return language, {number: each.replace("\r\n", "\n").replace("\r", "\n") for number, each in cells.items()}


def _statements(code: str, start: int, notes: list[str], locate: Callable[[int], str]) -> list[ast.stmt]:
    if magic := _CELL_MAGIC.match(code):
        if magic[1] not in _TRANSPARENT:
            return []
        code = "\n" * magic[0].count("\n") + code[magic.end() :]
    try:
        return source.parse(textwrap.dedent(code), start)
    except SyntaxError as error:
        notes.append(
            f"The cell with {locate(error.lineno or start)} is not valid Python, so what it mentions is not known."
        )
        return source.broken(code, error.lineno or start)
