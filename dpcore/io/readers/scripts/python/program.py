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
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.flow import Jump
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.outcome import Outcome
from dpcore.io.readers.scripts.python.interpreter import Interpreter
from dpcore.io.readers.scripts.python.objects import NUMBERS, Instance, Library, Routine, Scope
from dpcore.io.readers.scripts.values import MISFITS, Unknown, UnreadableError

_ADVICE = (
    "Scripts are never run here. Write the numbers out, add the modules that the script imports, or run it and save "
    "the matrices with numpy.savez."
)
_PART = re.compile(r"[ABCDEWV][_a-z0-9]{0,2}|dt|Ts")
_MAX_ENTRY_POINTS = 40


def interpret(
    statements: Iterable[ast.stmt],
    notes: list[str],
    companions: Companions | None,
    locate: Callable[[int], str] = "line {}".format,
) -> Contents:
    interpreter = Interpreter(locate, companions or Companions())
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
    if isinstance(value, Instance) and value.is_module:
        return None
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


def _parameters(node: ast.AST) -> set[str]:
    return {each.arg for each in ast.walk(getattr(node, "args", node)) if isinstance(each, ast.arg)}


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
        given = _parameters(node)
        own = {key: value for key, value in _flattened(scope).items() if key not in given}
        return _has_plant(own, plain, 1)

    found = [name for name, (_, node) in entries.items() if holds_plant(node)]
    for name, (value, node) in [] if found else list(entries.items())[:_MAX_ENTRY_POINTS]:
        # A function that is given a plant makes none.
        if node not in interpreter.frames and not _parameters(node) & {"A", "Ac", "Ad", "sys", "system"}:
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
