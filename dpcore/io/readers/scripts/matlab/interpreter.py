"""Follow the statements of a MATLAB script."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from dpcore.io.readers.contents import Contents
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.flow import Jump
from dpcore.io.readers.scripts.matlab import arrays, workspace
from dpcore.io.readers.scripts.matlab.arrays import REST, Cell, names_in
from dpcore.io.readers.scripts.matlab.calls import Caller
from dpcore.io.readers.scripts.matlab.expressions import Node
from dpcore.io.readers.scripts.matlab.statements import Function, parse
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.outcome import Outcome
from dpcore.io.readers.scripts.values import Unknown, first_unknown

_ADVICE = (
    "Scripts are never run here. Write the numbers out, add the files that the script uses, or run it in MATLAB and "
    "save a MAT file."
)


def interpret(
    text: str, notes: list[str], companions: Companions | None, locate: Callable[[int], str] = "line {}".format
) -> Contents:
    """The variables at the end of a script, or at the end of a function file's first function."""
    script, functions = parse(text)
    interpreter = Interpreter(functions, locate, companions or Companions())
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            if functions and not script.parts:
                interpreter.main(next(iter(functions.values())))
            interpreter.run(script)
        except Jump as jump:
            if jump.kind != "return":
                interpreter.note(f"The script stops on {interpreter.where}, so the rest was not read.")
        space = interpreter.space
        return Outcome(interpreter, _plain, _ADVICE).contents(space.variables, space.lineage.sources, notes)


def evaluate(text: str) -> Any:
    """The value of one expression on its own, which may be an Unknown."""
    script, _ = parse(f"value = {text}")
    if [(node.kind, len(node.parts)) for node in script.parts] != [("assign", 2)]:
        return Unknown(
            script.parts[0].value[0] if script.parts[0].kind == "broken" else "it is more than one expression"
        )
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"), contextlib.suppress(Jump):
        return Interpreter({}, "line {}".format, Companions()).evaluate(script.parts[0].parts[1])
    return Unknown("it has no value")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return arrays.numeric(value)
    if isinstance(value, dict):
        return value.get(REST, value)
    if isinstance(value, Cell | tuple):
        return names_in(value)
    return str(value) if isinstance(value, str) else value if isinstance(value, Model | Unknown) else None


class Interpreter(Caller):
    def __init__(self, local: dict[str, Function], locate: Callable[[int], str], companions: Companions) -> None:
        super().__init__(local, locate, companions)
        self._statements: dict[str, Callable[[Node], None]] = {
            "assign": self._assign,
            "show": self._show,
            "command": self._command,
            "broken": self._broken,
            "jump": lambda node: self.jump(node.value),
            "if": lambda node: self._branches(node.parts, self._holds),
            "switch": self._switch,
            "for": self._for,
            "while": self._while,
            "try": self._try,
            "unsure": lambda node: self._in_doubt(
                self.unknown("it is set in a block that is not followed"), node.parts
            ),
        }

    def main(self, function: Function) -> None:
        self.line = function.body.line
        self.space.argument_counts = {"nargin": 0, "nargout": len(function.outputs)}
        why = self.unknown(f"it is an argument of {function.name[:60]}, which only its caller knows")
        self.space.variables |= dict.fromkeys(function.inputs, why)
        self.enter(function)

    def run(self, node: Node) -> None:
        if node.kind == "block":
            for statement in node.parts:
                self.run(statement)
            return
        self.line = node.line or self.line
        self.budget.step()
        self.space.lineage.begin()
        self._statements[node.kind](node)

    def _assign(self, node: Node) -> None:
        *targets, source = node.parts
        touches = self.ledger.touches
        if len(targets) == 1:
            is_deletion = (
                source.kind == "matrix"
                and not source.parts
                and targets[0].parts[-1:]
                and targets[0].parts[-1].kind == "("
            )
            values = [None if is_deletion else self.evaluate(source)]
        else:
            found = self.attempt(self.results, source, len(targets)) if source.kind == "reference" else []
            found = found if isinstance(found, list) else [found]
            values = [self.ledger.follow(value, touches) for value in found[:1]] + found[1:]
            missing = first_unknown(values[-1:]) or self.unknown("it takes more results than there are")
            self.surprises += bool(len(values) < len(targets) or first_unknown(values))
            values += [missing] * (len(targets) - len(values))
        for target, value in zip(targets, values, strict=False):
            if target.kind == "reference":
                self._store(target, value, is_derived=self.ledger.touches > touches)

    def _store(self, target: Node, value: Any, is_derived: bool = False) -> None:
        name, steps, space = target.value, target.parts, self.space
        if self.doubt:
            value = self.doubted(value)
        if steps:
            old = space.variables.get(name, space.open)
            value = self.attempt(self.changed, old, steps, value)
            if is_derived or self.ledger.is_derived(old):
                self.ledger.mark_derived(value)
        self.assigned(name, space.variables.get(name), value)
        space.variables[name] = value
        fields = [step.value for step in steps[:1] if step.kind == "." and step.value and isinstance(value, dict)]
        space.lineage.assigned(".".join([name, *fields]), partly=len(steps) > len(fields))

    def _show(self, node: Node) -> None:
        """A statement with no assignment. It sets ans, and set(sys, ...) changes the model."""
        (shown,) = node.parts
        if shown.kind != "reference" or shown.value in self.space.variables:
            value = self.evaluate(shown)
            if shown.kind != "reference" or shown.parts:
                self._store(Node("reference", "ans"), value)
            return
        given = shown.parts[0].parts if shown.parts else ()
        if shown.value == "set" and given and given[0].kind == "reference":
            model, *pairs = self.spread(given)
            if isinstance(model, Model):
                self._store(given[0], self.attempt(self.control.set, model, *pairs))
            return
        results = self.attempt(self.results, shown, 0)
        if shown.value not in workspace.SHOWS:
            self.surprises += not isinstance(results, list) or bool(first_unknown(results))
        if (
            "ans" in self.space.variables
            or not isinstance(results, list)
            or (results[:1] and not first_unknown(results))
        ):
            is_known = isinstance(results, list) and results and not self.doubt
            self.space.variables["ans"] = results[0] if is_known else self.unknown("it is the result of a function")

    def _command(self, node: Node) -> None:
        """hold on, which means hold('on')."""
        name, *words = node.value
        if name in self.space.variables and name not in workspace.SHOWS:
            self.space.forget([name], self.unknown("its statement was not understood"))
        elif name not in workspace.SHOWS:
            self.attempt(self.call, name, words, 0, node)
            self.surprises += 1

    def _broken(self, node: Node) -> None:
        reason, targets, names = node.value
        self.surprises += 1
        why = self.unknown(reason)
        if reach := next((name for name in names if name in workspace.SETS_ANYTHING | workspace.CLEARS), None):
            self.open_up(reach, why)
        self.share(why)
        if targets or not (names and names[0] in workspace.SHOWS and names[0] != "set"):
            self.space.variables |= dict.fromkeys(targets or self.space.matching(names), why)

    def _in_doubt(self, why: Unknown, blocks: Sequence[Node], loop: bool = False) -> None:
        with self.doubting(why, loop=loop):
            for block in blocks:
                self.run(block) if block.kind in self._statements or block.kind == "block" else self.evaluate(block)

    def _holds(self, condition: Node) -> Any:
        self.line = condition.line
        if condition.kind == "broken":
            self._broken(condition)
        if condition.kind == "operation" and condition.value == ("|",):
            # In a condition, | does not look further once one number is true.
            first = self.evaluate(condition.parts[0])
            if isinstance(first, np.ndarray) and first.size == 1 and self.attempt(arrays.is_true, first) is True:
                return True
            condition = condition._replace(parts=(Node("constant", first), condition.parts[1]))
        value = self.evaluate(condition)
        return first_unknown([value]) or self.attempt(arrays.is_true, value)

    def _branches(self, parts: Sequence[Node], holds: Callable[[Node], Any]) -> None:
        """Conditions and their blocks by turns, then the block for none of them."""
        for index in range(0, len(parts) - 1, 2):
            answer = holds(parts[index])
            if self.doubt or isinstance(answer, Unknown):
                return self._in_doubt(self.doubt or self.undecided(answer), parts[index + 1 :])
            if answer:
                return self.run(parts[index + 1])
        return self.run(parts[-1])

    def _switch(self, node: Node) -> None:
        subject = self.evaluate(node.parts[0])

        def matches(case: Node) -> Any:
            value = self.evaluate(case)
            options = value.flat() if isinstance(value, Cell) else [value]
            return first_unknown([subject, *options]) or self.attempt(
                lambda: any(map(partial(_same, subject), options))
            )

        self._branches(node.parts[1:], matches)

    def _for(self, node: Node) -> None:
        header, body = node.parts
        if header.kind == "broken":
            self._broken(header)
            return self._in_doubt(self.undecided(self.unknown(header.value[0])), [body], loop=True)
        target, values = header.parts[0], self.evaluate(header.parts[1])

        def turns() -> Iterator[None]:
            for column in range(values.shape[1]):
                self._store(target, values[:, column : column + 1].copy())
                yield None

        if isinstance(values, np.ndarray) and values.size:
            ending = self.repeat(turns(), values.shape[1], partial(self.run, body))
        elif isinstance(values, np.ndarray) and not self.doubt:
            return self._store(target, arrays.EMPTY.copy())
        else:
            ending = self.undecided(first_unknown([values]) or self.unknown("it does not run over a matrix"))
        if isinstance(ending, Unknown):
            self.space.variables[target.value] = ending
            self._in_doubt(ending, [body], loop=True)
        return None

    def _while(self, node: Node) -> None:
        condition, body = node.parts

        def turns() -> Iterator[Unknown | None]:
            while answer := self._holds(condition):
                yield self.undecided(answer) if isinstance(answer, Unknown) else None

        if isinstance(ending := self.repeat(turns(), 0, partial(self.run, body)), Unknown):
            self._in_doubt(ending, node.parts, loop=True)

    def _try(self, node: Node) -> None:
        body, handler = node.parts
        if why := self.guarded(body.parts, self.run):
            self._in_doubt(why, [handler])


def _same(subject: Any, option: Any) -> bool:
    if isinstance(subject, str) or isinstance(option, str):
        return isinstance(subject, str) and isinstance(option, str) and subject == option
    return bool(arrays.numeric(subject).item() == arrays.numeric(option).item())
