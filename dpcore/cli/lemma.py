"""Work out one of the paper's three lemmas for a scenario's plant."""

from __future__ import annotations

import argparse

from dpcore.analysis.lemmas import lemma1, lemma2, lemma3
from dpcore.base.errors import InputError
from dpcore.cli.output import add_scenario, print_json
from dpcore.cli.solving import designed
from dpcore.io.scenario_file import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("number", type=int, choices=(1, 2, 3), help="which lemma")
    add_scenario(parser, "print the answer as JSON")
    parser.add_argument("--beta", type=float, required=True, help="the adjacency bound")
    parser.add_argument("--delta", type=float, default=1e-5, help="default 1e-5")
    parser.add_argument("--epsilon", type=float, default=1.0, help="for Lemmas 1 and 2 (default 1)")
    parser.add_argument("--calibration", choices=("classic", "exact"), default="classic", help="for Lemmas 1 and 2")
    parser.add_argument("--total-error", type=float, help="for Lemma 3: the floor on the summed error variance")


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    model, shared = scenario.model, {"delta": args.delta, "beta": args.beta}
    if args.number == 3 and args.total_error is None:
        raise InputError("Lemma 3 needs --total-error, the floor on the sum of the error variances.")
    if args.number == 3:
        result = lemma3(model, total_error=args.total_error, Wp=designed(scenario).Wp, **shared)
    else:
        result = (lemma1, lemma2)[args.number - 1](model, epsilon=args.epsilon, calibration=args.calibration, **shared)
    if args.json:
        print_json({"applies": result.applies, "value": result.value, "message": result.message})
    else:
        print(result.message)
    return 0
