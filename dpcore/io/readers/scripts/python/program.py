"""A Python program from its text to its variables, which may lie in a function or a class."""

from __future__ import annotations

import ast
import contextlib
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import Contents
from dpcore.io.readers.scripts.flow import Jump
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.outcome import Outcome
from dpcore.io.readers.scripts.python.interpreter import Interpreter
from dpcore.io.readers.scripts.python.objects import NUMBERS, Instance, Library, Routine, Scope
from dpcore.io.readers.scripts.values import MAX_TOKENS, MISFITS, Unknown, UnreadableError

_ADVICE = "Scripts are never run here, so write the numbers out, or run it and save the matrices with numpy.savez."
_TOKEN = re.compile(r"[\w.]++|\S")
_MAGIC = re.compile(r"(?m)^([ \t]*+)(?:(\w++)[ \t]*+=[ \t]*+)?(?:%([A-Za-z]\w*+)|!(?!=)|\?)(.*+)$")
_ONLY_SHOWS = re.compile(r"(?m)^([ \t]*+)(?:print[ \t]++[^\s(=].*+|[\w.]++\?\??[ \t]*+)$")
_PART = re.compile(r"[ABCDEWV][_a-z0-9]{0,2}|dt|Ts")
_MAX_ENTRY_POINTS = 40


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


def interpret(
    statements: Iterable[ast.stmt], notes: list[str], locate: Callable[[int], str] = "line {}".format
) -> Contents:
    interpreter = Interpreter(locate)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            interpreter.block(statements)
        except Jump:
            interpreter.note(f"The script stops on {interpreter.where}, so the rest was not read.")
        except RecursionError:
            raise InputError(f"The script is nested too deeply on {interpreter.where}.") from None
        plain = partial(_plain, interpreter)
        variables, sources = dict(interpreter.module.variables), dict(interpreter.module.lineage.sources)
        if not _has_plant(variables, plain):
            for name, scope in _inner_plants(interpreter, plain).items():
                variables[name] = _flattened(scope)
                for key, found in scope.lineage.sources.items():
                    inside = {f"{name}.{each.removeprefix('self.')}" for each in found}
                    sources[f"{name}.{key.removeprefix('self.')}"] = found | inside
        return Outcome(interpreter, plain, _ADVICE).contents(variables, sources, notes)


def _plain(interpreter: Interpreter, raw: Any) -> Any:
    value = interpreter.heap.settle(raw)
    if isinstance(value, Library):
        # A name such as A, imported from a module of the user's, must not look as if it were missing.
        return interpreter.known(value) if _PART.fullmatch(value.path.rpartition(".")[2]) else None
    if isinstance(value, str | Model | Unknown):
        return value
    if isinstance(value, Instance):
        inherited = (
            value.bases[0].attributes if value.bases and isinstance(value.bases[0], Instance) and not value.name else {}
        )
        value = inherited | value.attributes
    if isinstance(value, dict):
        return {
            key: each
            for key, each in value.items()
            if isinstance(key, str) and key.isidentifier() and not key.startswith("__")
        } or None
    if isinstance(value, list | tuple) and value and all(isinstance(each, str) for each in value):
        return tuple(value)
    if isinstance(value, (list, tuple, np.ndarray, *NUMBERS)):
        try:
            array = interpreter.heap.array(value)
            if isinstance(array, Unknown):
                return array
            return interpreter.budget.keep(np.asarray(array, dtype=complex if array.dtype.kind == "c" else float))
        except (UnreadableError, *MISFITS) as error:
            return interpreter.unknown(getattr(error, "reason", "it is not an array of numbers"))
    return None


def _has_plant(variables: Mapping[str, Any], plain: Callable[[Any], Any], depth: int = 2) -> bool:
    """Whether there is a model, or something that could be the A of one."""
    for name, raw in variables.items():
        value = plain(raw)
        if isinstance(value, Model) or (name[0] in "AaF" and isinstance(value, np.ndarray) and value.ndim == 2):
            return True
        if name in ("A", "Ad", "Ac") and isinstance(value, Unknown):
            return True
        if depth and isinstance(value, dict) and _has_plant(value, plain, depth - 1):
            return True
    return False


def _flattened(scope: Scope) -> dict[str, Any]:
    """A function's variables. For a method, those of its object take their place."""
    variables = dict(scope.variables)
    instance = variables.pop("self", None)
    return variables | instance.attributes if isinstance(instance, Instance) else variables


def _inner_plants(interpreter: Interpreter, plain: Callable[[Any], Any]) -> dict[str, Scope]:
    """The functions and classes that hold a plant. If none that was called does, the others are followed too."""
    entries = {
        name: (value, start.node)
        for name, value in interpreter.module.variables.items()
        if isinstance(start := value.attributes.get("__init__") if isinstance(value, Instance) else value, Routine)
    }

    def holds_plant(node: ast.AST) -> bool:
        if node not in interpreter.frames:
            return False
        scope = interpreter.frames[node][0]
        given = {each.arg for each in ast.walk(getattr(node, "args", node)) if isinstance(each, ast.arg)} - {"self"}
        own = {key: value for key, value in _flattened(scope).items() if key not in given}
        return _has_plant(own, plain, 1)

    found = [name for name, (_, node) in entries.items() if holds_plant(node)]
    for name, (value, node) in [] if found else list(entries.items())[:_MAX_ENTRY_POINTS]:
        if node not in interpreter.frames:
            calls, notes = dict(interpreter.ledger.calls), list(interpreter.notes)
            interpreter.line = node.lineno
            with contextlib.suppress(Jump):
                interpreter.attempt(interpreter.invoke, value, [], {})
            if holds_plant(node):
                found.append(name)
                interpreter.note(f"The script never calls {name[:60]}, which was read with its default arguments.")
            else:
                interpreter.ledger.calls, interpreter.notes = calls, notes
    for name in found:
        if interpreter.frames[entries[name][1]][1] > 1:
            interpreter.note(f"The script calls {name[:60]} more than once. Its variables are those of the last call.")
    return {name: interpreter.frames[entries[name][1]][0] for name in found}
