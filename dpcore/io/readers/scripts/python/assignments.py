"""Assignments in Python: to names, to parts of objects, and in the loops of a comprehension."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dpcore.io.readers.scripts.models import Model, unknown_model
from dpcore.io.readers.scripts.python import operators
from dpcore.io.readers.scripts.python.calls import Caller
from dpcore.io.readers.scripts.python.objects import Instance, Library, Scope
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown


class Assigner(Caller):
    def bind(self, name: str, value: Any) -> None:
        scope = self.scope.elsewhere.get(name, self.scope)
        old = scope.variables.get(name)
        scope.variables[name] = self._stored(old, value)
        scope.lineage.assigned(name)
        self.assigned(name, old, scope.variables[name])

    def _stored(self, old: Any, value: Any) -> Any:
        """What takes the place of `old`, given that the assignment may be in doubt."""
        if not self.doubt or (
            isinstance(value, Library) and (old is None or (isinstance(old, Library) and old == value))
        ):
            return value
        doubted = self.doubted(value)
        return self.perhaps(doubted, [old, value]) if isinstance(doubted, Unknown) else doubted

    def assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self.bind(target.id, value)
        elif isinstance(target, ast.Tuple | ast.List):
            items = self.attempt(self._unpacked, target.elts, value)
            for index, part in enumerate(target.elts):
                item = self.perhaps(items, [value]) if isinstance(items, Unknown) else items[index]
                self.assign(part.value if isinstance(part, ast.Starred) else part, self.heap.settle(item))
        elif isinstance(target, ast.Attribute | ast.Subscript):
            owner = self.evaluate(target.value)
            key = target.attr if isinstance(target, ast.Attribute) else self.known(self.evaluate(target.slice))
            self.store(target, owner, key, value)

    def _unpacked(self, targets: Sequence[ast.expr], value: Any) -> Any:
        if why := first_unknown([self.known(value)]):
            return why
        items = operators.listed(self.heap, value)
        for index, target in enumerate(targets):
            if isinstance(target, ast.Starred):
                end = len(items) - (len(targets) - index - 1)
                items[index:end] = [items[index:end]]
        if len(items) != len(targets):
            raise UnreadableError("the two sides differ in length")
        return items

    def store(self, target: ast.Attribute | ast.Subscript, owner: Any, key: Any, value: Any) -> None:
        """owner.key = value, or owner[key] = value. If that cannot be done, the owner is no longer known."""
        if isinstance(target, ast.Attribute):
            why = self.attempt(self._set_attribute, owner, key, value)
        elif isinstance(owner, dict) and isinstance(target.slice, ast.Constant):
            owner[key], why = self._stored(owner.get(key), value), None
        else:
            why = self.doubtful() if self.doubt else self.attempt(self._set_item, owner, key, value)
        if why:
            self.heap.spoil(owner, why, [value])
        elif self.ledger.is_derived(value) or self.ledger.is_plant(value):
            self.ledger.mark_derived(owner)
        if isinstance(target.value, ast.Name):
            is_field = isinstance(key, str) and isinstance(owner, dict | Instance)
            self.scope.lineage.assigned(
                f"{target.value.id}.{key}" if is_field else target.value.id, partly=not is_field
            )

    def _set_attribute(self, owner: Any, name: str, value: Any) -> Unknown | None:
        if isinstance(owner, Instance):
            owner.attributes[name] = self._stored(owner.attributes.get(name), value)
        elif isinstance(owner, Library):
            self.patched[f"{owner.path}.{name}"] = self._stored(None, value)
        elif isinstance(owner, Model):
            edited = self.doubt or self.attempt(self.control.set, owner, name, self.known(value))
            self.heap.substitute(owner, unknown_model(edited) if isinstance(edited, Unknown) else edited)
        else:
            raise UnreadableError(f"its attribute {name[:60]!r} is set")
        return None

    def _set_item(self, owner: Any, index: Any, value: Any) -> Unknown | None:
        if why := first_unknown([owner, *(index if isinstance(index, tuple) else [index])]):
            return why
        index = operators.subscript(self.heap, owner, index)
        if isinstance(owner, np.ndarray):
            value = self.heap.array(self.known(value))
            if why := first_unknown([index, value]):
                return why
            self.budget.work(np.size(owner[index]))
            if owner.dtype.kind in "iub" and np.any(value != np.trunc(np.real(value) + 0.0)):
                self.note(f"The array on {self.where} holds whole numbers, so NumPy drops the fractions put into it.")
            value = value.item() if value.size == 1 and not np.ndim(owner[index]) else value
        elif isinstance(index, slice):
            value = operators.listed(self.heap, value)
        owner[index] = value
        return None

    def on_AugAssign(self, node: ast.AugAssign) -> None:
        """An array or a list is changed in place, under all of its names."""
        target = node.target
        owner, key = None, None
        if isinstance(target, ast.Name):
            old = self.evaluate(target)
        else:
            owner = self.evaluate(target.value)
            key = target.attr if isinstance(target, ast.Attribute) else self.known(self.evaluate(target.slice))
            old = self.heap.settle(
                self.attempt(self.attribute if isinstance(target, ast.Attribute) else self.item, owner, key)
            )
        operand = self.evaluate(node.value)
        new = self.attempt(self.binary, type(node.op), old, operand)
        if isinstance(old, np.ndarray | list | Unknown | dict | Instance):
            why = self.doubtful() if self.doubt else first_unknown([new]) or self.attempt(_overwrite, old, new)
            if why:
                self.heap.spoil(old, why, [operand])
            new = self.perhaps(why, [old]) if why else old
        if isinstance(target, ast.Name):
            self.bind(target.id, new)
        else:
            self.store(target, owner, key, new)

    def on_NamedExpr(self, node: ast.NamedExpr) -> Any:
        # A comprehension, whose scope shares the lineage of the one around it, keeps only its loop variables.
        around = [scope for scope in self.scope.chain() if scope.lineage is self.scope.lineage][-1]
        self.scope.elsewhere.setdefault(node.target.id, around.elsewhere.get(node.target.id, around))
        self.assign(node.target, value := self.evaluate(node.value))
        return value

    def loop(self, target: ast.expr, source: ast.expr, body: Callable[[], None]) -> Unknown | bool:
        """As `repeat`, but a loop that cannot be followed is walked in doubt here."""
        sequence = self.evaluate(source)
        items = self.attempt(operators.items_of, self.heap, self.known(sequence))
        count = first_unknown([items]) or self.attempt(len, items)

        def turns() -> Iterator[Unknown | None]:
            for item in items:
                if why := first_unknown([self.heap.settle(items)]):
                    yield why
                self.assign(target, self.heap.settle(item))
                yield None

        ending = self.undecided(count) if isinstance(count, Unknown) else self.repeat(turns(), count, body)
        if isinstance(ending, Unknown):
            self.unfollowed(ending, partial(self.assign, target, self.perhaps(ending, [sequence])), body)
        return ending

    def unfollowed(self, why: Unknown, head: Callable[[], object], body: Callable[[], None]) -> None:
        """A second pass sees the aliases that the first one made."""
        passes = 1 if self.doubt else 2
        with self.doubting(why, loop=True):
            for _ in range(passes):
                head()
                body()

    def on_ListComp(self, node: ast.ListComp | ast.GeneratorExp | ast.DictComp) -> Any:
        results: list[Any] = []
        doubts: list[Unknown] = []

        def generate(clauses: Sequence[ast.comprehension]) -> None:
            if not clauses:
                is_dict = isinstance(node, ast.DictComp)
                parts = (node.key, node.value) if isinstance(node, ast.DictComp) else (node.elt,)
                values = tuple(map(self.evaluate, parts))
                return results.append(values if is_dict else values[0])

            def body() -> None:
                answers = [self.truth(self.evaluate(test)) for test in clauses[0].ifs]
                if why := first_unknown([*answers, self.doubt]):
                    doubts.append(why)
                    with self.doubting(why):
                        generate(clauses[1:])
                elif all(answers):
                    generate(clauses[1:])

            self.loop(clauses[0].target, clauses[0].iter, body)
            return None

        outer = self.scope
        self.scope = Scope({}, outer, outer.lineage)
        try:
            generate(node.generators)
        finally:
            self.scope = outer
        if doubts:
            return self.perhaps(replace(doubts[0]), results)
        return {operators.key(key): value for key, value in results} if isinstance(node, ast.DictComp) else results

    on_GeneratorExp = on_DictComp = on_ListComp


def _overwrite(old: Any, new: Any) -> None:
    if isinstance(old, list) and isinstance(new, list):
        old[:] = new
    elif np.shape(new) != old.shape:
        raise UnreadableError("the two sides differ in size")
    else:
        np.copyto(old, new, casting="same_kind")
