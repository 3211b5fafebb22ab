"""Public plants against six adversaries, at two levels: each must end in a true design, or in an offer that has one.

The plants are JSON files with A, B, C, Cz, the disturbance input D, and `time`. The first two states are private, with
floors of 2.5 and 30 times what the plant gives for free; where that is nothing, times a hundredth of the predictor's
error. The figures of small plants are computed again with 150 digits. With --twins each plant is also designed in
reverse order and in other units.
"""

from __future__ import annotations

import argparse
import json
import statistics
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import dpcore
from dpcore.analysis import accuracy
from dpcore.analysis.audit import Audit, Proposal, audit
from dpcore.analysis.numerics import numerics
from dpcore.api.solve import attempt
from dpcore.scenario.core import ACCESSES, ESTIMATORS

FACTORS = (2.5, 30)
PRIVATE = ["x1", "x2"]


def disagreement(design: dpcore.Design) -> float:
    """The largest relative difference between the audit and the same figures in 150 digits."""

    def figures(found: Audit) -> Any:
        return np.concatenate([found.variances.flat(), *(E.diagonal() for E in found.errors.values())])

    trusted, accuracy.TRUSTED = accuracy.TRUSTED, -1.0
    try:
        with numerics():
            true = figures(audit(design.scenario, Proposal(design.mechanism, design.controller)))
    finally:
        accuracy.TRUSTED = trusted
    return float((np.abs(figures(design.audit) - true) / np.maximum(true, 1e-300)).max())


def twin(scenario: dpcore.Scenario) -> dpcore.Scenario:
    """The same problem with its states, inputs and outputs reversed, and its states in other units."""
    model = scenario.model
    units = (
        10 ** np.random.default_rng(0).uniform(-3, 3, len(model.A))
        if not scenario.cost.state
        else np.ones(len(model.A))
    )
    T, T_inverse = np.diag(units)[::-1], np.diag(1 / units)[:, ::-1]
    plant = {"time": "discrete", "A": T @ model.A @ T_inverse, "B": T @ model.B[:, ::-1], "Bw": T @ model.Bw}
    plant |= {"C": model.C[::-1] @ T_inverse, "Cz": model.Cz @ T_inverse, "W": model.W, "V": model.V[::-1, ::-1]}
    floors = scenario.levels() * units[scenario.private_indices] ** 2
    return scenario.replace(
        plant=plant | {"states": model.states[::-1]}, goal={"kind": "floor", "error_variance": floors}
    )


def outcomes(path: Path, access: str, estimator: str, args: argparse.Namespace) -> list[tuple[str, float]]:
    """What became of each level, and the seconds that its design took."""
    data = json.loads(path.read_text())
    plant = {key: data[key] for key in ("time", "A", "B", "C", "Cz")} | {"Bw": data["D"]}
    scenario = dpcore.Scenario.from_dict(
        {
            "plant": plant | {"dt": 0.05, "W": 0.01, "V": 1e-4},
            "adversary": {"access": access, "estimator": estimator},
            "private": PRIVATE,
            "goal": {"kind": "floor", "error_variance": 0},
            "noise": {"max_output_variance": 0.01, "spectrum": args.spectrum},
            "cost": {"state": 0 if args.twins and estimator == "filter" else 0.001},
        }
    )
    try:
        quiet = dpcore.design(scenario)
    except dpcore.DPCoreError as error:
        return [("plant refused" if isinstance(error, dpcore.InputError) else "FAILED without noise", 0.0)] * len(
            FACTORS
        )
    free = np.where(quiet.error() > 0, quiet.error(), 0.01 * quiet.error(estimator="predictor").max() or 1e-8)
    return [
        outcome(scenario.replace(goal={"kind": "floor", "error_variance": factor * free}), args) for factor in FACTORS
    ]


def outcome(scenario: dpcore.Scenario, args: argparse.Namespace) -> tuple[str, float]:
    started = time.process_time()
    try:
        result, name = attempt(scenario), "designed"
        taken = time.process_time() - started
        if isinstance(result, dpcore.InfeasibleError):
            if result.nearest is None:
                return "no floor possible" if "exactly" in result.message else "FAILED to offer a level", taken
            name = (
                "beyond the search, offer designed"
                if "more digits" in result.message
                else "out of reach, offer designed"
            )
            result = dpcore.design(result.nearest)
        if len(scenario.model.A) <= args.check and disagreement(result) > accuracy.PROMISED:
            return "FAILED to agree", taken
        if args.twins and name == "designed":
            other = attempt(twin(scenario))
            if not isinstance(other, dpcore.Design) or abs(np.log(other.cost / result.cost)) > 0.01:
                print(f"  twin: {scenario.against} {result.cost:.4g} {getattr(other, 'cost', np.nan):.4g}")
                name = "designed, twin over 1% apart"
    except dpcore.DPCoreError as error:
        print(f"  {scenario.against} at {scenario.levels()}: {error}")
        return "FAILED", 0.0
    return name, taken


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plants", type=Path, nargs="+", help="plant files, or folders of them")
    parser.add_argument("--spectrum", choices=("white", "shaped"), default="white")
    parser.add_argument(
        "--twins", action="store_true", help="compare each cost with that of the plant written otherwise"
    )
    parser.add_argument("--check", type=int, default=12, metavar="N", help="use 150 digits on plants of up to N states")
    parser.add_argument("--states", type=int, default=sys.maxsize, metavar="N", help="skip plants of more states")
    args, every = parser.parse_args(), []
    for path in (path for given in args.plants for path in (sorted(given.glob("*.json")) or [given])):
        if len(json.loads(path.read_text())["A"]) > args.states:
            continue
        results = [each for access in ACCESSES for name in ESTIMATORS for each in outcomes(path, access, name, args)]
        counts = dict(Counter(name for name, _ in results))
        print(f"{path.stem:10} slowest {max(taken for _, taken in results):5.2f} s  {counts}", flush=True)
        every += results
    times = [taken for _, taken in every]
    print(dict(Counter(name for name, _ in every)))
    print(f"median {statistics.median(times):.3f} s, slowest {max(times):.2f} s")
    return int(any(name.startswith("FAILED") for name, _ in every))


if __name__ == "__main__":
    sys.exit(main())
