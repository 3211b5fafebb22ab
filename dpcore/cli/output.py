"""What the commands share: the scenario argument, tables and strict JSON."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from dpcore.base.words import figure


def add_scenario(parser: argparse.ArgumentParser, json_help: str) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario file")
    parser.add_argument("--json", action="store_true", help=json_help)


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """Aligned columns; NaN is an empty cell."""
    cells = [list(header)] + [
        [cell if isinstance(cell, str) else "" if math.isnan(cell) else figure(cell, 4) for cell in row] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
