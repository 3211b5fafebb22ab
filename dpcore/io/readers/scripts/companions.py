"""The other files that were given with a script, which it may call, load or import."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TypeVar

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import Contents, listed, read_text
from dpcore.io.text import encoding_of

Parsed = TypeVar("Parsed")

# Each companion's lines are numbered on from a multiple of this, which no file within the size limit reaches.
_LINES = 10**8
SCRIPTS = ("m", "mlx", "py", "ipynb")


@dataclass
class Companions:
    """`unpack` reads a data file. A companion that is `used` is part of the script, and no file of its own."""

    files: Sequence[tuple[str, bytes]] = ()
    unpack: Callable[[str, bytes], Contents] | None = None
    used: list[str] = field(default_factory=list)
    _unpacked: dict[str, Contents] = field(default_factory=dict)

    def _find(self, stem: str, suffix: str) -> tuple[str, bytes] | None:
        found = next(((name, data) for name, data in self.files if PurePath(name).name == f"{stem}.{suffix}"), None)
        if found and found[0] not in self.used:
            self.used.append(found[0])
        return found

    def script(self, stem: str, suffix: str, parse: Callable[[str, int], Parsed]) -> Parsed | None:
        """The script of this name, parsed from its text and the number of its first line."""
        if not (found := self._find(stem, suffix)):
            return None
        try:
            return parse(read_text(found[1])[0], _LINES * (self.used.index(found[0]) + 1) + 1)
        except InputError as error:
            message = re.sub(r"(?<=ine )\d{9,}", lambda number: str(int(number[0]) % _LINES), str(error))
            raise InputError(f"In {listed([found[0]])}: {message}") from None

    def data(self, path: str) -> Contents | None:
        """The MAT file at this path, in whichever folder."""
        found = self._find(file_stem(path, ".mat"), "mat")
        if found and self.unpack and found[0] not in self._unpacked:
            self._unpacked[found[0]] = self.unpack(*found)
        return self._unpacked.get(found[0]) if found else None

    def locating(self, locate: Callable[[int], str]) -> Callable[[int], str]:
        def place(line: int) -> str:
            file, number = divmod(line, _LINES)
            return f"line {number} of {listed([self.used[file - 1]])}" if file else locate(line)

        return place


def file_of(line: int) -> int:
    return line // _LINES


def file_stem(path: str, suffix: str) -> str:
    return re.split(r"[/\\]", path)[-1].removesuffix(suffix)


def callers_first(files: Sequence[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
    """The files in their order, but with those that a script mentions after all the others."""
    scripts = {name: data for name, data in files if PurePath(name).suffix[1:].lower() in SCRIPTS and len(files) > 1}
    words = {
        name: set(re.findall(r"[\w-]++", data.decode(encoding_of(data), "ignore"))) for name, data in scripts.items()
    }

    def mentions(file: tuple[str, bytes]) -> int:
        stem = PurePath(file[0]).stem
        is_data = file[0] not in scripts and file[0].endswith(".mat")
        return is_data + any(stem in found for name, found in words.items() if name != file[0]) if scripts else 0

    return sorted(files, key=mentions)
