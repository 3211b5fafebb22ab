"""What a program can rely on, as plain data. `python -m tests.surface` prints it, to record a release."""

import argparse
import inspect
import json
from pathlib import Path

import dpcore
from dpcore.cli import _parser
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import expand

# The members that the manual promises.
MEMBERS = {
    "Scenario": "from_dict to_dict replace with_level model format plant adversary private goal noise cost",
    "Design": "scenario status Wp Vp controller estimator cost performance_variance adversary_error notes plot "
    "weakest_combination solve_seconds error guarantee simulate controller_system to_frame to_dict",
    "Sweep": "levels results designs to_frame",
    "Guarantee": "beta mu accuracy assumptions epsilon delta hit_rate",
    "LemmaResult": "applies value message",
    "Simulation": "time secrets estimates to_frame private baseline",
    "Reading": "plant assumptions",
    "InfeasibleError": "status to_dict",
}
BUILT_BY_USERS = ("Guarantee", "LoadStep", "InfeasibleError")


def parameters(function):
    """Each parameter's kind and default, with its position where it can be passed by position."""
    return {
        name: [each.kind.name, repr(each.default), None if each.kind == each.KEYWORD_ONLY else position]
        for position, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def _member(owner, name):
    if name in getattr(owner, "model_fields", {}) or name in getattr(owner, "__dataclass_fields__", {}):
        return {}
    return parameters(value) if callable(value := getattr(owner, name)) else {}


def _flags(parser):
    return {
        flag: [repr(action.default), action.nargs, action.required, list(action.choices or ())]
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def surface():
    public = {name: getattr(dpcore, name) for name in dpcore.__all__}
    (commands,) = (action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction))
    scenarios = {name: dpcore.Scenario.from_dict({"plant": {"preset": name}}) for name in PRESETS}
    return {
        "names": dict.fromkeys(public, True),
        "errors": {
            name: {base.__name__: True for base in value.__mro__}
            for name, value in public.items()
            if name.endswith("Error")
        },
        "signatures": {
            name: parameters(value)
            for name, value in public.items()
            if inspect.isfunction(value) or name in BUILT_BY_USERS
        }
        | {f"{name}.{each}": _member(public[name], each) for name, names in MEMBERS.items() for each in names.split()},
        "commands": {name: _flags(parser) for name, parser in commands.choices.items()},
        "defaults": {name: scenario.to_dict() for name, scenario in scenarios.items()},
        "presets": {name: expand(scenario.plant).to_dict() for name, scenario in scenarios.items()},
        "routes": {page.stem: True for page in sorted((Path(dpcore.__file__).parents[1] / "pages").glob("*.py"))},
    }


if __name__ == "__main__":
    print(json.dumps(surface(), sort_keys=True))
