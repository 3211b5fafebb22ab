"""Print the JSON Schema of scenario files, with which an editor completes and checks them."""

from __future__ import annotations

import argparse
import json

from dpcore.exports.schema import scenario_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    print(json.dumps(scenario_schema(), indent=2))
    return 0
