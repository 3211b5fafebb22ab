"""The privacy noise as one value. Whoever needs the plant with the noise in it asks here.

    wp = white(Wp) + Cw xi_w    xi_w+ = Aw xi_w + white(Ww)
    vp = white(Vp) + Cv xi_v    xi_v+ = Av xi_v + white(Wv)

The drives are independent. White noise has filters with no states.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.goal import Access

Side = Literal["input", "output"]
SIDES: tuple[Side, ...] = ("input", "output")


@dataclass(frozen=True, eq=False)
class NoisyPlant:
    """s+ = A s + B u + Bw d + N(0, Q), where s is the state of `plant`, in its units, and then the filters' states.

    Each access hears C s + N(0, R). The user's states are T s, z is Cz s, and the input noise is Cw s + N(0, Wp).
    """

    plant: ScaledPlant
    A: Array
    B: Array
    Bw: Array
    Q: Array
    heard: dict[Access, tuple[Array, Array]]
    T: Array
    Cz: Array
    Cw: Array
    Wp: Array


@dataclass(frozen=True, eq=False)
class Filter:
    """xi+ = A xi + N(0, W), of which C xi is added to the channels. A is stable."""

    A: Array
    C: Array
    W: Array

    @cached_property
    def state_covariance(self) -> Array:
        return solve_discrete_lyapunov(self.A, self.W)


@dataclass(frozen=True, eq=False)
class Mechanism:
    """In the user's units. A side without a filter gets white noise alone."""

    Wp: Array
    Vp: Array
    filters: dict[Side, Filter] = field(default_factory=dict)

    @property
    def shaped(self) -> bool:
        return bool(self.filters)

    @property
    def silent(self) -> bool:
        return not any(self.covariance(side).any() for side in SIDES)

    def white(self, side: Side) -> Array:
        return self.Wp if side == "input" else self.Vp

    def filter(self, side: Side) -> Filter:
        nothing = self.Wp[:0, :0]
        return self.filters.get(side) or Filter(nothing, self.white(side)[:, :0], nothing)

    def covariance(self, side: Side) -> Array:
        """The covariance of all the noise on one side, white and filtered."""
        shaping = self.filters.get(side)
        return self.white(side) + (0 if shaping is None else shaping.C @ shaping.state_covariance @ shaping.C.T)

    def variances(self, side: Side) -> Array:
        return self.covariance(side).diagonal()

    def shaping(self) -> dict[Side, Any] | None:
        """The filters as a result document holds them."""
        return (
            {side: asdict(self.filters[side]) if side in self.filters else None for side in SIDES}
            if self.shaped
            else None
        )

    def matrices(self) -> dict[str, Array]:
        """What a file of named matrices needs to build the noise again: Wp and Vp, and any Aw, Cw, Ww, Av, Cv, Wv."""
        letters = {"input": "w", "output": "v"}
        filters = {name + letters[side]: M for side, each in self.filters.items() for name, M in asdict(each).items()}
        return {"Wp": self.Wp, "Vp": self.Vp, **filters}

    def converted(self, convert: Callable[[Array], Array]) -> Mechanism:
        """The same noise in another arithmetic."""
        filters = {side: Filter(*map(convert, (each.A, each.C, each.W))) for side, each in self.filters.items()}
        return Mechanism(convert(self.Wp), convert(self.Vp), filters)

    def applied_to(self, plant: ScaledPlant) -> NoisyPlant:
        w, v = map(self.filter, SIDES)
        n, middle = len(plant.A), len(plant.A) + len(w.A)
        size = middle + len(v.A)

        def wide(M: Array, start: int = 0) -> Array:
            """M as columns of a matrix that acts on the whole state."""
            whole = np.zeros((len(M), size), dtype=plant.A.dtype)
            whole[:, start : start + M.shape[1]] = M
            return whole

        Wp, Vp = self.Wp / np.outer(plant.input, plant.input), self.Vp / np.outer(plant.output, plant.output)
        Cw, Cv, C = wide(w.C / plant.input[:, None], n), wide(v.C / plant.output[:, None], middle), wide(plant.C)
        A = np.vstack([wide(plant.A) + plant.B @ Cw, wide(w.A, n), wide(v.A, middle)])
        Q = np.vstack([wide(plant.process_noise(Wp)), wide(w.W, n), wide(v.W, middle)])
        heard: dict[Access, tuple[Array, Array]] = {"channel": (C + Cv, plant.V + Vp), "sensors": (C, plant.V)}
        B, Bw = wide(plant.B.T).T, wide(plant.Bw.T).T
        return NoisyPlant(plant, A, B, Bw, Q, heard, wide(plant.T), wide(plant.Cz), Cw, Wp)
