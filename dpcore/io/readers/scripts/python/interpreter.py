"""Follow the statements of a Python script."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from dpcore.io.readers.scripts.flow import Jump
from dpcore.io.readers.scripts.python import libraries, numerics, source
from dpcore.io.readers.scripts.python.assignments import Assigner
from dpcore.io.readers.scripts.python.objects import Instance, Library, Routine, Scope
from dpcore.io.readers.scripts.values import Unknown, first_unknown

# Decorators that leave a function's results as they are.
_TRANSPARENT = ("staticmethod", "property", "jit", "njit", "abstractmethod")


class Interpreter(Assigner):
    def block(self, statements: Iterable[ast.stmt]) -> None:
        for statement in statements:
            self.run(statement)

    def run(self, node: ast.stmt) -> None:
        self.line = node.lineno
        self.budget.step()
        self.scope.lineage.begin()
        getattr(self, f"on_{type(node).__name__}", self._unfollowed)(node)

    def _unfollowed(self, node: ast.AST, subjects: tuple[Any, ...] = ()) -> None:
        """A statement of any other kind may run each of its parts, and set each name that it mentions."""
        why = self.unknown("it is set in a statement that is not followed")
        with self.doubting(why):
            for child in ast.iter_child_nodes(node):
                if isinstance(child, ast.stmt):
                    self.run(child)
                elif isinstance(child, ast.expr) and isinstance(getattr(child, "ctx", None), ast.Store):
                    self.assign(child, self.perhaps(why, subjects))
                elif isinstance(child, ast.expr):
                    subjects += (self.evaluate(child),)
                else:
                    self._unfollowed(child, subjects)
            if isinstance(name := getattr(node, "name", None), str):
                self.bind(name, self.perhaps(why, subjects))

    def on_Broken(self, node: Any) -> None:
        why = self.unknown("it is mentioned in a cell that is not valid Python")
        for name in node.names & self.scope.variables.keys() | node.names & {"A", "B", "C", "D"}:
            if not isinstance(old := self.scope.variables.get(name), Library | Routine):
                self.heap.spoil_all([old], why)
                self.bind(name, why)

    def on_Pass(self, _node: ast.stmt) -> None:
        pass

    def on_Expr(self, node: ast.Expr) -> None:
        self.evaluate(node.value)

    def on_Assert(self, node: ast.Assert) -> None:
        self.evaluate(node.test)

    def on_Assign(self, node: ast.Assign) -> None:
        value = self.evaluate(node.value)
        for target in node.targets:
            self.assign(target, value)

    def on_AnnAssign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.assign(node.target, self.evaluate(node.value))

    def on_Delete(self, node: ast.Delete) -> None:
        why = self.unknown("it is deleted, in whole or in part")
        for target in node.targets:
            if isinstance(target, ast.Name) and not self.doubt:
                self.scope.elsewhere.get(target.id, self.scope).variables.pop(target.id, None)
            elif isinstance(target, ast.Subscript):
                self.heap.spoil(self.evaluate(target.value), why)
            else:
                self.assign(target, why)

    def on_Import(self, node: ast.Import) -> None:
        for alias in node.names:
            root = alias.name.partition(".")[0]
            self.bind(
                alias.asname or root, self._own_module(alias.name) or Library(alias.name if alias.asname else root)
            )

    def _own_module(self, name: str) -> Instance | None:
        """A module among the given files. It is followed the first time that it is imported."""
        if name not in self.modules:
            self.modules[name] = None
            if (statements := self.companions.script(name, "py", source.parse_file)) is not None:
                outer, self.scope = self.scope, Scope({"__name__": name})
                self.modules[name] = Instance(self.scope.variables, is_module=True)
                try:
                    self.called(partial(self.block, statements))
                finally:
                    self.scope = outer
        return self.modules[name]

    def on_ImportFrom(self, node: ast.ImportFrom) -> None:
        module = "." * node.level + (node.module or "")
        own = self._own_module(node.module or "")
        for alias in node.names:
            if own:
                names = [name for name in own.attributes if name[0] != "_"] if alias.name == "*" else [alias.name]
                for name in names:
                    self.bind(alias.asname or name, self.attempt(own.find, name))
                continue
            if alias.name != "*":
                self.bind(alias.asname or alias.name, self.library(f"{module}.{alias.name}"))
                continue
            self.starred = [*self.starred[-20:], module]
            if not libraries.is_trusted(module):
                self.open_up(f"from {module} import *")
            self.budget.step(len(self.scope.variables))
            for name in list(self.scope.variables):
                if (path := libraries.canonical(f"{module}.{name}")) in numerics.NAMES or path in numerics.CONSTANTS:
                    self.bind(name, self.library(path))

    def on_Global(self, node: ast.Global) -> None:
        self.scope.elsewhere |= dict.fromkeys(node.names, list(self.scope.chain())[-1])

    def on_Nonlocal(self, node: ast.Nonlocal) -> None:
        for name in node.names:
            scopes = list(self.scope.chain())[1:]
            self.scope.elsewhere[name] = next((scope for scope in scopes if name in scope.variables), self.module)

    def on_If(self, node: ast.If) -> None:
        answer = self.truth(self.evaluate(node.test))
        if self.doubt or isinstance(answer, Unknown):
            with self.doubting(self.undecided(answer) if isinstance(answer, Unknown) else self.doubtful()):
                self.block([*node.body, *node.orelse])
        else:
            self.block(node.body if answer else node.orelse)

    def on_For(self, node: ast.For) -> None:
        self._after_loop(self.loop(node.target, node.iter, partial(self.block, node.body)), node.orelse)

    def on_While(self, node: ast.While) -> None:
        def turns() -> Iterator[Unknown | None]:
            while answer := self.truth(self.evaluate(node.test)):
                yield self.undecided(answer) if isinstance(answer, Unknown) else None

        ending = self.repeat(turns(), 0, partial(self.block, node.body))
        if isinstance(ending, Unknown):
            self.unfollowed(ending, partial(self.evaluate, node.test), partial(self.block, node.body))
        self._after_loop(ending, node.orelse)

    def _after_loop(self, ending: Unknown | bool, orelse: list[ast.stmt]) -> None:
        if isinstance(ending, Unknown):
            with self.doubting(ending):
                self.block(orelse)
        elif ending:
            self.block(orelse)

    def on_Break(self, _node: ast.Break) -> None:
        self.jump("break")

    def on_Continue(self, _node: ast.Continue) -> None:
        self.jump("continue")

    def on_Raise(self, _node: ast.Raise) -> None:
        self.jump("stop")

    def on_Return(self, node: ast.Return) -> None:
        value = node.value and self.evaluate(node.value)
        self.scope.returned.append(value)
        self.jump("return", value)

    def on_Yield(self, node: ast.Yield | ast.YieldFrom) -> Unknown:
        """A generator goes on only as far as its caller asks."""
        why = self.unknown("it comes from a generator")
        with self.doubting(why):
            self.scope.returned.append(node.value and self.evaluate(node.value))
            self.jump("return")
        return why

    on_YieldFrom = on_Yield

    def on_With(self, node: ast.With) -> None:
        for item in node.items:
            value = self.evaluate(item.context_expr)
            if item.optional_vars:
                self.assign(item.optional_vars, self.perhaps(self.unknown("it comes from a with statement"), [value]))
        if any(_last_name(item.context_expr) in ("suppress", "raises") for item in node.items):
            self.guarded(node.body, self.run)
        else:
            self.block(node.body)

    def on_Try(self, node: ast.Try) -> None:
        try:
            if not node.handlers:
                self.block(node.body)
            elif why := self.guarded(node.body, self.run):
                with self.doubting(why):
                    self.block([*(each for handler in node.handlers for each in handler.body), *node.orelse])
            else:
                self.block(node.orelse)
        except Jump:
            self.block(node.finalbody)
            raise
        self.block(node.finalbody)

    def on_FunctionDef(self, node: ast.FunctionDef) -> None:
        decorators = [_last_name(each) for each in node.decorator_list]
        routine: Any = replace(self.on_Lambda(node), decorator="".join(decorators[:1]))
        if any(name not in _TRANSPARENT for name in decorators):
            routine = self.perhaps(self.unknown("it comes from a function with a decorator"), [routine])
        self.bind(node.name, routine)

    def on_ClassDef(self, node: ast.ClassDef) -> None:
        bases = tuple(self.evaluate(base) for base in node.bases)
        outer = self.scope
        self.scope = inner = Scope({}, outer)
        try:
            self.block(node.body)
        finally:
            self.scope = outer
        # A method does not see the names of its class.
        attributes, inner.variables = inner.variables, {}
        kind = Instance(attributes, bases, node.name)
        marks = {_last_name(each) for each in (*node.decorator_list, *node.bases)}
        if marks & {"dataclass", "NamedTuple"} and "__init__" not in attributes:
            inherited = getattr(bases[0], "fields", None) or () if bases else ()
            own = [
                each.target.id
                for each in node.body
                if isinstance(each, ast.AnnAssign) and isinstance(each.target, ast.Name)
            ]
            kind.fields = tuple(dict.fromkeys([*inherited, *own]))
        is_odd = attributes.keys() & {"__setattr__", "__getattribute__", "__new__"} or first_unknown(bases[1:])
        if is_odd or any(isinstance(base, Instance) for base in bases[1:]):
            self.bind(node.name, self.perhaps(self.unknown("it comes from a class that is not followed"), [kind]))
        else:
            self.bind(node.name, kind)


def _last_name(node: ast.expr) -> str:
    node = node.func if isinstance(node, ast.Call) else node
    return node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""
