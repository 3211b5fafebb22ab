"""Work for real worker processes, which import it by name. None of it depends on how fast the machine is."""

import os
import threading
import time
from pathlib import Path


class Panic(BaseException):
    """As a panic in Rust arrives."""


def pid(*_):
    return os.getpid()


def forever(_subject=None, mark=None):
    """It first writes its process's number to the file `mark`."""
    if mark:
        Path(f"{mark}.new").write_text(str(os.getpid()))
        os.replace(f"{mark}.new", mark)
    threading.Event().wait()


def held_once(_subject, mark):
    """The first call never ends, and a later one answers."""
    return "again" if os.path.exists(mark) else forever(None, mark)


def hoard(_subject=None, megabytes=600):
    kept = []
    for _ in range(megabytes // 10):
        kept.append(bytearray(b"x") * 10 * 2**20)
        time.sleep(0.002)
    forever()


def crash(*_):
    os._exit(11)


def panic(*_):
    os.write(2, b"thread panicked at raw detail")
    raise Panic("raw detail")


def fail(error):
    raise error


def described(scenario, outcome, prefix):
    return prefix, scenario.goal.level, getattr(outcome, "cost", None), os.getpid()
