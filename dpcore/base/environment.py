"""Limits that are set in environment variables."""

from __future__ import annotations

import os
from collections.abc import Mapping

from dpcore.base.errors import InputError
from dpcore.base.values import shown


def count_setting(variable: str, default: int, environment: Mapping[str, str] = os.environ) -> int:
    """The whole number in a variable. An empty variable counts as unset."""
    if not (text := environment.get(variable, "").strip()):
        return default
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise InputError(f"The setting {variable} must be a whole number, 1 or more, but is {shown(text)}.")
    return int(text)
