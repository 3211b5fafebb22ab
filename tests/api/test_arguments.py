"""Every public argument is checked at the door, and a design describes itself and its search."""

import inspect
import math

import pytest

import dpcore
from tests.scenarios import grid

SCALAR = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}})
DESIGN, GUARANTEE = dpcore.design(SCALAR), dpcore.Guarantee("state", 1, 1)
LEVEL = {"epsilon": 1, "delta": 0.05}
LEMMA = {"plant": SCALAR.model, "beta": 1, "calibration": "exact"} | LEVEL
RIGHT = [
    (dpcore.Guarantee, {"secret": "state", "beta": 1, "mu": math.inf}),
    (GUARANTEE.epsilon, {"delta": 0.1, "calibration": "classic"}),
    (GUARANTEE.delta, {"epsilon": 1}),
    (GUARANTEE.hit_rate, {"false_alarm": 0.1}),
    (dpcore.LoadStep, {"size": 1, "time": 1}),
    (dpcore.kappa, LEVEL),
    (dpcore.allowed_mu, LEVEL | {"calibration": "exact"}),
    (dpcore.lemma1, LEMMA),
    (dpcore.lemma2, LEMMA),
    (dpcore.lemma3, {"plant": SCALAR.model, "total_error": 0.1, "delta": 0.05, "beta": 1, "Wp": [[1]]}),
    (dpcore.design, {"scenario": SCALAR}),
    (dpcore.alternatives, {"scenario": SCALAR}),
    (dpcore.sweep, {"scenario": SCALAR, "start": 2, "stop": 3, "points": 2, "progress": max}),
    (dpcore.Scenario, dict(SCALAR)),
    (SCALAR.replace, dict(SCALAR)),
    (SCALAR.with_level, {"level": 4}),
    (DESIGN.error, {"access": "channel", "estimator": "filter", "baseline": True}),
    (DESIGN.guarantee, {"secret": "state", "beta": 1, "baseline": True}),
    (DESIGN.simulate, {"seconds": 30, "seed": 1, "step": dpcore.LoadStep(size=1), "nonlinear": False}),
    (DESIGN.controller_system, {"library": "scipy"}),
]


@pytest.mark.parametrize(("function", "arguments"), RIGHT, ids=[function.__qualname__ for function, _ in RIGHT])
def test_a_wrong_argument_is_an_input_error(function, arguments):
    function(**arguments)
    for name in arguments:
        for wrong in ("clasic", math.nan, [[1, 2], [3]], object(), 2j, *([-1] if name != "size" else [])):
            with pytest.raises(dpcore.InputError):
                function(**arguments | {name: wrong})


@pytest.mark.parametrize("path", [None, 1, "a\0b"])
def test_a_wrong_path_is_an_input_error(path):
    for call in (lambda: dpcore.load(path), lambda: dpcore.save(SCALAR, path), lambda: dpcore.save(path, "unwritten")):
        with pytest.raises(dpcore.InputError):
            call()


def test_every_public_name_has_an_example():
    names = [name for name in dpcore.__all__ if name != "__version__"]
    assert [name for name in names if ">>>" not in inspect.getdoc(getattr(dpcore, name))] == []


def test_a_design_is_one_line_and_a_table_in_a_notebook():
    named = dpcore.plant.spec.expand(SCALAR.plant).replace(labels={"secret": "<b>"}, states=["<i>"])
    design = dpcore.design(SCALAR.replace(plant=named, private=["<i>"]))
    assert len(repr(design)) < 100
    assert "<table" in design._repr_html_()
    assert "<b>" not in design._repr_html_()
    assert "<i>" not in design._repr_html_()


def test_the_search_is_reported_and_one_that_was_cut_short_says_so(monkeypatch):
    search = dpcore.design(grid()).to_dict()["search"]
    assert (search["stopping_reason"], search["converged"]) == ("converged", True)
    assert search["iterations"] > search["starts"] >= 1
    assert dpcore.design(grid().with_level(1e-6)).search.stopping_reason == "no search needed"
    monkeypatch.setattr("dpcore.synthesis.optimise.ROUNDS", 1)
    hurried = dpcore.design(grid())
    assert (hurried.search.stopping_reason, hurried.search.converged) == ("step limit", False)
    assert any("cut short by its step limit" in note for note in hurried.notes)
