"""Show a cost that no design can beat, beside the design's own."""

from __future__ import annotations

import argparse
import textwrap

from dpcore.api.bound import lower_bound
from dpcore.base.words import figure
from dpcore.cli.output import add_scenario, print_json
from dpcore.cli.solving import designed, outcome
from dpcore.display.document import strict
from dpcore.display.findings import room_left
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print the bound and the cost as JSON")


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    design, bound = designed(scenario), outcome(scenario, lower_bound)
    if args.json:
        reason = bound.message if bound.value is None else None
        print_json(
            strict({"lower_bound": bound.value, "cost": design.cost, "reason": reason, "message": bound.message})
        )
        return 0
    print(f"Cost of the best design found: {figure(design.cost, 4)}")
    verdict = "" if bound.value is None else room_left(design.cost, bound.value)
    print(textwrap.fill(f"{verdict} {bound.message}".strip(), 100))
    return 0
