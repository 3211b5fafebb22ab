"""What a call does in Python: to its result, and to the objects that it could reach."""

from __future__ import annotations

import ast
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dpcore.base.values import shown
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.flow import MAX_CALL_DEPTH
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.python import builtin, libraries, numerics, operators
from dpcore.io.readers.scripts.python.evaluator import Evaluator
from dpcore.io.readers.scripts.python.objects import Instance, Library, Routine, Scope
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown

_SHOWS = ("builtins.print", "builtins.display")
_ELEMENTWISE = {f"numpy.{name}": getattr(np, name).nin for name in dir(np) if isinstance(vars(np).get(name), np.ufunc)}
# How many arguments these take before one that they write into.
_BEFORE_OUT = _ELEMENTWISE | {"numpy.dot": 2, "numpy.outer": 2, "numpy.round": 2, "numpy.around": 2, "numpy.clip": 3}


class Caller(Evaluator):
    def __init__(self, locate: Callable[[int], str], companions: Companions) -> None:
        super().__init__(locate, companions)
        # The variables of each function as its last call left them, and how often it was called.
        self.frames: dict[ast.AST, tuple[Scope, int]] = {}
        self._active: list[ast.AST] = []

    @abstractmethod
    def block(self, statements: Iterable[ast.stmt]) -> None:
        """Follow statements."""

    def on_Lambda(self, node: ast.Lambda | ast.FunctionDef) -> Routine:
        given = node.args
        names = [each.arg for each in (*given.posonlyargs, *given.args)]
        defaults = dict(zip(names[len(names) - len(given.defaults) :], given.defaults, strict=True))
        defaults |= {each.arg: value for each, value in zip(given.kwonlyargs, given.kw_defaults, strict=True) if value}
        return Routine(node, self.scope, {name: self.evaluate(value) for name, value in defaults.items()})

    def on_Call(self, node: ast.Call) -> Any:
        is_method = isinstance(node.func, ast.Attribute)
        owner = self.evaluate(node.func.value if isinstance(node.func, ast.Attribute) else node.func)
        name = node.func.attr if isinstance(node.func, ast.Attribute) else ""
        arguments, options = self.spread(node.args), dict[str, Any]()
        why = first_unknown([arguments])
        for keyword in node.keywords:
            value = self.evaluate(keyword.value)
            is_spread = isinstance(value, dict) and len(value) < 1000 and all(isinstance(key, str) for key in value)
            if not (keyword.arg or is_spread):
                why = self.unknown("its arguments are not known")
            options |= value if is_spread and not keyword.arg else {keyword.arg or "**": value}
        given = [arguments] if isinstance(arguments, Unknown) else arguments
        self.toolbox.site = id(node)
        if is_method and not isinstance(owner, Library | Instance):
            return self._method(owner, name, [why, *given] if why else given, options)
        function = self.attribute(owner, name) if is_method else owner
        if why and isinstance(function, Routine | Instance):
            return self.escape([function, *given, *options.values()], why)
        return self.invoke(function, [why, *given] if why else given, options)

    def invoke(self, function: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
        if isinstance(function, Routine):
            return self._routine(function, [*function.bound, *arguments], options)
        if isinstance(function, Instance) and function.name:
            return self._construct(function, arguments, options)
        if isinstance(function, Library):
            return self._library(function.path, arguments, options)
        if isinstance(function, Model) or (isinstance(function, Unknown) and not (function.foreign or function.holds)):
            return first_unknown([function]) or self.unknown("it evaluates a model")
        why = self.unknown("a function that is not known could change it")
        result = self.escape([function, *arguments, *options.values()], why)
        return replace(result, reason=getattr(function, "reason", "it calls something that is not a function"))

    def escape(self, values: Sequence[Any], why: Unknown) -> Unknown:
        """Code that is not followed gets these values. It may change them, and call the functions among them."""
        self._call_back(values, why)
        self.heap.spoil_all(values, why)
        return replace(why, foreign=True)

    def _call_back(self, values: Sequence[Any], why: Unknown, handed: Sequence[Any] = ()) -> None:
        for value in self.heap.reachable(values):
            if isinstance(value, Routine) and value.node not in self._active:
                with self.doubting(why):
                    self.attempt(self._routine, value, [*value.bound, self.perhaps(why, handed)], {})

    def open_up(self, name: str) -> Unknown:
        why = self.unknown(f"{shown(name)} could change it, and is not followed")
        for scope in self.scope.chain():
            self.heap.spoil_all(scope.variables.values(), why)
            self.budget.step(len(scope.variables))
            kept = (Library, Unknown)
            scope.variables |= {
                key: self.perhaps(why, [old]) for key, old in scope.variables.items() if not isinstance(old, kept)
            }
        self.note(f"The script is read, not run, so whatever {name[:40]} on {self.where} would set is missing.")
        return replace(why, foreign=True)

    def _routine(self, routine: Routine, arguments: list[Any], options: dict[str, Any]) -> Any:
        node, given = routine.node, routine.node.args
        if self._active.count(node) == 1 and not self.doubt:
            with self.doubting(self.unknown("it is set by a function that calls itself")):
                return self._routine(routine, arguments, options)
        if self._active.count(node) > 1 or len(self._active) >= MAX_CALL_DEPTH:
            why = self.unknown("it calls a function that calls itself, or too many others")
            for scope in routine.scope.chain() if node not in self._active else ():
                self.heap.spoil_all(scope.variables.values(), why)
            return self.escape([*arguments, *options.values()], why)
        names = [each.arg for each in (*given.posonlyargs, *given.args)]
        every = [*names, *(each.arg for each in given.kwonlyargs)]
        missing = self.unknown(
            f"it is an argument of {getattr(node, 'name', 'lambda')[:60]}, which only its caller knows"
        )
        self.budget.step(len(every))
        variables = dict.fromkeys(every, missing) | routine.defaults | dict(zip(names, arguments, strict=False))
        variables |= {key: value for key, value in options.items() if key in every}
        if given.vararg:
            variables[given.vararg.arg] = tuple(arguments[len(names) :])
        if given.kwarg:
            variables[given.kwarg.arg] = {key: value for key, value in options.items() if key not in every}
        outer, inner = self.scope, Scope(variables, routine.scope)
        self.scope = inner
        self._active.append(node)
        try:
            if isinstance(node, ast.Lambda):
                return self.evaluate(node.body)
            result = self.called(lambda: self.block(node.body))
            self.frames[node] = inner, self.frames.get(node, (inner, 0))[1] + 1
            return self.perhaps(result, inner.returned) if isinstance(result, Unknown) else result
        finally:
            outer.lineage.reads |= {name for name in inner.lineage.all_reads() if name not in variables}
            self.scope = outer
            self._active.pop()

    def _construct(self, kind: Instance, arguments: list[Any], options: dict[str, Any]) -> Any:
        instance = Instance({}, (kind,))
        if kind.fields is not None:
            missing = self.unknown(f"it is an argument of {kind.name[:60]}, which only its caller knows")
            instance.attributes = {name: kind.attributes.get(name, missing) for name in kind.fields}
            instance.attributes |= dict(zip(kind.fields, arguments, strict=False)) | options
            arguments, options = [], {}
        start = self.attempt(kind.find, "__init__" if kind.fields is None else "__post_init__")
        if isinstance(start, Routine):
            self._routine(start, [instance, *arguments], options)
        elif arguments or options:
            return self.escape(
                [*arguments, *options.values()], self.unknown(f"the class {shown(kind.name)} is not followed")
            )
        return instance

    def _library(self, path: str, arguments: list[Any], options: dict[str, Any]) -> Any:
        name, given = path.rpartition(".")[2], [*arguments, *options.values()]
        why, changes = (
            self.unknown(f"it calls the function {shown(name)}"),
            self.unknown(f"{shown(name)} could change it"),
        )
        if path in _SHOWS:
            return None
        if path in libraries.STOPS:
            return self.jump("stop")
        if name in libraries.OPENERS and path.startswith(("builtins.", "runpy.")) and not (name == "vars" and given):
            return self.open_up(name)
        if path == "builtins.super":
            return self._parent()
        if not libraries.is_trusted(path) or name == "vars":
            return replace(self.escape(given, changes), reason=why.reason)
        if path == "numpy.fill_diagonal" and not self.doubt and self.attempt(self._fill_diagonal, *given) is None:
            return None
        written = [*arguments[_BEFORE_OUT.get(path, len(arguments)) :], options.get("out")]
        is_writer = name in libraries.WRITERS and not path.startswith("control.")
        if name == "nan_to_num":
            is_writer = len(given) > 1
        if is_writer or any(key.startswith("overwrite") for key in options):
            written += given if not is_writer else given[:1]
        self.heap.spoil_all(written, changes)
        if path in self.control.functions:
            return self.attempt(lambda: self.control.functions[path](*map(self.known, arguments), **options))
        result = self.attempt(self._computed, path, arguments, options)
        if result is NotImplemented:
            handed = [each for each in given if not isinstance(each, Routine)] if name in libraries.MAPPING else []
            self._call_back([each for each in given if isinstance(each, Routine | Unknown)], changes, handed)
            result = why
        if isinstance(result, Unknown) and name in libraries.ALIASING and (name != "array" or "copy" in options):
            result = self.perhaps(result, given)
        return self.ledger.transposed(result, given[0]) if name == "transpose" and given else result

    def _fill_diagonal(self, array: np.ndarray, value: Any) -> Unknown | None:
        if isinstance(entries := self.heap.array(value), Unknown):
            return entries
        if not isinstance(array, np.ndarray):
            raise TypeError
        np.fill_diagonal(array, entries)
        return None

    def _computed(self, path: str, arguments: list[Any], options: dict[str, Any]) -> Any:
        name = path.removeprefix("builtins.")
        if path in numerics.NAMES:
            typed = [each if numerics.is_type(each) else self.known(each) for each in arguments]
            return numerics.call(self.heap, path, typed, options)
        if name in builtin.NAMES:
            return first_unknown(map(self.known, arguments)) or builtin.call(self.heap, name, arguments, options)
        if path in ("types.SimpleNamespace", "argparse.Namespace") and not arguments:
            return Instance(dict(options))
        if path in ("copy.copy", "copy.deepcopy") and isinstance(arguments[0], np.ndarray):
            return self.budget.keep(arguments[0].copy())
        return NotImplemented

    def _parent(self) -> Any:
        """super(), as far as it leads to the methods of a class in the script."""
        instance = next(iter(self.scope.variables.values()), None)
        kind = instance.bases[0] if isinstance(instance, Instance) and instance.bases else None
        while isinstance(kind, Instance) and kind.bases:
            is_here = any(getattr(each, "node", None) is self._active[-1] for each in kind.attributes.values())
            kind = kind.bases[0]
            if is_here and isinstance(kind, Instance):
                methods = {key: each for key, each in kind.attributes.items() if isinstance(each, Routine)}
                return Instance({key: replace(each, bound=(instance,)) for key, each in methods.items()})
        return self.unknown("it comes from a class in another module")

    def _method(self, owner: Any, name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
        given = [*arguments, *options.values()]
        changes = self.unknown(f"{shown(name)} could change it")
        if (
            name == "run_line_magic"
            and arguments
            and isinstance(arguments[0], str)
            and arguments[0] in libraries.MAGICS
        ):
            return self.open_up(f"%{arguments[0]}")
        if isinstance(owner, Unknown) and owner.foreign:
            return replace(self.escape([owner, *given], changes), reason=owner.reason, root=owner.root)
        self.heap.spoil_all([options.get("out"), *(arguments[1:] if name == "dot" else ())], changes)
        self.heap.spoil_all(arguments[:1] if name in ("shuffle", "readinto") else (), changes)
        if name in libraries.MUTATORS:
            result = (self.doubt and self.doubtful()) or self.attempt(self._mutate, owner, name, arguments, options)
            if isinstance(result, Unknown):
                self.heap.spoil(owner, result if self.doubt else changes, given)
                return self.perhaps(result, [owner])
            return result
        result = self.attempt(self._inspect, owner, name, arguments, options)
        if isinstance(result, Unknown):
            self._call_back([each for each in given if isinstance(each, Routine)], changes)
            result = self.perhaps(result, [owner] if name in libraries.ALIASING else [])
        return self.ledger.transposed(result, owner) if name == "transpose" else result

    def _mutate(self, owner: Any, name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
        if isinstance(owner, list) and name in ("append", "extend"):
            (value,) = arguments
            return owner.extend([value] if name == "append" else operators.listed(self.heap, value))
        if isinstance(owner, dict) and name == "update":
            return owner.update(builtin.call(self.heap, "dict", arguments, options))
        if isinstance(owner, np.ndarray) and name == "fill":
            self.budget.work(owner.size)
            return owner.fill(operators.key(*arguments))
        raise UnreadableError(f"it calls the method {shown(name)}")

    def _inspect(self, owner: Any, name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
        if isinstance(owner, Model) and name in self.control.methods:
            return self.control.methods[name](owner, *arguments, **options)
        if why := first_unknown([owner, *arguments[:1]]):
            return replace(why)
        if isinstance(owner, np.ndarray | np.generic):
            return numerics.method(self.heap, owner, name, arguments, options)
        if isinstance(owner, dict) and name == "get":
            return owner.get(operators.key(arguments[0]), *arguments[1:])
        if isinstance(owner, dict | list) and name in ("copy", "items", "keys", "values"):
            self.budget.step(len(owner))
            return owner.copy() if name == "copy" else list(getattr(owner, name)())
        raise UnreadableError(f"it calls the method {shown(name)}")
