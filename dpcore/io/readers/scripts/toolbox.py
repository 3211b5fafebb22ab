"""The functions of a control toolbox, in the order of arguments that MATLAB and python-control share.

Each call is recorded as evidence. Gains and responses are not computed, since no plant is made of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from dpcore.io import transfer
from dpcore.io.readers.evidence import Purpose
from dpcore.io.readers.scripts import algebra, connections, models
from dpcore.io.readers.scripts.flow import Flow
from dpcore.io.readers.scripts.ledger import Call
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown

Time = Literal["discrete", "continuous"] | None

# For each function: its purpose, the roles of its leading matrices, and the time base that it takes them in.
SIGNATURES: dict[str, tuple[Purpose, str, Time]] = {
    **dict.fromkeys(("lqr", "lqr2", "lqrd", "care", "icare"), ("control", "A B", "continuous")),
    **dict.fromkeys(("dlqr", "dare", "idare"), ("control", "A B", "discrete")),
    **dict.fromkeys(("place", "acker", "ctrb"), ("control", "A B", None)),
    **dict.fromkeys(("lqi", "lqg", "lqry", "pidtune", "rlocus", "sisotool"), ("control", "", None)),
    **dict.fromkeys(("lqe", "lqe2", "lqed"), ("estimation", "A Bw C W V", "continuous")),
    "dlqe": ("estimation", "A Bw C W V", "discrete"),
    "obsv": ("estimation", "A C", None),
    **dict.fromkeys(("step", "impulse", "initial", "lsim", "bode", "nyquist"), ("simulation", "A B C D", "continuous")),
    **dict.fromkeys(("dstep", "dimpulse", "dinitial", "dlsim", "dbode"), ("simulation", "A B C D", "discrete")),
    **dict.fromkeys(("margin", "pzmap", "stepinfo", "sigma", "bodemag", "nichols"), ("simulation", "", None)),
    "ss2tf": ("model", "A B C D", None),
}


class Toolbox:
    """`convert` turns a value of the language into a two-dimensional array, or raises UnreadableError."""

    def __init__(self, flow: Flow, convert: Callable[[Any], np.ndarray]) -> None:
        self.flow, self.budget, self.ledger, self.convert = flow, flow.budget, flow.ledger, convert
        # Tells apart the calls that share a line. The interpreter sets it before each.
        self.site = 0

    def matrix(self, value: Any) -> Any:
        """An array that later changes to `value` do not reach, or an Unknown."""
        if isinstance(value, Unknown):
            return value
        array = self.flow.attempt(self.convert, value)
        if isinstance(array, np.ndarray) and array is not value:
            self.ledger.copied(array, value)
        return array

    def record(self, function: str, purpose: Purpose, **facts: Any) -> None:
        is_again = self.ledger.record(call := Call(function, self.flow.line, purpose, **facts), self.site)
        if is_again and purpose == "model" and call.made and not (call.made.derived or self.flow.doubt):
            self.flow.note(f"The model on {self.flow.where} is made more than once. The last one counts.")

    def model(self, function: str, build: Callable[[], Any], sources: Sequence[Any]) -> Model:
        """A new model, whose dynamics come from `sources`."""
        model = self.flow.attempt(build)
        model = models.unknown_model(model) if isinstance(model, Unknown) else model
        if any(map(self.ledger.is_derived, sources)):
            model = replace(model, derived=True)
        if model.has_poles:
            self.record(function, "model", made=model)
        return model

    def state_space(self, function: str, parts: Sequence[Any], Ts: Any) -> Model:
        def build() -> Any:
            if isinstance(Ts, Unknown):
                # Only a discrete model is given a sample time, so the matrices still stand.
                self.flow.note(f"The sample time on {self.flow.where} is not known: {Ts.reason}.")
            A, B, C, D = map(self.matrix, parts)
            model = models.state_space(A, B, C, D, -1.0 if isinstance(Ts, Unknown) else self.number(Ts))
            self.ledger.mark_plant(A)
            return model

        self.ledger.mark_plant(parts[0])
        return self.model(function, build, parts[:1])

    def number(self, value: Any) -> float:
        if isinstance(value, Unknown):
            raise UnreadableError(value.reason)
        return value if type(value) is float else float(self.convert(value).item())

    def converted(self, model: Model, result: Model) -> Model:
        """`result` is `model` in another form. It takes the place of `model` if no variable keeps that."""
        self.ledger.successors[model] = result = replace(result, derived=True)
        return result

    def edited(self, model: Model, **changes: Any) -> Model:
        self.ledger.successors[model] = result = replace(model, **changes)
        return result

    def as_state_space(self, model: Model) -> Model:
        return self.converted(model, replace(model, parts=models.matrices(self.budget, model), ratios=()))

    def parts(self, model: Model) -> tuple[Any, ...]:
        """A, B, C and D, as the script takes them out of a model."""
        parts = models.matrices(self.budget, model)
        if model.chosen and not model.derived:
            self.flow.note(transfer.REALISED)
        (self.ledger.mark_derived if model.derived else self.ledger.mark_plant)(parts[0])
        if model.ratios:
            self.record("ssdata", "model", made=self.converted(model, replace(model, parts=parts, ratios=())))
        return parts

    def canonical(self, numerators: Any, denominator: Any) -> Any:
        """tf2ss: a row of `numerators` for each output."""
        if why := first_unknown((numerators, denominator)):
            return (why,) * 4
        tops, bottom = self.convert(numerators), self.convert(denominator)
        self.budget.work(bottom.size**2)
        self.budget.step(len(tops))
        parts = tuple(map(self.budget.keep, models.checked(transfer.canonical, list(tops), bottom)))
        if self.ledger.is_derived(denominator):
            self.ledger.mark_derived(parts[0])
        else:
            self.ledger.mark_plant(parts[0])
        return parts

    def symbol(self, Ts: Any) -> Model:
        """The s or z that transfer functions are written in."""
        if isinstance(Ts, Unknown):
            return models.unknown_model(Ts, -1.0)
        return models.transfer_function([[(np.array([1.0, 0.0]), np.ones(1))]], self.number(Ts))

    def part_of(self, model: Model, outputs: np.ndarray, inputs: np.ndarray) -> Model:
        return self.converted(model, models.channels(self.budget, model, outputs, inputs))

    def combine(self, symbol: str, left: Any, right: Any) -> Model:
        sides = [side if isinstance(side, Model | Unknown) else self.convert(side) for side in (left, right)]
        if symbol == "feedback" or (
            symbol == "*" and any(isinstance(side, Model) and side.has_poles for side in sides)
        ):
            for side in sides:
                self.ledger.used_as_model(side)
        result = self.flow.attempt(connections.combine, self.budget, symbol, *sides)
        if isinstance(result, Unknown):
            is_derived = symbol == "feedback" or any(getattr(side, "derived", False) for side in sides)
            result = replace(models.unknown_model(result), derived=is_derived)
        if symbol != "feedback":
            self.ledger.absorbed.update(side for side in sides if isinstance(side, Model))
        elif isinstance(left, Model):
            self.record("feedback", "simulation", given=left)
        return result

    def feedback(self, forward: Any, backward: Any = 1.0, sign: Any = -1.0) -> Model:
        if self.number(sign) > 0:
            backward = self.combine("*", -1.0, backward) if isinstance(backward, Model) else -self.convert(backward)
        return self.combine("feedback", forward, backward)

    def sample(self, function: str, model: Any, dt: Any, method: Any = "zoh") -> Any:
        if not isinstance(model, Model):
            self.ledger.used_as_model(model)
            return first_unknown([model]) or self.flow.unknown("it samples something that is not a model")
        step = None if isinstance(dt, Unknown) else self.number(dt)
        name = method.lower() if isinstance(method, str) else ""
        result = model.unknown or (dt if step is None else None)
        result = result or self.flow.attempt(models.sampled, self.budget, model, step, name)
        if isinstance(result, Unknown):
            result = replace(models.unknown_model(result, step or -1.0), derived=True)
        if not model.Ts:
            self.record(function, "sampling", given=model, made=result, dt=step)
        return result

    def sample_matrices(self, function: str, parts: Sequence[Any], dt: Any, method: Any = "zoh") -> tuple[Any, ...]:
        """The discrete A and B, or A, B, C and D, of the continuous ones."""
        given = [self.matrix(part) for part in parts]
        step = None if isinstance(dt, Unknown) else self.number(dt)
        roles, is_derived = dict(zip("ABCD", given, strict=False)), self.ledger.is_derived(parts[0])
        self.record(function, "sampling", roles=roles, time="continuous", dt=step, derived=is_derived)
        self.ledger.mark_plant(parts[0])
        if why := first_unknown([*given, dt]):
            return (replace(why, derived=True),) * len(parts)
        A, B, C, D = [*given, np.zeros((0, len(given[0]))), np.zeros((0, 0))][:4]
        result = models.sampled(self.budget, models.state_space(A, B, C, D), self.number(dt), str(method).lower())
        self.ledger.mark_derived(result.parts[0])
        return result.parts[: len(parts)]

    def designed(self, function: str) -> Unknown:
        return replace(self.flow.unknown(f"it is the result of {function}, which is not computed here"), derived=True)

    def use(self, function: str, arguments: Sequence[Any]) -> Any:
        """A call of one of SIGNATURES."""
        purpose, names, time = SIGNATURES[function]
        result = self.designed(function)
        if arguments and isinstance(arguments[0], Model):
            self.record(function, purpose, given=arguments[0])
            return result
        if arguments and purpose == "simulation" and len(arguments) < 3:
            self.ledger.used_as_model(arguments[0])
        raw = dict(zip(names.split(), arguments, strict=False))
        if len(raw) < 2:
            return result
        dual = self.ledger.before_transposing(raw["A"]) if purpose == "control" else None
        if dual is not None and (C := self.ledger.before_transposing(raw["B"])) is not None:
            purpose, raw = "estimation", {"A": dual, "C": C}
        roles = {role: self.matrix(value) for role, value in raw.items()}
        if _fits(roles, purpose):
            dt = self.flow.attempt(self.number, arguments[-1]) if function in ("lqrd", "lqed") else None
            dt = dt if isinstance(dt, float) else None
            self.record(function, purpose, roles=roles, time=time, dt=dt, derived=self.ledger.is_derived(raw["A"]))
            self.ledger.mark_plant(raw["A"])
        if function in ("ctrb", "obsv") and not first_unknown(roles.values()):
            A, other = (np.asarray(self.convert(argument)) for argument in arguments[:2])
            if function == "obsv":
                return algebra.krylov(self.budget, A.T, other.T).T
            return algebra.krylov(self.budget, A, other)
        return result

    def kalman(self, function: str, model: Any, W: Any, V: Any, **picks: list[int] | None) -> None:
        """The last inputs of the model are the noise, as many as W has rows, unless `controls` says otherwise."""
        if not isinstance(model, Model):
            return
        roles = {"W": self.matrix(W), "V": self.matrix(V)}
        if model.unknown or isinstance(roles["W"], Unknown):
            self.record(function, "estimation", given=model, roles={**roles, "Bw": model.unknown or roles["W"]})
            return
        inputs, controls = model.shape[1], picks.get("controls")
        controls = list(range(inputs - len(roles["W"]))) if controls is None else controls
        noises = [index for index in range(inputs) if index not in controls]
        self.record(
            function,
            "estimation",
            given=model,
            roles=roles,
            controls=controls,
            noises=noises,
            sensors=picks.get("sensors"),
        )


def _fits(roles: dict[str, Any], purpose: Purpose) -> bool:
    """Whether these can be a plant's matrices. In step(num, den, t) they are not."""
    A = roles["A"]
    if purpose in ("simulation", "model") and (len(roles) < 4 or first_unknown(roles.values())):
        return False
    return isinstance(A, Unknown) or len(A) == A.shape[1]
