"""The worked notebook runs in a real kernel. Its own cells check the design with python-control."""

import os
import subprocess
import sys

import pytest

import dpcore
from tests.shared import ROOT

RUN = "import nbclient, nbformat, sys; nbclient.execute(nbformat.read(sys.argv[1], 4), timeout=300)"


@pytest.mark.slow
def test_the_notebook_runs_and_saves_a_shaped_robust_scenario(tmp_path):
    command = [sys.executable, "-c", RUN, str(ROOT / "docs" / "private-loop.ipynb")]
    ran = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    saved = dpcore.load(tmp_path / "machine.json")
    assert (saved.noise.spectrum, len(saved.uncertainty.plants)) == ("shaped", 2)
