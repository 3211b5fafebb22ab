"""From the end of a walk through a script to what a reader returns: variables, notes and evidence."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import SYSTEM, TRANSFER, Contents, Scope
from dpcore.io.readers.evidence import Operand, Use
from dpcore.io.readers.scripts import models
from dpcore.io.readers.scripts.flow import Flow
from dpcore.io.readers.scripts.ledger import Call
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.values import MISFITS, Unknown, UnreadableError

_MAX_VARIABLES = 20_000
_MAX_DEPTH = 6
_MAX_MODELS = 200


class Outcome:
    """`plain` turns a value of the language into an array, text, names, a mapping, a model, an Unknown or None."""

    def __init__(self, flow: Flow, plain: Callable[[Any], Any], advice: str) -> None:
        self.flow, self.ledger, self.plain, self.advice = flow, flow.ledger, plain, advice
        self._names: dict[int, tuple[str, Any]] = {}
        self._models: dict[Model, str] = {}
        self._parts: dict[Model, tuple[Any, ...]] = {}
        self._originals: set[Model] = set()
        self._top: Scope = {}
        self._count = 0

    def contents(
        self, variables: Mapping[str, Any], sources: Mapping[str, frozenset[str]], notes: list[str]
    ) -> Contents:
        variables = {name: value for name, value in variables.items() if name != "ans"}
        for name in ("D", "E", "V", "W"):
            if name in variables and variables[name] is self.ledger.spectra.get(name):
                del variables[name]
        for name, why in self.ledger.unread.items():
            if isinstance(latest := self.plain(variables.get(name, why)), Unknown) and not latest.derived:
                variables[name] = models.unknown_model(latest)
        scope = self._top = self._scope(variables, "", 0)
        return Contents(
            scope, notes + self.flow.notes, workspace=True, evidence=self._evidence(), sources=dict(sources)
        )

    def _scope(self, variables: Mapping[str, Any], path: str, depth: int) -> Scope:
        scope: Scope = {}
        self._count += len(variables)
        if self._count > _MAX_VARIABLES:
            raise InputError(f"The script has more than {_MAX_VARIABLES:,} variables, which is the limit.")
        for key, raw in variables.items():
            name, value = path + key, self.plain(raw)
            if isinstance(value, Mapping):
                value = self._scope(value, f"{name}.", depth + 1) if depth < _MAX_DEPTH else None
            elif isinstance(value, Model):
                value = self._system(value, name)
            elif isinstance(value, Unknown):
                value = self._error(name, value)
            elif isinstance(value, np.ndarray) and name.count(".") < self._names.get(id(raw), ("." * 99,))[0].count(
                "."
            ):
                self._names[id(raw)] = name, value
            if value is not None:
                scope[key] = value
        return scope

    def _error(self, name: str, why: Unknown) -> InputError:
        return InputError(f"{name[:60]}{why.place} on {why.where} cannot be read: {why.reason}. {self.advice}")

    def _matrices(self, model: Model) -> tuple[Any, ...]:
        if model not in self._parts:
            try:
                self._parts[model] = models.matrices(self.flow.budget, model)
            except (UnreadableError, *MISFITS) as error:
                line = next((call.line for call in self.ledger.calls.values() if call.made is model), self.flow.line)
                reason = getattr(error, "reason", "its coefficients are too large")
                self._parts[model] = (Unknown(reason, self.flow.locate(line)),) * 4
        return self._parts[model]

    def _system(self, model: Model, name: str) -> Scope | InputError | None:
        if not model.has_poles:
            return None
        if not model.is_proper:
            return InputError(f"{name[:60]} has more zeros than poles, so it has no state-space model.")
        if len(self._models) >= _MAX_MODELS:
            raise InputError(f"The script has more than {_MAX_MODELS} models, which is the limit.")
        self._models.setdefault(model, name)
        parts = {
            part: self._value(f"{name}.{part}", each) for part, each in zip("ABCD", self._matrices(model), strict=True)
        }
        return {SYSTEM: True, **parts, "Ts": np.array(model.Ts), **_fitting_names(model)} | (
            {TRANSFER: True} if model.chosen else {}
        )

    def _value(self, name: str, raw: Any) -> Any:
        value = self.plain(raw)
        return self._error(name, value) if isinstance(value, Unknown) else value

    def _operand(self, role: str, raw: Any, function: str) -> Operand:
        value = self._value(f"The {role} of {function}", raw)
        name, held = self._names.get(id(raw), (None, None))
        if name is None and id(raw) in self.ledger.originals:
            name, held = self._names.get(id(self.ledger.originals[id(raw)][1]), (None, None))
        is_same = held is not None and isinstance(value, np.ndarray) and np.array_equal(held.ravel(), value.ravel())
        return Operand(value, name if is_same else None)

    def _name_of(self, model: Model | None) -> str | None:
        return self._models.get(model) if model else None

    def _latest(self, model: Model) -> Model:
        """The form of a model that a variable holds at the end, if there is one."""
        later = model
        while later not in self._models and later in self.ledger.successors:
            later = self.ledger.successors[later]
        return later

    def _evidence(self) -> list[Use]:
        calls = list(self.ledger.calls.values())
        # A converted model is the original where nothing else keeps the original.
        self._originals = {
            self._latest(model)
            for model in (*(call.made for call in calls), *self.ledger.successors, *self._models)
            if model and not model.derived
        }
        made = {self._latest(call.made) for call in calls if call.made}
        calls += [Call("model", self.flow.line, "model", made=model) for model in self._models if model not in made]
        return [use for call in calls if (use := self._use(call))]

    def _use(self, call: Call) -> Use | None:
        given, made = (model and self._latest(model) for model in (call.given, call.made))
        roles, time, dt, is_derived = dict(call.roles), call.time, call.dt, call.derived
        if model := given or made:
            if not (model.has_poles and model.is_proper):
                return None
            roles = _picked(dict(zip("ABCD", self._matrices(model), strict=True)), call) | roles
            time, dt = ("discrete", model.Ts if model.Ts > 0 else None) if model.Ts else ("continuous", dt)
            is_derived = model.derived and model not in self._originals
        operands = {role: self._operand(role, raw, call.function) for role, raw in roles.items()}
        if model and model not in self._models and model in self.ledger.absorbed and not operands["A"].name:
            return None
        if model and model not in self._models and not operands["A"].name:
            # Its variable was overwritten. If nobody knows with what, the old model must not stand in.
            successor = self._top.get(self.ledger.holders.get(model, ""))
            successor = successor["A"] if isinstance(successor, dict) and SYSTEM in successor else successor
            operands |= {"A": Operand(successor)} if isinstance(successor, InputError) else {}
        use = Use(call.function, call.line, call.purpose, operands, time, dt, derived=is_derived)
        return replace(use, system=self._name_of(given), result=self._name_of(made))


def _fitting_names(model: Model) -> dict[str, tuple[str, ...]]:
    """One name for several signals stands for u(1), u(2), and so on."""
    if model.unknown:
        return {}
    counts = dict(
        zip(("outputs", "inputs"), model.shape, strict=True), states=len(model.parts[0]) if model.parts else 0
    )
    names = {
        kind: tuple(f"{each[0]}({index + 1})" for index in range(counts[kind]))
        if len(each) == 1 < counts[kind]
        else each
        for kind, each in model.names.items()
    }
    return {kind: each for kind, each in names.items() if len(each) == counts[kind]}


def _picked(roles: dict[str, Any], call: Call) -> dict[str, Any]:
    """The model's matrices, with the noise inputs of a Kalman filter set apart."""
    if call.controls is None or call.noises is None or not all(isinstance(each, np.ndarray) for each in roles.values()):
        return roles
    A, B, C, D = roles.values()
    try:
        if call.sensors is not None:
            C, D = C[call.sensors], D[call.sensors]
        if not call.controls:
            return {"A": A, "Bw": B, "C": C}
        return {"A": A, "B": B[:, call.controls], "Bw": B[:, call.noises], "C": C, "D": D[:, call.controls]}
    except IndexError:
        return roles
