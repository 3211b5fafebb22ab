"""Design the noise and the controller for a scenario."""

from __future__ import annotations

import argparse
import math
import textwrap

from dpcore.analysis.privacy import STATE_CAVEAT
from dpcore.api.result import Design
from dpcore.base.errors import InfeasibleError
from dpcore.base.values import rounded
from dpcore.base.words import cut, figure
from dpcore.cli.output import add_scenario, print_json, print_table
from dpcore.cli.solving import outcome
from dpcore.display.robustness import robustness_rows
from dpcore.display.summary import COLUMNS, rows, verdict
from dpcore.goals.base import goal_of
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print the result, with its matrices")


def run(args: argparse.Namespace) -> int:
    result = outcome(load(args.scenario))
    if args.json:
        print_json(result.to_dict())
    if isinstance(result, InfeasibleError):
        raise result
    if not args.json:
        _print_summary(result)
    return 0


def _print_summary(design: Design) -> None:
    print(textwrap.fill(verdict(design), 100), end="\n\n")
    print_table([column.replace("_", " ") for column in COLUMNS], rows(design))
    free = figure(design.baseline.cost, 4)
    print(f"\nCost of the best design found: {figure(design.cost, 4)} ({free} without privacy noise)")
    print(f"Slowest pole: {design.audit.variances.slowest_pole:.6g}")
    print(
        f"Error variance along the weakest combination of private states: {figure(cut(design.weakest_combination[0]))}"
    )
    delta = goal_of(design.scenario).stated_delta
    for secret in design.audit.sensitivity:
        found = design.guarantee(secret)
        epsilon = figure(rounded(found.epsilon(delta=delta), 4, math.ceil), 4)
        print(f"Epsilon for the {secret}, at delta {delta:g} and beta {found.beta:g}: {epsilon}")
        if secret == "state":
            print(textwrap.indent(textwrap.fill(STATE_CAVEAT, 98), "  "))
    if others := robustness_rows(design):
        print("\nThose figures are the nominal plant's. Over the uncertainty:")
        print(*(f"  {name}: {value}" for name, value in others), sep="\n", end="\n\n")
    for note in design.notes:
        print(textwrap.fill(f"Note: {note}", 100))
