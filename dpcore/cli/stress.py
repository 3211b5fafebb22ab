"""Show what a design keeps when its model is wrong, and the loop's disk margin."""

from __future__ import annotations

import argparse
import json
import textwrap

from dpcore.api.stress import stress_test
from dpcore.cli.output import add_scenario, print_json, print_table
from dpcore.cli.solving import designed
from dpcore.display.stress import COLUMNS, stress_rows
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print the figures on each plant as JSON")
    parser.add_argument(
        "--width", type=float, metavar="SHARE", help="move every parameter by this share, such as 0.1 for 10%%"
    )
    parser.add_argument("--steps", type=int, default=1, metavar="N", help="values to try on each side (default: 1)")


def run(args: argparse.Namespace) -> int:
    test = stress_test(designed(load(args.scenario)), width=args.width, steps=args.steps)
    if args.json:
        print_json(test.to_dict())
        return 0
    print(textwrap.fill(test.message, 100), end="\n\n")
    print_table(COLUMNS, stress_rows(test.findings))
    for words in (test.assumptions, test.margin_message):
        print("\n" + textwrap.fill(words, 100))
    if test.remedy is not None:
        key = json.dumps(test.remedy.uncertainty.widths)
        print(f'\nFor a design that holds there, set these in the scenario\'s "uncertainty":\n  {key}')
    return 0
