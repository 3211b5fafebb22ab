"""Time and peak memory of a design as a ring grid grows, each size in a fresh process."""

from __future__ import annotations

import argparse
import json
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

import dpcore
from benchmarks.release import release_1
from benchmarks.speed import FLOOR, printed_seconds, timed


def ring(areas: int, goal: dict[str, Any]) -> dpcore.Scenario:
    """All frequencies are private, against channel and filter."""
    return dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": areas}, "goal": goal})


def measure(areas: int, goal: dict[str, Any]) -> tuple[float, float, float]:
    """Seconds, cost, and peak megabytes."""
    seconds, cost = timed(ring(areas, goal))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, cost, peak


def measure_release_1(areas: int, goal: dict[str, Any]) -> tuple[float, float]:
    with release_1() as earlier:
        return earlier(ring(areas, goal))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, nargs="+", default=[10, 20, 40, 70, 100])
    parser.add_argument("--goal", type=json.loads, default=FLOOR, help="a goal, as JSON")
    parser.add_argument("--rounds", type=int, default=3, help="each round times every size once; medians are shown")
    parser.add_argument("--alone", action="store_true", help="leave out release 1")
    args = parser.parse_args()
    lmis, rounds = [], []
    # A child starts with its parent's peak memory, so the yardsticks get processes of their own too.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:

        def both(areas: int) -> tuple[float, ...]:
            now = pool.submit(measure, areas, args.goal).result()
            then = (np.nan, np.nan) if args.alone else pool.submit(measure_release_1, areas, args.goal).result()
            return *now, *then

        for _ in range(args.rounds):
            lmis.append(pool.submit(printed_seconds).result())
            rounds.append([both(areas) for areas in args.areas])
    printed = np.median(lmis)
    print(
        "| Areas | States | Seconds | Times as fast as release 1 | Share of the printed LMIs' time "
        f"| Cost, against release 1 | Peak memory (MB) |\n{'|---' * 7}|"
    )
    for areas, (taken, cost, peak, then, cost_then) in zip(args.areas, np.median(rounds, axis=0), strict=True):
        ratios = f"{then / taken:.1f} | {taken / printed:.2f} | {cost / cost_then:.3f}"
        print(f"| {areas} | {3 * areas} | {taken:.2f} | {ratios} | {peak:.0f} |")


if __name__ == "__main__":
    main()
