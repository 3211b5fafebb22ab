"""Small plant files, made in memory."""

import io

import numpy as np

from dpcore.io.readers import read_files
from dpcore.io.readers.contents import Choices
from dpcore.io.templates import workbook_of

A = [[0.9, 0.125], [-1.5, 0.25]]
B = [[0.5], [1.25]]
C = [[1.0, 0.0]]


def read(name, content, **choices):
    return read_files([(name, content.encode() if isinstance(content, str) else content)], Choices(**choices))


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
