"""The Control System Toolbox as MATLAB spells it: its calls, and the properties of its models."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dpcore.base.values import shown
from dpcore.io.readers.scripts import algebra, models
from dpcore.io.readers.scripts.matlab.arrays import Cell, names_in, numeric, positions, real, tidy
from dpcore.io.readers.scripts.models import Model, Ratio
from dpcore.io.readers.scripts.toolbox import SIGNATURES, Toolbox
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown

_MATRICES = ("a", "b", "c", "d")
_SIGNALS = {"statename": "states", "inputname": "inputs", "outputname": "outputs", "u": "inputs", "y": "outputs"}
_SIGNALS |= {"stname": "states", "inname": "inputs", "outname": "outputs"}
_LABELS = ("name", "notes", "userdata", "stateunit", "inputunit", "outputunit", "inputgroup", "outputgroup")
_DELAYS = ("inputdelay", "outputdelay", "iodelay", "iodelaymatrix", "internaldelay")


def _property(key: Any) -> str:
    """A property's name, which may be cut short or in the plural."""
    word = key.lower() if isinstance(key, str) else ""
    known = (*_MATRICES, *_SIGNALS, *_LABELS, *_DELAYS, "ts", "timeunit", "variable", "numerator", "denominator")
    if word in known or (word := word.removesuffix("s")) in known:
        return word
    return next((name for name in known if len(word) > 2 and name.startswith(word)), word)


class Control:
    def __init__(self, toolbox: Toolbox) -> None:
        self.box, self.flow, self.budget = toolbox, toolbox.flow, toolbox.budget
        self.functions: dict[str, Callable[..., Any]] = {
            **{name: partial(self._use, name) for name in SIGNATURES},
            **{name: partial(self._made, name) for name in ("tf", "zpk", "filt")},
            **{name: partial(self._kalman, name) for name in ("kalman", "kalmd")},
            "ss": lambda *given: [self._ss(*given)],
            "dss": lambda *given: [self._dss(*given)],
            "ssdata": lambda model: [*toolbox.parts(_model(model)), tidy(model.Ts)],
            "tfdata": self._tfdata,
            "tf2ss": self._tf2ss,
            "zp2ss": lambda *given: self.functions["ssdata"](self._transfer("zpk", *given)),
            "c2d": self._c2d,
            "c2dm": lambda *given: toolbox.sample_matrices("c2dm", given[:4], *given[4:]),
            "minreal": lambda model, *_: [self._minreal(_model(model))],
            "series": lambda first, second: [toolbox.combine("*", second, first)],
            "parallel": lambda first, second: [toolbox.combine("+", first, second)],
            "feedback": lambda *given: [toolbox.feedback(*given)],
        }

    def get(self, model: Model, key: str) -> Any:
        word = _property(key)
        if word in _MATRICES and not (model.ratios or model.descriptor):
            return self.box.parts(model)[_MATRICES.index(word)]
        if word == "ts":
            return model.unknown or tidy(model.Ts)
        if word in ("numerator", "denominator") and model.ratios:
            return self._tfdata(model)[word == "denominator"]
        if _SIGNALS.get(word) in model.names:
            return Cell.of([[name] for name in model.names[_SIGNALS[word]]])
        raise UnreadableError(f"it uses the property {shown(key)} of a model")

    def set(self, model: Model, *pairs: Any) -> Model:
        """The model with these properties. One that is not understood could change its dynamics."""
        for key, value in zip(pairs[::2], pairs[1::2], strict=True):
            changes = self.flow.attempt(self._changes, model, key, value)
            if isinstance(changes, Unknown):
                changes = {"parts": (changes,) * 4, "ratios": ()}
            model = self.box.edited(model, **changes)
        return model

    def _changes(self, model: Model, key: Any, value: Any) -> dict[str, Any]:
        word = _property(key)
        if word in _SIGNALS:
            return {"names": {**model.names, _SIGNALS[word]: names}} if (names := names_in(value)) else {}
        if word in _MATRICES and not (model.ratios or model.descriptor):
            parts = [
                self.box.matrix(value) if name == word else old
                for name, old in zip(_MATRICES, model.parts, strict=True)
            ]
            return {"parts": models.state_space(*parts).parts}
        if word == "ts":
            return {"Ts": self.box.number(value)}
        if word in _DELAYS and numeric(value).any():
            raise UnreadableError(models.DELAY)
        is_plain = isinstance(value, str) and (word, value) in [
            ("timeunit", "seconds"),
            *(("variable", v) for v in "spzq"),
        ]
        if word in _LABELS or word in _DELAYS or is_plain:
            return {}
        raise UnreadableError(f"it sets the property {shown(key)} of a model")

    def channels(self, model: Model, subscripts: list[Any]) -> Model:
        if model.unknown:
            return replace(model, derived=True)
        if len(subscripts) == 1 and 1 in model.shape:
            subscripts = [subscripts[0], 1.0] if model.shape[1] == 1 else [1.0, subscripts[0]]
        outputs, inputs = (positions(each, size).ravel() for each, size in zip(subscripts, model.shape, strict=True))
        return self.box.part_of(model, outputs, inputs)

    def _use(self, name: str, *given: Any) -> list[Any]:
        return [self.box.use(name, given)]

    def _made(self, name: str, *given: Any) -> list[Any]:
        return [self._transfer(name, *given)]

    def _ss(self, *given: Any) -> Any:
        plain, pairs = _split(given)
        if plain and isinstance(plain[0], Model) and len(plain) == 1:
            model = self.box.as_state_space(plain[0])
            return self._minreal(model) if pairs and pairs[0].startswith("min") else model
        if len(plain) == 1:
            return self.box.model("ss", lambda: first_unknown(plain) or _gain(plain[0]), plain)
        if not 2 <= len(plain) <= 5:
            raise UnreadableError("the arguments of ss were not understood")
        # Octave lets C and D be left out.
        plain += [None, 0.0, 0.0][len(plain) - 2 :]
        A, B, C, D, Ts = plain
        C = first_unknown([A]) or np.eye(len(numeric(A)[:1000])) if C is None else C
        return self.set(self.box.state_space("ss", (A, B, C, D), _period(Ts)), *pairs)

    def _dss(self, *given: Any) -> Model:
        (A, B, C, D, E, *Ts), pairs = _split(given)
        A, B = (first_unknown((E, each)) or self.flow.attempt(self._divided, E, each) for each in (A, B))
        model = self.box.state_space("dss", (A, B, C, D), _period(Ts[0] if Ts else 0.0))
        self.flow.note(f"The model on {self.flow.where} was divided through by its descriptor matrix.")
        return self.set(self.box.edited(model, descriptor=True), *pairs)

    def _divided(self, E: Any, matrix: Any) -> np.ndarray:
        return algebra.solve(self.budget, numeric(E), numeric(matrix)) if numeric(E).size else matrix

    def _transfer(self, name: str, *given: Any) -> Model:
        if given and isinstance(given[0], Model):
            return self.box.converted(given[0], given[0])
        if given and isinstance(given[0], str) and given[0] in ("s", "z"):
            Ts = _period(given[1]) if len(given) > 1 else -float(given[0] == "z")
            return self.box.symbol(Ts)
        plain, pairs = _split(given)
        options = {_property(key): value for key, value in zip(pairs[::2], pairs[1::2], strict=True)}
        variable = options.get("variable")
        in_delays = name == "filt" or (isinstance(variable, str) and variable.endswith("^-1"))
        count = 3 if name == "zpk" else 2

        def build() -> Any:
            if why := first_unknown(item for each in plain for row in _grid(each) for item in row):
                return why
            if len(plain) == 1:
                return _gain(plain[0])
            (Ts,) = plain[count:] or [options.get("ts", -float(in_delays))]
            ratios = _of_roots(*plain[:3]) if name == "zpk" else _of_coefficients(plain[0], plain[1], in_delays)
            self.budget.step(sum(len(top) + len(bottom) for row in ratios for top, bottom in row))
            return models.transfer_function(ratios, self.box.number(_period(Ts)))

        rest = [
            each for key, value in options.items() if not (in_delays and key == "variable") for each in (key, value)
        ]
        return self.set(self.box.model(name, build, plain), *rest)

    def _tfdata(self, model: Any, form: Any = "") -> list[Any]:
        if not _model(model).ratios:
            raise UnreadableError("it takes the coefficients of a state-space model")
        sides = [[[_padded(ratio, front=True)[side][None] for ratio in row] for row in model.ratios] for side in (0, 1)]
        for side in sides if model.derived else ():
            self.box.ledger.mark_derived(side[0][0])
        return [*(side[0][0] if form and model.ratio else Cell.of(side) for side in sides), tidy(model.Ts)]

    def _tf2ss(self, *given: Any) -> Any:
        if len(given) == 1:
            return self.box.parts(_model(given[0]))
        return self.box.canonical(*given)

    def _c2d(self, *given: Any) -> Any:
        if (
            len(given) == 3
            and not isinstance(given[0], Model)
            and isinstance(given[1], np.ndarray | Unknown)
            and not isinstance(given[2], str)
        ):
            return self.box.sample_matrices("c2d", given[:2], given[2])
        return [self.box.sample("c2d", *given[:3])]

    def _minreal(self, model: Model) -> Model:
        return self.box.converted(model, model if model.unknown else models.reduced(self.budget, model))

    def _kalman(self, name: str, model: Any, W: Any, V: Any, *more: Any) -> list[Any]:
        picks = [each for each in more if isinstance(each, np.ndarray)][-2:] if name == "kalman" else []
        sensors, controls = [positions(each, 0).ravel().tolist() for each in picks] if len(picks) == 2 else (None, None)
        self.box.kalman(name, model, W, V, sensors=sensors, controls=controls)
        return [self.box.designed(name)]


def _model(value: Any) -> Model:
    if not isinstance(value, Model):
        raise UnreadableError(
            value.reason if isinstance(value, Unknown) else "it needs a model, but has something else"
        )
    return value


def _split(given: tuple[Any, ...]) -> tuple[list[Any], list[Any]]:
    """The arguments before the first property name, and those from it on."""
    first = next((index for index, each in enumerate(given) if isinstance(each, str)), len(given))
    return list(given[:first]), list(given[first:])


def _period(value: Any) -> Any:
    """An empty sample time is one that is not stated."""
    return -1.0 if isinstance(value, np.ndarray) and not value.size else value


def _grid(value: Any) -> list[list[Any]]:
    return value.items.tolist() if isinstance(value, Cell) else [[value]]


def _gain(value: Any) -> Model:
    return models.transfer_function(
        [[(np.array([gain]), np.ones(1)) for gain in row[:999]] for row in real(value)[:999]]
    )


def _padded(ratio: Ratio, front: bool) -> Ratio:
    length = max(side.size for side in ratio)
    top, bottom = (
        np.pad(side.ravel(), (length - side.size, 0) if front else (0, length - side.size)) for side in ratio
    )
    return top, bottom


def _of_coefficients(numerators: Any, denominators: Any, in_delays: bool) -> list[list[Ratio]]:
    tops = _grid(numerators)
    bottoms = _grid(denominators) if isinstance(denominators, Cell) else [[denominators] * len(row) for row in tops]
    ratios = [[(real(a), real(b)) for a, b in zip(*rows, strict=True)] for rows in zip(tops, bottoms, strict=True)]
    return [[_padded(ratio, front=False) for ratio in row] for row in ratios] if in_delays else ratios


def _of_roots(zeros: Any, poles: Any, gains: Any) -> list[list[Ratio]]:
    if real(gains).size > 100:
        raise UnreadableError("it has more than 100 transfer functions, which is the limit")
    rows = zip(_grid(zeros), _grid(poles), real(gains), strict=True)
    return [[models.from_roots(numeric(z), numeric(p), k) for z, p, k in zip(*row, strict=True)] for row in rows]
