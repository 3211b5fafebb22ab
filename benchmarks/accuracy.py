"""Seeded plants of the kinds that defeat doubles: every figure of each design against mpmath, to 0.1%.

The kinds are chains of lags in companion form, up to order 8, and plants with a mode on the unit circle that has no
disturbance or no weight. Each has its states shuffled, and in units from 1e-6 to 1e6. One in five has shaped noise.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import block_diag

import dpcore
from benchmarks.exact import discrepancies
from dpcore.analysis.accuracy import PROMISED
from dpcore.api.levels import suggest_goal
from dpcore.api.solve import attempt
from dpcore.scenario.core import ACCESSES, ESTIMATORS

Matrices = dict[str, Any]


def companion(poles: Any, time: str = "discrete", dt: float = 0.1) -> Matrices:
    """Lags in series, as tf2ss gives them, with a gain of one through those that are no integrators."""
    n, rest = len(poles), 1.0 if time == "discrete" else 0.0
    A = np.eye(n, k=-1)
    A[0] = -np.poly(poles)[1:]
    C = np.eye(n)[-1:] * np.prod([rest - pole for pole in poles if pole != rest])
    return {"time": time, "dt": dt, "A": A, "B": np.eye(n, 1), "Bw": np.eye(n, 1), "C": C, "Cz": C, "W": 1.0, "V": 0.01}


def two_masses(disturbed: list[float], stiffness: float = 1.0) -> Matrices:
    """Joined by a spring. The input pushes the first, the second is measured, and only the stretch has a cost."""
    A = np.kron([[-1, 1], [1, -1]], [[0, 0], [stiffness, 0.1]]) + np.kron(np.eye(2), [[0, 1], [0, 0]])
    signals = {"B": np.eye(4)[:, [1]], "Bw": np.kron(disturbed, [0, 1])[:, None], "C": np.eye(4)[[2]]}
    return {"time": "continuous", "dt": 0.1, "A": A, **signals, "Cz": np.array([[1, 0, -1, 0]]), "W": 0.01, "V": 1e-4}


def _lags(random: np.random.Generator) -> Matrices:
    order, integrators = random.integers(3, 9), int(random.random() < 0.25)
    rates = 10 ** random.uniform(-1, 0.4, order if random.random() < 0.6 else 1) * np.ones(order)
    rates[:integrators] = 0
    if random.random() < 0.5:
        return companion(np.exp(-0.1 * rates))
    return companion(-rates, "continuous", 10 ** random.uniform(-3, -0.5))


def _masses(random: np.random.Generator) -> Matrices:
    return two_masses([1, -int(random.integers(2))], 10 ** random.uniform(-1, 1))


def _idle_mode(random: np.random.Generator) -> Matrices:
    """A stable plant, fed by a constant, a ramp or a sinusoid that only an input can move."""
    idle = [np.zeros((1, 1)), np.eye(2, k=1), random.uniform(0.3, 3) * np.array([[0, 1], [-1, 0]])][random.integers(3)]
    k, n = len(idle), len(idle) + (rest := int(random.integers(1, 4)))
    stable = random.standard_normal((rest, rest))
    A = block_diag(idle, stable - (np.linalg.eigvals(stable).real.max() + random.uniform(0.1, 1)) * np.eye(rest))
    A[k:, :k] = random.standard_normal((rest, k))
    Bw = random.standard_normal((n, 1)) * (np.arange(n) >= k)[:, None]
    signals = {name: random.standard_normal(size) for name, size in (("B", (n, 2)), ("C", (2, n)), ("Cz", (1, n)))}
    return {"time": "continuous", "dt": 0.1, "A": A, "Bw": Bw, **signals, "W": 0.01, "V": 1e-4}


KINDS: tuple[Callable[[np.random.Generator], Matrices], ...] = (_lags, _masses, _lags, _idle_mode)


def drawn(seed: int) -> dpcore.Scenario:
    """A floor of up to ten times the one that the dashboard would suggest, on one or two states."""
    random = np.random.default_rng(seed)
    plant = KINDS[seed % len(KINDS)](random)
    n = len(plant["A"])
    order, units = random.permutation(n), 10 ** random.uniform(-6, 6, n)
    plant["A"] = plant["A"][np.ix_(order, order)] * units[:, None] / units
    plant |= {name: plant[name][order] * units[:, None] for name in ("B", "Bw")}
    plant |= {name: plant[name][:, order] / units for name in ("C", "Cz")}
    scenario = dpcore.Scenario.from_dict(
        {
            "plant": plant,
            "adversary": {"access": ACCESSES[random.integers(2)], "estimator": ESTIMATORS[random.integers(3)]},
            "private": ["x1", "x2"][: random.integers(1, 3)],
            "goal": {"kind": "floor", "error_variance": 0},
            "noise": {"spectrum": "shaped" if seed % 5 == 4 else "white"},
            "cost": {"state": (0, 0.001)[random.integers(2)]},
        }
    )
    scenario = scenario.replace(goal=suggest_goal(scenario, "floor"))
    return scenario.with_level(scenario.goal.level * 10 ** random.uniform(0, 1))


def examined(seed: int) -> tuple[str, dict[str, float]]:
    """What became of the scenario, and how far each figure is from the exact one, with privacy noise and without."""
    result, name = attempt(drawn(seed)), "designed"
    if isinstance(result, dpcore.InfeasibleError):
        if result.nearest is None:
            raise result
        name = "beyond the search" if "more digits" in result.message else "out of reach"
        result, name = dpcore.design(result.nearest), f"{name}, offer designed"
    quiet = {f"baseline {figure}": gap for figure, gap in discrepancies(result, baseline=True).items()}
    return name, discrepancies(result) | quiet


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plants", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args, largest = parser.parse_args(), 0.0
    counts: Counter[str] = Counter()
    for seed in range(args.first, args.first + args.plants):
        try:
            name, gaps = examined(seed)
            wrong = {figure: f"{gap:.2g}" for figure, gap in gaps.items() if not gap <= PROMISED}
            largest = max(largest, *gaps.values())
            name, detail = "FAILED to agree" if wrong else name, str(wrong or "")
        except dpcore.DPCoreError as error:
            name, detail = "FAILED", str(error)
        if name != "designed":
            print(f"seed {seed}: {name} {detail}", flush=True)
        counts[name] += 1
    print(f"{dict(counts)}\nlargest relative difference {largest:.2g}")
    return int(any(name.startswith("FAILED") for name in counts))


if __name__ == "__main__":
    sys.exit(main())
