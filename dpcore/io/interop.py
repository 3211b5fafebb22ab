"""State-space objects of python-control and SciPy: a plant comes in as one, and the controller goes out as one."""

from __future__ import annotations

from collections.abc import Sequence, Set
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dpcore.base.errors import InputError
from dpcore.base.values import Array, is_list, shown, suggestion
from dpcore.io.readers import Reading, check_choices
from dpcore.io.readers.assemble import assemble
from dpcore.io.readers.contents import SYSTEM, Choices, Contents, Scope, as_array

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
    """The plant in a state-space object of python-control or SciPy.

        x+ = A x + B u + Bw w,    y = C x + v,    z = Cz x,    w ~ N(0, W),    v ~ N(0, V)

    Parameters
    ----------
    system : control.StateSpace or scipy.signal.StateSpace
        Its D from control to measured output must be zero.
    dt : float, optional
        The sample time in seconds. A continuous system is sampled at it; a discrete one is never resampled.
    disturbances : list of int or str, optional
        The inputs that are w and not u, by name or by position from 0.
    performance : list of int or str, optional
        The outputs that are z and not y, likewise.
    Bw, Cz : array_like, optional
        The matrices themselves, in place of `disturbances` and `performance`.
    W, V : array_like, optional
        The covariances per sample: one variance, a list of them, or a matrix.

    Returns
    -------
    Reading
        The plant, and a sentence for each thing that was left out and got a default.

    Raises
    ------
    InputError
        If an argument is wrong, or the matrices do not fit each other.

    Examples
    --------
    >>> import dpcore, scipy.signal
    >>> system = scipy.signal.StateSpace([[0, 1], [-2, -0.5]], [[0, 0], [1, 3]], [[1, 0]], [[0, 0]])
    >>> plant = dpcore.plant_from_system(system, dt=0.1, disturbances=[1]).plant
    >>> plant.time, plant.B, plant.Bw
    ('continuous', ((0.0,), (1.0,)), ((0.0,), (3.0,)))
    """
    if not all(hasattr(system, name) for name in ("A", "B", "C", "D", "dt")):
        raise InputError(
            f"Expected a state-space object of python-control or SciPy, but got a {type(system).__name__}. "
            "Convert it with control.ss(system) or system.to_ss()."
        )
    disturbances, performance = _picks(disturbances, "disturbances"), _picks(performance, "performance")
    if (disturbances and Bw is not None) or (performance and Cz is not None):
        raise InputError("Give either disturbances or Bw, and either performance or Cz, but not both.")
    A, B, C, D = (np.atleast_2d(_matrix(getattr(system, name), name)) for name in "ABCD")
    if D.shape != (len(C), B.shape[1]):
        raise InputError(f"The system's D must be {len(C)} by {B.shape[1]}, but is {len(D)} by {D.shape[1]}.")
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
        scope |= {} if matrix is None else {name: _matrix(matrix, name)}
    # dt=None is continuous in SciPy and undecided in python-control. In both, True is discrete with no period.
    if system.dt is not None or not hasattr(system, "state_labels"):
        scope["Ts"] = (
            np.array(-1.0) if system.dt is True else _matrix(0 if system.dt is None else system.dt, "The system's dt")
        )
    choices = Choices(dt=dt)
    check_choices(choices)
    return assemble(Contents(scope), choices)


def _matrix(value: Any, name: str) -> Array:
    try:
        return as_array(np.asarray(value), name)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a matrix, but its rows differ in length.") from None


def _picks(value: Any, key: str) -> list[int | str]:
    """A list of names and positions. One name alone is taken too."""
    picks = [value] if isinstance(value, str) else value
    if not (is_list(picks) or isinstance(picks, range | Set)):
        raise InputError(f"{key} must be a list of names or positions, such as [0], but is {shown(value)}.")
    for pick in picks:
        is_position = isinstance(pick, Real) and not isinstance(pick, bool) and pick % 1 == 0
        if not (is_position or isinstance(pick, str)):
            raise InputError(f"{key} has {shown(pick)}, which is neither a name nor a position.")
    return [pick if isinstance(pick, str) else int(pick) for pick in picks]


def _labels(system: Any, kind: str, prefix: str, count: int) -> tuple[str, ...]:
    """python-control's names, unless they are its own x[0], x[1], ..."""
    labels = tuple(getattr(system, f"{kind}_labels", ()))
    is_named = len(labels) == count and labels != tuple(f"{prefix}[{i}]" for i in range(count))
    return labels if is_named else tuple(f"{prefix}{i + 1}" for i in range(count))


def _split(picks: Sequence[int | str], names: tuple[str, ...], key: str, kind: str) -> tuple[list[int], list[int]]:
    """The positions that were picked, and the rest."""
    picked = []
    for pick in picks:
        if pick not in names and pick not in range(len(names)):
            raise InputError(f"{key} has {shown(pick)}, which is not an {kind}. {suggestion(str(pick), names)}")
        picked.append(names.index(pick) if isinstance(pick, str) else int(pick))
    if len(set(picked)) < len(picked):
        raise InputError(f"{key} has the same {kind} twice. Give each once.")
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
