"""MATLAB scripts and MATPOWER case files. They are parsed, never run.

An assignment that cannot be worked out, or that lies in a loop or a branch, makes its variable unreadable. So a
matrix is never taken from a line that later code would have changed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_NESTING
from dpcore.io.numbers import plain_text
from dpcore.io.readers.contents import Choices, Contents, listed, nest, read_text
from dpcore.io.readers.expressions import Calculator, ExpressionError
from dpcore.io.text import encoding_of

_MAX_STATEMENTS = 50_000
_MAX_PIECES = 1_000_000
_PIECE = re.compile(
    r"""(?P<block>^[ \t]*+[%\#]\{[ \t]*+\n(?s:.*?)(?:^[ \t]*+[%\#]\}|\Z))
      | (?P<comment>[%\#].*)
      | (?P<continuation>\.\.\..*\n?)
      | (?<![\w)\]}.'])'(?:[^'\n]|'')*+' | "[^"\n]*+"
      | (?:[^%\#'"()\[\]{};,\n.]|\.(?!\.\.))++ | (?s:.)""",
    re.VERBOSE | re.MULTILINE,
)
_NUMBERS_ONLY = re.compile(r"\[[\d\s,;eE+-]*+(?:\.(?!\.)[\d\s,;eE+-]*+)*+\]")
_NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
_ASSIGNMENT = re.compile(
    rf"(?P<name>{_NAME})\s*+(?P<index>[({{][^=]*+)?(?P<update>[-+*/])?=(?!=)(?P<value>.*)", re.DOTALL
)
_SEVERAL = re.compile(r"\[([^\]=]*+)\]\s*+=(?!=)")
_DECOMPOSITION = re.compile(r"\s*(?:eigs?|svd|schur|jordan|lqr|dlqr|lqe|dlqe)\(")
_OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect"}
_CLOSERS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "until", "end_unwind_protect"}
_MAY_ASSIGN = {"load", "run", "eval", "evalin", "assignin"}


def recognises(data: bytes) -> bool:
    head = data[:20_000]
    return bool(re.search(rf"(?m)^[ \t]*+{_NAME} *+= *+\[", head.decode(encoding_of(head), errors="ignore")))


def read(data: bytes, _stem: str, _choices: Choices) -> Contents:
    text, notes = read_text(data)
    calculator = Calculator()
    depth, skipped = 0, []
    for count, (line, statement) in enumerate(_statements(plain_text(text))):
        word = re.split(r"\W", statement[:40], maxsplit=1)[0]
        if count > _MAX_STATEMENTS:
            raise InputError(f"The script has more than {_MAX_STATEMENTS:,} statements, which is the limit.")
        if (word == "function" and count > 0 and calculator.variables) or (word == "return" and depth == 0):
            break
        if word in _MAY_ASSIGN:
            skipped.append(f"{word} on line {line}")
        elif word in _OPENERS or word in ("else", "elseif"):
            depth += word in _OPENERS
            for name in re.findall(rf"(?<![\w.])({_NAME})\s*+(?:\([^()=]*+\)\s*+)?=(?!=)", statement[:2000]):
                _forget(calculator, name, line, "it is set in a loop or a branch")
        elif word in _CLOSERS:
            depth = max(depth - 1, 0)
        elif word != "function":
            _assign(calculator, statement, line, conditional=depth > 0)
    if skipped:
        notes.append(f"The script is read, not run, so these had no effect: {listed(skipped, 5)}.")
    return Contents(nest(calculator.variables), notes, workspace=True)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line it starts on, without comments or continuations."""
    pieces: list[str] = []
    position, depth, line, first = 0, 0, 1, 1
    for _ in range(_MAX_PIECES):
        match = _NUMBERS_ONLY.match(text, position) or _PIECE.match(text, position)
        if match is None:
            if depth:
                raise InputError(f"The statement on line {first} opens a bracket that is never closed.")
            yield first, "".join(pieces).strip()
            return
        piece, position = match[0], match.end()
        depth = max(depth + (piece in ("(", "[", "{")) - (piece in (")", "]", "}")), 0)
        if depth > MAX_NESTING:
            raise InputError(f"Line {line} has brackets nested more than {MAX_NESTING} deep, which is the limit.")
        line += piece.count("\n")
        if depth == 0 and piece in (";", ",", "\n"):
            if statement := "".join(pieces).strip():
                yield first, statement
            pieces, first = [], line
        else:
            pieces.append(" " if match.lastgroup else piece)
    raise InputError("The script is too long. Save the plant's matrices in a MAT file instead.")


def _assign(calculator: Calculator, statement: str, line: int, conditional: bool) -> None:
    if several := _SEVERAL.match(statement):
        # The V and D of [V, D] = eig(A) are no part of the plant, and hide nothing unless they were set before.
        is_analysis = _DECOMPOSITION.match(statement, several.end())
        for name in re.findall(_NAME, several[1][:2000]):
            if name in calculator.variables or not is_analysis:
                _forget(calculator, name, line, "it is the result of a function")
    elif match := _ASSIGNMENT.match(statement):
        name = match["name"]
        if conditional or match["update"]:
            _forget(calculator, name, line, "it is set in a loop or a branch" if conditional else "it is updated")
            return
        try:
            value: Any = calculator.evaluate(match["value"])
            if match["index"]:
                value = calculator.with_entries(name, match["index"].strip(), value)
        except ExpressionError as error:
            _forget(calculator, name, line, error.reason, error.place)
            return
        if isinstance(value, dict):
            calculator.variables.pop(name, None)
            calculator.variables |= {f"{name}.{part}": each for part, each in value.items()}
        else:
            calculator.variables[name] = value


def _forget(calculator: Calculator, name: str, line: int, reason: str, place: str = "") -> None:
    calculator.variables.pop(name, None)
    calculator.variables[name] = InputError(
        f"{name[:60]}{place} on line {line} cannot be read: {reason}. Scripts are never run here, so write the numbers "
        "out, or run it in MATLAB and save a MAT file."
    )
