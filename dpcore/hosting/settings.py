"""A host's limits. Each is read from an environment variable: `max_states` from DPCORE_MAX_STATES, and so on."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.scenario.core import Scenario


def _default_workers() -> int:
    """One for each core, up to four, and one more that long jobs never get."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 4) + 1


@dataclass(frozen=True)
class Settings:
    max_states: int = 210
    max_seconds: float = 120
    max_upload_mb: int = 20
    jobs_per_visitor: int = 4
    workers: int = field(default_factory=_default_workers)
    queue_length: int = 128
    cache_mb: int = 64
    dask_scheduler: str = ""

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """The defaults, with whatever the environment sets. An empty variable counts as unset."""
        values: dict[str, Any] = {}
        for setting in fields(cls):
            variable = f"DPCORE_{setting.name.upper()}"
            if text := environment.get(variable, "").strip():
                values[setting.name] = text if setting.type == "str" else _count(variable, text)
        return cls(**values)

    def require_size(self, scenario: Scenario) -> None:
        """Refuse a plant that is larger than this host takes."""
        model = scenario.model
        for kind in ("states", "inputs", "outputs"):
            if (count := len(getattr(model, kind))) > self.max_states:
                raise InputError(
                    f"This plant has {count} {kind}, and this server takes up to {self.max_states}. Use a smaller "
                    f"plant, or start the dashboard with the environment variable DPCORE_MAX_STATES set to {count}."
                )


def _count(variable: str, text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise InputError(f"The setting {variable} must be a whole number, 1 or more, but is {shown(text)}.")
    return int(text)


@cache
def settings() -> Settings:
    """This process's settings, read once."""
    return Settings.from_environment()
