"""Release 1 as a yardstick: its code, taken from this repository's history, answering in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import dpcore

COMMIT = "574ab4c"
ROOT = Path(__file__).resolve().parents[1]
SERVER = """
import json, sys, dpcore
from dpcore.plant.spec import build
for line in sys.stdin:
    scenario = dpcore.Scenario.from_dict(json.loads(line))
    build.cache_clear()
    design = dpcore.design(scenario)
    print(json.dumps([design.solve_seconds, design.cost]), flush=True)
"""

# The seconds that a scenario's design takes, and its cost.
Timer = Callable[[dpcore.Scenario], tuple[float, float]]


@contextmanager
def release_1() -> Iterator[Timer]:
    """It needs a clone with its history."""
    archive = subprocess.run(["git", "archive", "--format=zip", COMMIT], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(BytesIO(archive.stdout)).extractall(folder)
        with subprocess.Popen(
            [sys.executable, "-c", SERVER],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as server:

            def timed(scenario: dpcore.Scenario) -> tuple[float, float]:
                assert server.stdin
                assert server.stdout
                print(json.dumps(_in_format_1(scenario)), file=server.stdin, flush=True)
                seconds, cost = json.loads(server.stdout.readline())
                return seconds, cost

            yield timed


def _in_format_1(scenario: dpcore.Scenario) -> dict[str, object]:
    document = scenario.to_dict()
    noise = {key: value for key, value in document["noise"].items() if key != "spectrum"}
    return {key: document[key] for key in ("plant", "adversary", "goal")} | {"noise": noise}
