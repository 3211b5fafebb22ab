"""What a call does in MATLAB: to its results, and to the variables that it could reach."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dpcore.base.values import shown
from dpcore.io.readers.scripts import models
from dpcore.io.readers.scripts.flow import MAX_CALL_DEPTH
from dpcore.io.readers.scripts.matlab import functions, workspace
from dpcore.io.readers.scripts.matlab.arrays import names_in, tidy
from dpcore.io.readers.scripts.matlab.evaluator import Evaluator, Handle
from dpcore.io.readers.scripts.matlab.expressions import Node
from dpcore.io.readers.scripts.matlab.matpower import COLUMNS
from dpcore.io.readers.scripts.matlab.statements import Function
from dpcore.io.readers.scripts.matlab.workspace import Workspace
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown

# These take unknown values along without looking at them.
_CARRIERS = ("struct", "deal")
_STOPS = ("error", "exit", "quit")


class Caller(Evaluator):
    def __init__(self, local: dict[str, Function], locate: Callable[[int], str]) -> None:
        super().__init__(locate)
        self.local = local
        self._callers: list[Workspace] = []
        self._active: list[object] = []

    @abstractmethod
    def run(self, node: Node) -> None:
        """Follow a statement or a block."""

    def call(self, name: str | Handle, arguments: list[Any], count: int, node: Node) -> list[Any]:
        if isinstance(name, Handle):
            if name.node.kind == "lambda":
                return [self._anonymous(name, arguments)]
            name = name.node.value or ""
        if name in self.local:
            return self._local(self.local[name], arguments, count)
        if name in self.control.functions:
            self.toolbox.site = id(node)
            return list(self.control.functions[name](*arguments))
        if name in functions.NAMES:
            return self._builtin(name, arguments, count)
        if name in functions.CONSTANTS and not arguments and (name == "pi" or not self.space.open):
            return [tidy(functions.CONSTANTS[name])]
        if name in self.space.argument_counts:
            if name == "nargin" and not self._callers:
                self.note("The function was read as if it were called with no arguments.")
            return [tidy(self.space.argument_counts[name])]
        if name in COLUMNS:
            return [tidy(number) for number in COLUMNS[name].values()]
        if name == "exist" and names_in(tuple(arguments)) and arguments[1:] == ["var"] and not self.space.open:
            value = self.space.variables.get(arguments[0])
            return [first_unknown([value]) or tidy(float(value is not None))]
        return [self._other(name, arguments, count, node)]

    def _builtin(self, name: str, arguments: list[Any], count: int) -> list[Any]:
        if name not in _CARRIERS and (why := first_unknown(arguments)):
            return [why]
        if arguments and isinstance(model := arguments[0], Model) and name not in _CARRIERS:
            if name == "exp":
                return [replace(models.unknown_model(self.unknown(models.DELAY)), derived=model.derived)]
            raise UnreadableError(f"it applies {name} to a model")
        results = functions.call(self.budget, name, arguments, count)
        if name.endswith("transpose"):
            self.ledger.transposed(results[0], arguments[0])
        return results

    def _other(self, name: str, arguments: list[Any], count: int, node: Node) -> Unknown:
        """A function that is not computed. What matters is which variables it could change."""
        words = names_in(tuple(arguments)) or (None if arguments else ())
        why = self.unknown(f"{shown(name)} could change it, and is not followed")
        if name in _STOPS:
            self.jump("stop")
        elif name in workspace.CLEARS:
            self._clear(words, why)
        elif name == "define_constants":
            for columns in COLUMNS.values():
                self.space.variables |= {key: self.doubt or tidy(number) for key, number in columns.items()}
        elif name == "global" or name in workspace.DECLARES:
            self._declare(name, words or ())
        elif (
            name == "feval"
            and arguments
            and not (isinstance(arguments[0], Handle) and arguments[0].node.kind == "lambda")
        ):
            target = arguments[0].node.value if isinstance(arguments[0], Handle) else arguments[0]
            return self._other(target if isinstance(target, str) else "eval", arguments[1:], count, node)
        elif name == "load" and count:
            pass
        elif name == "load" and words and words[1:] and all(word.isidentifier() for word in words[1:]):
            self.space.forget(words[1:], why)
        elif name in workspace.SETS_ANYTHING or not (count or arguments or name in workspace.SHOWS):
            self.open_up(name, why)
        elif name not in workspace.SHOWS:
            self.share(why)
        if arguments or not count:
            return self.unknown(f"it calls the function {shown(name)}")
        if self.space.open:
            return self.unknown(f"{shown(name)} is not set here, but may come from {self.space.open.where}")
        return self.unknown(f"{shown(name)} is not a number or a variable set earlier")

    def open_up(self, name: str, why: Unknown) -> None:
        reached = [self.space, *self._callers] if name in ("evalin", "assignin") else [self.space]
        for space in reached:
            self.budget.work(5 * len(space.variables), optional=False)
            space.forget_all(why)
        self.share(why)
        self.note(f"The script is read, not run, so whatever {name[:40]} on {self.where} would set is missing.")

    def share(self, why: Unknown, only: set[str] | None = None) -> None:
        """Code that is not followed has had its chance to change the global variables."""
        for space in (self.space, *self._callers):
            self.budget.work(5 * len(space.shared), optional=False)
            space.forget([name for name in space.shared if name in space.variables and (not only or name in only)], why)

    def _declare(self, word: str, words: tuple[str, ...]) -> None:
        names = [name for each in words if (name := each.partition("(")[0]).isidentifier()]
        if word == "global":
            self.space.shared.update(names)
        reason = (
            "it is a symbol, not a number" if word == "syms" else f"it is declared with {word}, and has no value here"
        )
        self.space.variables |= dict.fromkeys(names, self.unknown(reason))

    def _clear(self, words: tuple[str, ...] | None, why: Unknown) -> None:
        self.budget.work(20 * len(self.space.variables) * (1 + len(words or ())), optional=False)
        names = None if words is None else self.space.cleared_by(words)
        if names is None or self.doubt:
            self.space.forget(list(self.space.variables) if names is None else names, why)
            return
        for name in names:
            self.space.variables.pop(name, None)
            self.space.lineage.sources.pop(name, None)
        if not self.space.variables and not self._callers:
            self.ledger.calls.clear()
            if not words or words == ("all",):
                self.space.open, self.notes = None, []

    @contextmanager
    def _inside(self, function: object, space: Workspace) -> Iterator[None]:
        if function in self._active or len(self._active) >= MAX_CALL_DEPTH:
            self.share(self.unknown("a function that is not followed could change it"))
            raise UnreadableError("it calls a function that calls itself, or too many others")
        self._active.append(function)
        self._callers.append(self.space)
        self.space = space
        try:
            yield
        finally:
            self.space = self._callers.pop()
            self._active.pop()

    def _anonymous(self, handle: Handle, arguments: list[Any]) -> Any:
        self.budget.work(5 * len(handle.captured))
        variables = handle.captured | dict(zip(handle.node.value, arguments, strict=False))
        sources = self.space.lineage.reads
        with self._inside(handle, Workspace(variables, open=self.space.open)):
            self.space.lineage.reads = sources
            return self.evaluate(handle.node.parts[0])

    def _local(self, function: Function, arguments: list[Any], count: int) -> list[Any]:
        why = self.unknown(f"the function {shown(function.name)} could change it")
        if function.is_nested:
            self.share(why)
            return [self.unknown(f"it calls the nested function {shown(function.name)}")]
        space = Workspace(dict(zip(function.inputs, arguments, strict=False)))
        space.argument_counts = {"nargin": len(arguments), "nargout": count}
        with self._inside(function.name, space):
            doubt = self.called(lambda: self.enter(function))
        if space.shared:
            self.share(why, space.shared)
        missing = self.unknown(f"the function {shown(function.name)} does not set its result")
        return [doubt or space.variables.get(name, missing) for name in function.outputs]

    def enter(self, function: Function) -> None:
        """Follow a function's body in the workspace in hand."""
        for other in self.local.values():
            if other.is_nested:
                self.space.shared |= other.assigns
        self.run(function.body)
