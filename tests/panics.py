"""A Clarabel that panics, in this process or in a worker, which imports `design` by name."""

import os
from unittest.mock import patch

import dpcore

DETAIL = "Eigval error"


class PanicException(BaseException):
    """Rust's panics arrive under this name, and are no Exception."""


def _panic(*_):
    os.write(2, f"thread panicked: {DETAIL}".encode())
    raise PanicException(DETAIL)


def in_clarabel():
    return patch("clarabel.DefaultSolver", _panic)


def design(scenario):
    with in_clarabel():
        return dpcore.design(scenario)
