"""Small plant files, made in memory."""

import io

import numpy as np

from dpcore.io.limits import MAX_FILE_BYTES
from dpcore.io.readers import read_files, read_unbounded
from dpcore.io.readers.contents import Choices
from dpcore.io.templates import workbook_of

A = [[0.9, 0.125], [-1.5, 0.25]]
B = [[0.5], [1.25]]
C = [[1.0, 0.0]]


def read(name, content, **choices):
    """In this process, so that a stray exception or a warning shows."""
    files = [(name, content.encode() if isinstance(content, str) else content)]
    return (read_files if len(content) > MAX_FILE_BYTES else read_unbounded)(files, Choices(**choices))


def assert_matrices(reading, **expected):
    for name, matrix in (expected or {"A": A, "B": B, "C": C}).items():
        np.testing.assert_allclose(getattr(reading.plant, name), matrix, rtol=1e-14, atol=1e-15, err_msg=name)


def said(reading):
    return "\n".join(reading.assumptions)


def npz(**arrays):
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def xlsx(**sheets):
    return workbook_of(sheets)
