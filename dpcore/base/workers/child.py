"""A worker process: it answers requests from its standard input, and ends the moment that its parent does."""

from __future__ import annotations

import gc
import importlib
import os
import queue
import signal
import struct
import sys
import threading
from contextlib import suppress
from typing import IO

from dpcore.base.workers.calls import answer

_LENGTH = struct.Struct("<Q")
# Beside a process of ordinary priority, this leaves a tenth of a core: little enough to go unnoticed, yet not nothing.
_NICENESS = 10
_serving = threading.Event()


def in_worker() -> bool:
    return _serving.is_set()


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(_LENGTH.pack(len(message)))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """The next message. Raises EOFError once the other end has gone."""
    return _exactly(pipe, _LENGTH.unpack(_exactly(pipe, _LENGTH.size))[0])


def _exactly(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data


def _listen(pipe: IO[bytes], requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, a kill included, and this thread sees it even in mid-solve."""
    try:
        while True:
            requests.put(receive(pipe))
    finally:
        os._exit(0)


def _forgo_core_dumps() -> None:
    """A crash must not write a visitor's plant to disk. Windows has no such dumps, and no `resource`."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _give_way() -> None:
    import psutil

    with suppress(psutil.Error, OSError):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _NICENESS))


def main(preload: str, background: bool) -> None:
    """Import the module `preload`, so that no request pays for it, and serve. A background worker yields the CPU."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move to private descriptors: a solver that prints must not write into an answer, and on Windows a
    # blocked read of standard input would stall the loading of libraries.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, sys.stdin.fileno())
    os.dup2(nowhere, sys.stdout.fileno())
    _serving.set()
    _forgo_core_dumps()
    importlib.import_module(preload)
    if background:
        _give_way()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    gc.freeze()
    try:
        send(outgoing, b"ready")
        while True:
            send(outgoing, answer(requests.get()))
    except OSError:
        os._exit(0)
