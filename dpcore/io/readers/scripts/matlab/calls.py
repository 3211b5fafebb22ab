"""What a call does in MATLAB: to its results, and to the variables that it could reach."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dpcore.base.values import shown
from dpcore.io.readers.scripts import models
from dpcore.io.readers.scripts.companions import Companions, file_of, file_stem
from dpcore.io.readers.scripts.flow import MAX_CALL_DEPTH
from dpcore.io.readers.scripts.matlab import functions, workspace
from dpcore.io.readers.scripts.matlab.arrays import from_file, names_in, tidy
from dpcore.io.readers.scripts.matlab.evaluator import Evaluator, Handle
from dpcore.io.readers.scripts.matlab.expressions import Node
from dpcore.io.readers.scripts.matlab.matpower import COLUMNS
from dpcore.io.readers.scripts.matlab.statements import Function, parse
from dpcore.io.readers.scripts.matlab.workspace import Workspace
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown

# These take unknown values along without looking at them.
_CARRIERS = ("struct", "deal")
_CONTROLLERS = ("pid", "pidstd", "pid2")
_TABLES = (".txt", ".dat", ".csv")
_STOPS = ("error", "exit", "quit")


class Caller(Evaluator):
    def __init__(self, local: dict[str, Function], locate: Callable[[int], str], companions: Companions) -> None:
        super().__init__(locate, companions)
        # Each file's own functions, and the other files by their names, once they have been looked for.
        self._functions = {0: local}
        self._files: dict[str, Node | Function | None] = {}
        self._callers: list[Workspace] = []
        self._active: list[object] = []
        self._running: list[Node] = []

    @property
    def local(self) -> dict[str, Function]:
        return self._functions.get(file_of(self.line), {})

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
        if (results := self._from_companion(name, arguments, count)) is not None:
            return results
        if name in _CONTROLLERS:
            return [self.toolbox.designed(name)]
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

    def _from_companion(self, name: str, arguments: list[Any], count: int) -> list[Any] | None:
        """The results of a script or function in another of the given files, or of a load from one."""
        words = names_in(tuple(arguments)) or ()
        if name == "load" and words and (stored := self.companions.data(words[0])):
            return self._load(stored.variables, words[1:], count)
        if name == "run" and len(words) == 1:
            name, arguments = file_stem(words[0], ".m"), []
        if name not in self._files:
            self._files[name] = None
            if parsed := self.companions.script(name, "m", parse):
                script, defined = parsed
                self._functions[file_of(script.line)] = defined
                self._files[name] = script if script.parts or not defined else next(iter(defined.values()))
        found = self._files[name]
        if isinstance(found, Function):
            return self._local(found, arguments, count)
        if found is None or any(found is each for each in self._running) or len(self._running) >= MAX_CALL_DEPTH:
            return None
        self._running.append(found)
        try:
            self.called(lambda: self.run(found))
        finally:
            self._running.pop()
        return []

    def _load(self, stored: dict[str, Any], words: tuple[str, ...], count: int) -> list[Any]:
        patterns = [word for word in words if not word.startswith("-")]
        names = Workspace(stored).matching(patterns) if patterns else list(stored)
        self.budget.step(len(stored))
        values = {name: self.attempt(from_file, stored[name], self.where) for name in names}
        if count:
            return [values]
        self.space.variables |= {name: self.doubted(value) if self.doubt else value for name, value in values.items()}
        return []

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
        elif name == "load" and words and words[0].endswith(_TABLES):
            self.space.forget([file_stem(words[0][:-4], "")], why)
        elif name == "load" and words and words[1:] and all(word.isidentifier() for word in words[1:]):
            self.space.forget(words[1:], why)
        elif name in workspace.SETS_ANYTHING or not (count or arguments or name in workspace.SHOWS):
            self.open_up(name, why)
        elif name not in workspace.SHOWS:
            self.share(why)
        if arguments or not count:
            return self.unknown(f"it calls the function {shown(name)}")
        reason = f"{shown(name)} is not a number or a variable set earlier"
        if self.space.open:
            reason = f"{shown(name)} may come from the file that {self.space.open.where} uses, which was not given"
        return replace(self.unknown(reason), variable=name)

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
            self.ledger.unread.clear()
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
        with self._inside((function.name, function.body.line), space):
            doubt = self.called(lambda: self.enter(function))
        if space.shared:
            self.share(why, space.shared)
        missing = self.unknown(f"the function {shown(function.name)} does not set its result")
        return [doubt or space.variables.get(name, missing) for name in function.outputs]

    def enter(self, function: Function) -> None:
        """Follow a function's body in the workspace in hand."""
        self.line = function.body.line
        for other in self.local.values():
            if other.is_nested:
                self.space.shared |= other.assigns
        self.run(function.body)
