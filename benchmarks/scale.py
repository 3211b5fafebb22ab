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
from benchmarks.speed import FLOOR, printed_seconds


def measure(areas: int, goal: dict[str, Any]) -> tuple[float, float, float]:
    """Seconds, peak megabytes, and the cost for each area. All frequencies are private, against channel and filter."""
    design = dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": areas}, "goal": goal}))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return design.solve_seconds, peak, design.cost / areas


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, nargs="+", default=[10, 20, 40, 70, 100])
    parser.add_argument("--goal", type=json.loads, default=FLOOR, help="a goal, as JSON")
    parser.add_argument("--rounds", type=int, default=3, help="each round times every size once; medians are shown")
    args = parser.parse_args()
    lmis, rounds = [], []
    # A child starts with its parent's peak memory, so the LMIs get a process of their own too.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for _ in range(args.rounds):
            lmis.append(pool.submit(printed_seconds).result())
            rounds.append([pool.submit(measure, areas, args.goal).result() for areas in args.areas])
    printed = np.median(lmis)
    print(f"printed LMIs on the four-area grid: {printed:.2f} s\nareas states seconds ratio peak_MB cost_per_area")
    for areas, (taken, peak, cost) in zip(args.areas, np.median(rounds, axis=0), strict=True):
        print(f"{areas:5} {3 * areas:6} {taken:7.2f} {taken / printed:5.2f} {peak:7.0f} {cost:13.4g}")


if __name__ == "__main__":
    main()
