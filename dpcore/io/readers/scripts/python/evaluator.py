"""The value of a Python expression."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dpcore.base.values import shown
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.flow import Flow
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.python import libraries, numerics, operators
from dpcore.io.readers.scripts.python.control import Control
from dpcore.io.readers.scripts.python.objects import NUMBERS, Heap, Instance, Library, Routine, Scope
from dpcore.io.readers.scripts.toolbox import Toolbox
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown


class Evaluator(Flow, ABC):
    def __init__(self, locate: Callable[[int], str], companions: Companions) -> None:
        super().__init__(locate, companions)
        self.heap = Heap(self)
        self.toolbox = Toolbox(self, self.heap.matrix)
        self.control = Control(self.toolbox, self.heap)
        self.scope = self.module = Scope()
        # The modules that every name was imported from, and what the script has stored in any module.
        self.starred: list[str] = []
        self.patched: dict[str, Any] = {}
        self.modules: dict[str, Instance | None] = {}

    @abstractmethod
    def invoke(self, function: Any, arguments: list[Any], options: dict[str, Any]) -> Any:
        """The result of a call."""

    def evaluate(self, node: ast.AST) -> Any:
        return self.attempt(self._settled, node)

    def _settled(self, node: ast.AST) -> Any:
        return self.heap.settle(getattr(self, f"on_{type(node).__name__}", self._unsupported)(node))

    def perhaps(self, why: Unknown, values: Iterable[Any]) -> Unknown:
        """An unknown value that may be one of `values`, or a part of one."""
        holds = tuple(value for value in values if not (value is None or isinstance(value, (str, *NUMBERS))))
        is_foreign = any(isinstance(each, Routine | Instance) or _is_foreign(each) for each in holds)
        return replace(why, holds=holds, foreign=is_foreign)

    def _unsupported(self, node: ast.AST) -> Unknown:
        why = self.unknown("it uses a part of Python that is not followed")
        with self.doubting(why):
            return self.perhaps(
                why, [self.evaluate(each) for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
            )

    def on_Constant(self, node: ast.Constant) -> Any:
        return self.unknown("it is not a number") if isinstance(node.value, bytes) else node.value

    def on_Name(self, node: ast.Name) -> Any:
        name = node.id
        for scope in self.scope.elsewhere.get(name, self.scope).chain():
            if name in scope.variables:
                self.scope.lineage.reads.add(name)
                value = self.heap.settle(scope.variables[name])
                return value.through(name, self.where) if isinstance(value, Unknown) else value
        if name == "__name__":
            return "__main__"
        paths = [libraries.canonical(f"{module}.{name}") for module in reversed(self.starred)]
        for path in paths:
            if path in numerics.NAMES or path in numerics.CONSTANTS or path in self.control.functions:
                return self.library(path)
            if not libraries.is_trusted(path) or path.startswith("sympy."):
                break
        if name in libraries.BUILTIN_NAMES:
            return Library(f"builtins.{name}")
        if paths and all(map(libraries.is_trusted, paths)):
            return Library(next((path for path in paths if path.startswith("sympy.")), f"{self.starred[-1]}.{name}"))
        if name == "np":
            self.note("The script uses np without importing it. Took it as NumPy.")
            return Library("numpy")
        why = self.unknown(f"{shown(name)} is not a number or a variable set earlier")
        return replace(why, foreign=True, variable=name)

    def library(self, path: str) -> Any:
        path = libraries.canonical(path[:200])
        if path in ("control.TransferFunction.s", "control.TransferFunction.z"):
            return self.toolbox.symbol(0.0 if path.endswith("s") else -1.0)
        return self.patched.get(path, numerics.CONSTANTS.get(path, Library(path)))

    def known(self, value: Any) -> Any:
        """A value to compute with. What stands in a module is not known."""
        if isinstance(value, Library):
            return self.unknown(f"{shown(value.path)} comes from another module")
        return replace(value, holds=()) if isinstance(value, Unknown) and value.holds else value

    def spread(self, nodes: Sequence[ast.expr]) -> list[Any] | Unknown:
        values: list[Any] = []
        why = None
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
                values.append(node.value)
            elif isinstance(node, ast.Starred):
                items = self.attempt(operators.listed, self.heap, starred := self.evaluate(node.value))
                why = why or first_unknown([items])
                values += [starred] if isinstance(items, Unknown) else items
            else:
                values.append(self.evaluate(node))
        self.budget.step(len(nodes) // 5)
        return self.perhaps(why, values) if why else values

    def on_List(self, node: ast.List) -> Any:
        return self.spread(node.elts)

    def on_Tuple(self, node: ast.Tuple) -> Any:
        return values if isinstance(values := self.spread(node.elts), Unknown) else tuple(values)

    def on_Dict(self, node: ast.Dict) -> Any:
        pairs = [
            (key and self.evaluate(key), self.evaluate(value))
            for key, value in zip(node.keys, node.values, strict=True)
        ]

        def build() -> dict[Any, Any]:
            result: dict[Any, Any] = {}
            for given, (key, value) in zip(node.keys, pairs, strict=True):
                self.budget.step(1 if given else len(value))
                result |= {operators.key(key): value} if given else dict(value.items())
            return result

        result = self.attempt(build)
        return self.perhaps(result, [value for _, value in pairs]) if isinstance(result, Unknown) else result

    def on_JoinedStr(self, node: ast.JoinedStr) -> Unknown:
        return replace(self._unsupported(node), reason="it is formatted text", holds=(), foreign=False)

    def on_Slice(self, node: ast.Slice) -> Any:
        parts = [part and self.known(self.evaluate(part)) for part in (node.lower, node.upper, node.step)]
        return first_unknown(parts) or slice(*parts)

    def on_UnaryOp(self, node: ast.UnaryOp) -> Any:
        value = self.known(self.evaluate(node.operand))
        if isinstance(node.op, ast.Not):
            return answer if isinstance(answer := self.truth(value), Unknown) else not answer
        if isinstance(value, Model):
            return self.toolbox.combine("*", operators.UNARY[type(node.op)](1.0), value)
        return first_unknown([value]) or self.budget.keep(operators.UNARY[type(node.op)](value))

    def on_BinOp(self, node: ast.BinOp) -> Any:
        chain = [node]
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        value = self.evaluate(chain[-1].left)
        for link in reversed(chain):
            value = self.attempt(self.binary, type(link.op), value, self.evaluate(link.right))
        return value

    def binary(self, kind: type, left: Any, right: Any) -> Any:
        left, right, symbol = self.known(left), self.known(right), operators.SYMBOLS.get(kind, "?")
        if isinstance(left, Model) or isinstance(right, Model):
            return self.toolbox.combine(symbol, left, right)
        if why := first_unknown((left, right)):
            return self.perhaps(why, [side for side in (left, right) if isinstance(side, list | tuple)])
        result = self.budget.keep(operators.binary(self.heap, kind, left, right))
        if kind is not ast.Mult or isinstance(result, np.matrix):
            self.ledger.operated(symbol, left, right, result)
        return result

    def truth(self, value: Any) -> bool | Unknown:
        if isinstance(value := self.known(value), Model | Instance):
            return self.unknown("it takes an object for true or false")
        return first_unknown([value]) or self.attempt(bool, value)

    def on_Compare(self, node: ast.Compare) -> Any:
        left = self.known(self.evaluate(node.left))
        result: Any = True
        for op, part in zip(node.ops, node.comparators, strict=True):
            if (answer := self.truth(result)) is not True:
                return answer
            right = self.known(self.evaluate(part))
            result = first_unknown((left, right)) or operators.compare(self.heap, type(op), left, right)
            left = right
        return self.budget.keep(result)

    def on_BoolOp(self, node: ast.BoolOp) -> Any:
        for index, part in enumerate(node.values[:-1]):
            answer = self.doubt or self.truth(value := self.evaluate(part))
            if isinstance(answer, Unknown):
                return self._any_of(answer, node.values[index:])
            if answer == isinstance(node.op, ast.Or):
                return value
        return self.evaluate(node.values[-1])

    def on_IfExp(self, node: ast.IfExp) -> Any:
        answer = self.truth(self.evaluate(node.test))
        if why := first_unknown([answer, self.doubt]):
            return self._any_of(why, [node.body, node.orelse])
        return self.evaluate(node.body if answer else node.orelse)

    def _any_of(self, why: Unknown, nodes: Sequence[ast.expr]) -> Unknown:
        with self.doubting(why):
            return self.perhaps(why, [self.evaluate(node) for node in nodes])

    def on_Attribute(self, node: ast.Attribute) -> Any:
        value = self.evaluate(node.value)
        if isinstance(node.value, ast.Name) and isinstance(value, Instance):
            self.scope.lineage.reads.add(f"{node.value.id}.{node.attr}")
        return self.attribute(value, node.attr)

    def attribute(self, value: Any, name: str) -> Any:
        if isinstance(value, Library):
            return self.library(f"{value.path}.{name}")
        if isinstance(value, Unknown):
            result: Any = replace(value, holds=() if name in ("shape", "size") else value.holds)
        elif isinstance(value, Model):
            result = self.attempt(self.control.get, value, name)
        elif isinstance(value, np.ndarray | np.generic):
            result = self.attempt(numerics.attribute, self.heap, value, name)
        elif isinstance(value, Instance):
            result = self.heap.settle(self.attempt(value.find, name))
            if (
                isinstance(result, Routine)
                and not value.name
                and result.decorator != "staticmethod"
                and name not in value.attributes
            ):
                result = replace(result, bound=(value,))
                return self.invoke(result, [], {}) if result.decorator == "property" else result
            if isinstance(result, Unknown) and name in value.attributes:
                return result.through(name, self.where)
        else:
            result = self.unknown(f"it uses the attribute {shown(name)}")
        if isinstance(result, Unknown) and not isinstance(value, Unknown) and name != "dtype":
            result = self.perhaps(result, [value])
        return self.ledger.transposed(result, value) if name == "T" else result

    def on_Subscript(self, node: ast.Subscript) -> Any:
        value, index = self.evaluate(node.value), self.known(self.evaluate(node.slice))
        result = self.attempt(self.item, value, index)
        return (
            self.perhaps(result, [value]) if isinstance(result, Unknown) and not isinstance(value, Library) else result
        )

    def item(self, value: Any, index: Any) -> Any:
        if isinstance(value, Library) and value.path in ("numpy.r_", "numpy.c_"):
            return numerics.joined(self.heap, value.path, index)
        if why := first_unknown([self.known(value), *(index if isinstance(index, tuple) else [index])]):
            return why
        if isinstance(value, Model):
            return self.control.channels(value, index)
        index = operators.subscript(self.heap, value, index)
        if isinstance(index, Unknown):
            return index
        try:
            return self.budget.keep(value[index])
        except LookupError:
            raise UnreadableError("an index or a key lies outside its container") from None


def _is_foreign(value: Any) -> bool:
    return (
        value.foreign
        if isinstance(value, Unknown)
        else isinstance(value, Library) and not libraries.is_trusted(value.path)
    )
