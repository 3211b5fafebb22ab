"""The conditions under which every computation runs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from dpcore.base.errors import NumericalError

ADVICE = (
    "This happens when a mode can barely be controlled or seen, or when the level is extreme for the plant. "
    "Try a more moderate level, a shorter sample time, or larger effort and state weights."
)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _OneThread:
    """Holds BLAS to one thread while anybody is inside, and lets the last to leave restore the caller's setting."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = _thread_pools().limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


_ONE_THREAD = _OneThread()


def is_panic(error: BaseException) -> bool:
    """Whether a library written in Rust gave up. Each has a class of its own for that, which is no Exception."""
    return type(error).__name__ == "PanicException"


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, which is faster at these sizes and repeatable, and plain words for failed arithmetic."""
    try:
        with _ONE_THREAD, np.errstate(all="ignore"):
            yield
    except BaseException as error:
        if not (isinstance(error, ArithmeticError | np.linalg.LinAlgError) or is_panic(error)):
            raise
        raise NumericalError(f"This problem needs more digits than the computer has. {ADVICE}") from None
