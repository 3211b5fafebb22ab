"""The conditions under which every computation runs."""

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


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, which is faster at these sizes and repeatable, and plain words for failed arithmetic."""
    try:
        with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError):
        raise NumericalError(f"This problem needs more digits than the computer has. {ADVICE}") from None
