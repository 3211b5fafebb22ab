"""The costly matrix routines that both languages share. Each is paid for before it starts."""

from __future__ import annotations

import math

import numpy as np
from scipy import linalg

from dpcore.io.readers.scripts.values import Budget, UnreadableError, room_for

# How many Gaussian eliminations a singular value decomposition or a matrix exponential costs, roughly.
DECOMPOSITION = 30


def product(budget: Budget, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if max(left.ndim, right.ndim) > 2:
        raise UnreadableError("it multiplies arrays of more than two dimensions")
    rows, columns = len(left) if left.ndim == 2 else 1, right.shape[1] if right.ndim == 2 else 1
    room_for(rows, columns)
    # Only floating-point products have a fast routine.
    is_fast = left.dtype.kind in "fc" or right.dtype.kind in "fc"
    budget.work(left.size * columns / (20 if is_fast else 1) + left.size + right.size)
    return left @ right


def solve(budget: Budget, matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    _square(matrix)
    budget.factorise(matrix, 1 + right.size / max(matrix.size, 1))
    try:
        solution: np.ndarray = np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        raise UnreadableError("it inverts a matrix that is singular") from None
    return solution


def inverse(budget: Budget, matrix: np.ndarray) -> np.ndarray:
    _square(matrix)
    return solve(budget, matrix, np.eye(len(matrix)))


def power(budget: Budget, matrix: np.ndarray, exponent: float) -> np.ndarray:
    _square(matrix)
    if exponent != int(exponent):
        raise UnreadableError("it takes a fractional power of a matrix")
    budget.factorise(matrix, (2 if matrix.dtype.kind in "fc" else 20) * math.log2(abs(exponent) + 2))
    return np.linalg.matrix_power(inverse(budget, matrix) if exponent < 0 else matrix, abs(int(exponent)))


def exponential(budget: Budget, matrix: np.ndarray) -> np.ndarray:
    _square(matrix)
    budget.factorise(finite(matrix), DECOMPOSITION + math.log2(np.abs(matrix).sum() + 1))
    return np.asarray(linalg.expm(matrix))


def decomposable(budget: Budget, matrix: np.ndarray) -> np.ndarray:
    """The matrix, once a decomposition of it is paid for."""
    budget.factorise(finite(matrix), DECOMPOSITION)
    return matrix


def kronecker(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    room_for(*left.shape, *right.shape)
    return np.kron(left, right)


def block_diagonal(*blocks: np.ndarray) -> np.ndarray:
    room_for(*np.sum([np.atleast_2d(block).shape for block in blocks], axis=0))
    return np.asarray(linalg.block_diag(*blocks))


def convolution(budget: Budget, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    budget.work(left.size * right.size)
    return np.convolve(left.ravel(), right.ravel())


def krylov(budget: Budget, A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """The controllability matrix."""
    room_for(len(A), *B.shape)
    blocks = [B]
    for _ in range(len(A) - 1):
        blocks.append(product(budget, A, blocks[-1]))
    return np.hstack(blocks)


def finite(matrix: np.ndarray) -> np.ndarray:
    if not np.isfinite(matrix).all():
        raise UnreadableError("it computes with numbers that are not finite")
    return matrix


def _square(matrix: np.ndarray) -> None:
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1]:
        raise UnreadableError("it needs a square matrix")
