"""From a transfer function to a state-space model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, matrix_balance

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.plant.statespace import MAX_SIGNALS, MAX_STATES

Matrices = tuple[Array, Array, Array, Array]

REALISED = (
    "A transfer function has no states of its own, so they were chosen here, and have no physical meaning. "
    "To keep a physical quantity private, give a state-space model."
)
# A direction this much smaller than the matrix it came from is round-off, left by poles that entries share.
_RANK_TOLERANCE = 1e-10


def realise(numerators: Sequence[Sequence[ArrayLike]], denominators: Sequence[Sequence[ArrayLike]]) -> Matrices:
    """A, B, C and D of the transfer matrix whose entry [output][input] has these coefficients, highest power first.

    One entry gives the controllable canonical form, as tf2ss does. Several give a minimal model, so a pole that
    entries share is one state.
    """
    outputs, inputs = len(numerators), len(numerators[0]) if len(numerators) else 0
    if not inputs or len(denominators) != outputs or any(len(row) != inputs for row in (*numerators, *denominators)):
        raise InputError("The transfer function needs a numerator and a denominator for each output and input.")
    if max(outputs, inputs) > MAX_SIGNALS:
        raise InputError(f"The transfer function has more than {MAX_SIGNALS} inputs or outputs, which is the limit.")
    if outputs == inputs == 1:
        return canonical([numerators[0][0]], denominators[0][0])
    blocks, states = [], 0
    for column in range(inputs):
        sharing: dict[tuple[float, ...], dict[int, Array]] = {}
        for row in range(outputs):
            top, bottom = _coefficients(numerators[row][column]), _denominator(denominators[row][column])
            sharing.setdefault(tuple(bottom / bottom[0]), {})[row] = top / bottom[0]
        for monic, tops in sharing.items():
            _check_order(states := states + len(monic) - 1)
            a, b, c, d = canonical([tops.get(row, [0.0]) for row in range(outputs)], monic)
            blocks.append((a, b @ np.eye(inputs)[[column]], c, d @ np.eye(inputs)[[column]]))
    As, Bs, Cs, Ds = zip(*blocks, strict=True)
    return (*minimal(block_diag(*As), np.vstack(Bs), np.hstack(Cs)), np.sum(Ds, axis=0))


def canonical(numerators: Sequence[ArrayLike], denominator: ArrayLike) -> Matrices:
    """The controllable canonical form of one input, with a numerator for each output."""
    bottom = _denominator(denominator)
    order = len(bottom) - 1
    _check_order(order)
    tops = np.zeros((len(numerators), order + 1))
    for row, numerator in zip(tops, numerators, strict=True):
        top = _coefficients(numerator)
        if len(top) > order + 1:
            raise InputError("The transfer function has more zeros than poles. Add the lag that limits its bandwidth.")
        row[order + 1 - len(top) :] = top
    tops, bottom = tops / bottom[0], bottom / bottom[0]
    A = np.eye(order, k=-1)
    A[:1] = 0.0 - bottom[1:]
    return A, np.eye(order, 1), tops[:, 1:] - tops[:, :1] * bottom[1:], tops[:, :1]


def polynomial(roots: ArrayLike) -> Array:
    """The real polynomial with these zeros or poles, highest power first."""
    values = np.ravel(roots)
    _check_order(len(values))
    coefficients = np.atleast_1d(np.poly(values))
    if np.abs(coefficients.imag).max() > _RANK_TOLERANCE * np.abs(coefficients).max():
        raise InputError("Complex zeros and poles must come in conjugate pairs.")
    return np.array(coefficients.real, dtype=float)


def minimal(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """The model without the states that no input reaches or no output sees. A minimal model comes back as it is."""
    if not A.size:
        return A, B, C
    a, scaling = matrix_balance(A, permute=False)
    b, c = B / np.diag(scaling)[:, None], C @ scaling
    basis = _reachable(a, b)
    a, b, c = basis.T @ a @ basis, basis.T @ b, c @ basis
    basis = _reachable(a.T, c.T)
    return (A, B, C) if basis.shape[1] == len(A) else (basis.T @ a @ basis, basis.T @ b, c @ basis)


def _reachable(A: Array, B: Array) -> Array:
    """An orthonormal basis of B, AB, A²B, and so on."""
    lengths = np.linalg.norm(B, axis=0)
    basis, block, scale = np.zeros((len(A), 0)), B[:, lengths > 0] / lengths[lengths > 0], 1.0
    while block.size and basis.shape[1] < len(A):
        for _ in range(2):  # The second pass removes what round-off left of the first.
            block = block - basis @ (basis.T @ block)
        directions, sizes, _ = np.linalg.svd(block, full_matrices=False)
        new = directions[:, sizes > _RANK_TOLERANCE * scale]
        basis, block, scale = np.hstack([basis, new]), A @ new, float(np.linalg.norm(A, 1))
    return basis


def _coefficients(values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.array(None)
    is_real = array.dtype.kind in "biufc" and np.isfinite(array).all() and not np.iscomplex(array).any()
    if not is_real or np.squeeze(array).ndim > 1:
        raise InputError("A transfer function's coefficients must be a row of real, finite numbers.")
    return np.trim_zeros(np.array(array.real, dtype=float).ravel(), "f")


def _denominator(values: ArrayLike) -> Array:
    if not (coefficients := _coefficients(values)).size:
        raise InputError("The transfer function's denominator is zero.")
    return coefficients


def _check_order(order: int) -> None:
    if order > MAX_STATES:
        raise InputError(f"The transfer function needs more than {MAX_STATES} states, which is the limit.")
