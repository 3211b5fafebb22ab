"""Solving in this machine's worker processes."""

from __future__ import annotations

from dpcore.base.workers.calls import CallError
from dpcore.base.workers.pool import Allowance, Pool, Stop
from dpcore.hosting.tasks import failure

_PRELOAD = "dpcore.hosting.tasks"


class ProcessBackend:
    """A Backend of `capacity` workers. One starts at once, and the rest when it has answered or is taken.

    Spare-time requests have workers of their own, at a low priority. So they hold no worker that a visitor waits for,
    and the operating system takes the processor from them whenever anything else needs it.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.pool, self.spare_pool = Pool(_PRELOAD), Pool(_PRELOAD, background=True)
        self.pool.fill(1)

    def spare(self, running: int) -> int:
        """One for each core that is idle, and at least one unless every worker is taken."""
        return max(self.capacity - 1 - running, int(running < self.capacity))

    def run(self, request: bytes, allowance: Allowance, stop: Stop, *, spare: bool = False) -> bytes | None:
        try:
            return (self.spare_pool if spare else self.pool).run(request, allowance, stop)
        except CallError as error:
            raise failure(error.cause, allowance) from None
        finally:
            self.pool.fill(self.capacity)

    def close(self) -> None:
        self.pool.close()
        self.spare_pool.close()
