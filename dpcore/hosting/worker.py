"""A worker process: it answers requests from its standard input, and ends the moment that its server does."""

from __future__ import annotations

import gc
import os
import queue
import signal
import struct
import sys
import threading
from typing import IO

from dpcore.hosting.tasks import answer

_LENGTH = struct.Struct("<Q")


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(_LENGTH.pack(len(message)) + message)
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
    """The pipe closes however the server ends, a kill included, and this thread sees it even in mid-solve."""
    try:
        while True:
            requests.put(receive(pipe))
    finally:
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move to private descriptors: a solver that prints must not write into an answer, and on Windows a
    # blocked read of standard input would stall the loading of libraries.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, sys.stdin.fileno())
    os.dup2(nowhere, sys.stdout.fileno())
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    gc.freeze()
    try:
        send(outgoing, b"ready")
        while True:
            send(outgoing, answer(requests.get()))
    except OSError:
        os._exit(0)


if __name__ == "__main__":
    main()
