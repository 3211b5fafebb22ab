"""The JSON Schema of a scenario file, made from the classes that read one, so that editors complete and check it.

It checks keys, types and ranges. What depends on the plant, such as shapes and names, is checked on loading.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from dpcore.base.values import Value
from dpcore.goals.base import registered
from dpcore.plant.presets import PRESETS
from dpcore.scenario.core import Scenario

_NAME = {"type": "string", "minLength": 1}


def _accepts(check: Callable[[Any], Any], value: Any) -> bool:
    try:
        check(value)
    except ValueError:
        return False
    return True


def _range(check: Callable[[Any], Any]) -> dict[str, int]:
    """A validator's range, found by asking it. Every range in a scenario ends at 0, at 1 or nowhere."""
    if not _accepts(check, 0.5) or _accepts(check, -1.0):
        return {}
    low = {"minimum" if _accepts(check, 0.0) else "exclusiveMinimum": 0}
    return low if _accepts(check, 1.0) else low | {"exclusiveMaximum": 1}


def _bounded(schema: JsonSchemaValue, bounds: dict[str, int]) -> JsonSchemaValue:
    """The bounds on a number, or on each number of a list. A matrix's entries keep any sign."""
    if schema.get("type") == "number":
        return schema | bounds
    if "anyOf" in schema:
        return schema | {"anyOf": [_bounded(choice, bounds) for choice in schema["anyOf"]]}
    if "items" in schema and schema["items"].get("type") != "array":
        return schema | {"items": _bounded(schema["items"], bounds)}
    return schema


class _Generator(GenerateJsonSchema):
    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().function_before_schema(schema)
        check = schema["function"]["function"]
        return found if inspect.ismethod(check) else _bounded(found, _range(check))

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        """Only plain defaults are shown: the others are stored in forms that a file does not use."""
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if key != "default" or not isinstance(value, list | dict)}


def scenario_schema() -> dict[str, Any]:
    """The schema, for every goal that is registered."""
    goals = registered().values()
    models: list[type[Value]] = [Scenario, *goals]
    places, document = models_json_schema([(model, "validation") for model in models], schema_generator=_Generator)
    parts = document["$defs"]
    top = parts.pop("Scenario")
    del parts["GoalFields"]
    for goal in goals:
        part = parts[goal.__name__]
        part |= {"description": f"{goal.words.name}: {goal.words.summary}", "required": ["kind", *part["required"]]}
    parts["PresetPlant"]["properties"]["preset"] = {"enum": list(PRESETS)}
    matrices = parts["MatrixPlant"]
    matrices["properties"]["units"] = {"type": "object", "additionalProperties": _NAME}
    matrices |= {"if": {"properties": {"time": {"const": "continuous"}}}, "then": {"required": ["dt"]}}
    keys = top["properties"] | {
        "$schema": {"type": "string"},
        "private": {"description": "The private states.", "type": "array", "items": _NAME, "minItems": 1},
        "goal": {"oneOf": [places[goal, "validation"] for goal in goals]},
        "limits": {
            "description": "The most variance allowed, by the name of a state, a performance output or an input.",
            "type": ["object", "null"],
            "additionalProperties": {"type": "number", "exclusiveMinimum": 0},
        },
        "uncertainty": {"anyOf": [top["properties"]["uncertainty"], {"type": "null"}]},
    }
    return {
        "$schema": _Generator.schema_dialect,
        "title": "DP Control Studio scenario",
        "description": "A plant, an adversary and a goal. Every level and limit is a variance.",
        "type": "object",
        "properties": keys,
        "required": ["plant"],
        "additionalProperties": False,
        "$defs": parts,
    }
