"""The set of plants that an uncertainty describes, and the search for the worst of them.

Errors and variances rise with W and V, so those two need no search: privacy is judged with both at their lowest, and
the loop with both at their highest. A grid's parameters span a box, with too many corners to list.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from dpcore.analysis.basis import conditioned
from dpcore.analysis.variation import Variation, places
from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.synthesis.shaping import Shaping

# A point of the box, from -1 to 1 along each factor; or the number of a further plant.
Inside = tuple[float, ...]
Position = Inside | int

# Up to this many corners are all tried. A larger box gets this many at random.
CORNERS = 32
INNER_POINTS = 12
# A figure is followed to its own worst plant if its margin comes this near to zero, or to the lowest of them all.
NEAR = 0.1
# With fewer figures than this, the runners-up are followed too.
CLIMBS = 8
MAX_SWEEPS = 6
# The plants in one stack, which bounds the memory.
AT_ONCE = 32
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


def searchable(scenario: Scenario, shaping: Shaping) -> Shaping:
    """The shaping, with the middle of its inputs' chain left out until it fits. Raises InputError if none does."""
    poles = shaping.input
    filters = shaping.filters(conditioned(scenario))
    try:
        require_searchable(scenario, sum(len(each.A) for each in filters.values()))
    except InputError:
        if len(poles) <= 2:
            raise
        return searchable(scenario, replace(shaping, input=(poles[0], *poles[2:])))
    return shaping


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
        steps = iter(position)
        factors: list[tuple[str, tuple[float, ...]]] = []
        for name, width in self.widths.items():
            if name in ("W", "V"):
                factors.append((name, (1 + width if loud else 1 - width,)))
            elif name in self.counts:
                factors.append((name, tuple(1 + width * next(steps) for _ in range(self.counts[name]))))
        return Variation(tuple(factors))

    @cached_property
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


def _moved(point: Inside, factor: int, value: float) -> Inside:
    return (*point[:factor], value, *point[factor + 1 :])


def _position(point: Array) -> Inside:
    return tuple(point.round(2).tolist())


class Hunt:
    """A local search, from many starts, for the plant on which each of some margins is lowest. Below zero one fails."""

    def __init__(self, plants: PlantSet, margins: Callable[[list[Position]], Array], known: list[Position]) -> None:
        self.margins, self.size = margins, plants.size
        self.seen: dict[Position, Array] = {}
        self.at([*plants.spread, *known])
        self.ends: list[Position] = list(range(1, plants.further + 1))
        if self.size:
            self._search(self.seen[plants.centre])

    def at(self, positions: Sequence[Position]) -> Array:
        """A row of margins for each."""
        new = [each for each in dict.fromkeys(positions) if each not in self.seen]
        for start in range(0, len(new), AT_ONCE):
            self.seen.update(zip(part := new[start : start + AT_ONCE], self.margins(part), strict=True))
        return np.array([self.seen[each] for each in positions])

    def _search(self, centre: Array) -> None:
        low, high = (self.at([_position(side * axis) for axis in np.eye(self.size)]) for side in (-1, 1))
        self.at([_position(np.where(falling, 1.0, -1.0)) for falling in (high < low).T])
        lowest = np.min([*self.seen.values()], axis=0)
        followed = [j for j, margin in enumerate(lowest) if not j or margin < max(lowest.min(), 0) + NEAR]
        for j in followed:
            ranked = sorted(
                (each for each in self.seen if isinstance(each, tuple)), key=lambda each: self.seen[each][j]
            )
            for start in ranked[: -(-CLIMBS // len(followed))]:
                self.ends.append(self._climbed(start, j, (low + high - 2 * centre)[:, j]))

    def _lowest_of(self, points: list[Inside], j: int) -> Inside:
        return points[int(self.at(points)[:, j].argmin())]

    def _climbed(self, here: Inside, j: int, bends: Array) -> Inside:
        """Move each factor alone to its worst value, and then all of them together, until nothing is worse.

        A factor tries the ends of its range, and the bottom of the parabola through them that bends as at the centre.
        """
        for _ in range(MAX_SWEEPS):
            tried = [[here, _moved(here, i, -1.0), _moved(here, i, 1.0)] for i in range(self.size)]
            ends = self.at([each for points in tried for each in points[1:]])[:, j]
            for i, (rise, bend) in enumerate(zip(ends[1::2] - ends[::2], bends, strict=True)):
                if abs(rise) < 2 * bend and bend > NO_GAIN:
                    tried[i].append(_moved(here, i, round(float(-rise / (2 * bend)), 1)))
            self.at([points[-1] for points in tried])
            moves = [self._lowest_of(points, j) for points in tried]
            worst = self._lowest_of([tuple(move[i] for i, move in enumerate(moves)), *moves], j)
            if self.seen[worst][j] > self.seen[here][j] - NO_GAIN:
                break
            here = worst
        return here

    @property
    def lowest(self) -> float:
        return float(np.min([*self.seen.values()]))

    def worst(self, below: float = np.inf, count: int = 0) -> list[Position]:
        """The worst plant for each margin, and the other ends of the search, if they have a margin below this.

        Runners-up make up the `count`: those furthest from the rest, since a design fitted to these fails there next.
        """
        positions, table = list(self.seen), np.array([*self.seen.values()])
        found = [positions[i] for j, i in enumerate(table.argmin(axis=0)) if table[i, j] < below]
        found = [*dict.fromkeys(found + [each for each in self.ends if self.seen[each].min() < below])]
        others = [each for each in positions if isinstance(each, tuple) and self.seen[each].min() < below]
        while len(found) < count and (others := [each for each in others if each not in found]):
            taken = np.array([(0.0,) * self.size, *(each for each in found if isinstance(each, tuple))])
            found.append(others[int(np.abs(np.array(others)[:, None] - taken).sum(axis=2).min(axis=1).argmax())])
        return sorted(found, key=lambda each: self.seen[each].min())
