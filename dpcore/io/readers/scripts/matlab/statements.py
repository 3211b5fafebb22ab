"""Tokens to statements and functions. A statement that cannot be parsed is kept, with the names that it could set."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_NESTING
from dpcore.io.numbers import plain_text
from dpcore.io.readers.scripts.matlab.expressions import ExpressionParser, Node, ParseError
from dpcore.io.readers.scripts.matlab.tokens import OPENERS, Token, tokenise

_SEPARATORS = ("\n", ";", ",")
_CLOSERS = ("end", "elseif", "else", "case", "otherwise", "catch", "until", "unwind_protect_cleanup", "eof")
_UPDATES = ("+=", "-=", "*=", "/=", "^=")


@dataclass(frozen=True)
class Function:
    """A nested function shares the variables of the one around it."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    body: Node
    is_nested: bool
    assigns: frozenset[str]


def parse(text: str, first_line: int = 1) -> tuple[Node, dict[str, Function]]:
    """The statements outside of any function, and the functions in the order that they begin."""
    parser = _Parser(tokenise(plain_text(text), first_line))
    statements: list[Node] = []
    while parser.kind != "eof":
        statements += parser.block().parts
        if (stray := parser.take()).kind not in ("eof", "end") or (stray.kind == "end" and parser.block().parts):
            raise InputError(f"The {stray.value} on line {stray.line} belongs to no loop or branch. Remove it.")
    return Node("block", None, tuple(statements), first_line), dict(
        sorted(parser.functions.items(), key=lambda f: f[1].body.line)
    )


def _assigned(node: Node) -> Iterator[str]:
    if node.kind == "assign":
        yield from (target.value for target in node.parts[:-1])
    elif node.kind == "broken":
        yield from node.value[2]
    elif node.kind in ("block", "unsure", *OPENERS):
        for part in node.parts:
            yield from _assigned(part)


class _Parser(ExpressionParser):
    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self.functions: dict[str, Function] = {}
        self._depth = self._function_depth = 0
        kinds = [token.kind for token in tokens]
        # Either every function of a file has an end, or none has.
        self._functions_end = kinds.count("end") + kinds.count("until") > sum(kind in OPENERS for kind in kinds)

    def block(self) -> Node:
        self._depth += 1
        line, statements = self.tokens[self.at].line, []
        if self._depth > MAX_NESTING:
            raise InputError(f"Line {line} is nested more than {MAX_NESTING} deep, which is the limit.")
        while self.kind not in _CLOSERS:
            if self.kind == "function" and self._function_depth and not self._functions_end:
                break
            if self.accept("function"):
                self._function()
            elif not self.accept(*_SEPARATORS):
                start = self.tokens[self.at].line
                statements.append(self._statement()._replace(line=start))
        self._depth -= 1
        return Node("block", None, tuple(statements), line)

    def _statement(self) -> Node:
        if token := self.accept("break", "continue", "return"):
            return Node("jump", token.kind)
        if token := self.accept("command"):
            return Node("command", token.value)
        if self.kind == "classdef":
            raise InputError("The file defines a MATLAB class. Give a script that sets the plant's matrices.")
        if self.kind not in OPENERS:
            return self._or_bad(self._simple)
        opener = self.take()
        node = self._compound(opener.kind)
        if opener.kind != "do" and not self.accept("end"):
            raise InputError(f"The {opener.kind} on line {opener.line} has no end. Check that the file is complete.")
        return node

    def _compound(self, word: str) -> Node:
        if word in ("if", "switch"):
            parts = [self._or_bad(self.expression)]
            first = self.block()
            parts += [first] if word == "if" else []
            while self.accept("elseif" if word == "if" else "case"):
                parts += [self._or_bad(self.expression), self.block()]
            return Node(word, None, (*parts, self.block() if self.accept("else", "otherwise") else Node("block")))
        if word in ("for", "parfor"):
            return Node("for", None, (self._or_bad(self._loop_header), self.block()))
        if word == "while":
            return Node("while", None, (self._or_bad(self.expression), self.block()))
        body = self.block()
        if word == "do":
            self.accept("until")
            leave = Node("if", None, (self._or_bad(self.expression), Node("jump", "break"), Node("block")), body.line)
            return Node("unsure", None, (body, leave))
        if word == "try":
            return Node("try", None, (body, self._handler()))
        if self.accept("unwind_protect_cleanup"):
            return Node("block", None, (body, self.block()))
        return Node("unsure", None, (body,))

    def _handler(self) -> Node:
        if not self.accept("catch"):
            return Node("block")
        if self.kind == "name" and self.tokens[self.at + 1].kind in _SEPARATORS:
            self.take()
        return self.block()

    def _loop_header(self) -> Node:
        bracket = self.accept("(")
        target = Node("reference", self.expect("name").value)
        self.expect("=")
        values = self.expression()
        if bracket:
            self.expect(")")
        return Node("assign", None, (target, values))

    def _simple(self) -> Node:
        if self.kind in ("+", "-") and self.tokens[self.at + 1].kind == self.kind:
            raise self.unexpected()
        node = self.expression()
        if token := self.accept("=", *_UPDATES):
            value = self.expression()
            if token.kind != "=":
                value = Node("operation", (token.kind[0],), (node, value))
            targets = node.parts[0].parts if node.kind == "matrix" and len(node.parts) == 1 else (node,)
            if any(target.kind not in ("reference", "bad") for target in targets):
                raise ParseError("its left side was not understood")
            node = Node("assign", None, (*targets, value))
        else:
            node = Node("show", None, (node,))
        if self.kind not in (*_SEPARATORS, *_CLOSERS):
            raise self.unexpected()
        return node

    def _or_bad(self, parse: Callable[[], Node]) -> Node:
        start = self.at
        try:
            return parse()._replace(line=self.tokens[start].line)
        except (ParseError, RecursionError) as error:
            reason = str(error) if isinstance(error, ParseError) else "it is nested too deeply"
        self.at, depth = start, 0
        names, targets, pending, brackets = (list[str]() for _ in range(4))
        while self.kind not in _CLOSERS and self.kind not in OPENERS and (depth or self.kind not in _SEPARATORS):
            previous, token = self.tokens[self.at - 1].kind, self.take()
            if token.kind in ("(", "[", "{"):
                brackets.append(token.kind)
            elif token.kind in (")", "]", "}"):
                del brackets[-1:]
            elif token.kind == "name" and previous != ".":
                names.append(token.value)
                pending += [token.value] if brackets in ([], ["["]) else []
            elif token.kind in ("=", *_UPDATES):
                targets, pending = [*targets, *pending, *(names[-1:] if brackets else [])][-100:], []
            depth = len(brackets)
        return Node("broken", (reason, tuple(targets), tuple(names)), (), self.tokens[start].line)

    def _function(self) -> None:
        line, header = self.tokens[self.at].line, list[Token]()
        while self.kind not in ("\n", ";", "eof", *OPENERS) and not (header and header[-1].kind == ")"):
            header.append(self.take())
        kinds = [token.kind for token in header]
        split = kinds.index("=") if "=" in kinds else 0
        outputs = tuple(token.value for token in header[:split] if token.kind == "name")
        name, *inputs = [token.value or "~" for token in header[split:] if token.kind in ("name", "~")] or [""]
        self._function_depth += 1
        body = self.block()._replace(line=line)
        self._function_depth -= 1
        if self._functions_end:
            self.accept("end")
        assigns = frozenset(_assigned(body)) - {*inputs, *outputs}
        self.functions.setdefault(name, Function(name, tuple(inputs), outputs, body, self._function_depth > 0, assigns))
