"""A file's variables by their dotted names, with what a script tells of where each came from."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME, shown, suggestion
from dpcore.io.readers.contents import ALIASES, SYSTEM, TRANSFER, Contents, Scope, Time, as_array, find
from dpcore.io.readers.evidence import Operand

_ROLE_NAMES = {name.lower() for names in ALIASES.values() for name in names} | {"units", "labels", "format"}
_SLICE = re.compile(r"(.+?)\(([\d\s:]+|\[[\d\s,]+\]),\s*([\d\s:]+|\[[\d\s,]+\])\)")


def whole_of(name: str) -> str:
    """The variable in a name such as B(:,2)."""
    return match[1] if (match := _SLICE.fullmatch(name)) else name


def joined(path: str, key: str) -> str:
    """The dotted name of a key in the scope at `path`, which is empty for the file itself."""
    if len(key) > MAX_NAME:
        key = f"{key[: MAX_NAME // 2]}~{zlib.crc32(key.encode(errors='replace')):08x}"
    return f"{path}.{key}" if path else key


def shape_of(operand: Operand) -> tuple[int, int] | None:
    if isinstance(operand.value, InputError):
        return None
    rows, columns = np.atleast_2d(operand.value).shape[:2]
    return rows, columns


def same(first: Operand, second: Operand) -> bool:
    """Whether two operands hold one value. Of one that could not be read, only its name or its error can tell."""
    one, other = first.value, second.value
    if isinstance(one, InputError) or isinstance(other, InputError):
        return one is other or (first.name is not None and first.name == second.name)
    return np.array_equal(np.squeeze(one), np.squeeze(other))


class Variables:
    """`scopes` holds the file and each struct in it. `places` gives the scope and the key of each possible matrix."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.is_script = contents.sources is not None
        self.scopes = dict(_scopes(contents.variables, ""))
        self.places = {
            joined(path, key): (path, key)
            for path, scope in self.scopes.items()
            for key, value in scope.items()
            if key not in (SYSTEM, TRANSFER) and self._may_be_matrix(value)
        }

    def _may_be_matrix(self, value: object) -> bool:
        # JSON may hold a number in quotes.
        return isinstance(value, np.ndarray | InputError) or (isinstance(value, str) and not self.contents.workspace)

    def raw(self, name: str) -> np.ndarray | InputError | str:
        path, key = self.places[name]
        value: np.ndarray | InputError | str = self.scopes[path][key]
        return value

    def operand(self, name: str) -> Operand:
        try:
            return Operand(as_array(self.raw(name), name), name)
        except InputError as error:
            return Operand(error, name)

    def find(self, path: str, *keys: str) -> str | None:
        """The dotted name of the first of `keys` that is a matrix in a scope."""
        found = (find(self.scopes[path], key) for key in keys)
        names = [joined(path, key) for key in (*filter(self.scopes[path].__contains__, keys), *filter(None, found))]
        return next((name for name in names if name in self.places), None)

    def chosen(self, text: str, path: str = "") -> Operand:
        """What a user names: a variable, or some of its rows and columns as in MATLAB, such as B(:,2)."""
        if text in self.places or not (match := _SLICE.fullmatch(text)):
            name = self.called(text, path)
            value = self.raw(name)
            # A transfer function's coefficients have a third axis where there are several inputs.
            return Operand(value, name) if isinstance(value, np.ndarray) and value.ndim == 3 else self.operand(name)
        whole = self.operand(self.called(match[1], path))
        if isinstance(whole.value, InputError):
            return whole
        matrix = np.atleast_2d(whole.value)
        rows, columns = (_indices(match[axis + 2], matrix.shape[axis], text) for axis in (0, 1))
        return Operand(matrix[np.ix_(rows, columns)], f"{whole.name}({match[2]},{match[3]})")

    def called(self, name: str, path: str = "") -> str:
        """The variable that a user means by `name`. A struct's name and the letter case may be left out."""
        for exact in (name, joined(path, name)):
            if exact in self.places:
                return exact
        word = name.lower()
        close = [each for each in self.places if each.lower() == word] or [
            each for each, (_, key) in self.places.items() if key.lower() == word
        ]
        if len(close) == 1:
            return close[0]
        if name in self.scopes and (inside := [each for each, place in self.places.items() if place[0] == name]):
            raise InputError(f"{shown(name)} is not one matrix. Name a part of it, such as {shown(inside[0])}.")
        hint = suggestion(name, close or list(self.places)[:1000]) if self.places else "It holds none."
        raise InputError(f"The file has no matrix called {shown(name)}. {hint}")

    def went_into(self, name: str | None, result: str | None) -> bool:
        """Whether a script computed `result` from `name`."""
        sources = self.contents.sources
        if not (sources and name and result) or name == result:
            return False
        return any(name in sources.get(each, ()) for each in (result, result.partition(".")[0]))

    def is_deliberate(self, path: str) -> bool:
        """Whether a scope was written for this library, so that its letters mean what they do here."""
        has_own_names = any(self.find(path, key) and not self.find(path, "A" + key[1:]) for key in ("Bw", "Cz"))
        return not self.contents.workspace or has_own_names or self.time_word(path) is not None

    def time_word(self, path: str) -> Time | None:
        """What a scope's `time` says, if it names a time base."""
        scope = self.scopes[path]
        word = scope.get(find(scope, "time") or "")
        word = word.strip().lower() if isinstance(word, str) else ""
        return "discrete" if word.startswith("discrete") else "continuous" if word.startswith("continuous") else None

    def is_cluttered(self, path: str, *results: str | None) -> bool:
        """Whether a scope holds numbers that have no role's name and did not go into any of `results`."""
        return any(
            home == path and key.lower() not in _ROLE_NAMES and not any(self.went_into(name, each) for each in results)
            for name, (home, key) in self.places.items()
        )


def _indices(text: str, size: int, name: str) -> list[int]:
    """Positions from 0, for ":", "2", "1:3" or "[1 3]"."""
    numbers = [int(each[:9]) for each in re.findall(r"\d+", text)]
    if text.strip() == ":":
        return list(range(size))
    is_range = ":" in text
    if not numbers or not 1 <= min(numbers) <= max(numbers) <= size or (is_range and len(numbers) != 2):
        raise InputError(f"{shown(name)} has the index {shown(text)}. Give :, or numbers or a range within 1:{size}.")
    return list(range(min(numbers) - 1, max(numbers))) if is_range else [each - 1 for each in dict.fromkeys(numbers)]


def _scopes(scope: Scope, path: str) -> Iterator[tuple[str, Scope]]:
    yield path, scope
    for key, value in scope.items():
        if isinstance(value, dict) and key and key not in ("units", "labels"):
            yield from _scopes(value, joined(path, key))
