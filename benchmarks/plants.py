"""Every public plant against all six adversaries: each must end in an audited design, or in why there is none.

The plants are COMPleib's (F. Leibfritz), as JSON files with A, B, C, Cz, the disturbance input D, and `time`. The first
two states are private, with a floor of 2.5 times what the plant gives for free; where that is nothing, with a tenth of
the predictor's error. SciPy recomputes each design's figures.
"""

from __future__ import annotations

import argparse
import json
import statistics
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov

import dpcore
from dpcore.api.solve import attempt
from dpcore.scenario.core import ACCESSES, ESTIMATORS

FACTOR = 2.5
AGREEMENT = 1e-5


def disagreement(design: dpcore.Design) -> float:
    """The largest relative difference from SciPy in the predictor's errors and the summed performance variance."""
    model, found = design.scenario.model, design.controller
    assert found is not None
    Q, R, n = model.Bw @ model.W @ model.Bw.T + model.B @ design.Wp @ model.B.T, model.V + design.Vp, len(model.A)
    P = solve_discrete_are(model.A.T, model.C.T, (Q + Q.T) / 2, R)
    loop = np.block([[model.A, model.B @ found.Cc], [found.Bc @ model.C, found.Ac]])
    X = solve_discrete_lyapunov(loop, block_diag(Q, found.Bc @ R @ found.Bc.T))[:n, :n]
    expected = np.append(P.diagonal()[:2], np.trace(model.Cz @ X @ model.Cz.T))
    audited = np.append(design.adversary_error["predictor"], design.performance_variance.sum())
    return float(np.abs(audited / expected - 1).max())


def outcome(path: Path, access: str, estimator: str) -> tuple[str, float]:
    """What became of one case, and the seconds that its design took."""
    data = json.loads(path.read_text())
    plant = {key: data[key] for key in ("time", "A", "B", "C", "Cz")} | {"Bw": data["D"]}
    scenario = dpcore.Scenario.from_dict(
        {
            "plant": plant | {"dt": 0.05, "W": 0.01, "V": 1e-4},
            "adversary": {"access": access, "estimator": estimator},
            "private": ["x1", "x2"],
            "goal": {"kind": "floor", "error_variance": 0},
            "noise": {"max_output_variance": 0.01},
        }
    )
    try:
        quiet = dpcore.design(scenario)
        free = quiet.error()
        floor = np.where(free > 0, FACTOR * free, 0.1 * quiet.error(estimator="predictor"))
        started = time.perf_counter()
        result = attempt(scenario.replace(goal={"kind": "floor", "error_variance": floor}))
        taken = time.perf_counter() - started
        name = "designed"
        if isinstance(result, dpcore.InfeasibleError):
            if result.nearest is None:
                return "no floor possible", taken
            name, result = "out of reach, nearest designed", dpcore.design(result.nearest)
    except dpcore.InputError:
        return "refused", 0.0
    except dpcore.DPCoreError:
        return "FAILED", 0.0
    return name if disagreement(result) < AGREEMENT else "FAILED to agree with SciPy", taken


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the folder of plant files")
    paths = sorted(parser.parse_args().folder.glob("*.json"))
    if not paths:
        parser.error("that folder holds no JSON files")
    every = []
    for path in paths:
        results = [outcome(path, access, estimator) for access in ACCESSES for estimator in ESTIMATORS]
        counts = dict(Counter(name for name, _ in results))
        print(f"{path.stem:6} slowest {max(taken for _, taken in results):5.2f} s  {counts}", flush=True)
        every += results
    times = [taken for _, taken in every]
    print(dict(Counter(name for name, _ in every)))
    print(f"median {statistics.median(times):.3f} s, slowest {max(times):.2f} s")
    return int(any(name.startswith("FAILED") for name, _ in every))


if __name__ == "__main__":
    sys.exit(main())
