"""Write a self-contained HTML report: verdict, charts, assumptions and audit."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InputError
from dpcore.cli.solving import designed, outcomes
from dpcore.display.units import Units
from dpcore.exports.live.frames import Options
from dpcore.exports.live.stops import design_or_refusal, slider_stops
from dpcore.exports.report import interactive_report, report_levels
from dpcore.goals.base import goal_of
from dpcore.io.scenario_file import load, write_file
from dpcore.scenario.core import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("-o", "--output", default="report.html", metavar="FILE", help="default report.html")
    parser.add_argument("--interactive", action="store_true", help="add a privacy slider that works offline")
    parser.add_argument("--hertz", action="store_true", help="show a grid's frequency in Hz")


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    if Path(args.output).resolve() == Path(args.scenario).resolve():
        raise InputError("The report would overwrite its own scenario file. Give -o another name.")
    design = designed(scenario)
    others = _other_stops(scenario) if args.interactive else {}
    write_file(args.output, interactive_report(design, others, Options(Units(hertz=args.hertz))).encode())
    print(f"Wrote {args.output}", file=sys.stderr)
    return 0


def _other_stops(scenario: Scenario) -> dict[float, Design | DPCoreError]:
    levels = report_levels(scenario, slider_stops(scenario, goal_of(scenario).slider(scenario)))
    print(f"Designing {len(levels)} more levels", file=sys.stderr)
    return dict(zip(levels, outcomes([scenario.with_level(level) for level in levels], design_or_refusal), strict=True))
