"""Tokens to the tree of an expression, with MATLAB's precedence."""

from __future__ import annotations

from typing import Any, NamedTuple

from dpcore.base.values import shown
from dpcore.io.readers.scripts.matlab.tokens import Token

_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / \\ .* ./ .\\")
_LEVEL_OF = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_SIGNS = ("+", "-", "~")


class Node(NamedTuple):
    """A piece of a script. A run of operators or of subscripts is one flat node, so trees are shallow."""

    kind: str
    value: Any = None
    parts: tuple[Node, ...] = ()
    line: int = 0


class ParseError(Exception):
    """What was not understood."""


class ExpressionParser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.at = tokens, 0

    @property
    def kind(self) -> str:
        return self.tokens[self.at].kind

    def take(self) -> Token:
        token = self.tokens[self.at]
        self.at += token.kind != "eof"
        return token

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.kind in kinds else None

    def expect(self, kind: str) -> Token:
        if self.kind != kind:
            raise self.unexpected()
        return self.take()

    def unexpected(self) -> ParseError:
        token = self.tokens[self.at]
        if token.kind in ("\n", ";", "eof"):
            return ParseError("it ends too early")
        return ParseError(f"{shown(token.value if isinstance(token.value, str) else token.kind)} was not understood")

    def expression(self, lowest: int = 0) -> Node:
        node = self._signed()
        while (level := _LEVEL_OF.get(self.kind, -1)) >= lowest:
            symbols, operands = [], [node]
            while _LEVEL_OF.get(self.kind) == level:
                symbols.append(self.take().kind)
                operands.append(self.expression(level + 1))
            kind = {":": "range", "||": "either", "&&": "either"}.get(symbols[0], "operation")
            node = Node(kind, tuple(symbols), tuple(operands))
        return node

    def _signs(self) -> tuple[str, ...]:
        signs = []
        while self.kind in _SIGNS:
            signs.append(self.take().kind)
        return tuple(signs)

    def _signed(self) -> Node:
        """Powers and transposes bind from the left, and more tightly than a sign: -2^2 is -4, and 2^3^2 is 64."""
        signs, symbols, operands = self._signs(), [], [self.reference()]
        while token := self.accept("^", ".^", "'", ".'"):
            symbols.append(token.kind)
            if "^" in token.kind:
                inner = self._signs()
                operands.append(Node("signed", inner, (self.reference(),)) if inner else self.reference())
        node = Node("operation", tuple(symbols), tuple(operands)) if symbols else operands[0]
        return Node("signed", signs, (node,)) if signs else node

    def reference(self) -> Node:
        """A name with its fields, subscripts or arguments, or else a plain term."""
        term = self._term()
        steps = []
        while term.kind in ("reference", "group") and (token := self.accept("(", "{", ".")):
            if token.kind != ".":
                steps.append(Node(token.kind, None, self._arguments(")" if token.kind == "(" else "}")))
            elif self.kind == "(":
                steps.append(Node(".", None, (self._term(),)))
            else:
                steps.append(Node(".", self.expect("name").value))
        if steps and term.kind == "group":
            return Node("subscripted", None, (term, *steps))
        return term._replace(parts=tuple(steps)) if steps else term

    def _term(self) -> Node:
        if token := self.accept("number", "table", "text"):
            return Node("constant", token.value)
        if token := self.accept("name"):
            return Node("reference", token.value)
        if token := self.accept("string", "last"):
            return Node(token.kind, token.value)
        if token := self.accept("bad"):
            return Node("bad", f"{shown(token.value)} was not understood")
        if token := self.accept("[", "{"):
            return self._matrix(token.kind)
        if self.accept("@"):
            return self._handle()
        self.expect("(")
        inner = self.expression()
        self.expect(")")
        return Node("group", None, (inner,))

    def _handle(self) -> Node:
        if not self.accept("("):
            return Node("handle", self.reference().value)
        names = []
        while not self.accept(")"):
            names.append((self.accept("~") or self.expect("name")).value)
            self.accept(",")
        return Node("lambda", tuple(names), (self.expression(),))

    def _arguments(self, closer: str) -> tuple[Node, ...]:
        arguments: list[Node] = []
        while not self.accept(closer):
            if arguments:
                self.expect(",")
            following = self.tokens[min(self.at + 1, len(self.tokens) - 1)].kind
            if self.kind == ":" and following in (",", closer):
                arguments.append(Node("colon", self.take().kind))
                continue
            if self.kind == "name" and following == "=":
                arguments.append(Node("constant", self.take().value))
                self.take()
            arguments.append(self.expression())
        return tuple(arguments)

    def _matrix(self, opener: str) -> Node:
        rows: list[list[Node]] = [[]]
        closer = "]" if opener == "[" else "}"
        while not self.accept(closer):
            if self.accept(";", "\n"):
                rows.append([])
                continue
            if self.kind == "," and not rows[-1]:
                self.take()
                continue
            if self.kind == "~" and self.tokens[self.at + 1].kind in (",", "]"):
                rows[-1].append(Node("bad", f"{shown(self.take().kind)} was not understood"))
            else:
                rows[-1].append(self.expression())
            if not self.accept(",") and self.kind not in (";", "\n", closer):
                raise self.unexpected()
        return Node("matrix" if opener == "[" else "cell", None, tuple(Node("row", None, tuple(r)) for r in rows if r))
