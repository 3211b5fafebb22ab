"""Shaped noise and uncertainty: their speed, their costs against the best known, and what they do on every preset."""

from __future__ import annotations

import argparse
import csv
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import dpcore
from benchmarks.speed import DP, FLOOR, grid, paper
from dpcore.analysis.audit import Proposal
from dpcore.goals.promise import finding
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import build
from dpcore.scenario.core import ACCESSES, ESTIMATORS
from dpcore.scenario.names import on_grid
from dpcore.synthesis.robust.plants import PlantSet

INERTIA, NOISES = {"inertia": 0.2}, {"W": 0.3, "V": 0.3}
BUDGET = {"kind": "budget", "performance_variance": 0.001}
DISTURBANCE = DP | {"beta": 0.02, "protect": "disturbance"}


def shaped(scenario: dpcore.Scenario) -> dpcore.Scenario:
    return scenario.replace(noise=scenario.noise.replace(spectrum="shaped"))


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def cpu_seconds(scenario: dpcore.Scenario) -> float:
    """Design and audit on a newly built plant. Processor time leaves out most of the machine's other load."""
    build.cache_clear()
    started = time.process_time()
    dpcore.design(scenario)
    return time.process_time() - started


def speed(rounds: int) -> Iterator[list[str]]:
    """Each round times the printed LMIs and then a family's cases, so that a ratio compares neighbours in time."""
    import dpcore.synthesis.lmi  # noqa: F401 - so that CVXPY's import does not count

    floors = [grid(FLOOR, access, estimator) for access in ACCESSES for estimator in ESTIMATORS]
    others: list[dict[str, Any]] = [BUDGET, DISTURBANCE]
    goals = {"floor": floors} | {g["kind"]: [grid(g, a) for a in ACCESSES] for g in others}
    families: dict[str, dict[Any, list[dpcore.Scenario]]] = {
        "Shaped": {kind: [*map(shaped, cases)] for kind, cases in goals.items()},
        "Uncertain": {kind: [each.replace(uncertainty=INERTIA) for each in cases] for kind, cases in goals.items()},
        "Both": {g["kind"]: [shaped(grid(g, "sensors")).replace(uncertainty=INERTIA)] for g in [FLOOR, *others]},
    }
    for family, kinds in families.items():
        names = np.array([kind for kind, cases in kinds.items() for _ in cases])
        timed = [paper(route="printed"), *(each for cases in kinds.values() for each in cases)]
        printed, *each = np.array([[*map(cpu_seconds, timed)] for _ in range(rounds)]).T
        seconds, ratios = np.median(each, axis=1), np.median(printed / np.array(each), axis=1)
        for kind in ("all", *kinds):
            chosen = (names == kind) | (kind == "all")
            figures = f"{np.median(seconds[chosen]):.2f}", *(f"{f(ratios[chosen]):.1f}" for f in (np.median, np.min))
            yield [family, kind, str(chosen.sum()), *figures]


def against_best_known(folder: Path) -> Iterator[list[str]]:
    for row in csv.DictReader((folder / "best-known.csv").read_text(encoding="utf-8").splitlines()):
        if row["case"].startswith(("shaped-", "uncertain-")):
            cost = dpcore.design(dpcore.load(folder / f"{row['case']}.json")).cost
            yield [f"`{row['case']}`", f"{cost:.5g}", f"{cost / float(row['value']) - 1:+.1%}"]


def on_every_preset() -> Iterator[list[str]]:
    for name in PRESETS:
        scenario = dpcore.Scenario.from_dict({"plant": {"preset": name}})
        uncertain = scenario.replace(uncertainty=INERTIA if on_grid(scenario) else NOISES)
        white, filtered, robust, both = map(dpcore.design, (scenario, shaped(scenario), uncertain, shaped(uncertain)))
        assert robust.robustness is not None
        plain, plants = Proposal(white.mechanism, white.controller), PlantSet(uncertain)
        others = robust.robustness.worst.variation, *(plants.at(each, loud=False) for each in plants.spread)
        figures = (
            white.cost / filtered.cost,
            (filtered.error(estimator="smoother") / white.error(estimator="smoother")).min(),
            min(finding(uncertain, plain, white.audit, each).privacy for each in others),
            robust.cost / white.cost,
            both.cost / white.cost,
        )
        yield [f"`{name}`", f"{white.cost:.3g}", *(f"{each:.2f}" for each in figures)]


def at_the_size_limits() -> Iterator[list[str]]:
    def ring(areas: int, **keys: Any) -> dpcore.Scenario:
        return dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": areas}, **keys})

    cases = {
        "Shaped": shaped(ring(25)),
        "Uncertain `W` and `V`": ring(40, uncertainty=NOISES),
        "Uncertain inertia": ring(20, uncertainty=INERTIA),
    }
    for name, scenario in cases.items():
        yield [name, str(len(scenario.model.states)), f"{cpu_seconds(scenario):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="each round times every case once; 0 times nothing")
    parser.add_argument("--cases", type=Path, help="a folder of scenarios with a best-known.csv, to compare with")
    parser.add_argument("--sizes", action="store_true", help="time the largest ring grids that are taken instead")
    args = parser.parse_args()
    if args.sizes:
        table(["Design", "States of the plant", "Seconds"], at_the_size_limits())
        return
    if args.rounds > 0:
        table(["Design", "Goal", "Cases", "Median (s)", "Times as fast", "In the slowest case"], speed(args.rounds))
    if args.cases:
        table(["Case", "J", "Against the best known"], against_best_known(args.cases))
    columns = ["Shaped: times cheaper", "Shaped: a recording's error", "Floor kept", "Robust: cost", "Both: cost"]
    table(["Preset", "J, white", *columns], on_every_preset())


if __name__ == "__main__":
    main()
