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
_LIMITING = threading.Lock()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _one_thread() -> Iterator[None]:
    """BLAS's setting is shared by all threads, and threadpoolctl lets only the thread that changed it change it back.

    So the first to enter sets it and restores it, and those that overlap leave it alone.
    """
    if not _LIMITING.acquire(blocking=False):
        yield
        return
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield
    finally:
        _LIMITING.release()


def is_panic(error: BaseException) -> bool:
    """Whether a library written in Rust gave up. Each has a class of its own for that, which is no Exception."""
    return type(error).__name__ == "PanicException"


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, which is faster at these sizes and repeatable, and plain words for failed arithmetic."""
    try:
        with _one_thread(), np.errstate(all="ignore"):
            yield
    except BaseException as error:
        if not (isinstance(error, ArithmeticError | np.linalg.LinAlgError) or is_panic(error)):
            raise
        raise NumericalError(f"This problem needs more digits than the computer has. {ADVICE}") from None
