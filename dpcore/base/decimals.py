"""Linear algebra with far more digits than doubles have, on NumPy arrays of the standard library's Decimal.

Sums and products of such arrays work as usual, inside `many_digits()`. They take about a thousand times as long.
"""

from contextlib import AbstractContextManager, suppress
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any

import numpy as np

from dpcore.base.values import Array

DIGITS = 150
# This share of a variance is within the rounding of a covariance in doubles.
ROUNDED_AWAY = Decimal("1e-14")


def many_digits() -> AbstractContextManager[Any]:
    """The context is the thread's own, so callers who use Decimal themselves are not disturbed."""
    return localcontext(Context(prec=DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX))


def exact(M: Any) -> Array:
    """The same numbers, as Decimals."""
    return np.frompyfunc(Decimal, 1, 1)(np.asarray(M, dtype=float))


def solve(A: Array, B: Array) -> Array:
    """A^-1 B, by Gaussian elimination with row pivoting."""
    n, M = len(A), np.hstack([A, B])
    for k in range(n):
        pivot = k + int(np.abs(M[k:, k]).argmax())
        M[[k, pivot]] = M[[pivot, k]]
        M[k, k:] = M[k, k:] * (1 / M[k, k])
        M[k + 1 :, k + 1 :] -= np.outer(M[k + 1 :, k], M[k, k + 1 :])
    for k in range(n - 1, 0, -1):
        M[:k, n:] -= np.outer(M[:k, k], M[k, n:])
    return M[:, n:]


def semidefinite(M: Array) -> Array:
    """A covariance that was rounded to doubles, without the directions that the rounding has made negative."""
    kept = np.flatnonzero(M.diagonal() > 0)
    whole, size = M[np.ix_(kept, kept)], M.diagonal()[kept]
    with suppress(ArithmeticError):
        ldl(whole + Decimal("1e-100") * np.diag(size))
        return M
    rest, result = whole, M.copy()
    while (shares := rest.diagonal() / size).max() > ROUNDED_AWAY:
        column = rest[:, shares.argmax()]
        rest = rest - np.outer(column, column) / column[shares.argmax()]
    result[np.ix_(kept, kept)] = whole - rest
    return result


def ldl(M: Array) -> tuple[Array, Array]:
    """M = L diag(d) L' for a positive definite M. Pivoting keeps L, a permuted unit triangle, well conditioned."""
    n, M = len(M), M.copy()
    L, d, left = exact(np.zeros((n, n))), exact(np.zeros(n)), list(range(n))
    for k in range(n):
        pivot = max(left, key=lambda i: M[i, i])
        d[k] = M[pivot, pivot]
        if d[k] <= 0:
            raise ArithmeticError
        L[left, k] = M[left, pivot] / d[k]
        left.remove(pivot)
        M[np.ix_(left, left)] -= np.outer(L[left, k], M[pivot, left])
    return L, d
