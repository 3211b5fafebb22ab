"""Show how often the best attacker notices a step in a disturbance."""

from __future__ import annotations

import argparse
import textwrap

from dpcore.analysis.detection import FALSE_ALARM, detect, index_of, samples_in
from dpcore.cli.output import add_scenario, print_json, print_table
from dpcore.cli.solving import designed
from dpcore.display.findings import ATTACKER, noticed
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "print the answer as JSON")
    parser.add_argument("--signal", required=True, metavar="NAME", help="the disturbance that steps")
    parser.add_argument("--size", type=float, required=True, metavar="D", help="the step, in the disturbance's unit")
    parser.add_argument("--seconds", type=float, required=True, metavar="T", help="how long it is held and watched")
    parser.add_argument("--false-alarm", type=float, default=FALSE_ALARM, metavar="A", help="a share (default 0.05)")


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    # A slip in the arguments should not wait for the design.
    index_of(scenario.model, args.signal)
    samples_in(scenario.model, args.seconds)
    event = {"signal": args.signal, "size": args.size, "seconds": args.seconds, "false_alarm": args.false_alarm}
    found = detect(designed(scenario), **event)
    if args.json:
        print_json(found.to_dict())
        return 0
    print(textwrap.fill(noticed(scenario, found), 100), end="\n\n")
    rows = {"with privacy noise": found, "without": found.without_privacy}
    print_table(["", "mu", "hit rate"], [[name, each.mu, each.hit_rate] for name, each in rows.items()])
    print(f"\n{textwrap.fill(ATTACKER, 100)}")
    return 0
