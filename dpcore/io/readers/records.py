"""The free format of PSS/E's text files: fields between commas or blanks, text in quotes, a comment after a slash."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, shown

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[,/]|[^\s,/]+""")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
# What a word processor makes of quotes and of the minus sign.
_PLAIN = str.maketrans("‘’“”−", "''\"\"-")
_HEAD_BYTES = 20_000
_LONGEST_LINE = 5000
_MAX_LINES = 300_000


@dataclass(frozen=True)
class Record:
    """The fields of a line, without their quotes. `comment` is what follows a slash, and None without one."""

    line: int
    fields: list[str]
    comment: str | None = None

    def text(self, index: int, default: str = "") -> str:
        """A field in capitals, as PSS/E compares names."""
        return (self.fields[index].upper() if index < len(self.fields) else "") or default

    def number(self, index: int, name: str, default: float | None = None) -> float:
        """A field that the manual calls `name`. One that is left empty has its default."""
        if not (text := self.text(index)):
            if default is None:
                raise self.error(f"{name} is missing. It is field {index + 1} of the record")
            return default
        if not _NUMBER.fullmatch(text) or abs(value := float(text.replace("D", "E"))) > LARGEST:
            raise self.error(
                f"{name} is {shown(self.fields[index])}, but must be a number. Fields are separated by commas or "
                "blanks, and numbers have a decimal point"
            )
        return value

    def positive(self, index: int, name: str, default: float | None = None) -> float:
        if (value := self.number(index, name, default)) < 1 / LARGEST:
            raise self.error(f"{name} is {value:g}, but must be greater than 0")
        return value

    def code(self, index: int, name: str, allowed: range, default: int | None = None) -> int:
        value = self.number(index, name, default)
        if value % 1 or int(value) not in allowed:
            raise self.error(f"{name} is {value:g}, but must be a whole number from {allowed[0]} to {allowed[-1]}")
        return int(value)

    def in_service(self, index: int) -> bool:
        return self.code(index, "the status", range(2), 1) == 1

    def error(self, cause: str) -> InputError:
        return InputError(f"Line {self.line}: {cause}.")


def head(data: bytes) -> str:
    """The start of a file as text, enough to recognise it in any encoding."""
    start = data[:_HEAD_BYTES].replace(b"\0", b"").replace(b"\r", b"\n")
    return start.decode("ascii", errors="ignore")


def records(text: str) -> Iterator[Record]:
    """The lines that are not blank, and not the column headings that begin with @!."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"The file has more than {_MAX_LINES:,} lines, which is the limit.")
    for number, line in enumerate(text.translate(_PLAIN).split("\n"), 1):
        if len(line := line.strip()) > _LONGEST_LINE:
            raise InputError(f"Line {number} is longer than {_LONGEST_LINE:,} characters. Put each record on a line.")
        if line and not line.startswith("@!"):
            yield _split(number, line)


def _split(number: int, line: str) -> Record:
    fields, after_comma = list[str](), True
    for match in _TOKEN.finditer(line):
        token = match[0]
        if token == "/":
            return Record(number, fields, line[match.end() :])
        if token != ",":
            fields.append(token.strip("'\"").strip())
        elif after_comma:
            fields.append("")
        after_comma = token == ","
    return Record(number, fields)
