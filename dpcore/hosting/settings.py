"""A host's limits. Each is read from an environment variable: `max_states` from DPCORE_MAX_STATES, and so on."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self

from dpcore.base.environment import count_setting
from dpcore.base.errors import InputError
from dpcore.base.workers.pool import Allowance
from dpcore.hosting.tasks import Subject, plant_of
from dpcore.io.limits import MEGABYTE


def _default_workers() -> int:
    """One for each core, up to four, and one more that long jobs never get."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 4) + 1


@dataclass(frozen=True)
class Settings:
    max_states: int = 210
    max_seconds: float = 120
    max_memory_mb: float = 1000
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
                values[setting.name] = text if setting.type == "str" else count_setting(variable, 0, environment)
        return cls(**values)

    def allowance(self) -> Allowance:
        return Allowance(self.max_seconds, self.max_memory_mb * MEGABYTE)

    def require_size(self, subject: Subject) -> None:
        """Refuse a plant that is larger than this host takes."""
        model = plant_of(subject)
        for kind in ("states", "inputs", "outputs"):
            if (count := len(getattr(model, kind))) > self.max_states:
                raise InputError(
                    f"This plant has {count} {kind}, and this server takes up to {self.max_states}. Use a smaller "
                    f"plant, or start the dashboard with the environment variable DPCORE_MAX_STATES set to {count}."
                )


@cache
def settings() -> Settings:
    """This process's settings, read once."""
    return Settings.from_environment()
