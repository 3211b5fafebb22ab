"""Read a plant file, and say what was assumed."""

from __future__ import annotations

import argparse
import json
import sys

from dpcore.base.errors import InputError
from dpcore.io.numbers import parse_number
from dpcore.io.questions import QuestionError
from dpcore.io.readers import ANSWERS, Reading, read_plant
from dpcore.io.templates import plant_document
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import SIGNALS
from dpcore.plant.reduction import swing_modes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a .mat, .m, .npz, .json, .csv or .xlsx file; several make one plant")
    add("--json", action="store_true", help="print a scenario's plant object, with its matrices as read, unsampled")
    add("--tables", action="store_true", help="with --json, print a grid as its areas and lines, not its matrices")
    add("--dt", metavar="S", help="the sample time in seconds")
    add("--time", choices=ANSWERS["time"], help="the time base of the matrices")
    add("--machines", metavar="FILE", help="the machine table of a MATPOWER case, or the .dyr file of a PSS/E case")
    add("--frequency", metavar="HZ", help="the frequency of a MATPOWER or PSS/E case (default: the files', or 60)")
    add("--merge", choices=ANSWERS["merge"], help="join a case's generators by its area column or by how they swing")
    add("--groups", metavar="N", type=int, help="how many areas to merge into by coherency (default: 10)")
    add("--d-matrix", choices=ANSWERS["d_matrix"], help="what a matrix named D is")
    add("--e-matrix", choices=ANSWERS["e_matrix"], help="what a matrix named E is")
    add("--comma", choices=ANSWERS["comma"], help="what a comma in a number such as 1,234 is")
    add("--variable", metavar="NAME", help="the struct or object to read, where the file holds several plants")


def run(args: argparse.Namespace) -> int:
    try:
        reading = read_plant(
            *args.files,
            *([args.machines] if args.machines else []),
            dt=None if args.dt is None else parse_number(args.dt, "--dt"),
            frequency=None if args.frequency is None else parse_number(args.frequency, "--frequency"),
            time=args.time,
            d_matrix=args.d_matrix,
            e_matrix=args.e_matrix,
            comma=args.comma,
            variable=args.variable,
            merge=args.merge,
            groups=args.groups,
        )
    except QuestionError as error:
        flag = "--" + error.key.replace("_", "-")
        options = "".join(f"\n  {flag} {answer}: {meaning}" for answer, meaning in error.answers.items())
        raise InputError(f"{error.question} Add one of these:{options}") from None
    assumed = "".join(f"\n  - {assumption}" for assumption in reading.assumptions)
    if args.json:
        print(json.dumps(plant_document(reading.plant if args.tables else reading.plant.as_matrices())))
        print(f"Assumed:{assumed}\n" if assumed else "", end="", file=sys.stderr)
    else:
        print(_summary(reading), f"Assumed:{assumed}" if assumed else "Nothing was assumed.", sep="\n")
    return 0


def _summary(reading: Reading) -> str:
    plant = reading.plant
    matrices = plant.as_matrices()
    model = matrices.build()
    lines = [model.labels.title]
    if isinstance(plant, GridPlant):
        lines.append(f"  {'areas':<13} {len(plant.areas)}, with {len(plant.lines)} lines")
        modes = [f"{mode:.3f} rad/s" for mode in swing_modes(plant)]
        lines.append(f"  {'swing modes':<13} {_first(modes, 9) or 'none'}")
    lines.append(f"  {'time':<13} {matrices.time}, dt = {model.dt:g} s")
    for kind in SIGNALS:
        names = list(matrices.names(kind))
        lines.append(f"  {kind:<13} {len(names)}: {_first(names, 6)}")
    return "\n".join(lines)


def _first(words: list[str], most: int) -> str:
    return ", ".join(words[:most]) + (", ..." if len(words) > most else "")
