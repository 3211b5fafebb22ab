"""Show a design's epsilon-delta curve and the attacker's hit rate for both secrets, with what each assumes."""

from __future__ import annotations

import argparse
import math
import textwrap

from dpcore.cli.output import add_scenario, print_json, print_table
from dpcore.cli.solving import designed
from dpcore.display.document import guarantee_document
from dpcore.goals.base import goal_of
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print the guarantees as JSON")
    parser.add_argument("--beta", type=float, help="the adjacency bound (default: the goal's, or one from the plant)")


def run(args: argparse.Namespace) -> int:
    found = designed(load(args.scenario))
    documents = {
        secret: guarantee_document(found.guarantee(secret, beta=args.beta), goal_of(found.scenario).stated_delta)
        for secret in found.audit.sensitivity
    }
    if args.json:
        print_json(documents)
        return 0
    for secret, document in documents.items():
        print(f"Secret: the {secret}, at beta {document['beta']:g}")
        print(textwrap.fill(document["assumptions"], 100), end="\n\n")
        print_table(
            ["delta", "epsilon"],
            [[row["delta"], math.inf if row["epsilon"] is None else row["epsilon"]] for row in document["curve"]],
        )
        print()
        print_table(
            ["false alarms", "best hit rate, under these assumptions"],
            [list(row.values()) for row in document["attacker"]],
        )
        print()
    return 0
