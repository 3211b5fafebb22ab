import os
import runpy
import sys
import types
import warnings

import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers import pyfile
from dpcore.io.readers.contents import Choices
from tests.io.files import assert_matrices, read
from tests.io.scripts import generated
from tests.io.scripts.reading import IMPORTS, python, refusal, response

START = "A = np.array([[1., 2], [3, 4]]); k = 5; import mine\n"
SCRIPTS = [
    "a = -2**2 + 7 // 2 + 7 % 4 + math.asin(0.5); b = np.array([[0, 1], [a, -1 / 3]]); c = b @ b.T * b; d = b[:, 0]",
    "a = np.zeros((3, 3)); b = a; c = a[1:]; d = a.copy(); b[0, 1] = 1; c[0] += 2; a *= 3; a[a > 4] = -1; e = a.T[0]",
    "a = np.array([[0, 1], [0, 0]]); a[1, 0] = -2.5; b = a / 2; c = np.array([1, 2], dtype=float); c[0] = 0.5",
    "a = np.matrix('1 2; 3 4.5'); b = a * a; c = a.I * [[1], [0]]; d = a**2; e = np.multiply(a, a); f = a[0].T",
    "a = np.block([[np.zeros((1, 1)), np.eye(1)], [-np.ones((1, 2))]]); b = la.block_diag(a, 2); c = np.kron(a, a)\n"
    "d = np.vstack((a, [1, 2])); e = np.c_[a, [3, 4]]; f = np.concatenate([a, a], axis=1); g = np.diag([1, 2], k=1)",
    "m = np.diag([2., 3]); a = np.linalg.solve(m, [1, 1]); b = la.expm(m); c = np.linalg.inv(m).dot(a).reshape(-1, 1)",
    "a = [[0] * 2] * 2; a[0][1] = 1; b = [[i * j for j in range(3) if j] for i in (1, 2)]; b += b\n"
    "b.append([c := 5, 6]); d = [(c := c + i) for i in range(3)]",
    "a = np.eye(3)\nfor i, k in enumerate([2, 3, 4]):\n  if k == 3: continue\n  a[i, i - 1] = k\nelse: b = 1\n"
    "n = 0\nwhile True:\n  n += 1\n  if n > 3 and not n % 3: break",
    "p = {'m': 2, 'k': 8}; q = p; q['m'] = 4; p.update(c=1); a = p['k'] / p['m'] + p.get('c', 0) + p.get('d', 7)\n"
    "b, (c, *d) = 1, (2, 3, 4); e = b if c > 2 else -b; np.fill_diagonal(f := np.ones((2, 2)), 5)",
    "g = 9.8\ndef model(m, l=2, *, scale=1):\n  global n; n = 3\n  return np.array([[0, 1], [g / l, -m]]) * scale, m\n"
    "def zero(x): x[0] = 0\nif __name__ == '__main__':\n  a, b = model(3, scale=2); zero(a); c = (lambda x: x + b)(1)",
    "class Base:\n  g = 2\n  def __init__(self, m): self.m = m\nclass Car(Base):\n  def __init__(self):\n"
    "    super().__init__(3); self.A = np.eye(2) * self.m * self.g\n  @property\n  def half(self): return self.A / 2\n"
    "a = Car().half",
    "from dataclasses import dataclass\n@dataclass\nclass P:\n  m: float = 2\n  k: float = 3\na = P(k=8).k / P().m",
    "from numpy import *\nfrom numpy.linalg import inv as undo\na = undo(array([[pi, 0], [1, sqrt(2)]])); b = a.sum(0)",
    "try:\n  import numpy\n  a = 1\nexcept ImportError:\n  a = 2\nfinally:\n  b = 3\nc = 4; del c",
    "a, b, c, d = signal.tf2ss([1, 2], [2, 6, 10]); e, f, g, h, t = signal.cont2discrete((a, b, c, d), 0.1)\n"
    "i, j, k, l, _ = signal.cont2discrete((a, b, c, d), 0.1, method='bilinear')",
    "a = np.array([[0., 1], [-2, -3]]); s = ct.ss(a, [0, 1], [1, 0], 0); a[0, 0] = 9; s.A[1, 1] = -5\n"
    "b = s.A; c = s.B; d = ct.c2d(s, 0.1).B; e = ct.ctrb(b, c); f = s.sample(0.2).A; g = s.nstates",
]


def really_run(text, folder):
    (folder / "script.py").write_text(IMPORTS + text)
    with warnings.catch_warnings(action="ignore"):
        return runpy.run_path(str(folder / "script.py"), run_name="__main__")


@pytest.mark.parametrize("text", SCRIPTS, ids=range(len(SCRIPTS)))
def test_scripts_give_what_python_gives(text, tmp_path):
    theirs, ours = really_run(text, tmp_path), python(text).variables
    numbers = {name: value for name, value in theirs.items() if isinstance(value, np.ndarray | list | int | float)}
    numbers = {name: value for name, value in numbers.items() if len(name) == 1 and (name != "e" or "e =" in text)}
    assert numbers
    for name, value in numbers.items():
        assert isinstance(ours[name], np.ndarray), ours[name]
        np.testing.assert_allclose(ours[name], np.asarray(value, dtype=float), rtol=1e-12, strict=True, err_msg=name)


@pytest.mark.parametrize(
    "text",
    [
        "G = ct.tf([1, 2], [1, 3, 5], 0.1)",
        "s = ct.tf('s'); G = ct.feedback(2 / (s**2 + s), 1 / (s + 3)) - 0.5",
        "G = ct.tf([[[1], [1, 0]], [[2], [3]]], [[[1, 1], [1, 2, 3]], [[1, 1], [2, 1]]])",
        "G = ct.series(ct.zpk([-1], [-2, -3], 4), ct.ss(-1, 1, 2, 0))",
        "G = ct.ss([[0, 1], [-1, -1]], np.eye(2), np.eye(2), 0)[1, 0]",
    ],
)
def test_models_respond_as_python_control_s_do(text, tmp_path):
    theirs, ours = really_run(text, tmp_path)["G"], python(text).variables["G"]
    np.testing.assert_allclose(response(ours), theirs(0.3 + 0.7j, squeeze=False))
    assert ours["Ts"] == theirs.dt


@pytest.mark.parametrize(
    "statement",
    [
        "A[0, 0] = mine.k",
        "A[mine.k] = 0",
        "A *= mine.k",
        "B = A; B[0] = mine.k",
        "B = A.T[0]; B += mine.k",
        "B = A[mine.k]; B[0] = 0",
        "B = np.swapaxes(A, 0, 1); B[0] = 0",
        "B = A if mine.k else k; B[0] = 0",
        "A.flat[0] = 0",
        "A.shape = (1, 4)",
        "A.sort()",
        "mine.tweak(A)",
        "x = mine.tweak({'all': [A]})",
        "np.copyto(A, 0)",
        "np.add(A, 1, out=A)",
        "np.add(A, 1, A)",
        "np.random.shuffle(A)",
        "la.inv(A, overwrite_a=True)",
        "exec('A = 0')",
        "globals()['A'] = 0",
        "from mine import *",
        "from mine import A",
        "A = np.load('A.npy')",
        "if mine.k: A = 0",
        "if mine.k: A[0] = 0",
        "mine.k and A.fill(0)",
        "for B in mine.k: A[0] = B",
        "for B in [A] * mine.k: B[0] = 0",
        pytest.param("while True: A = A + 1", marks=pytest.mark.slow),
        "[A.fill(0) for _ in mine.k]",
        "mine.call(lambda: A.fill(0))",
        "list(map(lambda row: row.fill(0), A))",
        "with open('f') as A: pass",
        "%run other.py",
    ],
)
def test_a_statement_that_is_not_understood_makes_what_it_could_change_unknown(statement):
    assert "cannot be read" in refusal(python(START + statement).variables["A"])


@pytest.mark.parametrize(
    "statements",
    [
        "def f():\n  if mine.k: return 1\n  return 2\nA = f()",
        "def f():\n  global A\n  A = 0\nif mine.k: f()",
        "try:\n  mine.f()\n  A = 0\nexcept OSError: pass",
        "for i in range(3):\n  A = 2 * A\n  if mine.k: break",
        "match k:\n  case 5: A = 0",
        "match A:\n  case B: B[0] = 0",
        "B = C = None\nwhile mine.k:\n  if C: C[0] = 0\n  C = A",
        "def f(n):\n  if n: f(n - 1)\n  else: A[0] = 0\nf(1)",
        "def f():\n  yield 1\n  A[0] = 0\nf()",
    ],
)
def test_code_that_may_not_run_makes_what_it_sets_unknown(statements):
    assert "cannot be read" in refusal(python(START + statements).variables["A"])


def test_libraries_that_only_look_at_a_matrix_leave_it_known():
    text = (
        "import matplotlib.pyplot as plt\nfig, ax = plt.subplots(); ax.plot(A); print(f'{A}', la.eig(A))\n"
        "x = A[0] * 1\n"
        "K, _, _ = ct.lqr(A, A, A, A); y = K.dot(A); y[0] = 0; xs = []\n"
        "for t in range(10**9): x = A @ x; xs.append(x)\n"
        "%matplotlib inline\n!pip install control\nprint 'done'"
    )
    contents = python(START + text)
    np.testing.assert_array_equal(contents.variables["A"], [[1, 2], [3, 4]])
    assert "read as Python 3" in contents.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "def main():\n  A = {A}\n  B = {B}; C = [[1, 0]]\nmain()",
        "def plant(k=1):\n  A = np.array({A}) * k\n  B = {B}; C = [[1, 0]]\n  return A, B, C",
        "class Plant:\n  def __init__(self):\n    self.A = np.array({A}); self.B = {B}; self.C = [[1, 0]]",
    ],
)
def test_a_plant_inside_a_function_or_a_class_is_found(text):
    assert_matrices(read("plant.py", IMPORTS + text.format(A=[[0.9, 0.125], [-1.5, 0.25]], B=[[0.5], [1.25]])))


def test_eigenvalues_called_d_are_no_feedthrough_unless_they_overwrite_one():
    assert "D" not in python(START + "D = 0; D, V = np.linalg.eig(A)").variables
    assert "'eig'" in refusal(python(START + "D = 2; D, V = np.linalg.eig(A)").variables["D"])


def test_nothing_is_run(tmp_path):
    mark = tmp_path / "mark"
    python(f"open({str(mark)!r}, 'w').close(); np.save({str(mark)!r}, 1); np.eye(2).tofile({str(mark)!r})")
    assert not list(tmp_path.iterdir())


def test_a_syntax_error_is_refused_with_its_line():
    with pytest.raises(InputError, match="Line 2 is not valid Python"):
        pyfile.read(b"A = 1\nB = = 2", "", Choices())


@pytest.mark.slow
def test_what_stays_known_beside_hidden_parts_is_right(tmp_path, monkeypatch):
    mine = types.SimpleNamespace(hidden=lambda k: k % 2, tweak=lambda matrix: matrix.fill(8))
    monkeypatch.setitem(sys.modules, "mine", mine)
    count, known = int(os.environ.get("DPCORE_GENERATED_SCRIPTS", "900")) // 3, 0
    for seed in range(count):
        text = generated.with_hidden_parts(seed, "py")
        theirs, ours = really_run(text, tmp_path), python(text).variables
        for name in ("A", "B", "k", "L"):
            if not isinstance(ours[name], InputError):
                np.testing.assert_array_equal(ours[name], theirs[name], err_msg=f"{name} of\n{text}")
                known += 1
    assert known > count
