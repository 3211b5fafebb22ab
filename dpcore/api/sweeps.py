"""Designs over a range of levels. Each is solved afresh, so none depends on its neighbours."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dpcore.analysis.privacy import checked
from dpcore.api.result import Design
from dpcore.api.solve import Outcome, attempt
from dpcore.base.errors import InputError
from dpcore.base.values import positive
from dpcore.scenario.core import Scenario

if TYPE_CHECKING:
    import pandas as pd

MAX_POINTS = 1000
FIGURES = ("worst_error", "input_noise", "output_noise", "performance_variance", "cost")


def sweep_scenarios(scenario: Scenario, start: float, stop: float, points: int) -> list[Scenario]:
    """The scenario at logarithmically spaced levels."""
    start, stop = checked("The first level", positive, start), checked("The last level", positive, stop)
    if not isinstance(points, int | np.integer) or not 1 <= points <= MAX_POINTS:
        raise InputError(f"A sweep takes 1 to {MAX_POINTS} points.")
    return [scenario.with_level(float(f"{level:.12g}")) for level in np.geomspace(start, stop, points)]


def headline(design: Design) -> dict[str, float]:
    """The FIGURES of a design: the least error variance, and the sums of the other variances."""
    values = (
        design.error().min(),
        design.Wp.trace(),
        design.Vp.trace(),
        design.performance_variance.sum(),
        design.cost,
    )
    return dict(zip(FIGURES, map(float, values), strict=True))


@dataclass(frozen=True, eq=False)
class Sweep:
    """One result for each level: a Design, or the InfeasibleError that says why there is none."""

    levels: tuple[float, ...]
    results: tuple[Outcome, ...]

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def designs(self) -> list[Design]:
        """The results at the levels that can be reached."""
        return [result for result in self.results if isinstance(result, Design)]

    def to_frame(self) -> pd.DataFrame:
        """One row for each level."""
        import pandas as pd

        rows = [
            {"level": level, "status": result.status, **(headline(result) if isinstance(result, Design) else {})}
            for level, result in zip(self.levels, self.results, strict=True)
        ]
        return pd.DataFrame(rows, columns=["level", "status", *FIGURES])


def collect(
    scenarios: list[Scenario], outcomes: Iterable[Outcome], progress: Callable[[int, int], None] | None = None
) -> Sweep:
    """Gather outcomes that arrive in order, from wherever they are solved."""
    results = []
    for outcome in outcomes:
        results.append(outcome)
        if progress is not None:
            progress(len(results), len(scenarios))
    return Sweep(tuple(scenario.goal.level for scenario in scenarios), tuple(results))


def sweep(
    scenario: Scenario,
    start: float,
    stop: float,
    points: int = 20,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Design at `points` levels from `start` to `stop`. `progress` is called with the number done and the total."""
    scenarios = sweep_scenarios(scenario, start, stop, points)
    return collect(scenarios, map(attempt, scenarios), progress)
