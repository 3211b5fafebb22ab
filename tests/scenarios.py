"""Scenarios that several tests start from."""

import numpy as np

import dpcore
from dpcore.scenario.core import ACCESSES, ESTIMATORS
from dpcore.synthesis.lqg import without_privacy

ADVERSARIES = [(access, estimator) for access in ACCESSES for estimator in ESTIMATORS]


def grid(access="channel", estimator="filter", noise=None, **goal):
    """The four-area preset, by default with its floor of 0.002."""
    document = {"plant": {"preset": "four-area"}, "adversary": {"access": access, "estimator": estimator}}
    return dpcore.Scenario.from_dict(document | {"noise": noise or {}} | ({"goal": goal} if goal else {}))


def random_plant(seed, radius=None, states=None):
    random = np.random.default_rng(seed)
    n, (m, p) = states or random.integers(2, 6), random.integers(1, 4, size=2)
    A = random.standard_normal((n, n))
    A *= (radius or random.uniform(0.6, 1.2)) / np.abs(np.linalg.eigvals(A)).max()
    shapes = {"B": (n, m), "Bw": (n, n), "C": (p, n), "Cz": (2, n)}
    matrices = {name: random.standard_normal(shape) for name, shape in shapes.items()}
    return {"time": "discrete", "A": A, **matrices, "W": 0.01, "V": 1e-3}


def raised_floor(plant, factor, access="channel", estimator="filter", **rest):
    """The first two states private, with a floor `factor` times what the plant gives for free."""
    scenario = dpcore.Scenario.from_dict(
        {
            "plant": plant,
            "adversary": {"access": access, "estimator": estimator},
            "private": ["x1", "x2"],
            "goal": {"kind": "floor", "error_variance": 0},
            **rest,
        }
    )
    free = without_privacy(scenario)[1].errors[access, estimator].diagonal()
    return scenario.replace(goal={"kind": "floor", "error_variance": factor * free})
