"""Read a plant file, and say what was assumed."""

from __future__ import annotations

import argparse
import json
import shlex
import sys

from dpcore.base.errors import InputError
from dpcore.io.numbers import parse_number
from dpcore.io.questions import QuestionError
from dpcore.io.readers import ANSWERS, FORMATS, Reading, load_file, survey_files
from dpcore.io.readers.contents import Choices, listed
from dpcore.io.readers.roles.use import ROLES, checked_use, pairs_in
from dpcore.io.readers.roles.variables import whole_of
from dpcore.io.readers.survey import Survey
from dpcore.io.templates import plant_document
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import SIGNALS
from dpcore.plant.reduction import swing_modes

_SUFFIXES = " ".join(f".{each.suffixes[0]}" for each in FORMATS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help=f"a file ({_SUFFIXES}); several make one plant")
    add("--json", action="store_true", help="print a scenario's plant object, with its matrices as read, unsampled")
    add("--tables", action="store_true", help="with --json, print a grid as its areas and lines, not its matrices")
    add("--use", action="append", metavar="ROLE=NAME", help=f"the variable for a role ({', '.join(ROLES)}), or none")
    add("--list", action="store_true", help="print the file's variables with their shapes and roles, and likely plants")
    add("--sensor-lag", metavar="S", help="the time constant of the sensors through which feedthrough is taken")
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
    given = {key: getattr(args, key) for key in (*ANSWERS, "variable", "groups")}
    for key in ("dt", "frequency", "sensor_lag"):
        given[key] = None if (text := getattr(args, key)) is None else parse_number(text, _flag(key))
    pairs = " ".join("=".join(pair) for text in args.use or () for pair in pairs_in(text))
    choices = Choices(**given, use=checked_use(pairs or None))
    files = [load_file(path) for path in (*args.files, *filter(None, [args.machines]))]
    found = None
    try:
        found = survey_files(files, choices)
        if args.list:
            print(_listing(found))
            return 0
        reading = found.reading()
    except QuestionError as error:
        options = "".join(f"\n  {_answer(error.key, each)}: {meaning}" for each, meaning in error.answers.items())
        raise InputError(f"{error.question} Add one of these:{options}{_way_out(found, error)}") from None
    except InputError as error:
        raise InputError(f"{error}{_way_out(found, error)}") from None
    assumed = "".join(f"\n  - {assumption}" for assumption in reading.assumptions)
    if args.json:
        print(json.dumps(plant_document(reading.plant if args.tables else reading.plant.as_matrices())))
        print(f"Assumed:{assumed}\n" if assumed else "", end="", file=sys.stderr)
    else:
        print(_summary(reading), f"Assumed:{assumed}" if assumed else "Nothing was assumed.", sep="\n")
    return 0


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _answer(key: str, value: object) -> str:
    values = list(map("=".join, pairs_in(str(value)))) if key == "use" else [str(value)]
    return " ".join(
        f"{_flag(key)} {shlex.quote(listed([each]) if not each.isprintable() else each)}" for each in values
    )


def _way_out(found: Survey | None, error: InputError) -> str:
    is_about_roles = not isinstance(error, QuestionError) or error.key not in ("time", "comma")
    if found is None or len(found.variables) < 2 or not is_about_roles:
        return ""
    return "\n--list shows what the file holds, and --use ROLE=NAME says which variable is which."


def _listing(found: Survey) -> str:
    rows = [("name", "shape", "role", "entries")] if found.variables else []
    for each in found.variables:
        roles = ", ".join(role for role, name in found.roles.items() if whole_of(name) == each.name)
        shape = " by ".join(map(str, each.shape)) if each.shape else "unknown"
        rows.append((listed([each.name]), shape, roles, each.glimpse))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows] or [
        "The file has no matrices to choose from."
    ]
    lines += ["Likely plants:"] * bool(found.offers)
    for offer in found.offers:
        pairs = " ".join(map("=".join, offer.use.items()))
        lines.append(
            f"  {_answer('use', pairs)}" if pairs else f"  {_answer('variable', offer.variable)}  # {offer.label}"
        )
    return "\n".join(lines)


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
