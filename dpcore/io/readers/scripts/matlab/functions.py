"""MATLAB's functions of numbers and text. One that is not here, or is given other arguments, has an unknown result."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, special

from dpcore.io.readers.scripts import algebra
from dpcore.io.readers.scripts.matlab import arrays, operators
from dpcore.io.readers.scripts.matlab.arrays import REST, Cell, String, logical, numeric, real, tidy, whole
from dpcore.io.readers.scripts.values import Budget, UnreadableError, room_for, spaced
from dpcore.plant.statespace import MAX_STATES

CONSTANTS = {"pi": math.pi, "eps": 2.0**-52, "e": math.e, "i": 1j, "j": 1j}
CONSTANTS |= {"realmax": float(np.finfo(float).max), "realmin": float(np.finfo(float).tiny)}


def _rounded(x: np.ndarray) -> np.ndarray:
    """Halves go away from zero."""
    return np.asarray(np.trunc(x) + np.sign(x) * (np.abs(x - np.trunc(x)) >= 0.5))


def _remainder(rounding: Callable[..., Any], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A quotient within round-off of a whole number counts as whole, so mod(0.3, 0.1) is 0."""
    quotient = x / y
    is_whole = (y != np.round(y)) & (np.abs(quotient - np.round(quotient)) < np.finfo(float).eps * np.abs(quotient))
    result = np.where(is_whole, 0.0, x - rounding(quotient) * y)
    is_mod = rounding is np.floor
    return np.where(y == 0, x if is_mod else np.nan, np.copysign(result, y if is_mod else x))


_OF_COMPLEX: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in spaced("exp sin cos tan sinh cosh tanh abs real imag conj angle")},
    **{name: getattr(np, name) for name in spaced("isnan isinf isfinite")},
    **{name: getattr(np.emath, name) for name in spaced("sqrt log log2 log10")},
    "double": np.array,
    "full": np.array,
}
_OF_REAL: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in spaced("floor ceil sign deg2rad rad2deg log1p expm1")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in spaced("sin cos tan sinh cosh tanh")},
    "asind": lambda x: np.rad2deg(np.arcsin(x)),
    "acosd": lambda x: np.rad2deg(np.arccos(x)),
    "atand": lambda x: np.rad2deg(np.arctan(x)),
    "sind": special.sindg,
    "cosd": special.cosdg,
    "tand": special.tandg,
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "cot": lambda x: 1 / np.tan(x),
    "acot": lambda x: np.arctan(1 / x),
    "fix": np.trunc,
    "factorial": lambda x: special.gamma(x + 1),
    "db2mag": lambda x: 10 ** (x / 20),
    "mag2db": lambda x: 20 * np.log10(x),
    "logical": logical,
}
_OF_PAIRS: dict[str, Callable[..., Any]] = {
    "atan2": np.arctan2,
    "atan2d": lambda y, x: np.rad2deg(np.arctan2(y, x)),
    "hypot": np.hypot,
    "mod": partial(_remainder, np.floor),
    "rem": partial(_remainder, np.trunc),
    "complex": lambda x, y: x + 1j * y,
    "xor": np.logical_xor,
}
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "rdivide": "./", "power": ".^", "mtimes": "*", "mpower": "^"}
_OPERATORS |= {"mldivide": "\\", "mrdivide": "/", "and": "&", "or": "|"}
_FILLS = {"zeros": 0.0, "ones": 1.0, "true": True, "false": False}
_FILLS |= {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}


def shape_of(value: Any) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1, 1) if isinstance(value, String) else (min(len(value), 1), len(value))
    if isinstance(value, dict) and REST not in value:
        return 1, 1
    return value.items.shape if isinstance(value, Cell) else numeric(value).shape


def _shape(*sizes: Any) -> tuple[int, int]:
    room_for(sum(real(size).size for size in sizes), 1000)
    counts = [max(whole(tidy(count)), 0) for size in sizes for count in real(size).ravel()] if sizes else [1]
    rows, columns, *more = counts * 2 if len(counts) == 1 else counts
    if any(count != 1 for count in more):
        raise UnreadableError("it uses an array of more than two dimensions")
    room_for(rows, columns)
    return rows, columns


def _axis(matrix: np.ndarray, dimension: Any) -> int:
    return int(len(matrix) == 1) if dimension is None else (1, 2).index(whole(dimension))


def _reduce(function: Callable[..., Any], value: Any, dimension: Any = None) -> Any:
    matrix = numeric(value)
    if dimension == "all" if isinstance(dimension, str) else dimension is None and matrix.shape == (0, 0):
        return function(matrix)
    return function(matrix, axis=_axis(matrix, dimension), keepdims=True)


def _extreme(function: np.ufunc, budget: Budget, first: Any, second: Any = None, dimension: Any = None) -> Any:
    if second is not None and dimension is None:
        return operators.by_entry(budget, function, real(first), real(second))
    return _reduce(partial(function.reduce, axis=None), real(first), dimension)


def _diag(value: Any, offset: Any = 0.0) -> np.ndarray:
    matrix, k = numeric(value), whole(offset)
    if 1 not in matrix.shape:
        return np.diag(matrix, k)[:, None].copy() if matrix.size else matrix
    room_for(matrix.size + abs(k), matrix.size + abs(k))
    return np.diag(matrix.ravel(), k)


def _repmat(matrix: np.ndarray, *sizes: Any) -> np.ndarray:
    room_for(*(times := _shape(*sizes)), *numeric(matrix).shape)
    return np.tile(matrix, times)


def _reshape(matrix: np.ndarray, *sizes: Any) -> np.ndarray:
    shape = _shape(*sizes) if all(real(size).size for size in sizes) else [whole(s) if s.size else -1 for s in sizes]
    rows, columns = shape
    return matrix.reshape((rows, columns), order="F")


def _linspace(start: Any, stop: Any, count: Any = 100.0) -> np.ndarray:
    room_for(whole(count))
    return np.linspace(real(start).item(), real(stop).item(), whole(count)) if whole(count) != 1 else real(stop)


def _vector(value: Any) -> np.ndarray:
    if 1 not in (matrix := numeric(value)).shape:
        raise UnreadableError("it needs a vector, but has a matrix")
    return matrix.ravel()


def _toeplitz(first: Any, row: Any = None) -> np.ndarray:
    column, top = _vector(real(first)), _vector(real(first if row is None else row))
    room_for(len(column), len(top))
    return np.asarray(linalg.toeplitz(column, top))


def _find(value: Any) -> np.ndarray:
    return arrays.positions(numeric(value) != 0, 0) + 1.0


def _size(value: Any, dimension: Any = None) -> Any:
    return shape_of(value) if dimension is None else (*shape_of(value), 1)[(1, 2, 3).index(whole(dimension))]


def _struct(*pairs: Any) -> dict[str, Any]:
    fields = dict(zip(pairs[::2], pairs[1::2], strict=True))
    if not all(isinstance(key, str) and key for key in fields):
        raise UnreadableError("a field's name is not text")
    return {key: value.items.item() if isinstance(value, Cell) else value for key, value in fields.items()}


def _same_text(fold: Callable[[str], str], first: Any, second: Any) -> bool:
    return fold(_text(first)) == fold(_text(second))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise UnreadableError("it needs text, but has something else")
    return value


def _fields(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict) or REST in value:
        raise UnreadableError("it needs a struct whose fields are all known")
    return value


def _norm(budget: Budget, value: Any, kind: Any = 2.0) -> Any:
    matrix = numeric(value)
    order: Any = kind if isinstance(kind, str) else real(kind).item()
    is_vector = 1 in matrix.shape and order != "fro"
    return np.linalg.norm(matrix.ravel() if is_vector else algebra.decomposable(budget, matrix), order)


def _conv(budget: Budget, first: Any, second: Any) -> np.ndarray:
    result = algebra.convolution(budget, _vector(first), _vector(second))
    if len(first) == len(second) == 1:
        return result
    if first.shape[1] == second.shape[1] == 1:
        return result[:, None]
    raise UnreadableError("it convolves a row with a column")


def _poly(budget: Budget, value: Any) -> np.ndarray:
    matrix = numeric(value)
    if max(matrix.shape) > MAX_STATES:
        raise UnreadableError(f"its order is above {MAX_STATES}, which is the limit")
    budget.step(max(matrix.shape))
    return np.poly(matrix.ravel() if 1 in matrix.shape or not matrix.size else algebra.decomposable(budget, matrix))


_PLAIN: dict[str, Callable[..., Any]] = {
    **{name: lambda x, f=f: f(numeric(x)) for name, f in _OF_COMPLEX.items()},
    **{name: lambda x, f=f: f(real(x)) for name, f in _OF_REAL.items()},
    **{name: lambda *sizes, fill=fill: np.full(_shape(*sizes), fill) for name, fill in _FILLS.items()},
    **{name: partial(_reduce, getattr(np, name)) for name in ("sum", "prod", "mean", "any", "all")},
    **dict.fromkeys(("eye", "speye"), lambda *sizes: np.eye(*_shape(*sizes))),
    "round": lambda x, digits=0.0: _rounded(real(x) * 10.0 ** whole(digits)) / 10.0 ** whole(digits),
    "cumsum": lambda x, dimension=None: np.cumsum(numeric(x), axis=_axis(x, dimension)),
    "diff": lambda x: np.diff(numeric(x), axis=_axis(x, None)) if x.size > 1 else arrays.EMPTY.copy(),
    "sort": lambda x: np.sort(real(x), axis=_axis(x, None)),
    "size": _size,
    "length": lambda x: max(shape_of(x)) if all(shape_of(x)) else 0,
    "numel": lambda x: math.prod(shape_of(x)),
    "rows": lambda x: shape_of(x)[0],
    "columns": lambda x: shape_of(x)[1],
    "isempty": lambda x: not all(shape_of(x)),
    "isscalar": lambda x: shape_of(x) == (1, 1),
    "isequal": lambda x, y: np.array_equal(numeric(x), numeric(y)),
    "nnz": lambda x: np.count_nonzero(numeric(x)),
    "find": _find,
    "diag": _diag,
    "repmat": _repmat,
    "reshape": _reshape,
    "linspace": _linspace,
    "logspace": lambda a, b, count=50.0: 10 ** _linspace(a, tidy(np.log10(b)) if b.item() == np.pi else b, count),
    "toeplitz": _toeplitz,
    "sparse": lambda x, columns=None: numeric(x) if columns is None else np.zeros(_shape(x, columns)),
    "blkdiag": lambda *blocks: algebra.block_diagonal(*map(numeric, blocks)),
    "kron": lambda x, y: algebra.kronecker(numeric(x), numeric(y)),
    "horzcat": lambda *blocks: arrays.concatenate([list(blocks)]),
    "vertcat": lambda *blocks: arrays.concatenate([[block] for block in blocks]),
    "transpose": partial(operators.unary, ".'"),
    "ctranspose": partial(operators.unary, "'"),
    "not": partial(operators.unary, "~"),
    "colon": operators.span,
    "fliplr": np.fliplr,
    "flipud": np.flipud,
    "flip": lambda x, dimension=None: np.flip(x, _axis(x, dimension)),
    "circshift": lambda x, shift, dimension=None: np.roll(x, whole(shift), _axis(x, dimension)),
    "tril": lambda x, offset=0.0: np.tril(numeric(x), whole(offset)),
    "triu": lambda x, offset=0.0: np.triu(numeric(x), whole(offset)),
    "trace": lambda x: np.trace(numeric(x)),
    "dot": lambda x, y: np.vdot(_vector(x), _vector(y)),
    "struct": _struct,
    "isfield": lambda x, name: _text(name) in _fields(x),
    "rmfield": lambda x, name: {key: value for key, value in _fields(x).items() if key != _text(name)},
    "cell": lambda *sizes: Cell(
        arrays.put(np.empty(_shape(*sizes), object), [arrays.COLON], Cell.of([[arrays.EMPTY]]).items)
    ),
    "strcmp": partial(_same_text, str),
    "strcmpi": partial(_same_text, str.lower),
    **dict.fromkeys(("lower", "tolower"), lambda text: _text(text).lower()),
    "upper": lambda text: _text(text).upper(),
}
_COSTLY: dict[str, Callable[..., Any]] = {
    **{name: lambda b, x, y, f=f: operators.by_entry(b, f, real(x), real(y)) for name, f in _OF_PAIRS.items()},
    **{name: lambda b, x, y, symbol=symbol: operators.binary(b, symbol, x, y) for name, symbol in _OPERATORS.items()},
    "max": partial(_extreme, np.fmax),
    "min": partial(_extreme, np.fmin),
    "inv": lambda budget, x: algebra.inverse(budget, numeric(x)),
    "expm": lambda budget, x: algebra.exponential(budget, numeric(x)),
    "det": lambda budget, x: np.linalg.det(algebra.decomposable(budget, numeric(x))),
    "rank": lambda budget, x: np.linalg.matrix_rank(algebra.decomposable(budget, numeric(x))),
    "pinv": lambda budget, x: linalg.pinv(algebra.decomposable(budget, numeric(x))),
    "chol": lambda budget, x: linalg.cholesky(algebra.decomposable(budget, numeric(x))),
    "norm": _norm,
    "conv": _conv,
    "poly": _poly,
}
NAMES = frozenset({*_PLAIN, *_COSTLY, "deal"})


def call(budget: Budget, name: str, arguments: list[Any], count: int) -> list[Any]:
    """The first `count` results of one of NAMES."""
    budget.step(2)
    budget.work(4 * sum(each.size for each in arguments if isinstance(each, np.ndarray)))
    if name == "deal":
        return arguments * count if len(arguments) == 1 else arguments
    if name == "size" and count > 1 and len(arguments) == 1:
        return [tidy(size) for size in (*shape_of(arguments[0]), *[1] * count)]
    if count > 1:
        raise UnreadableError(f"it takes several results of {name}")
    try:
        result = _PLAIN[name](*arguments) if name in _PLAIN else _COSTLY[name](budget, *arguments)
    except (TypeError, ValueError, ArithmeticError, AttributeError):
        raise UnreadableError(f"the arguments of {name} were not understood") from None
    if isinstance(result, Cell):
        budget.keep(result.items)
    is_names = isinstance(result, tuple) and isinstance(result[0], str)
    return [result if is_names or isinstance(result, str | dict | Cell) else budget.keep(tidy(result))]
