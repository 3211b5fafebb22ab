"""Python text to statements, as files and notebooks hold it."""

from __future__ import annotations

import ast
import re
import warnings

from dpcore.base.errors import InputError
from dpcore.io.readers.scripts.values import MAX_TOKENS

_TOKEN = re.compile(r"[\w.]++|\S")
_MAGIC = re.compile(r"(?m)^([ \t]*+)(?:(\w++)[ \t]*+=[ \t]*+)?(?:%([A-Za-z]\w*+)|!(?!=)|\?)(.*+)$")
_ONLY_SHOWS = re.compile(r"(?m)^([ \t]*+)(?:print[ \t]++[^\s(=].*+|[\w.]++\?\??[ \t]*+)$")


def parse_file(text: str, first_line: int = 1) -> list[ast.stmt]:
    check_length(text)
    try:
        return parse(text, first_line)
    except SyntaxError as error:
        raise InputError(f"Line {error.lineno} is not valid Python 3. Correct it or remove it.") from None


def parse(text: str, first_line: int = 1) -> list[ast.stmt]:
    """Statements, which are only ever looked at. IPython's magics and Python 2's print are allowed for.

    Raises SyntaxError, with the line counted from `first_line`.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                tree = ast.parse(text)
            except SyntaxError:
                tree = ast.parse(_ONLY_SHOWS.sub(r"\1pass", _MAGIC.sub(_without_magic, text)))
        return ast.increment_lineno(tree, first_line - 1).body
    except SyntaxError as error:
        error.lineno = (error.lineno or 1) + first_line - 1
        raise
    except (RecursionError, MemoryError, ValueError):
        raise InputError("The script is nested too deeply, or is not Python. Keep only the plant in it.") from None


class Broken(ast.stmt):
    """Stands for code that could not be parsed, with the names in it."""

    names: frozenset[str]


def broken(text: str, line: int) -> list[ast.stmt]:
    statement = Broken(lineno=line)
    statement.names = frozenset(re.findall(r"(?<![\w.])[^\W\d]\w*+", text))
    return [statement]


def check_length(text: str) -> None:
    if sum(1 for _ in zip(_TOKEN.finditer(text), range(MAX_TOKENS + 1), strict=False)) > MAX_TOKENS:
        raise InputError("The script is too long. Save the plant's matrices with numpy.savez instead.")


def _without_magic(match: re.Match[str]) -> str:
    indent, target, magic, rest = match.groups()
    if magic == "time":
        return f"{indent}{f'{target} = ' if target else ''}{rest.strip()}"
    if magic == "pylab":
        return f"{indent}from pylab import *; import numpy as np; import numpy"
    return f"{indent}{f'{target} = ' if target else ''}get_ipython().run_line_magic({magic!r})"
