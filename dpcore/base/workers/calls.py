"""How a call and its answer travel to a worker and back.

Both are pickled. They pass only between a program and its own workers: nothing that a visitor sends is unpickled.
"""

from __future__ import annotations

import io
import logging
import os
import pickle
from collections.abc import Callable
from typing import Any, Literal

from dpcore.base.errors import DPCoreError

Cause = Literal["time", "memory", "died", "start", "fault"]


class CallError(Exception):
    """A call gave no answer. Whoever made it knows what the work was, and puts the cause into words for the user."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(cause)
        self.cause = cause


def debugging() -> bool:
    return bool(os.environ.get("DPCORE_DEBUG"))


def guarded(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result. Whatever it raises by accident becomes a CallError, a panic in native code included."""
    try:
        return function(*arguments)
    except (DPCoreError, CallError, KeyboardInterrupt):
        raise
    except MemoryError:
        raise CallError("memory") from None
    except BaseException:
        if debugging():
            logging.getLogger("dpcore").exception("A call failed.")
        raise CallError("fault") from None


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """An error arrives whole, whatever arguments its constructor takes."""
        if isinstance(value, DPCoreError):
            return _error, (type(value), value.args), vars(value)
        return NotImplemented


def _error(kind: type[DPCoreError], arguments: tuple[Any, ...]) -> DPCoreError:
    return kind.__new__(kind, *arguments)


def dumps(value: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


def loads(packed: bytes) -> Any:
    return pickle.loads(packed)  # noqa: S301


def pack(function: Callable[..., Any], *arguments: Any) -> bytes:
    """A request. The function must be one that the worker can import by its name."""
    return dumps((function, *arguments))


def answer(request: bytes) -> bytes:
    """Do what a request asks. The answer holds the result, or the DPCoreError or CallError that stands for it."""

    def work() -> bytes:
        function, *arguments = loads(request)
        return dumps(function(*arguments))

    try:
        packed: bytes = guarded(work)
    except (DPCoreError, CallError) as error:
        return dumps(error)
    return packed
