"""MATLAB's MAT files, version 4 to 7.3.

The libraries that read them are native code, which a damaged file can crash or send allocating without end. So they
run in a process of their own (`matworker`), with limits on memory and time, and hand back plain arrays.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from dpcore.base.errors import DPCoreError, InputError
from dpcore.io.limits import MAX_NESTING, MAX_UNPACKED_BYTES, MAX_VALUES, MEGABYTE
from dpcore.io.readers import matworker
from dpcore.io.readers.contents import Choices, Contents, nest
from dpcore.io.readers.npzfile import read_arrays

LIMITS = matworker.Limits(MAX_UNPACKED_BYTES, MAX_VALUES, MAX_NESTING, memory=700 * MEGABYTE)
SECONDS = 30
# However many visitors upload at once, the workers together stay within twice the memory limit.
_WORKERS = threading.Semaphore(2)


def recognises(data: bytes) -> bool:
    return data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI") or data.startswith(b"# Created by Octave")


def read(data: bytes, _stem: str, _choices: Choices) -> Contents:
    if data.startswith((b"# Created by Octave", b"# name:", b"\x89HDF")):
        raise InputError("This is one of Octave's own formats, or plain HDF5. Save it with: save -v7 plant.mat A B C")
    with _WORKERS, tempfile.TemporaryDirectory(prefix="dpcore-") as folder:
        source, target = Path(folder, "plant.mat"), Path(folder, "plant.npz")
        source.write_bytes(data)
        if not _convert(source, target):
            raise InputError(matworker.DAMAGED)
        return contents_of(target.read_bytes())


def contents_of(converted: bytes) -> Contents:
    """The variables in what the worker wrote."""
    variables = {}
    for name, value in read_arrays(converted).items():
        is_failure = name.endswith(matworker.FAILED)
        variables[name.removesuffix(matworker.FAILED)] = InputError(value) if is_failure else value
    if "" in variables:
        raise variables[""]
    return Contents(nest(variables), workspace=True)


def _convert(source: Path, target: Path) -> bool:
    import psutil

    command = [sys.executable, "-P", matworker.__file__, str(source), str(target), *map(str, LIMITS)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    deadline = time.monotonic() + SECONDS
    silent = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent, env=environment) as worker:
        # Only Linux enforces the worker's own memory limit, so watch it from here too.
        with contextlib.suppress(psutil.Error):
            watched = psutil.Process(worker.pid)
            while worker.poll() is None and time.monotonic() < deadline:
                if watched.memory_info().rss > 2 * LIMITS.memory:
                    break
                time.sleep(0.02)
        with contextlib.suppress(subprocess.TimeoutExpired):
            worker.wait(0.2)
        worker.kill()
    if worker.returncode == matworker.NO_LIBRARY:
        raise DPCoreError("MAT files need the package mat-io, which does not load. Run: pip install --upgrade mat-io")
    return worker.returncode == 0
