"""Where a floor design spends its time, under cProfile, on the four-area grid and on a large ring."""

from __future__ import annotations

import cProfile
import pstats

import dpcore
from benchmarks.scale import ring
from benchmarks.speed import FLOOR, grid, timed
from dpcore.analysis.audit import audit
from dpcore.synthesis.calculus import Point
from dpcore.synthesis.optimise import minimise

STAGES = {"Search": minimise, "Audit": audit, "Riccati equations, outside the audit": vars(Point)["best"].func}


def row(scenario: dpcore.Scenario, repeats: int) -> str:
    """The calls of one design, and each stage's share of its time."""
    with cProfile.Profile() as profile:
        for _ in range(repeats):
            timed(scenario)
    entries = {entry.code: entry for entry in profile.getstats()}
    whole = pstats.Stats(profile).get_stats_profile().total_tt
    shares = (f"{entries[stage.__code__].totaltime / whole:.0%}" for stage in STAGES.values())
    return " | ".join([f"{sum(entry.callcount for entry in entries.values()) / repeats:,.0f}", *shares])


def main() -> None:
    timed(grid(FLOOR))  # For the imports.
    print(f"| Areas | Calls | {' | '.join(STAGES)} |\n{'|---' * (2 + len(STAGES))}|")
    print(f"| 4 | {row(grid(FLOOR), 20)} |\n| 100 | {row(ring(100, FLOOR), 1)} |")


if __name__ == "__main__":
    main()
