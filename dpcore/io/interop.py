"""State-space objects of python-control and SciPy: a plant comes in as one, and the controller goes out as one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dpcore.base.errors import InputError
from dpcore.base.values import Array, shown, suggestion
from dpcore.io.readers import Reading, check_choices
from dpcore.io.readers.assemble import assemble
from dpcore.io.readers.contents import SYSTEM, Choices, Contents, Scope

Library = Literal["control", "scipy"]


def plant_from_system(
    system: Any,
    *,
    dt: float | None = None,
    disturbances: Sequence[int | str] = (),
    performance: Sequence[int | str] = (),
    Bw: ArrayLike | None = None,
    Cz: ArrayLike | None = None,
    W: ArrayLike | None = None,
    V: ArrayLike | None = None,
) -> Reading:
    """The plant in a `control.StateSpace` or a `scipy.signal.StateSpace`, whose D from control to output must be zero.

    `disturbances` picks, by name or by position from 0, the inputs that are disturbances and not controls, and
    `performance` the outputs that are z and not measured. Or give the matrices `Bw` and `Cz`. What is left out gets
    a default, listed in the result's `assumptions`.
    """
    if not all(hasattr(system, name) for name in ("A", "B", "C", "D", "dt")):
        raise InputError(
            f"Expected a state-space object of python-control or SciPy, but got a {type(system).__name__}. "
            "Convert it with control.ss(system) or system.to_ss()."
        )
    if (len(disturbances) and Bw is not None) or (len(performance) and Cz is not None):
        raise InputError("Give either disturbances or Bw, and either performance or Cz, but not both.")
    A, B, C, D = (np.asarray(getattr(system, name)) for name in "ABCD")
    inputs = _labels(system, "input", "u", B.shape[1])
    outputs = _labels(system, "output", "y", len(C))
    w, u = _split(disturbances, inputs, "disturbances", "input")
    z, y = _split(performance, outputs, "performance", "output")
    scope: Scope = {SYSTEM: True, "A": A, "B": B[:, u], "C": C[y], "D": D[np.ix_(y, u)]}
    scope |= {"Bw": B[:, w], "Cz": C[z], "D11": D[np.ix_(z, w)], "D12": D[np.ix_(z, u)], "D21": D[np.ix_(y, w)]}
    scope["states"] = _labels(system, "state", "x", len(A))
    for kind, names, picked in (
        ("inputs", inputs, u),
        ("outputs", outputs, y),
        ("disturbances", inputs, w),
        ("performance", outputs, z),
    ):
        scope[kind] = tuple(names[index] for index in picked)
    for name, matrix in (("Bw", Bw), ("Cz", Cz), ("W", W), ("V", V)):
        try:
            scope |= {} if matrix is None else {name: np.asarray(matrix)}
        except ValueError:
            raise InputError(f"{name} must be a matrix, but its rows differ in length.") from None
    # dt=None is continuous in SciPy and undecided in python-control. In both, True is discrete with no period.
    if system.dt is not None or not hasattr(system, "state_labels"):
        scope["Ts"] = np.array(-1.0 if system.dt is True else float(system.dt or 0))
    choices = Choices(dt=dt)
    check_choices(choices)
    return assemble(Contents(scope), choices)


def _labels(system: Any, kind: str, prefix: str, count: int) -> tuple[str, ...]:
    """python-control's names, unless they are its own x[0], x[1], ..."""
    labels = tuple(getattr(system, f"{kind}_labels", ()))
    is_named = len(labels) == count and labels != tuple(f"{prefix}[{i}]" for i in range(count))
    return labels if is_named else tuple(f"{prefix}{i + 1}" for i in range(count))


def _split(picks: Sequence[int | str], names: tuple[str, ...], key: str, kind: str) -> tuple[list[int], list[int]]:
    """The positions that were picked, and the rest."""
    picked = []
    for pick in (picks,) if isinstance(picks, str) else picks:
        if pick not in names and pick not in range(len(names)):
            raise InputError(f"{key} has {shown(pick)}, which is not an {kind}. {suggestion(str(pick), names)}")
        picked.append(names.index(pick) if isinstance(pick, str) else int(pick))
    rest = [index for index in range(len(names)) if index not in picked]
    if not rest:
        raise InputError(f"{key} leaves no {kind} for the controller. Keep at least one.")
    return picked, rest


def to_system(
    A: Array,
    B: Array,
    C: Array,
    dt: float,
    inputs: Sequence[str],
    outputs: Sequence[str],
    library: Library = "control",
) -> Any:
    """x+ = A x + B inputs, outputs = C x, as a discrete state-space object of python-control or SciPy."""
    matrices = (np.array(A), np.array(B), np.array(C), np.zeros((len(outputs), len(inputs))))
    if library == "scipy":
        from scipy.signal import StateSpace

        return StateSpace(*matrices, dt=dt)
    if library != "control":
        raise InputError(f"library must be 'control' or 'scipy', but is {shown(library)}.")
    try:
        import control
    except ImportError:
        raise InputError("python-control is not installed. Run pip install control, or use library='scipy'.") from None
    # python-control keeps the dot for "system.signal".
    inputs, outputs = ([name.replace(".", "_") for name in names] for names in (inputs, outputs))
    return control.ss(*matrices, dt, inputs=inputs, outputs=outputs)
