"""Read a plant from the files that engineers have. A new format is one reader and one row of FORMATS."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path, PurePath
from typing import Any, Literal

from dpcore.base.errors import InputError
from dpcore.base.values import positive, shown
from dpcore.io.bounded import bounded
from dpcore.io.limits import MAX_FILE_BYTES, MEGABYTE
from dpcore.io.numbers import COMMAS, Comma
from dpcore.io.questions import QuestionError
from dpcore.io.readers import (
    csvfile,
    dyrfile,
    jsonfile,
    matfile,
    mfile,
    mlxfile,
    notebook,
    npzfile,
    pyfile,
    rawfile,
    xlsxfile,
)
from dpcore.io.readers.assemble import Reading, assemble
from dpcore.io.readers.contents import Choices, Contents, Time, listed
from dpcore.io.readers.roles.use import checked_use
from dpcore.io.readers.scripts.companions import SCRIPTS, Companions, callers_first
from dpcore.io.readers.survey import Survey, survey

__all__ = ["FORMATS", "Reading", "read_plant"]


class ClashError(InputError):
    """Two files hold the same variables. `earlier` is the name of the first."""

    def __init__(self, variables: list[str], earlier: str) -> None:
        super().__init__(f"More than one file holds {listed(variables)}. Give the files of one plant only.")
        self.earlier = earlier


@dataclass(frozen=True)
class Format:
    """`recognises` looks at the content, so a wrong or missing suffix does no harm."""

    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    read: Callable[..., Contents]


FORMATS = (
    Format(("mat",), matfile.recognises, matfile.read),
    Format(("mlx",), mlxfile.recognises, mlxfile.read),
    Format(("xlsx", "xlsm"), xlsxfile.recognises, xlsxfile.read),
    Format(("npz", "npy"), npzfile.recognises, npzfile.read),
    Format(("ipynb",), notebook.recognises, notebook.read),
    Format(("json",), jsonfile.recognises, jsonfile.read),
    Format(("raw",), rawfile.recognises, rawfile.read),
    Format(("dyr",), dyrfile.recognises, dyrfile.read),
    Format(("py",), pyfile.recognises, pyfile.read),
    Format(("m",), mfile.recognises, mfile.read),
    Format(("csv", "tsv", "txt"), lambda _data: False, csvfile.read),
)
ANSWERS: dict[str, tuple[str, ...]] = {
    "time": ("discrete", "continuous"),
    "d_matrix": ("disturbance", "feedthrough"),
    "e_matrix": ("descriptor", "disturbance", "unused"),
    "comma": tuple(COMMAS),
    "merge": ("area", "coherency"),
}


def read_plant(
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    dt: float | None = None,
    time: Time | None = None,
    d_matrix: Literal["disturbance", "feedthrough"] | None = None,
    e_matrix: Literal["descriptor", "disturbance", "unused"] | None = None,
    comma: Comma | None = None,
    variable: str | None = None,
    frequency: float | None = None,
    merge: Literal["area", "coherency"] | None = None,
    groups: int | None = None,
    use: Mapping[str, str | None] | str | None = None,
    sensor_lag: float | None = None,
) -> Reading:
    """Read a plant from a file, or from several: a MATPOWER case and its machine table, or A.csv and B.csv.

    Whatever the format, the result is the model below. Only A and B are required, and a script is never run.

        x+ = A x + B u + Bw w,    y = C x + v,    z = Cz x,    w ~ N(0, W),    v ~ N(0, V)

    Parameters
    ----------
    path, *more_paths : str or path
        The files of one plant. Their format is recognised from their content.
    dt : float, optional
        The sample time in seconds. A continuous plant is sampled at it; a discrete one is never resampled.
    time : {"discrete", "continuous"}, optional
        The time base of the matrices, where the file does not give it or gives it wrongly.
    d_matrix : {"disturbance", "feedthrough"}, optional
        Whether a matrix named D is Bw, or the direct term of y = C x + D u.
    e_matrix : {"descriptor", "disturbance", "unused"}, optional
        Whether a matrix named E is that of E x+ = A x + B u, or Bw, or neither.
    comma : {"decimal", "thousands", "separator"}, optional
        What the comma in a number such as 1,234 is.
    variable : str, optional
        The struct or object to read, where the file holds several plants.
    frequency : float, optional
        The frequency of a power grid, in Hz.
    merge : {"area", "coherency"}, optional
        Joins the generators of a MATPOWER or PSS/E case into areas: by the case's own area column, or by how they
        swing together.
    groups : int, optional
        How many areas to merge into by coherency; 10 unless given.
    use : dict or str, optional
        Which variable plays which part, as {"A": "F", "B": "G"} or "A=F B=G". The roles are A, B, Bw, C, Cz, D, E, W,
        V and dt, and num and den for a transfer function. A name may pick rows and columns, as "B(:,2)" does, and
        "none" leaves a role to its default.
    sensor_lag : float, optional
        The time constant, in seconds, of the sensors on the outputs that have feedthrough. Each becomes a state.

    Returns
    -------
    Reading
        The plant, and a sentence for each thing that was missing and got a default.

    Raises
    ------
    QuestionError
        If the files can be read in more than one way. It names the argument that answers it.
    InputError
        If an argument is wrong, or a file cannot be opened, is too large or holds no valid plant.

    Examples
    --------
    >>> import pathlib, tempfile, dpcore
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "spring.m")
    ...     _ = file.write_text("k = 2; A = [0 1; -k -0.5]; B = [0; 1]; C = [1 0];")
    ...     reading = dpcore.read_plant(file, time="continuous", dt=0.1)
    >>> reading.plant.A
    ((0.0, 1.0), (-2.0, -0.5))
    """
    files = [load_file(each) for each in (path, *more_paths)]
    choices = Choices(dt, time, d_matrix, e_matrix, comma, variable, frequency, merge, groups)
    return read_files(files, replace(choices, use=checked_use(use), sensor_lag=sensor_lag))


def read_files(files: Sequence[tuple[str, bytes]], choices: Choices) -> Reading:
    """As `read_plant`, from file names and their bytes."""
    _check(files, choices)
    return bounded(read_unbounded, list(files), choices)


def survey_files(files: Sequence[tuple[str, bytes]], choices: Choices) -> Survey:
    """As `read_files`, with what the files hold. It raises only if they cannot be unpacked."""
    _check(files, choices)
    return bounded(survey_unbounded, list(files), choices)


def read_unbounded(files: Sequence[tuple[str, bytes]], choices: Choices) -> Reading:
    return assemble(_unpack(files, choices), choices)


def survey_unbounded(files: Sequence[tuple[str, bytes]], choices: Choices) -> Survey:
    return survey(_unpack(files, choices), choices)


def _check(files: Sequence[tuple[str, bytes]], choices: Choices) -> None:
    check_choices(choices)
    if sum(len(data) for _, data in files) > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than {MAX_FILE_BYTES // MEGABYTE} MB, which is the limit. Save only the plant."
        )


def _unpack(files: Sequence[tuple[str, bytes]], choices: Choices) -> Contents:
    """The variables of all the files together."""
    merged, holders = Contents({}), dict[str, str]()
    used: list[str] = []
    for name, data in callers_first(files):
        if name in used:
            continue
        others = [file for file in files if file[0] != name]
        companions = Companions(others, lambda name, data: _read(PurePath(name), data, choices), used)
        try:
            contents = _read(PurePath(name), data, choices, companions)
        except InputError as error:
            if len(files) == 1 or isinstance(error, QuestionError):
                raise
            raise InputError(f"{listed([name])}: {error}") from None
        if twice := [key for key in contents.variables if key in merged.variables]:
            raise ClashError(twice, holders[twice[0]])
        holders |= dict.fromkeys(contents.variables, name)
        merged.variables |= contents.variables
        merged.notes += contents.notes
        merged.workspace |= contents.workspace
        merged.evidence += contents.evidence
        if contents.sources is not None:
            merged.sources = {**(merged.sources or {}), **contents.sources}
    return merged


def check_choices(choices: Choices) -> None:
    for key, answers in ANSWERS.items():
        if (value := getattr(choices, key)) is not None and not (isinstance(value, str) and value in answers):
            raise InputError(f"{key} must be {' or '.join(map(repr, answers))}, but is {shown(value)}.")
    if not isinstance(choices.variable, str | None):
        raise InputError(f"variable must be the name of a variable in the file, but is {shown(choices.variable)}.")
    groups = choices.groups
    if groups is not None and (isinstance(groups, bool) or not isinstance(groups, Integral) or groups < 1):
        raise InputError(f"groups must be a whole number of 1 or more, but is {shown(groups)}.")
    for key in ("dt", "frequency", "sensor_lag"):
        amount: Any = getattr(choices, key)
        try:
            if amount is not None:
                positive(amount)
        except ValueError as error:
            raise InputError(f"{key} {error}") from None


def load_file(name: object) -> tuple[str, bytes]:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"A plant file is given by its path, one to an argument, but got {shown(name)}.")
    path = Path(os.fsdecode(name))
    try:
        with path.open("rb") as file:
            return path.name, file.read(MAX_FILE_BYTES + 1)
    except ValueError:
        raise InputError(f"{shown(name)} cannot be the name of a file. Check it for stray characters.") from None
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the name and the folder.") from None
    except OSError:
        cause = (
            "is a folder. Name the files in it" if os.path.isdir(path) else "cannot be opened. Check its permissions"
        )
        raise InputError(f"{path} {cause}.") from None


def _read(name: PurePath, data: bytes, choices: Choices, companions: Companions | None = None) -> Contents:
    if not data.strip():
        raise InputError("The file is empty.")
    suffix = name.suffix.lower().removeprefix(".")
    # One line of a script can pass for the other language, so between those two the suffix decides.
    rival = {"m": "py", "py": "m"}.get(suffix)
    by_content = (each for each in FORMATS if rival not in each.suffixes and each.recognises(data))
    by_suffix = (each for each in FORMATS if suffix in each.suffixes)
    found = next(by_content, next(by_suffix, FORMATS[-1]))
    return found.read(data, name.stem, choices, *([companions] if found.suffixes[0] in SCRIPTS else []))
