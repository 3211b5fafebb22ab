"""Arithmetic on models: in series, in parallel, side by side and in a loop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dpcore.io.readers.scripts import algebra
from dpcore.io.readers.scripts.models import Model, Ratio, known_matrices, transfer_function, unknown_model
from dpcore.io.readers.scripts.values import Budget, Unknown, UnreadableError, first_unknown
from dpcore.plant.statespace import MAX_STATES


def combine(budget: Budget, symbol: str, left: Any, right: Any) -> Model:
    """left + right, and likewise -, *, /, ^ and "feedback", where one side is a model and the other may be a matrix."""
    sides = (left, right)
    is_derived = symbol == "feedback" or any(getattr(side, "derived", False) for side in sides)
    if why := _unknown_among(sides):
        return replace(unknown_model(why), derived=is_derived)
    Ts = _sample_time(sides)
    budget.step(5)
    if symbol == "^":
        result = _power(budget, left, right)
    else:
        first, second = _as_model(left), _as_model(right)
        if first.ratio and second.ratio:
            result = transfer_function([[_of_ratios(budget, symbol, first.ratio, second.ratio)]])
        elif symbol in "*/" and first.ratios and second.ratio:
            rows = [[_of_ratios(budget, symbol, each, second.ratio) for each in row] for row in first.ratios]
            result = transfer_function(rows)
        elif symbol == "*" and first.ratio and second.ratios:
            result = combine(budget, symbol, second, first)
        else:
            chosen = any(side.chosen for side in sides if isinstance(side, Model))
            result = Model(tuple(map(budget.keep, _of_matrices(budget, symbol, first, second))), chosen=chosen)
    return replace(result, Ts=Ts, derived=is_derived)


def stacked(budget: Budget, rows: Sequence[Sequence[Any]]) -> Model:
    """[G11 G12; G21 G22], from transfer functions with one input and one output, or numbers."""
    entries = [entry for row in rows for entry in row]
    if len(entries) == 1:
        return _as_model(entries[0])
    is_derived = any(getattr(entry, "derived", False) for entry in entries)
    if why := _unknown_among(entries):
        return replace(unknown_model(why), derived=is_derived)
    budget.step(5 * len(entries))
    ratios = [[ratio for entry in row if (ratio := _as_model(entry).ratio)] for row in rows]
    if sum(map(len, ratios)) != len(entries):
        raise UnreadableError("it joins models that are not single transfer functions")
    return replace(transfer_function(ratios, _sample_time(entries)), derived=is_derived)


def _unknown_among(values: Sequence[Any]) -> Unknown | None:
    return first_unknown(value.unknown if isinstance(value, Model) else value for value in values)


def _sample_time(values: Sequence[Any]) -> float:
    """The time base that the models share. A plain gain fits any."""
    models = [value for value in values if isinstance(value, Model)]
    times = {model.Ts for model in models if not (model.ratio and max(map(len, model.ratio)) == 1 and not model.Ts)}
    if len(times) > 1 and 0 not in times:
        times.discard(-1)
    if len(times) > 1:
        raise UnreadableError("it joins models with different sample times")
    return times.pop() if times else 0.0


def _as_model(value: Any) -> Model:
    if isinstance(value, Model):
        return value
    if not isinstance(value, np.ndarray) or value.ndim != 2 or value.size > MAX_STATES:
        raise UnreadableError("it joins a model to something that is neither a model nor a gain")
    return transfer_function([[(np.array([gain]), np.ones(1)) for gain in row] for row in value])


def _power(budget: Budget, base: Any, exponent: Any) -> Model:
    count = exponent.item() if isinstance(exponent, np.ndarray) and exponent.size == 1 else 0.5
    if not (isinstance(base, Model) and base.ratio) or not abs(count) <= MAX_STATES or count != int(count):
        raise UnreadableError("it takes a power of a model that is not a whole power of one transfer function")
    result = (np.ones(1), np.ones(1))
    for _ in range(abs(int(count))):
        result = _of_ratios(budget, "*" if count > 0 else "/", result, base.ratio)
    return transfer_function([[result]])


def _of_ratios(budget: Budget, symbol: str, left: Ratio, right: Ratio) -> Ratio:
    def times(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        budget.step()
        return algebra.convolution(budget, first, second)

    (a, b), (c, d) = left, right
    if symbol == "*":
        return times(a, c), times(b, d)
    if symbol == "/":
        return times(a, d), times(b, c)
    if symbol == "feedback":
        return times(a, d), np.polyadd(times(b, d), times(a, c))
    if symbol not in ("+", "-"):
        raise UnreadableError(f"it applies {symbol} to a model")
    c = c if symbol == "+" else -c
    return (np.polyadd(a, c), b) if np.array_equal(b, d) else (np.polyadd(times(a, d), times(c, b)), times(b, d))


def _of_matrices(budget: Budget, symbol: str, left: Model, right: Model) -> tuple[np.ndarray, ...]:
    (A1, B1, C1, D1), (A2, B2, C2, D2) = known_matrices(budget, left), known_matrices(budget, right)
    if symbol in "*/" and not A2.size and D2.size == 1:
        return A1.copy(), B1 * (gain := D2.item() if symbol == "*" else 1 / D2.item()), C1.copy(), D1 * gain
    if symbol == "*" and not A1.size and D1.size == 1:
        return A2.copy(), B2.copy(), D1.item() * C2, D1.item() * D2
    A = algebra.block_diagonal(A1, A2)
    if symbol == "*":
        A[: len(A1), len(A1) :] = B1 @ C2
        return A, np.vstack([B1 @ D2, B2]), np.hstack([C1, D1 @ C2]), D1 @ D2
    if symbol in ("+", "-") and D1.shape == D2.shape:
        sign = 1 if symbol == "+" else -1
        return A, np.vstack([B1, B2]), np.hstack([C1, sign * C2]), D1 + sign * D2
    if symbol != "feedback":
        raise UnreadableError(f"it applies {symbol} to state-space models that do not suit it")
    closing = algebra.inverse(budget, np.eye(len(D1)) + D1 @ D2)
    C, D = closing @ np.hstack([C1, -D1 @ C2]), closing @ D1
    error_x, error_u = -np.hstack([np.zeros((len(C2), len(A1))), C2]) - D2 @ C, np.eye(D1.shape[1]) - D2 @ D
    return A + np.vstack([B1 @ error_x, B2 @ C]), np.vstack([B1 @ error_u, B2 @ D]), C, D
