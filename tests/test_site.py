"""The manual builds into a site, with no broken link, no page left out of the menu and every public name."""

import re
import subprocess
import sys

import pytest

import dpcore
from tests.shared import ROOT


@pytest.mark.slow
def test_the_site_builds_strictly_and_documents_every_public_name(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", str(tmp_path)]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    documented = re.findall(r'<h2 id="dpcore\.(\w+)"', (tmp_path / "reference.html").read_text(encoding="utf-8"))
    assert sorted(documented) == sorted(set(dpcore.__all__) - {"__version__"})
    assert (tmp_path / "scenario.schema.json").is_file()
