"""The functions of NumPy, SciPy's linalg and math that are computed. Any other has an unknown result.

They get only numbers, arrays and a few named options, and their results' sizes are checked beforehand.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from dpcore.io.readers.scripts import algebra
from dpcore.io.readers.scripts.python import operators
from dpcore.io.readers.scripts.python.objects import Heap, Library, numbers_only
from dpcore.io.readers.scripts.values import MISFITS, Budget, Unknown, UnreadableError, room_for, spaced
from dpcore.plant.statespace import MAX_STATES

CONSTANTS: dict[str, Any] = {
    f"{module}.{name}": getattr(math, name) for module in ("numpy", "math") for name in ("pi", "e", "inf", "nan")
} | {"math.tau": math.tau, "numpy.newaxis": None, "scipy.constants.g": 9.80665, "scipy.constants.pi": math.pi}
_TYPES: dict[str, Any] = {
    "float": float,
    "float_": float,
    "double": float,
    "int": int,
    "complex": complex,
    "bool": bool,
}
_TYPES |= {name: getattr(np, name) for name in ("float32", "float64", "int32", "int64", "complex128")}
_OPTIONS = frozenset(spaced("axis dtype k ndmin shape order decimals num endpoint M N copy keepdims shift"))
_UNARY = spaced(
    """sqrt exp log log2 log10 sin cos tan arcsin arccos arctan sinh cosh tanh abs absolute fabs sign square floor
        ceil deg2rad rad2deg radians degrees conj negative reciprocal isnan isfinite"""
)
_PAIRS = spaced("arctan2 hypot power multiply divide add subtract maximum minimum mod isclose")
# Their results are no larger than their arguments together.
_REARRANGING = spaced(
    """array asarray asanyarray copy asmatrix transpose squeeze ravel reshape atleast_1d atleast_2d expand_dims
        hstack vstack column_stack concatenate stack block append flip fliplr flipud roll tril triu diagonal trace sum
        prod mean max min amax amin all any cumsum round around real imag shape size ndim delete zeros_like ones_like
        count_nonzero"""
)
_DECOMPOSING = ("det", "matrix_rank", "pinv", "norm", "cholesky")
_MATH = (
    "sqrt exp log log2 log10 sin cos tan asin acos atan atan2 sinh cosh tanh fabs floor ceil radians degrees pow hypot"
)


def _filled(function: Callable[..., Any]) -> Callable[..., Any]:
    def build(shape: Any, *rest: Any, **options: Any) -> Any:
        room_for(*np.ravel(shape)[:100])
        return function(shape, *rest, **options)

    return build


def _eye(N: int, M: int | None = None, *rest: Any, **options: Any) -> np.ndarray:
    room_for(N, N if M is None else M)
    return np.eye(N, M, *rest, **options)


def _diag(v: Any, k: int = 0) -> np.ndarray:
    if np.ndim(v) == 1:
        room_for(len(v) + abs(k), len(v) + abs(k))
    return np.diag(v, k)


def _arange(*limits: float, **options: Any) -> np.ndarray:
    start, stop, step = (0, *limits, 1) if len(limits) == 1 else (*limits, 1)[:3]
    room_for((float(stop) - float(start)) / float(step))
    return np.arange(*limits, **options)


def _linspace(start: float, stop: float, num: int = 50, endpoint: bool = True) -> np.ndarray:
    room_for(num)
    return np.linspace(float(start), float(stop), num, endpoint)


def _tile(array: Any, times: Any) -> np.ndarray:
    room_for(np.size(array), *np.ravel(times)[:100])
    return np.tile(array, times)


def _broadcast(function: Callable[..., Any], count: int) -> Callable[..., Any]:
    """With more arguments, NumPy would write into the last."""

    def apply(*arguments: Any) -> Any:
        if len(arguments) != count:
            raise TypeError
        room_for(*np.broadcast_shapes(*map(np.shape, arguments)))
        return function(*arguments)

    return apply


def _rearranging(function: Callable[..., Any]) -> Callable[..., Any]:
    """A third argument by position could be an array to write into."""

    def apply(first: Any, second: Any = Ellipsis, /, **options: Any) -> Any:
        if "shape" in options and function is not np.reshape:
            raise TypeError
        return function(first, **options) if second is Ellipsis else function(first, second, **options)

    return apply


def _matrix(data: Any, dtype: Any = None) -> np.ndarray:
    if isinstance(data, str):
        rows = data.replace("[", "").replace("]", "").replace(",", " ").split(";")
        data = [[int(cell) if cell.lstrip("+-").isdigit() else float(cell) for cell in row.split()] for row in rows]
    return np.array(data, dtype=dtype, ndmin=2).view(np.matrix)


def _dot(budget: Budget, left: Any, right: Any) -> Any:
    left, right = np.asanyarray(left), np.asanyarray(right)
    return algebra.product(budget, left, right) if left.ndim and right.ndim else np.multiply(left, right)


def _coefficients(value: Any) -> np.ndarray:
    if np.ndim(value) > 1 or np.size(value) > MAX_STATES + 1:
        raise ValueError
    return np.atleast_1d(value)


def _decomposing(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda budget, a: function(algebra.decomposable(budget, np.asanyarray(a)))


def _outer(left: Any, right: Any) -> np.ndarray:
    room_for(np.size(left), np.size(right))
    return np.outer(left, right)


_PLAIN: dict[str, Callable[..., Any]] = {
    **{f"math.{name}": getattr(math, name) for name in _MATH.split()},
    **{f"numpy.{name}": _broadcast(getattr(np, name), 1) for name in _UNARY},
    **{f"numpy.{name}": _broadcast(getattr(np, name), 2) for name in _PAIRS},
    **{f"numpy.{name}": _broadcast(getattr(np, name), 3) for name in ("where", "clip")},
    **{f"numpy.{name}": _rearranging(getattr(np, name)) for name in _REARRANGING},
    **{f"numpy.{name}": _filled(getattr(np, name)) for name in ("zeros", "ones", "full")},
    **{f"numpy.{name}": _broadcast(kind, 1) for name, kind in _TYPES.items()},
    # What was never written into an empty array is no number.
    "numpy.empty": _filled(
        lambda shape, dtype=float: np.full(shape, np.nan, dtype={float: float, np.float64: float}[dtype])
    ),
    "numpy.eye": _eye,
    "numpy.identity": lambda n, dtype=float: _eye(n, dtype=dtype),
    "numpy.diag": _diag,
    "numpy.diagflat": lambda v, k=0: _diag(np.ravel(v), k).view(type(v) if isinstance(v, np.matrix) else np.ndarray),
    "numpy.arange": _arange,
    "numpy.linspace": _linspace,
    "numpy.tile": _tile,
    "numpy.outer": _outer,
    "numpy.ix_": np.ix_,
    "numpy.matrix": _matrix,
    # A sparse matrix multiplies as numpy.matrix does. A pair would be its shape, or its entries and their places.
    **{f"scipy.sparse.{form}_matrix": lambda rows: _matrix(rows.copy()) for form in ("csc", "csr")},
    "numpy.mat": lambda data, dtype=None: _matrix(data, dtype) if isinstance(data, str) else np.asmatrix(data, dtype),
    "numpy.bmat": lambda blocks: np.asmatrix(np.block([list(row) for row in blocks])),
    "numpy.kron": lambda left, right: algebra.kronecker(np.asanyarray(left), np.asanyarray(right)),
    "numpy.poly": lambda roots: np.poly(_coefficients(roots)),
    "numpy.polyadd": lambda left, right: np.polyadd(_coefficients(left), _coefficients(right)),
    "numpy.polymul": lambda left, right: np.polymul(_coefficients(left), _coefficients(right)),
    "numpy.convolve": lambda left, right: np.convolve(_coefficients(left), _coefficients(right)),
    "scipy.linalg.block_diag": algebra.block_diagonal,
}
_COSTLY: dict[str, Callable[..., Any]] = {
    "numpy.dot": _dot,
    "numpy.matmul": lambda budget, left, right: algebra.product(budget, np.asanyarray(left), np.asanyarray(right)),
    "numpy.linalg.inv": lambda budget, a: algebra.inverse(budget, np.asarray(a)).view(type(np.asanyarray(a))),
    "numpy.linalg.solve": lambda budget, a, b: algebra.solve(budget, np.asanyarray(a), np.asanyarray(b)),
    "numpy.linalg.matrix_power": lambda budget, a, n: algebra.power(budget, np.asanyarray(a), n),
    **{f"numpy.linalg.{name}": _decomposing(getattr(np.linalg, name)) for name in _DECOMPOSING},
    "scipy.linalg.inv": lambda budget, a: algebra.inverse(budget, np.asarray(a)),
    "scipy.linalg.solve": lambda budget, a, b: algebra.solve(budget, np.asarray(a), np.asarray(b)),
    "scipy.linalg.expm": lambda budget, a: algebra.exponential(budget, np.asarray(a)),
    "scipy.linalg.det": _decomposing(linalg.det),
}
NAMES = frozenset({*_PLAIN, *_COSTLY})
# Methods of an array, as the functions that do the same.
METHODS = {
    name: f"numpy.{name}" for name in spaced("dot sum prod mean max min all any round conj trace squeeze diagonal")
}


def is_type(value: Any) -> bool:
    return isinstance(value, Library) and value.path.rpartition(".")[2] in _TYPES


def data_type(value: Any) -> Any:
    name = value.path.rpartition(".")[2] if isinstance(value, Library) else value
    if not isinstance(name, str) or name not in _TYPES:
        raise UnreadableError("it uses a type other than plain numbers")
    return _TYPES[name]


def call(heap: Heap, name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
    """The result of one of NAMES."""
    brief = name.rpartition(".")[2]
    arguments = [data_type(each) if isinstance(each, Library) else each for each in arguments]
    options = options | ({"dtype": data_type(options["dtype"])} if options.get("dtype") is not None else {})
    total = 0
    for each in (*arguments, *options.values()):
        is_word = isinstance(each, str) and (brief in ("matrix", "mat") or each in ("C", "F"))
        if not (is_word or each is None or isinstance(each, type)):
            if isinstance(size := heap.size_of(each), Unknown):
                return size
            total += size
    room_for(total / 2)
    heap.budget.work(4 * total)
    heap.budget.step(2)
    try:
        if not options.keys() <= _OPTIONS:
            raise TypeError
        result = (
            _PLAIN[name](*arguments, **options) if name in _PLAIN else _COSTLY[name](heap.budget, *arguments, **options)
        )
    except MISFITS:
        raise UnreadableError(f"the arguments of {brief} do not fit together, or were not understood") from None
    return heap.budget.keep(numbers_only(result))


def joined(heap: Heap, name: str, index: Any) -> Any:
    """numpy.r_[...] and numpy.c_[...], of arrays and numbers."""
    if isinstance(size := heap.size_of(index), Unknown):
        return size
    return heap.budget.keep(numbers_only((np.r_ if name == "numpy.r_" else np.c_)[index]))


def attribute(heap: Heap, array: Any, name: str) -> Any:
    if isinstance(array, np.matrix) and name == "I":
        return np.asmatrix(algebra.inverse(heap.budget, array))
    if name not in ("T", "shape", "size", "ndim", "real", "imag", "A", "A1", "H"):
        raise UnreadableError(f"it uses the attribute {name[:60]!r} of an array")
    return heap.budget.keep(getattr(array, name))


def method(heap: Heap, array: Any, name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
    """A method that leaves its array as it is."""
    if name in METHODS:
        return call(heap, METHODS[name], [array, *arguments], options)
    if name in ("reshape", "transpose"):
        return call(
            heap, f"numpy.{name}", [array, tuple(arguments)] if len(arguments) > 1 else [array, *arguments], options
        )
    if name == "astype" and not options:
        return heap.budget.keep(array.astype(data_type(*arguments)))
    if name in ("toarray", "todense") and isinstance(array, np.matrix):
        return heap.budget.keep(np.array(array) if name == "toarray" else array.copy())
    if name == "getI":
        return attribute(heap, array, "I")
    if name not in ("copy", "flatten", "ravel", "item", "tolist", "getT", "getA") or arguments or options:
        raise UnreadableError(f"it calls the method {name[:60]!r}")
    if name == "tolist":
        operators.listed(heap, range(array.size))
    return heap.budget.keep(getattr(array, name)())
