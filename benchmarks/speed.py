"""Design times on the four-area grid, as ratios to release 1 and to the paper's printed LMIs in the same run."""

from __future__ import annotations

import argparse
import time
from itertools import count
from typing import Any

import numpy as np

import dpcore
from benchmarks.release import release_1
from dpcore.api.levels import level_range
from dpcore.exports.live.stops import stops
from dpcore.plant.spec import build, expand
from dpcore.scenario.core import ACCESSES, ESTIMATORS

PAPER = {"kind": "paper", "error_ceiling": 0.005, "performance_variance": 0.002}
FLOOR = {"kind": "floor", "error_variance": 0.002}
DP = {"kind": "dp", "epsilon": 1, "delta": 1e-5}
_plants = count(1)


def grid(goal: dict[str, Any], access: str = "channel", estimator: str = "filter", **noise: Any) -> dpcore.Scenario:
    adversary = {"access": access, "estimator": estimator}
    document = {"plant": {"preset": "four-area"}, "adversary": adversary, "goal": goal, "noise": noise}
    return dpcore.Scenario.from_dict(document)


def paper(access: str = "channel", **changes: Any) -> dpcore.Scenario:
    return grid(PAPER | changes, access, "predictor", max_output_variance=None)


def new_grid() -> dpcore.Scenario:
    """The four-area grid with one inertia changed a little, differently each time."""
    plant = expand(grid(FLOOR).plant).to_dict()
    plant["areas"][0]["inertia"] *= 1 + next(_plants) / 1000
    return grid(FLOOR).replace(plant=plant)


def timed(scenario: dpcore.Scenario) -> tuple[float, float]:
    """The seconds of design and audit, and the cost. Only the loop without privacy noise is found cached."""
    build.cache_clear()
    design = dpcore.design(scenario)
    return design.solve_seconds, design.cost


def seconds(scenario: dpcore.Scenario) -> float:
    return timed(scenario)[0]


def printed_seconds() -> float:
    """Corollary 1 as printed, on the grid. CVXPY is imported first, so that its import does not count."""
    import dpcore.synthesis.lmi  # noqa: F401

    return seconds(paper(route="printed"))


def slider_seconds() -> float:
    """The designs at all of the slider's stops, one after another, on a plant that no cache holds."""
    scenario, started = new_grid(), time.perf_counter()
    for level in stops(*level_range(scenario)):
        dpcore.design(scenario.with_level(level))
    return time.perf_counter() - started


def cases() -> dict[str, dpcore.Scenario]:
    families: dict[str, dict[str, dpcore.Scenario]] = {
        "floor": {
            **{f"{a}, {e}": grid(FLOOR, a, e) for a in ACCESSES for e in ESTIMATORS},
            **{f"{a}, independent": grid(FLOOR, a, correlated=False) for a in ACCESSES},
            **{f"{a}, joint": grid(FLOOR | {"joint": True}, a, "predictor") for a in ACCESSES},
        },
        "budget": {a: grid({"kind": "budget", "performance_variance": 0.001}, a) for a in ACCESSES},
        "dp": {
            **{f"{a}, disturbance": grid(DP | {"beta": 0.02, "protect": "disturbance"}, a) for a in ACCESSES},
            "channel, state": grid(DP | {"beta": 0.005, "protect": "state"}),
        },
        "paper": {
            "channel": paper(),
            "sensors": paper("sensors", performance_variance=0.02),
            "sensors, tight": paper("sensors"),
        },
    }
    return {f"{kind}: {name}": one for kind, family in families.items() for name, one in family.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11, help="each round times every case once")
    rounds, scenarios, lmis, sliders, samples = parser.parse_args().rounds, cases(), [], [], []
    with release_1() as earlier:
        for _ in range(rounds):
            lmis.append((printed_seconds(), seconds(paper(route="reduced"))))
            sliders.append(slider_seconds())
            samples.append([(*timed(each), *earlier(each)) for each in scenarios.values()])
    (printed, reduced), (now, cost, then, cost_then) = np.median(lmis, axis=0), np.median(samples, axis=0).T
    rows = [(name, now[i], then[i], f"{cost[i] / cost_then[i]:.3f}") for i, name in enumerate(scenarios)]
    floors = [name.startswith("floor") for name in scenarios]
    rows += [("median of floor", np.median(now[floors]), np.median(then[floors]), "")]
    rows += [("slowest", now.max(), then.max(), "")]
    print("| Case | Median (ms) | Times as fast as release 1 | As the printed LMIs | Cost, against release 1 |")
    print("|---" * 5 + "|")
    for name, taken, before, costs in rows:
        print(f"| {name} | {1e3 * taken:.0f} | {before / taken:.2f} | {printed / taken:.0f} | {costs} |")
    print(f"\nPrinted LMIs: {printed:.2f} s. Reduced LMIs: {reduced:.2f} s.")
    print(f"All {len(stops(*level_range(grid(FLOOR))))} stops on a new plant: {np.median(sliders):.2f} s.")


if __name__ == "__main__":
    main()
