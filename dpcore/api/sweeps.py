"""Designs over a range of levels. Each is solved afresh, so none depends on its neighbours."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dpcore.api.result import Design
from dpcore.api.solve import Outcome, as_scenario, attempt
from dpcore.base.errors import InputError
from dpcore.base.values import checked, positive, whole
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import SIDES

if TYPE_CHECKING:
    import pandas as pd

MAX_POINTS = 1000
FIGURES = ("worst_error", "input_noise", "output_noise", "performance_variance", "cost")
# Under uncertainty: the least error variance on the worst plant, and the price of the robustness.
HELD_FIGURES = ("worst_plant_error", "plants_checked", "price")


def sweep_scenarios(scenario: Scenario, start: float, stop: float, points: int) -> list[Scenario]:
    """The scenario at logarithmically spaced levels."""
    start, stop = checked("The first level", positive, start), checked("The last level", positive, stop)
    if not 1 <= checked("points", whole, points) <= MAX_POINTS:
        raise InputError(f"A sweep takes 1 to {MAX_POINTS} points.")
    return [scenario.with_level(float(f"{level:.12g}")) for level in np.geomspace(start, stop, points)]


def columns(scenario: Scenario) -> tuple[str, ...]:
    """The names of a design's `headline` figures."""
    return FIGURES + HELD_FIGURES * bool(scenario.uncertainty)


def headline(design: Design) -> dict[str, float]:
    """The least error variance, the sums of the other variances and the cost; then any figures over the uncertainty."""
    held = design.robustness
    values = (
        design.error().min(),
        *(design.mechanism.variances(side).sum() for side in SIDES),
        design.performance_variance.sum(),
        design.cost,
        *((held.worst.error.min(), held.plants_checked, held.price) if held else ()),
    )
    return dict(zip(columns(design.scenario), map(float, values), strict=True))


@dataclass(frozen=True, eq=False)
class Sweep:
    """Designs over a range of levels: see `sweep`. It has a length, and iterates over its results.

    Attributes
    ----------
    levels : tuple of float
    results : tuple
        For each level a `Design`, or the `InfeasibleError` that says why there is none.
    designs : list of Design
        The results at the levels that can be reached.

    Examples
    --------
    >>> found = sweep(Scenario.from_dict({"plant": {"preset": "scalar"}}), 2, 8, points=3)
    >>> found.to_frame()[["level", "status"]].values.tolist()
    [[2.0, 'ok'], [4.0, 'ok'], [8.0, 'ok']]
    """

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
        names = columns(self.designs[0].scenario) if self.designs else FIGURES
        return pd.DataFrame(rows, columns=["level", "status", *names])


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
    """Design at logarithmically spaced levels of the scenario's goal. Each is solved afresh.

    Parameters
    ----------
    scenario : Scenario
    start, stop : float
        The first and the last level, above 0.
    points : int
        How many levels, from 1 to 1000.
    progress : callable, optional
        Called after each level, with the number done and the total.

    Returns
    -------
    Sweep

    Raises
    ------
    InputError
        If an argument is wrong, or the plant allows no design. An unreachable level is a result, not an error.

    Examples
    --------
    >>> sweep(Scenario.from_dict({"plant": {"preset": "scalar"}}), 2, 8, points=3).levels
    (2.0, 4.0, 8.0)
    """
    if not (progress is None or callable(progress)):
        raise InputError("progress must be a function of the number done and the total.")
    scenarios = sweep_scenarios(as_scenario(scenario), start, stop, points)
    return collect(scenarios, map(attempt, scenarios), progress)
