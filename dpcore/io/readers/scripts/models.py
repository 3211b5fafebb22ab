"""The model objects of a control toolbox: state-space models and transfer functions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.io import transfer
from dpcore.io.readers.scripts import algebra
from dpcore.io.readers.scripts.values import Budget, Unknown, UnreadableError, first_unknown, room_for
from dpcore.plant.statespace import MAX_STATES

Ratio = tuple[Array, Array]
DELAY = "it has a time delay, which needs states of its own, such as those of a Padé approximation"


@dataclass(frozen=True, eq=False)
class Model:
    """A linear model. `Ts` is 0 in continuous time, and -1 in discrete time with no stated period.

    A transfer function has `ratios`, by output and input, in place of `parts`, which are A, B, C and D. States are
    `chosen` if they come from a transfer function. A `derived` model is made from another: sampled, or in a loop.
    The `parts` of a `descriptor` model are divided through by its E, so they are not the ones that the script gave.
    """

    parts: tuple[Any, ...] = ()
    ratios: tuple[tuple[Ratio, ...], ...] = ()
    Ts: float = 0.0
    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    chosen: bool = False
    derived: bool = False
    descriptor: bool = False

    @property
    def unknown(self) -> Unknown | None:
        return first_unknown(self.parts)

    @property
    def shape(self) -> tuple[int, int]:
        if self.ratios:
            return len(self.ratios), len(self.ratios[0])
        if self.unknown:
            raise UnreadableError(self.unknown.reason)
        return len(self.parts[2]), self.parts[1].shape[1]

    @property
    def has_poles(self) -> bool:
        """False for a gain, a polynomial, or the symbol s."""
        return not self.ratios or any(len(bottom) > 1 for row in self.ratios for _, bottom in row)

    @property
    def is_proper(self) -> bool:
        return all(len(top) <= len(bottom) for row in self.ratios for top, bottom in row)

    @property
    def ratio(self) -> Ratio | None:
        """The numerator and denominator of a transfer function with one input and one output."""
        return self.ratios[0][0] if self.ratios and self.shape == (1, 1) else None


def unknown_model(why: Unknown, Ts: float = 0.0) -> Model:
    """Still a model, so that a known controller beside it is not taken for the script's only one."""
    return Model((why,) * 4, Ts=Ts, derived=why.derived)


def state_space(A: Any, B: Any, C: Any, D: Any, Ts: float = 0.0) -> Model:
    """A model from matrices, any of which may be unknown. A lone zero stands for a D of any size."""
    if not first_unknown((A, B, C)):
        C = C if C.size else np.zeros((0, len(A)))
        room_for(len(C), B.shape[1])
        if not isinstance(D, Unknown) and D.size <= 1 and D.shape != (len(C), B.shape[1]):
            D = np.full((len(C), B.shape[1]), D.item() if D.size else 0.0)
    return Model((A, B, C, D), Ts=Ts)


def transfer_function(ratios: Sequence[Sequence[Ratio]], Ts: float = 0.0) -> Model:
    if not ratios or not ratios[0] or any(len(row) != len(ratios[0]) for row in ratios):
        raise UnreadableError("its rows of transfer functions differ in length")
    if len(ratios) * len(ratios[0]) > MAX_STATES:
        raise UnreadableError(f"it has more than {MAX_STATES} transfer functions, which is the limit")
    rows = tuple(tuple((_trimmed(top), _trimmed(bottom)) for top, bottom in row) for row in ratios)
    return Model(ratios=rows, Ts=Ts, chosen=True)


def _trimmed(coefficients: np.ndarray) -> Array:
    if coefficients.size > MAX_STATES + 1:
        raise UnreadableError(f"its order is above {MAX_STATES}, which is the limit")
    if np.squeeze(coefficients).ndim > 1 or np.iscomplex(coefficients).any():
        raise UnreadableError("its coefficients are not a row of real numbers")
    flat = np.array(coefficients.real, dtype=float).ravel()
    return flat[np.flatnonzero(flat)[0] :] if flat.any() else np.zeros(1)


def from_roots(zeros: np.ndarray, poles: np.ndarray, gain: np.ndarray) -> Ratio:
    return gain.item() * checked(transfer.polynomial, zeros), checked(transfer.polynomial, poles)


def checked(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function of `transfer`, whose complaint concerns one variable here, not the whole file."""
    try:
        return function(*arguments)
    except InputError as error:
        text = str(error).rstrip(".")
        raise UnreadableError(text[0].lower() + text[1:]) from None


def matrices(budget: Budget, model: Model) -> tuple[Any, ...]:
    """A, B, C and D, which may be unknown."""
    if not model.ratios:
        return model.parts
    order = sum(len(bottom) for row in model.ratios for _, bottom in row)
    budget.work(order**2 if model.ratio else order**3)
    budget.step(10 * model.shape[0] * model.shape[1])
    tops, bottoms = ([[ratio[side] for ratio in row] for row in model.ratios] for side in (0, 1))
    return tuple(map(budget.keep, checked(transfer.realise, tops, bottoms)))


def known_matrices(budget: Budget, model: Model) -> tuple[Array, ...]:
    """A, B, C and D to compute with, once the work is paid for."""
    if model.unknown:
        raise UnreadableError(model.unknown.reason)
    A, B, C, D = (np.asarray(part) for part in matrices(budget, model))
    if A.shape != (len(B), C.shape[1]) or len(A) != len(B) or D.shape != (len(C), B.shape[1]):
        raise UnreadableError("the sizes of the model's matrices do not fit each other")
    if (size := max(*B.shape, len(C))) > MAX_STATES:
        raise UnreadableError(f"the model has more than {MAX_STATES} states or signals, which is the limit")
    budget.work(size**3)
    budget.step(10)
    return A, B, C, D


def with_matrices(budget: Budget, model: Model, *parts: np.ndarray) -> Model:
    return replace(model, parts=tuple(map(budget.keep, parts)), ratios=(), descriptor=False)


def sampled(budget: Budget, model: Model, dt: float, method: str) -> Model:
    """The discrete model. The toolboxes agree on the states only for a zero-order hold."""
    if model.Ts or not dt > 0:
        raise UnreadableError("it samples a model that is not continuous, or with a time that is not positive")
    A, B, C, D = known_matrices(budget, model)
    if method in ("zoh", "z"):
        n, m = B.shape
        both = algebra.exponential(budget, np.block([[A, B], [np.zeros((m, n + m))]]) * dt)
        parts = (both[:n, :n].copy(), both[:n, n:].copy(), C.copy(), D.copy())
    elif method in ("tustin", "bilinear", "euler", "backward_diff"):
        from scipy.signal import cont2discrete  # It takes as long to import as all the rest.

        parts = cont2discrete((A, B, C, D), dt, "bilinear" if method == "tustin" else method)[:4]
        model = replace(model, chosen=model.chosen or method == "tustin")
    else:
        raise UnreadableError("it samples by a method other than a zero-order hold or Tustin's")
    return replace(with_matrices(budget, model, *parts), Ts=dt, derived=True)


def reduced(budget: Budget, model: Model) -> Model:
    """The model without the poles that cancel."""
    A, B, C, D = known_matrices(budget, model)
    parts = transfer.minimal(*map(algebra.finite, (A, B, C)))
    if len(parts[0]) == len(A):
        return replace(model)
    return replace(with_matrices(budget, model, *parts, D), chosen=True, names={})


def channels(budget: Budget, model: Model, outputs: np.ndarray, inputs: np.ndarray) -> Model:
    """The model from some of its inputs to some of its outputs."""
    if max(len(outputs), len(inputs)) > MAX_STATES:
        raise UnreadableError("it picks more signals than any plant has")
    if model.ratios:
        part = transfer_function([[model.ratios[i][j] for j in inputs] for i in outputs], model.Ts)
        return replace(part, derived=True)
    A, B, C, D = known_matrices(budget, model)
    picks = {"inputs": inputs, "outputs": outputs}
    names = {kind: tuple(each[i] for i in picks.get(kind, range(len(each)))) for kind, each in model.names.items()}
    part = with_matrices(budget, model, A.copy(), B[:, inputs], C[outputs], D[np.ix_(outputs, inputs)])
    return replace(part, names=names, derived=True)
