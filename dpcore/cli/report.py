"""Write a self-contained HTML report: verdict, charts, assumptions and audit."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from dpcore.base.errors import InputError
from dpcore.cli.solving import designed
from dpcore.exports.report import report
from dpcore.io.scenario_file import load, write_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("-o", "--output", default="report.html", metavar="FILE", help="default report.html")


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    if Path(args.output).resolve() == Path(args.scenario).resolve():
        raise InputError("The report would overwrite its own scenario file. Give -o another name.")
    write_file(args.output, report(designed(scenario)).encode())
    print(f"Wrote {args.output}", file=sys.stderr)
    return 0
