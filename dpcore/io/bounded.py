"""Read in a worker, so that no file can hang, exhaust or crash the program that opens it.

The first call starts a worker, which takes about as long as importing dpcore. Later calls find it waiting.
"""

from __future__ import annotations

import atexit
import os
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from dpcore.base.environment import count_setting
from dpcore.base.errors import DPCoreError, InputError
from dpcore.base.workers.calls import CallError, answer, loads, pack
from dpcore.base.workers.child import in_worker
from dpcore.base.workers.pool import Allowance, Pool
from dpcore.io.limits import MEGABYTE, READ_MEGABYTES, READ_SECONDS

Result = TypeVar("Result")

# However many visitors upload, this many files are read at once. The others wait, but not without end.
AT_ONCE = 2
WAIT_SECONDS = 60
# A worker that has had nothing to read for this long gives its memory back.
IDLE_SECONDS = 60


class _Readers:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.pool = Pool("dpcore.io.readers")
        self._turns = threading.Semaphore(AT_ONCE)
        self._timer = threading.Timer(IDLE_SECONDS, self.pool.release_idle)

    def run(self, request: bytes, allowance: Allowance) -> bytes:
        if not self._turns.acquire(timeout=WAIT_SECONDS):
            raise DPCoreError("The server is busy reading other files. Try again in a minute.")
        try:
            found = self.pool.run(request, allowance)
            assert found is not None
            return found
        finally:
            self._turns.release()
            self._timer.cancel()
            self._timer = timer = threading.Timer(IDLE_SECONDS, self.pool.release_idle)
            timer.daemon = True
            timer.start()


_readers = _Readers()
atexit.register(lambda: _readers.pool.close())
if hasattr(os, "register_at_fork"):  # A forked copy of this process must not talk to the original's workers.
    os.register_at_fork(after_in_child=_readers.reset)


def bounded(function: Callable[..., Result], *arguments: Any) -> Result:
    """`function(*arguments)`, within the limits on reading. Its errors arrive whole, and any accident as InputError.

    The function must be at a module's top level, and the arguments and the result must be fit to pickle.
    """
    if in_worker():
        return function(*arguments)
    seconds = count_setting("DPCORE_READ_SECONDS", READ_SECONDS)
    megabytes = count_setting("DPCORE_READ_MB", READ_MEGABYTES)
    request = pack(function, *arguments)
    try:
        allowance = Allowance(seconds, megabytes * MEGABYTE)
        result = loads(_readers.run(request, allowance) if _can_start_python() else answer(request))
    except CallError as error:
        result = error
    if isinstance(result, CallError):
        raise _refusal(result, seconds, megabytes)
    if isinstance(result, DPCoreError):
        raise result
    return result


def _can_start_python() -> bool:
    """Not in a browser, a frozen program or one that embeds Python. There, files are read without these limits."""
    name = os.path.basename(sys.executable or "").lower()
    return name.startswith(("python", "pypy")) and not getattr(sys, "frozen", False) and sys.platform != "emscripten"


def _refusal(error: CallError, seconds: int, megabytes: int) -> DPCoreError:
    advice = "Save the plant's matrices alone, as numbers, in a new file"
    match error.cause:
        case "time":
            return InputError(
                f"The file takes more than {seconds} s to read, which is the limit. {advice}, or raise the limit with "
                "the environment variable DPCORE_READ_SECONDS."
            )
        case "memory":
            return InputError(
                f"The file takes more than {megabytes} MB of memory to read, which is the limit. {advice}, or raise "
                "the limit with the environment variable DPCORE_READ_MB."
            )
        case "start":
            return DPCoreError(
                "The process that reads files could not be started, perhaps for lack of memory. Try again; "
                "DPCORE_DEBUG=1 prints the details."
            )
    return InputError(f"The file is damaged, or holds something too unusual to read. {advice}.")
