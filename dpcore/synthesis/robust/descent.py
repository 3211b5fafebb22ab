"""Quasi-Newton steps in the noise, a level and every entry of the controller together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from dpcore.analysis.equations import FAILURES, spectrum, symmetric
from dpcore.analysis.loop import Controller
from dpcore.base.values import Array
from dpcore.synthesis.coordinates import LocalCoordinates
from dpcore.synthesis.robust.loops import Slopes
from dpcore.synthesis.space import Space

# L-BFGS-B's first step has length one. A whole unit would double the cost, and may leave the loop unstable.
STRIDE = 0.1
# Directions in which the controller hardly acts are taken to have this share of the usual curvature.
DAMPING = 1e-4
MEMORY = 30


@dataclass(frozen=True, eq=False)
class Candidate:
    """The noise and the controller in scaled units, and the logarithm of the level of privacy that they aim at."""

    noise: Array
    controller: Controller
    level: float = 0.0


# The value, its slopes, and its slope in the level. The flag asks for the slopes' curvature too.
Merit = Callable[[Candidate, bool], tuple[float, Slopes, float]]


def descended(start: Candidate, merit: Merit, space: Space | None, evaluations: int) -> tuple[Candidate, float]:
    """A better candidate, and how much lower its merit is. Without a `space` the noise stays as it is."""
    first, slopes, _ = merit(start, True)
    (Ac, Bc, Cc), p = (start.controller.Ac, start.controller.Bc, start.controller.Cc), start.controller.Bc.shape[1]
    on_command, on_update = map(_inverse_root, slopes.weights)
    from_state, from_both = _inverse_root(slopes.heard[p:, p:]), _inverse_root(slopes.heard)
    around = LocalCoordinates(space, start.noise) if space is not None and start.noise.any() else None
    ends = np.cumsum([Cc.size, Ac.size + Bc.size, 1])
    best, lowest = start, first

    def relative(step: Array) -> tuple[float, Array]:
        nonlocal best, lowest
        command, update, (level,), turn = np.split(STRIDE * step, ends)
        update = on_update.T @ update.reshape(len(Ac), -1) @ from_both
        command = on_command.T @ command.reshape(Cc.shape) @ from_state
        controller = Controller(Ac + update[:, p:], Bc + update[:, :p], Cc + command)
        trial = Candidate(around.at(turn) if around else start.noise, controller, start.level + level)
        try:
            value, slopes, on_level = merit(trial, False)
        except FAILURES:
            value = np.nan
        if not np.isfinite(value):
            return STRIDE, np.zeros_like(step)
        if value < lowest:
            best, lowest = trial, value
        parts = on_command @ slopes.command @ from_state.T, on_update @ slopes.update @ from_both.T, on_level
        on_noise = around.pull(turn, symmetric(slopes.noise)) if around else turn
        return value - first, STRIDE * np.concatenate([*map(np.ravel, parts), on_noise])

    options = {"maxcor": MEMORY, "maxfun": evaluations, "ftol": 0, "gtol": 1e-8}
    origin = np.zeros(ends[-1] + (len(around.rows) if around else 0))
    minimize(relative, origin, jac=True, method="L-BFGS-B", options=options)
    return best, first - lowest


def _inverse_root(M: Array) -> Array:
    """T with T M T' about the identity."""
    size = np.abs(M.diagonal())
    size = np.sqrt(np.where(size > 1e-14 * size.max(), size, size.max() or 1.0))
    values, vectors = spectrum(symmetric(M) / np.outer(size, size))
    return vectors.T / size / np.sqrt(np.abs(values) + DAMPING)[:, None]
