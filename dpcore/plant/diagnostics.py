"""Poles, and the modes that no controller can calm or no sensor can see."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import matrix_balance, schur

from dpcore.base.errors import InputError
from dpcore.base.memo import remembered
from dpcore.base.values import Array
from dpcore.plant.scaling import scaled
from dpcore.plant.statespace import Plant

# A pole this close to the unit circle counts as on it.
MARGIN = 1e-9


@dataclass(frozen=True)
class Mode:
    """A discrete pole, and the states that take most part in it."""

    pole: complex
    states: tuple[str, ...]

    def __str__(self) -> str:
        pole = self.pole
        where = f"{pole.real:.5g}" if abs(pole.imag) < 1e-7 else f"{pole.real:.5g} ± {abs(pole.imag):.5g}j"
        return f"the mode at z = {where} (in {', '.join(self.states)})"


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The sampled plant's poles, and its lasting modes that the inputs cannot move or the outputs do not show."""

    poles: NDArray[np.complex128]
    unstabilisable: tuple[Mode, ...]
    undetectable: tuple[Mode, ...]

    @property
    def stable(self) -> bool:
        return bool(np.abs(self.poles).max() < 1 - MARGIN)

    def problems(self, closed_loop: bool = True) -> list[str]:
        """Why no design exists, in sentences; empty if one can."""
        found = []
        if closed_loop and self.unstabilisable:
            found.append(
                f"The plant cannot be stabilised: no input acts on {_listed(self.unstabilisable)}, which does not "
                "die out by itself. Add an input that acts on it (a column of B), or give it damping."
            )
        if self.undetectable:
            found.append(
                f"The plant cannot be observed: no output shows {_listed(self.undetectable)}, which does not "
                "die out by itself. Add a sensor that sees it (a row of C), or give it damping."
            )
        return found


def _listed(modes: tuple[Mode, ...]) -> str:
    return " or ".join(map(str, modes[:3])) + (f" or {len(modes) - 3} more" if len(modes) > 3 else "")


@remembered
def diagnose(plant: Plant) -> Diagnosis:
    """A mode counts as hidden only if it is so in two independent scalings, so that no choice of units can hide one."""
    own = scaled(plant)
    A, (scale, _) = matrix_balance(plant.A, permute=False, separate=True)
    return Diagnosis(
        poles=np.linalg.eigvals(own.A).astype(complex),
        unstabilisable=_hidden(own.A, own.B, plant.states) and _hidden(A, plant.B / scale[:, None], plant.states),
        undetectable=_hidden(own.A.T, own.C.T, plant.states) and _hidden(A.T, (plant.C * scale).T, plant.states),
    )


def require_workable(plant: Plant, closed_loop: bool = True) -> None:
    """Refuse a plant for which no design can exist."""
    if problems := diagnose(plant).problems(closed_loop):
        raise InputError(" ".join(problems))


def drifts(A: Array, B: Array) -> bool:
    """Whether B misses a mode of A on the unit circle. Round-off may have split a repeated pole a little."""
    return any(abs(mode.pole) < 1.001 for mode in _hidden(A, B, ("",) * len(A)))


def _hidden(A: Array, B: Array, states: tuple[str, ...]) -> tuple[Mode, ...]:
    """The lasting modes of A outside the reach of B: an orthogonal staircase on the slow part of the Schur form."""
    # The threshold is loose because round-off splits a repeated pole; the exact test comes at the end.
    T, Z, count = schur(A.T, sort=lambda real, imaginary: abs(complex(real, imaginary)) > 0.999)
    if count == 0:
        return ()
    slow, basis = T[:count, :count].T, Z[:, :count]
    lengths = np.linalg.norm(B, axis=0)
    coupling = basis.T @ (B / np.where(lengths > 0, lengths, 1.0))
    threshold = 1e-11
    while len(slow):
        U, strengths, _ = np.linalg.svd(coupling)
        reached = int((strengths > threshold).sum())
        if reached == 0:
            break
        turned = U.T @ slow @ U
        slow, coupling, basis = turned[reached:, reached:], turned[reached:, :reached], basis @ U[:, reached:]
        threshold = 1e-11 * np.abs(A).max()
    poles, vectors = np.linalg.eig(slow.T)
    modes: dict[str, Mode] = {}
    for pole, shape in zip(poles, np.abs(basis @ vectors).T, strict=True):
        if abs(pole) >= 1 - MARGIN and pole.imag >= 0:
            leading = [i for i in np.argsort(-shape, kind="stable")[:6] if shape[i] > 0.1 * shape.max()]
            mode = Mode(complex(pole), tuple(states[i] for i in sorted(leading)))
            modes[str(mode)] = mode
    return tuple(modes.values())
