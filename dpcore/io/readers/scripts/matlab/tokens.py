"""MATLAB text to tokens. Spaces, quotes and line ends mean different things inside and outside of brackets."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_NESTING, MAX_VALUES
from dpcore.io.readers.scripts.values import MAX_TOKENS

OPENERS = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "spmd", "arguments"}
_MIDDLES = {"elseif", "else", "case", "otherwise", "catch", "unwind_protect_cleanup", "until"}
_ENDS = {"end", "end_try_catch", "end_unwind_protect", *(f"end{word}" for word in (*OPENERS, "function"))}
_KEYWORDS = {*OPENERS, *_MIDDLES, *_ENDS, "function", "break", "continue", "return", "classdef"}
# MATLAB takes these for names, so they are keywords only where no name could stand.
_SOFT = {
    "do": r"[ \t]*+(?:[\n%#,;]|[A-Za-z])",
    "until": r"[ \t]*+[^=\s;,]",
    "arguments": r"[ \t]*+(?:\(\w+\))?[ \t]*+[\n%]",
}
_BEFORE_STATEMENT = {"else", "try", "otherwise", "do", "unwind_protect", "unwind_protect_cleanup"}
_VALUES = {"number", "text", "string", "name", "table", "last", "bad", ")", "]", "}", "'", ".'"}
_SAME = {"!": "~", "!=": "~=", "**": "^", ".**": ".^"}

_TOKEN = re.compile(
    r"""(?P<space>[ \t\f\v]++|\.\.\.[^\n]*+\n?(?:[ \t]*+%(?!\{)[^\n]*+\n)*+)
      | (?P<comment>[%\#][^\n]*+)
      | (?P<number>(?:[0-9]++(?:\.(?![*/^\\']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?[ij]?+(?!\w|\.[0-9]))
      | (?P<name>[A-Za-z_]\w*+)
      | (?P<string>"(?:[^"\n]|"")*+")
      | (?P<symbol>\.?\*\*|\.[*/\\^']|[=~!<>+\-*/^]=|&&|\|\||[-+*/\\^<>=&|~!:,;()\[\]{}@'\n]|\.(?![0-9]))
      | (?P<bad>[\w.]++|.)""",
    re.VERBOSE,
)
_TEXT = re.compile(r"'((?:[^'\n]|'')*+)'")
_STARTS_VALUE = re.compile(r"""[\w'"(\[{@]|\.[0-9]|[~!](?!=)|[+-](?!\s|\.\.\.)""")
_COMMAND = re.compile(
    r"""[ \t]++(?![=(,;%\#\n]|\.\.\.|[-+*/^]=|\+\+|--[\s;,]|[-+*/\\^<>&|~!=.:']++\s|\.\w++\s*+[=(.]|\{|\Z)"""
    r"""((?:'[^'\n]*+'|"[^"\n]*+"|\([^()\n]*+\)|\.\.\.[^\n]*+\n|[^,;%\#\n])++)"""
)
_WORD = re.compile(r"""'([^']*+)'|"([^"]*+)"|\.\.\.[^\n]*+|(\S++)""")
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_TABLE = re.compile(r"\[((?:[0-9\s,;eE+-]++|\.\.\.[^\n]*+|\.|%(?![{}])[^\n]*+|[Ii]nf|NaN)*+)\]")
_REMARK = re.compile(r"\.\.\.[^\n]*+\n(?:[ \t]*+%[^\n]*+\n)*+|%[^\n]*+")
_CELL = re.compile(r"[^\s,;]++")
_ROW = re.compile(r"[^;\n]++")
_EMPTY_ENTRY = re.compile(r",[ \t]*+,")


class Token(NamedTuple):
    """`kind` is a symbol, a keyword, or one of number, table, text, string, name, last, command, bad and eof."""

    kind: str
    value: Any
    line: int


def tokenise(text: str, first_line: int) -> list[Token]:
    return _Scanner(text, first_line).scan()


class _Scanner:
    def __init__(self, text: str, first_line: int) -> None:
        self.text, self.at, self.line = text, 0, first_line
        self.tokens: list[Token] = []
        self.brackets: list[Token] = []
        self.after_value = False
        self.entries = 0

    def scan(self) -> list[Token]:
        spaced = False
        for _ in range(2 * MAX_TOKENS):
            match = _TOKEN.match(self.text, self.at)
            if match is None:
                if self.brackets:
                    line = self.brackets[0].line
                    raise InputError(f"The statement on line {line} opens a bracket that is never closed.")
                return [*self.tokens, Token("\n", None, self.line), Token("eof", None, self.line)]
            if len(self.tokens) > MAX_TOKENS:
                break
            if match.lastgroup == "comment":
                self._move(self._comment_end(match))
            elif match.lastgroup == "space" or (match[0] == "\n" and self.brackets and not self._in_matrix()):
                self._move(match.end())
                spaced = True
            else:
                if spaced and self.after_value and self._in_matrix() and _STARTS_VALUE.match(self.text, self.at):
                    self._add(",", None, self.at)
                self._token(match)
                spaced = False
        raise InputError("The script is too long. Save the plant's matrices in a MAT file instead.")

    def _in_matrix(self) -> bool:
        return bool(self.brackets) and self.brackets[-1].kind in ("[", "{")

    def _move(self, end: int) -> None:
        self.line += self.text.count("\n", self.at, end)
        self.at = end

    def _add(self, kind: str, value: Any, end: int) -> None:
        self.tokens.append(Token(kind, value, self.line))
        self.after_value = kind in _VALUES
        self._move(end)

    def _comment_end(self, match: re.Match[str]) -> int:
        start = self.text.rfind("\n", 0, self.at) + 1
        if match[0][1:].strip() != "{" or not _BLOCK_MARK.match(self.text, start):
            return match.end()
        depth = 0
        for mark in _BLOCK_MARK.finditer(self.text, start):
            depth += 1 if mark[1] == "{" else -1
            if not depth:
                return mark.end()
        return len(self.text)

    def _token(self, match: re.Match[str]) -> None:
        kind, word, end = match.lastgroup, match[0], match.end()
        if kind == "name":
            self._name(word, end)
        elif kind == "number":
            size = float(word.rstrip("ij").lower().replace("d", "e"))
            self._add("number", np.array([[complex(0, size) if word[-1] in "ij" else size]]), end)
        elif kind == "string":
            self._add("string", word[1:-1].replace('""', '"'), end)
        elif kind == "bad":
            self._add("bad", word, end)
        elif word == "'" and not self.after_value:
            text = _TEXT.match(self.text, self.at)
            self._add(*(("text", text[1].replace("''", "'"), text.end()) if text else ("bad", word, end)))
        elif (
            word == "[" and (found := _TABLE.match(self.text, self.at)) and (table := self._table(found[1])) is not None
        ):
            self._add("table", table, found.end())
        else:
            self._symbol(_SAME.get(word, word), end)

    def _symbol(self, symbol: str, end: int) -> None:
        previous = self.tokens[-1].kind if self.tokens else ""
        self._add(symbol, None, end)
        if symbol in ("(", "[", "{"):
            self.brackets.append(Token(symbol, previous, self.line))
            if len(self.brackets) > MAX_NESTING:
                raise InputError(
                    f"Line {self.line} has brackets nested more than {MAX_NESTING} deep, which is the limit."
                )
        elif symbol in (")", "]", "}") and self.brackets:
            # What follows the parameters of @(x) is its body, not the next entry.
            self.after_value = self.brackets.pop().value != "@"

    def _name(self, word: str, end: int) -> None:
        previous = self.tokens[-1].kind if self.tokens else "\n"
        if previous == "." or self.brackets:
            self._add("last" if word == "end" and previous != "." else "name", word, end)
        elif word in _KEYWORDS and (word not in _SOFT or re.compile(_SOFT[word]).match(self.text, end)):
            self._add("end" if word in _ENDS else word, word, end)
        elif previous in ("\n", ";", ",", *_BEFORE_STATEMENT) and (command := _COMMAND.match(self.text, end)):
            words = [text for found in _WORD.findall(command[1][:2000]) if (text := "".join(found))]
            self._add("command", (word, *words), command.end())
        else:
            self._add("name", word, end)

    def _table(self, body: str) -> np.ndarray | None:
        """The quick way through a matrix of nothing but numbers."""
        body = _REMARK.sub(" ", body)
        if len(body) > MAX_VALUES:
            self.entries += sum(1 for _ in zip(_CELL.finditer(body), range(MAX_VALUES + 1), strict=False))
        else:
            self.entries += len(body.replace(",", " ").replace(";", " ").split())
        if self.entries > MAX_VALUES or body.count(";") + body.count("\n") > MAX_VALUES:
            raise InputError(f"The script holds more than {MAX_VALUES:,} entries, which is the limit.")
        widths, entries = set(), list[float]()
        try:
            for row in _ROW.finditer(body):
                if cells := row[0].replace(",", " ").split():
                    widths.add(len(cells))
                    entries += map(float, cells)
        except ValueError:
            return None
        return np.reshape(entries, (-1, *widths)).copy() if len(widths) == 1 and not _EMPTY_ENTRY.search(body) else None
