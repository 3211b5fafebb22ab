"""Design over a range of the goal's level, spaced logarithmically."""

from __future__ import annotations

import argparse
import math
import sys

from dpcore.analysis.privacy import STATE_CAVEAT
from dpcore.api.result import Design
from dpcore.api.sweeps import collect, columns, headline, sweep_scenarios
from dpcore.base.errors import InfeasibleError
from dpcore.cli.output import add_scenario, print_json, print_table
from dpcore.cli.solving import outcomes
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print a list of results")
    parser.add_argument("--from", dest="start", type=float, required=True, metavar="A", help="the first level")
    parser.add_argument("--to", dest="stop", type=float, required=True, metavar="B", help="the last level")
    parser.add_argument("--points", type=int, default=20, metavar="N", help="how many levels (default 20)")


def _progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\rDesigned {done} of {total}", end="\n" if done == total else "", file=sys.stderr, flush=True)


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    scenarios = sweep_scenarios(scenario, args.start, args.stop, args.points)
    found = collect(scenarios, outcomes(scenarios), _progress)
    pairs = list(zip(found.levels, found.results, strict=True))
    if args.json:
        print_json([{**result.to_dict(), "level": level} for level, result in pairs])
    else:
        blank = [math.nan] * len(columns(scenario))
        print_table(
            [f"{scenario.goal.level_key} asked", "status", *columns(scenario)],
            [
                [level, result.status, *(headline(result).values() if isinstance(result, Design) else blank)]
                for level, result in pairs
            ],
        )
    if scenario.goal.adjacency("state") is not None:
        print(f"dpcore: about the state's epsilon. {STATE_CAVEAT}", file=sys.stderr)
    missed = [result for result in found if isinstance(result, InfeasibleError)]
    if len(missed) == len(found):
        raise missed[0]
    if missed:
        print(f"dpcore: {len(missed)} of {len(found)} levels have no design. {missed[0]}", file=sys.stderr)
    return 0
