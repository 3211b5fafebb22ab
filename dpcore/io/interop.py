"""The plant in a model object of python-control or SciPy."""

from __future__ import annotations

from collections.abc import Sequence, Set
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpcore.base.errors import InputError
from dpcore.base.values import Array, is_list, shown, suggestion
from dpcore.io import transfer
from dpcore.io.readers import Reading, check_choices
from dpcore.io.readers.assemble import assemble
from dpcore.io.readers.contents import SYSTEM, TRANSFER, Choices, Contents, Scope, as_array, as_scalar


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
    sensor_lag: float | None = None,
) -> Reading:
    """The plant in a state-space model or a transfer function of python-control or SciPy.

        x+ = A x + B u + Bw w,    y = C x + v,    z = Cz x,    w ~ N(0, W),    v ~ N(0, V)

    Parameters
    ----------
    system : control.StateSpace, control.TransferFunction, scipy.signal.lti or scipy.signal.dlti
        A transfer function is realised with states that have no physical meaning.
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
    sensor_lag : float, optional
        The time constant, in seconds, of the sensors on the outputs that have feedthrough. Each becomes a state.

    Returns
    -------
    Reading
        The plant, and a sentence for each thing that was left out and got a default.

    Raises
    ------
    QuestionError
        If D from the control to the measurement is not zero, and there is no `sensor_lag`.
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
    is_transfer = not all(hasattr(system, name) for name in "ABCD")
    A, B, C, D = _realised(system) if is_transfer else (_matrix(getattr(system, name), name) for name in "ABCD")
    A, B, C, D = np.atleast_2d(A, B, C, D)
    disturbances, performance = _picks(disturbances, "disturbances"), _picks(performance, "performance")
    if (disturbances and Bw is not None) or (performance and Cz is not None):
        raise InputError("Give either disturbances or Bw, and either performance or Cz, but not both.")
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
    if not hasattr(system, "dt"):
        raise InputError("The system has no dt, which says whether its time is discrete or continuous.")
    if system.dt is not None or not hasattr(system, "input_labels"):
        scope["Ts"] = (
            np.array(-1.0) if system.dt is True else _matrix(0 if system.dt is None else system.dt, "The system's dt")
        )
        as_scalar(scope["Ts"], "The system's dt")
    scope |= {TRANSFER: True} if is_transfer else {}
    choices = Choices(dt=dt, sensor_lag=sensor_lag)
    check_choices(choices)
    return assemble(Contents(scope), choices)


def _realised(system: Any) -> transfer.Matrices:
    if hasattr(system, "gain"):
        tops, bottom = (
            _matrix(system.gain, "The gain") * transfer.polynomial(system.zeros),
            transfer.polynomial(system.poles),
        )
        return transfer.realise([[tops]], [[bottom]])
    if not (hasattr(system, "num") and hasattr(system, "den")):
        raise InputError(
            "Expected a state-space model or a transfer function of python-control or SciPy, but got a "
            f"{type(system).__name__}. Make one with control.ss(A, B, C, D) or control.tf(num, den)."
        )
    if hasattr(system, "input_labels"):
        return transfer.realise(system.num, system.den)
    rows = np.atleast_2d(_matrix(system.num, "num"))  # SciPy has one input, and a numerator for each output.
    return transfer.realise([[row] for row in rows], [[system.den]] * len(rows))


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
