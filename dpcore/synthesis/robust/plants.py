"""The set of plants that an uncertainty describes, and the search for the worst of them.

Errors and variances rise with W and V, so those two need no search: privacy is judged with both at their lowest, and
the loop with both at their highest. A grid's parameters span a box, with too many corners to list.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np

from dpcore.analysis.variation import Variation, places
from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario

# A point of the box, from -1 to 1 along each factor; or the number of a further plant.
Position = tuple[float, ...] | int

# Up to this many corners are all tried. A larger box gets this many at random.
CORNERS = 32
INNER_POINTS = 12
# A figure is followed to its own worst plant if its margin comes this near to zero, or to the lowest of them all.
NEAR = 0.1
# With fewer figures than this, the runners-up are followed too.
CLIMBS = 4
MAX_SWEEPS = 6
# A move that lowers a margin by less than this is none.
NO_GAIN = 2e-6

# A hunt solves a Riccati equation for each factor and each private state, several times over.
MAX_STATES, MAX_GRID_STATES, MAX_FACTORS = 120, 60, 100


def require_searchable(scenario: Scenario, filter_states: int = 0) -> None:
    """Refuse a set that would take minutes."""
    factors, states = PlantSet(scenario).size, len(scenario.model.states) + filter_states
    if states > (most := MAX_GRID_STATES if factors else MAX_STATES):
        raise InputError(
            f"A design under uncertainty takes up to {MAX_STATES} states, or {MAX_GRID_STATES} where a grid's "
            f"parameters move, and this one has {states}{' with the filters of its noise' * bool(filter_states)}. "
            f"{'Use white noise, reduce' if filter_states else 'Reduce'} the model to {most} states, or remove the "
            "uncertainty and run the stress test."
        )
    if factors > MAX_FACTORS:
        raise InputError(
            f"A design under uncertainty takes up to {MAX_FACTORS} values that move alone, one for each parameter of "
            f"each area or line, and this one has {factors}. Take some parameters as exact."
        )


class PlantSet:
    def __init__(self, scenario: Scenario) -> None:
        self.widths = scenario.uncertainty.widths
        counts = {name: places(scenario.plant, name) for name in self.widths if name not in ("W", "V")}
        self.counts = {name: count for name, count in counts.items() if count}
        self.size, self.further = sum(self.counts.values()), len(scenario.uncertainty.plants)
        self.centre = (0.0,) * self.size

    def at(self, position: Position, loud: bool) -> Variation:
        """With W and V at their highest, or else at their lowest. A further plant is taken as it is given."""
        if isinstance(position, int):
            return Variation(further=position)
        steps, factors = iter(position), []
        for name, width in self.widths.items():
            if name in ("W", "V"):
                factors.append((name, (1 + width if loud else 1 - width,)))
            elif name in self.counts:
                factors.append((name, tuple(1 + width * next(steps) for _ in range(self.counts[name]))))
        return Variation(tuple(factors))

    def spread(self) -> list[Position]:
        """The plants that are tried whatever the design: the centre, the further ones, inner points, then corners."""
        random = np.random.default_rng(0)
        inner = random.uniform(-1, 1, (INNER_POINTS, self.size))
        if 2**self.size <= CORNERS:
            corners = np.array([*product((-1.0, 1.0), repeat=self.size)])
        else:
            together = np.repeat([*product((-1.0, 1.0), repeat=len(self.counts))], [*self.counts.values()], axis=1)
            corners = np.vstack([together, random.choice((-1.0, 1.0), (CORNERS, self.size))])
        return list(dict.fromkeys([self.centre, *range(1, self.further + 1), *map(_position, [*inner, *corners])]))


def _position(point: Array) -> tuple[float, ...]:
    return tuple(point.round(2).tolist())


class Hunt:
    """A local search, from many starts, for the plant on which each of some margins is lowest. Below zero one fails."""

    def __init__(self, plants: PlantSet, margins: Callable[[Position], Array], known: list[Position]) -> None:
        self.margins, self.size = margins, plants.size
        self.seen: dict[Position, Array] = {}
        for position in (*plants.spread(), *known):
            self.at(position)
        self.ends: list[Position] = list(range(1, plants.further + 1))
        if self.size:
            self._search(self.at(plants.centre))

    def at(self, position: Position) -> Array:
        if position not in self.seen:
            self.seen[position] = self.margins(position)
        return self.seen[position]

    def _search(self, centre: Array) -> None:
        low, high = (np.array([self.at(_position(side * axis)) for axis in np.eye(self.size)]) for side in (-1, 1))
        for falling in (high < low).T:
            self.at(_position(np.where(falling, 1.0, -1.0)))
        lowest = np.min([*self.seen.values()], axis=0)
        followed = [j for j, margin in enumerate(lowest) if not j or margin < max(lowest.min(), 0) + NEAR]
        for j in followed:
            ranked = sorted(
                (each for each in self.seen if isinstance(each, tuple)), key=lambda each: self.seen[each][j]
            )
            for start in ranked[: -(-CLIMBS // len(followed))]:
                self.ends.append(self._climbed(start, j, (low + high - 2 * centre)[:, j]))

    def _climbed(self, here: tuple[float, ...], j: int, bends: Array) -> tuple[float, ...]:
        """Move each factor alone to its worst value, and then all of them together, until nothing is worse."""
        for _ in range(MAX_SWEEPS):
            moves = [self._along(here, i, j, bend) for i, bend in enumerate(bends)]
            worst = min([tuple(move[i] for i, move in enumerate(moves)), *moves], key=lambda each: self.at(each)[j])
            if self.at(worst)[j] > self.at(here)[j] - NO_GAIN:
                break
            here = worst
        return here

    def _along(self, here: tuple[float, ...], i: int, j: int, bend: float) -> tuple[float, ...]:
        """The ends of one factor's range, and the bottom of the parabola through them that bends as at the centre."""
        tried = [here, *((*here[:i], end, *here[i + 1 :]) for end in (-1.0, 1.0))]
        rise = self.at(tried[2])[j] - self.at(tried[1])[j]
        if abs(rise) < 2 * bend and bend > NO_GAIN:
            tried.append((*here[:i], round(float(-rise / (2 * bend)), 1), *here[i + 1 :]))
        return min(tried, key=lambda each: self.at(each)[j])

    @property
    def lowest(self) -> float:
        return float(np.min([*self.seen.values()]))

    def worst(self, below: float = np.inf) -> list[Position]:
        """The worst plant for each margin, and the other ends of the search, if they have a margin below this."""
        positions, table = list(self.seen), np.array([*self.seen.values()])
        found = [positions[i] for j, i in enumerate(table.argmin(axis=0)) if table[i, j] < below]
        found += [each for each in self.ends if self.seen[each].min() < below]
        return sorted(dict.fromkeys(found), key=lambda each: self.seen[each].min())
