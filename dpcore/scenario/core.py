"""The scenario: one immutable value for a whole what-if. Its canonical form is the file, the link and the cache key."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny, StrictBool, ValidationError, model_validator

from dpcore.base.errors import InputError
from dpcore.base.values import (
    Array,
    Name,
    NonNegative,
    Value,
    checked,
    non_negative,
    one_or_each,
    per_channel,
    positive,
    shown,
    suggestion,
)
from dpcore.base.version import __version__
from dpcore.plant.grid import GridPlant
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import PlantSpec, PresetPlant, build, expand, parse_plant
from dpcore.plant.statespace import Plant
from dpcore.scenario.goal import GOALS, Access, Estimator, GoalFields, parse_goal
from dpcore.scenario.uncertainty import Uncertainty

SCENARIO_FORMAT = 1

ACCESSES: tuple[Access, ...] = ("channel", "sensors")
ESTIMATORS: tuple[Estimator, ...] = ("predictor", "filter", "smoother")

_limits = one_or_each(lambda value: None if value is None else non_negative(value))
VarianceLimits = float | tuple[float | None, ...] | None


class Adversary(Value):
    """What the adversary hears, and how much of the record it uses."""

    where = "adversary"

    access: Access = "channel"
    estimator: Estimator = "filter"


class Noise(Value):
    """What noise may be added. A limit is a variance per channel; None is no limit, and "auto" follows the plant."""

    where = "noise"

    correlated: StrictBool = True
    max_input_variance: Annotated[VarianceLimits, BeforeValidator(_limits)] = None
    max_output_variance: Annotated[
        VarianceLimits | Literal["auto"],
        BeforeValidator(lambda value: value if str(value) == "auto" else _limits(value)),
    ] = "auto"
    spectrum: Literal["white", "shaped"] = "white"


class Cost(Value):
    """The weights in J = sum Var(z) + effort * sum Var(u) + state * sum Var(x)."""

    where = "cost"

    effort: NonNegative = 0.01
    state: NonNegative = 0.001


def _signal_limits(value: Any) -> Any:
    """Names with their variances, kept as sorted pairs so that a scenario can be a key."""
    pairs = (
        value
        if isinstance(value, tuple) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in value)
        else None
    )
    if pairs is None and not isinstance(value, Mapping | None):
        raise ValueError('must map signal names to variances, such as {"omega_4": 0.04}.')
    limits = dict(pairs or value or {})
    return tuple((name, checked(f"limits.{name}", positive, limits[name])) for name in sorted(limits, key=str))


class Scenario(Value):
    """One whole what-if, as an immutable value: a plant, an adversary and a goal.

    The plant is x+ = A x + B (u + wp) + Bw w, y = C x + v, z = Cz x, and the link carries y + vp. Make a scenario with
    `from_dict` or `dpcore.load`, and change it with `replace` or `with_level`.

    Attributes
    ----------
    plant, adversary, private, goal, noise, cost, limits, uncertainty
        The keys of a scenario file, as values with their own keys as attributes. `goal.level` is what a sweep moves.
    model : Plant
        The sampled plant: its matrices, `dt`, and the names of its signals.

    Raises
    ------
    InputError
        If a key is unknown, missing or wrong. The message names it.

    Examples
    --------
    >>> scenario = Scenario.from_dict({"plant": {"preset": "four-area"}})
    >>> scenario.private
    ('omega_1', 'omega_2', 'omega_3', 'omega_4')
    >>> scenario.replace(adversary={"access": "sensors"}).with_level(0.001).goal.level
    0.001
    """

    format: Literal[1] = 1
    plant: Annotated[PlantSpec, BeforeValidator(parse_plant)]
    adversary: Adversary = Adversary()
    private: tuple[Name, ...]
    goal: Annotated[SerializeAsAny[GoalFields], BeforeValidator(parse_goal)]
    noise: Noise = Noise()
    cost: Cost = Cost()
    limits: Annotated[tuple[tuple[Name, float], ...], BeforeValidator(_signal_limits)] = ()
    uncertainty: Annotated[Uncertainty, BeforeValidator(lambda value: {} if value is None else value)] = Uncertainty()

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise self.refusal(error) from None

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # Keeps validation from calling it again.

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Validate a scenario document. What it leaves out comes from its preset, or else from its plant."""
        if not isinstance(data, Mapping):
            raise InputError('A scenario must be a JSON object, such as {"plant": {"preset": "four-area"}}.')
        data = {key: value for key, value in data.items() if key != "$schema"}  # For editors only.
        version = data.get("format", SCENARIO_FORMAT)
        if isinstance(version, bool) or not isinstance(version, int | float):
            raise InputError(f"format must be the number {SCENARIO_FORMAT}, but is {shown(version)}.")
        if version != SCENARIO_FORMAT:
            raise InputError(
                f"This scenario has format {shown(version)}, and this release reads format {SCENARIO_FORMAT}. "
                "If a newer release wrote it, upgrade dpcore."
            )
        if "plant" not in data:
            return super().from_dict(data)
        plant = parse_plant(data["plant"])
        defaults = PRESETS[plant.preset].defaults if isinstance(plant, PresetPlant) else {}
        filled = {**defaults, **data, "plant": plant}
        if isinstance(data.get("noise"), Mapping):
            filled["noise"] = {**defaults.get("noise", {}), **data["noise"]}
        if "private" not in filled:
            tables = expand(plant)
            filled["private"] = tables.signal("omega") if isinstance(tables, GridPlant) else tables.names("states")
        if "goal" in filled:
            return super().from_dict(filled)
        draft = super().from_dict({**filled, "goal": GoalFields()})
        return draft.replace(goal=GOALS["floor"].suggest(draft))

    @model_validator(mode="after")
    def _fits_the_plant(self) -> Self:
        model = self.model
        if not self.private:
            raise InputError("private is empty. Name at least one state to keep private.")
        for name in self.private:
            if name not in model.states:
                raise InputError(f"private names {name!r}, which is not a state. {suggestion(name, model.states)}")
            if self.private.count(name) > 1:
                raise InputError(f"private names {name!r} more than once.")
        self.levels()
        self.performance_limits()
        per_channel(self.noise.max_input_variance, model.inputs, "noise.max_input_variance", "inputs")
        if self.noise.max_output_variance != "auto":
            per_channel(self.noise.max_output_variance, model.outputs, "noise.max_output_variance", "outputs")
        signals = dict.fromkeys(model.states + model.performance + model.inputs)
        for name, _ in self.limits:
            if name not in signals:
                raise InputError(
                    f"limits names {name!r}, which is not a state, a performance output or an input. "
                    f"{suggestion(name, signals)}"
                )
        self.uncertainty.require_fit(self.plant)
        return self

    @property
    def model(self) -> Plant:
        """The sampled plant."""
        return build(self.plant)

    @property
    def private_indices(self) -> list[int]:
        states = self.model.states
        return [states.index(name) for name in self.private]

    def levels(self) -> Array:
        """The floor or the ceiling of each private state; zero under the goals that have neither."""
        key = self.goal.error_key
        return per_channel(getattr(self.goal, key, 0.0), self.private, f"goal.{key}", "private states")

    def floors(self) -> Array:
        return self.levels() * (self.goal.error_bound == "floor")

    def performance_limits(self) -> Array:
        """The limit on each performance variance; infinite where the goal sets none."""
        key = self.goal.performance_key
        return per_channel(getattr(self.goal, key, None), self.model.performance, f"goal.{key}", "performance outputs")

    def signal_limits(self) -> list[tuple[str, int, str, float]]:
        """Each of `limits` as the kind of variance, the signal's place in it, its name and its limit.

        A name that several kinds share limits each of them, but a performance output that is a state counts once.
        """
        model, found = self.model, []
        for name, limit in self.limits:
            for kind, names in (
                ("state", model.states),
                ("performance", model.performance),
                ("actuator", model.inputs),
            ):
                repeats = (
                    kind == "performance"
                    and name in names
                    and name in model.states
                    and np.array_equal(model.Cz[names.index(name)], np.array(model.states) == name)
                )
                if name in names and not repeats:
                    found.append((kind, names.index(name), name, limit))
        return found

    @property
    def closed_loop(self) -> bool:
        return self.goal.closed_loop

    @property
    def against(self) -> tuple[Access, Estimator]:
        """Whom a design is against: the scenario's adversary, unless the goal knows only one estimator."""
        return self.adversary.access, self.goal.estimator or self.adversary.estimator

    def with_level(self, level: float) -> Self:
        """The same scenario with its goal at another level."""
        # The goal validates itself, and a level cannot change whether it fits the plant.
        return self.model_copy(update={"goal": self.goal.with_level(level)})

    def to_dict(self) -> dict[str, Any]:
        """The scenario document. Defaults are written out, but for absent names and features that are not in use."""
        document = self.model_dump(mode="json", exclude={"plant", "limits", "uncertainty"})
        if self.noise.spectrum == "white":
            del document["noise"]["spectrum"]
        used = {"limits": dict(self.limits), "uncertainty": self.uncertainty.to_dict()}
        plant = self.plant.model_dump(mode="json", exclude_none=True)
        return {"format": self.format, "plant": plant, **document, **{key: each for key, each in used.items() if each}}

    def canonical(self) -> str:
        """Compact JSON that is the same for equal scenarios."""
        return json.dumps(self.to_dict(), sort_keys=True, separators=(",", ":"), allow_nan=False)

    def key(self) -> str:
        """A digest of the scenario and the solver's version, for caches."""
        return hashlib.sha256(f"{__version__}\n{self.canonical()}".encode()).hexdigest()
