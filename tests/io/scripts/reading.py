"""A script's variables and calls, before any plant is made of them."""

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers import mfile, pyfile
from dpcore.io.readers.contents import Choices

IMPORTS = "import copy, math, numpy as np, scipy.linalg as la, control as ct; from scipy import signal\n"


def matlab(text):
    return mfile.read(text.encode(), "", Choices())


def python(text):
    return pyfile.read((IMPORTS + text).encode(), "", Choices())


def refusal(value):
    assert isinstance(value, InputError), value
    return str(value)


def response(system, s=0.3 + 0.7j):
    A, B, C, D = (system[part] for part in "ABCD")
    return C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + D
