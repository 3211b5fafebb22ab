"""Compare a design's cost with simpler methods at the same true privacy."""

from __future__ import annotations

import argparse
import math
import sys
import textwrap

from dpcore.analysis.privacy import STATE_CAVEAT
from dpcore.api.comparison import alternatives, same_privacy
from dpcore.api.result import Design
from dpcore.api.sweeps import columns, headline
from dpcore.cli.output import add_scenario, print_json, print_table
from dpcore.cli.solving import designed, outcome
from dpcore.display.frontier import RETUNED
from dpcore.io.scenario_file import load
from dpcore.scenario.names import METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print one result for each method")


def run(args: argparse.Namespace) -> int:
    found = designed(load(args.scenario))
    others = outcome(same_privacy(found), alternatives)
    if args.json:
        print_json({"design": found.to_dict()} | {method: result.to_dict() for method, result in others.items()})
        return 0
    rows: list[list[str | float]] = [["This design", *headline(found).values()]]
    for method, result in others.items():
        if isinstance(result, Design):
            rows.append([METHODS[method], *headline(result).values()])
        else:
            rows.append([METHODS[method], *[math.nan] * len(columns(found.scenario))])
            print(f"dpcore: {result}", file=sys.stderr)
    print_table(["method", *columns(found.scenario)], rows)
    print(textwrap.fill(f"About the paper's design. {RETUNED}", 100))
    if found.scenario.goal.adjacency("state") is not None:
        print(textwrap.fill(f"About the state's epsilon. {STATE_CAVEAT}", 100))
    return 0
