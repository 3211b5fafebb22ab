"""A script that is given together with the files that it calls, loads or imports."""

import io

import numpy as np
import pytest
from scipy.io import savemat

from dpcore.base.errors import InputError
from dpcore.io.readers import mfile, read_unbounded
from dpcore.io.readers.contents import SYSTEM, Choices, Contents
from dpcore.io.readers.scripts.companions import Companions
from tests.io.files import assert_matrices

MODEL = "A = [0.9 0.125; -k / m 0.25]; B = [0.5; 1.25]; C = [1 0];"
IN_PYTHON = "A = [[0.9, 0.125], [-k / m, 0.25]]; B = [[0.5], [1.25]]; C = [[1, 0]]"


def mat(**variables):
    savemat(file := io.BytesIO(), variables)
    return file.getvalue()


def read(files):
    given = [(name, text.encode() if isinstance(text, str) else text) for name, text in files.items()]
    return read_unbounded(given, Choices())


@pytest.mark.parametrize(
    "files",
    [
        {"values.m": "k = 3; m = 1; return\nk = 0;", "model.m": f"values; m = 2 * m; {MODEL}"},
        {"model.m": f"run('setup/values.m')\n{MODEL}", "values.m": "k = 3; mass", "mass.m": "m = 2;"},
        {"spring.m": "function k = spring(x)\nk = own(x);\nfunction y = own(x)\ny = x + 1;"}
        | {"model.m": f"m = own(1); k = spring(2); {MODEL}\nfunction y = own(x), y = 2; end"},
        {"bench.mat": mat(k=1, m=7, p={"k": 2})}
        | {"model.m": f"m = 2; load bench k\ndata = load('bench.mat'); k = k + data.p.k; {MODEL}"},
        {
            "values.py": "k = 3; m = 2\nif __name__ == '__main__': k = 0",
            "model.py": f"from values import *\n{IN_PYTHON}",
        },
        {"values.py": "k = 3\ndef mass(): return k - 1"}
        | {"model.py": f"import values as p\nfrom values import mass\nk = 0; m = mass(); k = p.k\n{IN_PYTHON}"},
    ],
)
def test_a_script_uses_the_files_that_come_with_it(files):
    assert_matrices(read(files))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"model.m": f"values\n{MODEL}"}, "'k' may come from the file that line 1 uses, which was not given"),
        ({"model.m": f"values\n{MODEL}", "values.m": "m = 2;\nk = f(1);"}, "not known after line 2 of values.m"),
        ({"model.m": f"values\n{MODEL}", "values.m": "m = 2;\nk = (1;"}, "In values.m: The statement on line 2 opens"),
        ({"model.m": f"values\n{MODEL}", "values.m": "k = 3; m = 2; values"}, "'values' could change it"),
    ],
)
def test_a_cause_in_another_file_is_named(files, message):
    with pytest.raises(InputError, match=message):
        read(files)


def test_a_stored_model_can_be_loaded_and_edited():
    stored = {SYSTEM: True, "Ts": np.array(0.5), "E": np.zeros((0, 0)), "states": "level", "inputs": ""}
    stored |= {part: np.ones((1, 1)) for part in "ABCD"}
    companions = Companions([("bench.mat", b"")], lambda _name, _data: Contents({"sys": stored}))
    system = mfile.read(b"load bench; sys.a = 0.9;", "", Choices(), companions).variables["sys"]
    assert (system["A"], system["Ts"], system["states"], "inputs" in system) == (0.9, 0.5, ("level",), False)
