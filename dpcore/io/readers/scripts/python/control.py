"""The calls of python-control and scipy.signal, and the attributes of their models."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dpcore.io.readers.scripts import models
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.python.objects import Heap
from dpcore.io.readers.scripts.toolbox import SIGNATURES, Toolbox
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown

_SIGNALS = ("states", "inputs", "outputs")
# Other names for the functions of the toolbox.
_USES = {f"control.{name}": name for name in SIGNATURES} | {
    "scipy.linalg.solve_continuous_are": "care",
    "scipy.linalg.solve_discrete_are": "dare",
    "scipy.signal.place_poles": "place",
    "control.place_varga": "place",
    "control.place_acker": "acker",
    "control.root_locus": "rlocus",
    "control.step_info": "stepinfo",
    **{f"control.{name}_response": name for name in ("step", "impulse", "initial")},
    **{f"control.{name}_plot": name for name in ("bode", "nyquist")},
    **dict.fromkeys(("control.forced_response", "control.input_output_response"), "lsim"),
}
_RESPONSES = ("step", "impulse", "lsim", "bode", "dstep", "dimpulse", "dlsim", "dbode")


class Control:
    def __init__(self, toolbox: Toolbox, heap: Heap) -> None:
        self.box, self.heap, self.budget = toolbox, heap, toolbox.budget
        self.functions: dict[str, Callable[..., Any]] = {
            **{path: partial(self._use, name) for path, name in _USES.items()},
            **{f"scipy.signal.{name}": partial(self._response, name) for name in _RESPONSES},
            **dict.fromkeys(("control.ss", "control.StateSpace"), self._ss),
            **dict.fromkeys(("control.tf", "control.TransferFunction", "control.ss2tf"), self._tf),
            **dict.fromkeys(("control.c2d", "control.sample_system"), self._c2d),
            **dict.fromkeys(("control.minreal", "control.minimal_realization"), self._minreal),
            **{
                f"scipy.signal.{name}": self._lti
                for name in ("lti", "StateSpace", "TransferFunction", "ZerosPolesGain")
            },
            "scipy.signal.dlti": lambda *given, dt=True: self._lti(*given, dt=dt),
            "scipy.signal.cont2discrete": self._cont2discrete,
            "scipy.signal.tf2ss": lambda num, den: toolbox.canonical(num, den),
            "scipy.signal.zpk2ss": lambda z, p, k: toolbox.parts(self._zpk(z, p, k)),
            "control.zpk": self._zpk,
            "control.tf2ss": lambda *given, **options: self._ss(self._tf(*given) if given[1:] else given[0], **options),
            "control.ssdata": lambda sys: toolbox.parts(sys),
            "control.series": partial(self._chain, "*"),
            "control.parallel": partial(self._chain, "+"),
            "control.feedback": lambda sys1, sys2=1.0, sign=-1.0: toolbox.feedback(sys1, sys2, sign),
        }
        self.methods: dict[str, Callable[..., Any]] = {
            "sample": self._c2d,
            "to_discrete": lambda model, dt, method="zoh": self._c2d(model, dt, method),
            "to_ss": self._ss,
            "to_tf": self._tf,
            "minreal": self._minreal,
            "feedback": self.functions["control.feedback"],
        }

    def get(self, model: Model, name: str) -> Any:
        if name in ("A", "B", "C", "D") and not model.ratios:
            return self.box.parts(model)["ABCD".index(name)]
        if name in ("nstates", "ninputs", "noutputs") and not model.ratios:
            return model.unknown or (len(model.parts[0]), *model.shape[::-1])[_SIGNALS.index(name[1:])]
        if name == "dt" and model.Ts > 0:
            return model.Ts
        raise UnreadableError(f"it uses the attribute {name[:60]!r} of a model")

    def set(self, model: Model, name: str, value: Any) -> Model:
        if name in ("A", "B", "C", "D") and not model.ratios:
            # The model keeps the very array that it is given, so later changes to that reach it.
            value = value if isinstance(value, np.ndarray) and value.ndim == 2 else self.box.matrix(value)
            return replace(
                model, parts=tuple(value if key == name else old for key, old in zip("ABCD", model.parts, strict=True))
            )
        if name == "dt":
            return replace(model, Ts=self.box.number(_period(value)))
        if name != "name":
            raise UnreadableError(f"it sets the attribute {name[:60]!r} of a model")
        return replace(model)

    def channels(self, model: Model, index: Any) -> Model:
        outputs, inputs = (np.atleast_1d(np.arange(size)[each]) for each, size in zip(index, model.shape, strict=True))
        return self.box.part_of(model, outputs, inputs)

    def _use(self, name: str, *given: Any, **options: Any) -> Any:
        given = given or tuple(options[key] for key in ("sys", "A", "B", "a", "b") if key in options)
        if name in ("lqe", "dlqe") and given and isinstance(given[0], Model):
            self.box.kalman(name, given[0], *given[1:3], controls=[])
            return self.box.designed(name)
        if SIGNATURES[name][0] == "simulation" and not isinstance(given[0], Model):
            return self.box.designed(name)
        return self.box.use(name, given)

    def _response(self, name: str, system: Any, *_given: Any, **_options: Any) -> Any:
        """SciPy takes a model as a tuple too, which ends in the sample time if it is discrete."""
        if isinstance(system, tuple | list):
            system = self._lti(*system[:-1], dt=system[-1]) if name.startswith("d") else self._lti(*system)
        return self.box.use(name, [system])

    def _named(self, model: Model, options: dict[str, Any]) -> Model:
        if not options.keys() <= {*_SIGNALS, "name", "dt", "display_format"}:
            return self.box.edited(model, ratios=(), parts=(self.box.flow.unknown("an option was not understood"),) * 4)
        given = {kind: [each] if isinstance(each := options.get(kind), str) else each for kind in _SIGNALS}
        names = {
            kind: tuple(each)
            for kind, each in given.items()
            if isinstance(each, list | tuple) and all(isinstance(name, str) for name in each)
        }
        return self.box.edited(model, names={**model.names, **names}) if names else model

    def _ss(self, *given: Any, **options: Any) -> Any:
        given += tuple(options.pop(name) for name in "ABCD" if name in options)
        if len(given) == 1:
            is_model = isinstance(given[0], Model)
            return self._named(self.box.as_state_space(given[0]), options) if is_model else self._tf(given[0], None)
        A, B, C, D, *rest = given
        model = self.box.state_space("ss", (A, B, C, D), _period(rest[0] if rest else options.get("dt", 0)))
        A, B, C, D = model.parts
        if not first_unknown((A, B, C)) and len(A) > 1 and (B.shape == (1, len(A)) or C.shape == (len(A), 1)):
            # A flat list is a column where a column is needed.
            B.shape, C.shape = (len(A), -1), (-1, len(A))
            model = self.box.edited(model, parts=models.state_space(A, B, C, self.box.matrix(given[3])).parts)
        return self._named(model, options)

    def _tf(self, *given: Any, **options: Any) -> Any:
        given += tuple(options.pop(name) for name in ("num", "den") if name in options)
        if len(given) >= 4:
            return self._ss(*given, **options)
        if isinstance(given[0], Model):
            return self.box.converted(given[0], given[0])
        if isinstance(given[0], str):
            return self.box.symbol(_period(options.get("dt", {"s": 0, "z": True}[given[0]])))

        def build() -> Any:
            if why := first_unknown(self.heap.size_of(side) for side in given[:2]):
                return why
            tops, bottoms = map(_grid, given[:2])
            self.budget.step(5 * sum(map(len, tops)))
            ratios = [
                [(self.heap.matrix(top), self.heap.matrix(bottom)) for top, bottom in zip(*rows, strict=True)]
                for rows in zip(tops, bottoms, strict=True)
            ]
            return models.transfer_function(
                ratios, self.box.number(_period(given[2] if given[2:] else options.get("dt", 0)))
            )

        return self._named(self.box.model("tf", build, given[:2]), options)

    def _zpk(self, zeros: Any, poles: Any, gain: Any, dt: Any = 0, **options: Any) -> Model:
        def build() -> Model:
            ratio = models.from_roots(*map(self.heap.matrix, (zeros, poles, gain)))
            self.budget.step(sum(map(len, ratio)))
            return models.transfer_function([[ratio]], self.box.number(_period(dt)))

        return self._named(self.box.model("zpk", build, (zeros, poles, gain)), options)

    def _lti(self, *given: Any, dt: Any = None) -> Any:
        """SciPy tells the forms apart by the number of their parts."""
        if len(given) == 1:
            return self._ss(*given)
        if len(given) == 2 and isinstance(tops := self.heap.array(given[0]), np.ndarray) and tops.ndim == 2:
            given = ([[row] for row in tops[:1000]], [[given[1]]] * len(tops))
        builders: dict[int, Callable[..., Any]] = {2: self._tf, 3: self._zpk, 4: self._ss}
        return builders[len(given)](*given, dt=dt)

    def _c2d(self, sysc: Any, Ts: Any, method: Any = "zoh", name: Any = None) -> Any:
        return self.box.sample("c2d", sysc, Ts, method)

    def _cont2discrete(self, system: Any, dt: Any, method: Any = "zoh") -> Any:
        if isinstance(system, tuple | list) and len(system) == 4:
            return (*self.box.sample_matrices("cont2discrete", system, dt, method), dt)
        model = self.box.sample(
            "cont2discrete", self._lti(*system) if isinstance(system, tuple | list) else system, dt, method
        )
        return model if isinstance(system, Model) else self.box.designed("cont2discrete")

    def _minreal(self, sys: Model, tol: Any = None, verbose: Any = True) -> Model:
        return self.box.converted(sys, sys if sys.unknown else models.reduced(self.budget, sys))

    def _chain(self, symbol: str, first: Any, *rest: Any) -> Any:
        for model in rest:
            first = self.box.combine(symbol, model, first)
        return first


def _period(dt: Any) -> Any:
    """True is discrete with no stated period."""
    return -1.0 if dt is True else 0.0 if dt is None else dt


def _grid(value: Any) -> Any:
    """Coefficients by output and input, which one transfer function need not be given as."""
    depth, inner = 0, value
    while isinstance(inner, list | tuple | np.ndarray) and np.iterable(inner) and len(inner) and depth < 3:
        depth, inner = depth + 1, inner[0]
    return value if depth == 3 and not isinstance(value, Unknown) else [[value]]
