"""Scenario files."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dpcore.base.errors import InputError
from dpcore.base.values import instance, shown
from dpcore.io.limits import MAX_FILE_BYTES, MEGABYTE
from dpcore.io.text import decode, parse_json
from dpcore.scenario.core import Scenario


def loads(data: bytes | str) -> Scenario:
    """The scenario in a scenario file's content, or the one that a result file was made from."""
    document = parse_json(decode(data) if isinstance(data, bytes) else data)
    if isinstance(document, Mapping) and "status" in document and "scenario" in document:
        document = document["scenario"]
    return Scenario.from_dict(document)


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or the scenario in a result file.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        If the file cannot be read or used. The message gives the cause.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "scenario.json").write_text('{"plant": {"preset": "scalar"}}')
    ...     load(Path(folder, "scenario.json")).goal.level
    3.0
    """
    try:
        with _path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)}: {(error.strerror or 'unknown cause').lower()}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{os.fspath(path)} is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB for a scenario."
        )
    return loads(data)


def dumps(scenario: Scenario) -> str:
    """A scenario file's content, with each matrix row on a line."""
    return _layout(scenario.to_dict(), "") + "\n"


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario file, with every default written out.

    Parameters
    ----------
    scenario : Scenario
    path : str or path

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> scenario = Scenario.from_dict({"plant": {"preset": "scalar"}})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(scenario, Path(folder, "scenario.json"))
    ...     load(Path(folder, "scenario.json")) == scenario
    True
    """
    write_file(path, dumps(instance("scenario", Scenario, scenario)).encode())


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be a file's name, but is {shown(path)}.")
    return Path(path)


def write_file(path: str | os.PathLike[str], data: bytes) -> None:
    try:
        _path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {(error.strerror or 'unknown cause').lower()}.") from None


def _layout(value: Any, indent: str) -> str:
    entries = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if not any(isinstance(entry, dict | list) for entry in entries):
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    keys = [f"{json.dumps(key)}: " for key in value] if isinstance(value, dict) else [""] * len(entries)
    body = ",\n".join(f"{inner}{key}{_layout(entry, inner)}" for key, entry in zip(keys, entries, strict=True))
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n{body}\n{indent}{closing}"
