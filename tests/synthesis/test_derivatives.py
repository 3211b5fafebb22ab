"""Analytic first and second derivatives against central differences."""

from functools import partial

import numpy as np
import pytest

from dpcore.synthesis.calculus import Directions, Gradient, Point, Workbench, congruent, inner
from dpcore.synthesis.ceilings import objective
from dpcore.synthesis.expressions import cost, error_variances
from dpcore.synthesis.lagrangian import Penalty
from dpcore.synthesis.performance import Performance
from dpcore.synthesis.shaping import Shaping
from dpcore.synthesis.space import with_numbers
from tests.scenarios import grid


@pytest.mark.parametrize("name", ["cost", "predictor", "filter", "smoother", "performance", "paper"])
@pytest.mark.parametrize("shaping", [Shaping(), Shaping((0.8 + 0.3j, 0), (0.5,))], ids=["white", "shaped"])
def test_derivatives(name, shaping):
    scenario = grid(kind="budget", performance_variance=1e-3).replace(limits={"omega_1": 0.01, "u_2": 0.1})
    bench, random = Workbench(scenario, Shaping() if name == "paper" else shaping), np.random.default_rng(0)
    size = bench.space.channels
    figures = {"cost": cost, "performance": Performance(bench).figures, "paper": objective}
    figure = figures.get(name, partial(error_variances, estimator=name))

    def anywhere():
        L = (
            (random.standard_normal((size, size)) + 3 * np.eye(size))
            * bench.space.free
            * np.sqrt(bench.space.natural)[:, None]
        )
        return with_numbers(L @ L.T, random.uniform(1, 5, 6))

    centre, moves, h = anywhere(), np.array([anywhere() - anywhere() for _ in range(3)]), 1e-5
    point = Point(bench, centre)
    here = figure(point).log()
    weights = random.standard_normal(len(here.value))

    def value_and_slopes(unknowns):
        point = Point(bench, unknowns)
        there, slope = figure(point).log(), Gradient(point)
        there.pull(weights, slope)
        return np.concatenate([there.value, inner(moves, slope.total()[None])[:, 0]])

    differences = np.array([value_and_slopes(centre + h * E) - value_and_slopes(centre - h * E) for E in moves]) / 2 / h
    directions, slope = Directions(point, moves), Gradient(point)
    first, second = here.along(directions)
    here.pull(weights, slope)
    np.testing.assert_allclose(first, differences[:, :-3], rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(first @ weights, value_and_slopes(centre)[-3:], rtol=1e-8)
    np.testing.assert_allclose(directions.curvature(slope) + second(weights), differences[:, -3:], rtol=1e-4, atol=1e-7)


def test_the_curvature_of_a_penalty_on_hermitian_margins():
    random, h = np.random.default_rng(0), 1e-6
    parts = random.standard_normal((2, 5, 3, 4, 4))
    M = parts[0] + 1j * parts[1]
    margins, multipliers, *rest = M + M.conj().mT
    moves, T = np.array(rest), M[0, :, :, :2]
    np.testing.assert_allclose(congruent(moves, T), T.conj().mT @ moves @ T)
    np.testing.assert_allclose(congruent(moves[:, :1], T), T.conj().mT @ moves[:, :1] @ T)

    def slopes(at):
        return -inner(moves, Penalty(at, multipliers, 2.0, 0.1).dual.conj()[None])[:, 0].real

    differences = [(slopes(margins + h * E) - slopes(margins - h * E)) / 2 / h for E in moves]
    np.testing.assert_allclose(Penalty(margins, multipliers, 2.0, 0.1).curvature(moves), differences, rtol=1e-5)
