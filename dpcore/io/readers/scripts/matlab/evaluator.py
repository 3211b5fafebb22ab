"""The value of a MATLAB expression, and of a variable after an assignment to a part of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpcore.base.values import shown
from dpcore.io.readers.scripts import connections, models
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.flow import Flow
from dpcore.io.readers.scripts.matlab import arrays, functions, operators
from dpcore.io.readers.scripts.matlab.arrays import COLON, EMPTY, REST, Cell, String, numeric, tidy
from dpcore.io.readers.scripts.matlab.control import Control
from dpcore.io.readers.scripts.matlab.expressions import Node
from dpcore.io.readers.scripts.matlab.workspace import Workspace
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.toolbox import Toolbox
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown


@dataclass(frozen=True, eq=False)
class Handle:
    """@name, or @(x) ... with the variables that it captured."""

    node: Node
    captured: dict[str, Any]


class Evaluator(Flow, ABC):
    def __init__(self, locate: Callable[[int], str], companions: Companions) -> None:
        super().__init__(locate, companions)
        self.space = Workspace()
        self.toolbox = Toolbox(self, numeric)
        self.control = Control(self.toolbox)
        # What each `end` in hand would count: the value, the subscript's position, and how many there are.
        self._subscripted: list[tuple[Any, int, int]] = []
        self._kinds: dict[str, Callable[[Node], Any]] = {
            "constant": lambda node: node.value,
            "string": lambda node: String(node.value),
            "colon": lambda _node: COLON,
            "group": lambda node: self.evaluate(node.parts[0]),
            "reference": lambda node: _single(self.results(node, 1)),
            "subscripted": lambda node: _single(self._follow(self.evaluate(node.parts[0]), node.parts[1:], 1)),
            "handle": lambda node: Handle(node, {}),
            "lambda": self._lambda,
            "bad": lambda node: self.unknown(node.value),
            "broken": lambda node: self.unknown(node.value[0]),
            "last": self._last,
            "signed": self._signed,
            "operation": self._operation,
            "either": self._either,
            "range": lambda node: self._of_known(operators.span, [self.evaluate(part) for part in node.parts]),
            "matrix": self._matrix,
            "cell": self._cell,
        }

    @abstractmethod
    def call(self, name: str | Handle, arguments: list[Any], count: int, node: Node) -> list[Any]:
        """The results of a function, of which `count` are wanted."""

    def evaluate(self, node: Node) -> Any:
        return self.attempt(self._kinds[node.kind], node)

    def results(self, node: Node, count: int) -> list[Any]:
        """The values of a name with its subscripts: several for a function or for c{:}."""
        name, steps = node.value, node.parts
        if name in self.space.variables:
            fields = [step.value for step in steps[:1] if step.kind == "." and step.value]
            self.space.lineage.reads.add(".".join([name, *fields]))
            value = self.space.variables[name]
            results = self._follow(value, steps, count)
            if results and isinstance(why := results[0], Unknown) and (why is value or why.where != self.where):
                return [why.through(".".join([name, *fields]), self.where)]
            return results
        if steps and steps[0].kind == "(":
            return self._rest(
                self.call(name, self.spread(steps[0].parts), 1 if steps[1:] else count, node), steps[1:], count
            )
        return self._rest(self.call(name, [], 1 if steps else count, node), steps, count)

    def _rest(self, results: list[Any], steps: Sequence[Node], count: int) -> list[Any]:
        return self._follow(_single(results), steps, count) if steps else results

    def spread(self, nodes: Sequence[Node], subscripted: Any = None) -> list[Any]:
        """The values of arguments or entries, among which c{:} stands for several."""
        values: list[Any] = []
        for position, node in enumerate(nodes):
            self._subscripted += [] if subscripted is None else [(subscripted, position, len(nodes))]
            try:
                if node.kind == "reference" and node.parts and node.parts[-1].kind == "{":
                    several = self.attempt(self.results, node, 1)
                    values += several if isinstance(several, list) else [several]
                else:
                    values.append(self.evaluate(node))
            finally:
                if subscripted is not None:
                    self._subscripted.pop()
        return values

    def _follow(self, value: Any, steps: Sequence[Node], count: int) -> list[Any]:
        results = [value]
        for step in steps:
            value = _single(results)
            if step.kind == ".":
                results = [self._field(value, self._field_name(step))]
            elif isinstance(value, Handle):
                results = self.call(value, self.spread(step.parts), count, step)
            else:
                subscripts = self.spread(step.parts, value)
                why = first_unknown([value, *subscripts])
                results = [why] if why else self._subscript(value, step.kind, subscripts)
        return results

    def _field_name(self, step: Node) -> str:
        name = step.value or self.evaluate(step.parts[0])
        if not isinstance(name, str) or not name.isidentifier():
            raise UnreadableError("the name of a field is not known")
        return name

    def _field(self, value: Any, name: str) -> Any:
        if isinstance(value, Model):
            return self.control.get(value, name)
        if isinstance(value, dict) and (name in value or REST in value):
            return value[name if name in value else REST]
        return first_unknown([value]) or self.unknown(f"the field {shown(name)} was not set earlier")

    def _subscript(self, value: Any, bracket: str, subscripts: list[Any]) -> list[Any]:
        if isinstance(value, Cell):
            cell = Cell(self.budget.keep(arrays.pick(value.items, subscripts)))
            self.budget.step(cell.items.size)
            return cell.flat() if bracket == "{" else [cell]
        if bracket == "(" and isinstance(value, np.ndarray):
            return [self.budget.keep(arrays.pick(value, subscripts)) if subscripts else value]
        if bracket == "(" and isinstance(value, Model):
            return [self.control.channels(value, subscripts)]
        raise UnreadableError("it takes a part of something that is not a matrix")

    def changed(self, old: Any, steps: Sequence[Node], value: Any) -> Any:
        """`old`, which is None for a new variable, with `value` put where the steps lead. None deletes."""
        if not steps:
            return value
        step, rest = steps[0], steps[1:]
        if step.kind == ".":
            name = self._field_name(step)
            if isinstance(old, Model):
                inner = self.attempt(self.control.get, old, name) if rest else None
                return self.control.set(old, name, self.attempt(self.changed, inner, rest, value))
            is_new = old is None or (isinstance(old, np.ndarray) and not old.size)
            fields = {} if is_new else {REST: old} if isinstance(old, Unknown) else old
            self.budget.work(len(fields) * 5)
            return fields | {name: self.attempt(self.changed, fields.get(name, fields.get(REST)), rest, value)}
        old = EMPTY if old is None else old
        subscripts = self.spread(step.parts, old)
        if why := (self.doubt and self.doubtful()) or first_unknown([old, *subscripts]):
            return why
        if step.kind == "{":
            items = old.items if isinstance(old, Cell) or old.size else Cell.of([]).items
            inner = self.attempt(lambda: arrays.pick(items, subscripts).item()) if rest else None
            entry = Cell.of([[self.attempt(self.changed, inner, rest, value)]])
            return Cell(self.budget.keep(arrays.put(items, subscripts, entry.items)))
        if rest or isinstance(value, Model | dict) or not isinstance(old, np.ndarray | Cell):
            raise UnreadableError("it makes an array of structs or of models")
        if isinstance(old, Cell):
            items = (
                arrays.without(old.items, subscripts)
                if value is None
                else arrays.put(old.items, subscripts, value.items)
            )
            return Cell(self.budget.keep(items))
        if value is None:
            return self.budget.keep(arrays.without(old, subscripts))
        if isinstance(value, Unknown):
            return value
        return self.budget.keep(
            tidy(arrays.put(old, subscripts, value if isinstance(value, np.ndarray) else numeric(value)))
        )

    def _of_known(self, function: Callable[..., Any], values: list[Any]) -> Any:
        return first_unknown(values) or self.budget.keep(function(*values))

    def _lambda(self, node: Node) -> Handle:
        self.budget.work(5 * len(self.space.variables))
        return Handle(node, dict(self.space.variables))

    def _last(self, _node: Node) -> Any:
        value, position, count = self._subscripted[-1]
        if isinstance(value, Unknown):
            return value
        shape = (*(value.shape if isinstance(value, Model) else functions.shape_of(value)), 1)
        return tidy(float(shape[0] * shape[1] if count == 1 else shape[min(position, 2)]))

    def _signed(self, node: Node) -> Any:
        value = self.evaluate(node.parts[0])
        for symbol in reversed(node.value):
            value = self._unary(symbol, value)
        return value

    def _unary(self, symbol: str, value: Any) -> Any:
        self.budget.step()
        if isinstance(value, Model) and symbol in "+-":
            return self.toolbox.combine("*", float(f"{symbol}1"), value)
        if isinstance(value, Cell | tuple) and "'" in symbol:
            return Cell(value.items.T) if isinstance(value, Cell) else value
        result = replace(value) if isinstance(value, Unknown) else self.budget.keep(operators.unary(symbol, value))
        return self.ledger.transposed(result, value) if "'" in symbol else result

    def _operation(self, node: Node) -> Any:
        operands = iter([self.evaluate(part) for part in node.parts])
        value = next(operands)
        for symbol in node.value:
            value = self._unary(symbol, value) if "'" in symbol else self._binary(symbol, value, next(operands))
        return value

    def _binary(self, symbol: str, left: Any, right: Any) -> Any:
        if isinstance(left, Model) or isinstance(right, Model):
            return self.toolbox.combine(symbol, left, right)
        if isinstance(left, Unknown) or isinstance(right, Unknown):
            return first_unknown((left, right))
        if symbol in ("==", "~=") and isinstance(left, str) and isinstance(right, str):
            if isinstance(left, String) or isinstance(right, String):
                return tidy((left == right) == (symbol == "=="))
            left, right = (np.array([[float(ord(letter)) for letter in side]]) for side in (left, right))
        result = self.budget.keep(operators.binary(self.budget, symbol, left, right))
        self.ledger.operated(symbol, left, right, result)
        return result

    def _either(self, node: Node) -> Any:
        decisive = node.value[0] == "||"
        for part in node.parts:
            if isinstance(value := self.evaluate(part), Unknown):
                return value
            if arrays.is_true(value) == decisive:
                return tidy(decisive)
        return tidy(not decisive)

    def _matrix(self, node: Node) -> Any:
        rows = [self.spread(row.parts) for row in node.parts]
        if parts := [entry for row in rows for entry in row if isinstance(entry, Model)]:
            self.ledger.absorbed.update(parts)
            joined = self.attempt(connections.stacked, self.budget, rows)
            return models.unknown_model(joined) if isinstance(joined, Unknown) else joined
        for i, row in enumerate(rows, 1):
            for j, entry in enumerate(row, 1):
                if isinstance(entry, Unknown):
                    return replace(entry, place=f" row {i}, column {j}")
        result = arrays.concatenate(rows)
        self.budget.keep(result.items if isinstance(result, Cell) else result)
        return result

    def _cell(self, node: Node) -> Any:
        rows = [[Cell.of([[entry]]) for entry in self.spread(row.parts)] for row in node.parts]
        return arrays.concatenate(rows) if any(rows) else Cell.of([])


def _single(results: list[Any]) -> Any:
    if not results:
        raise UnreadableError("it uses something that has no value")
    return results[0]
