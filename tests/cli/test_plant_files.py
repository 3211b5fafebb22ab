"""`dpcore plant` on the files that engineers have."""

import json
import shlex

import numpy as np
import pytest

from dpcore.cli import main
from tests.shared import SHARED, needs_shared

FILES = SHARED / "inputs/files"
ENTRIES = json.loads((FILES / "expected.json").read_text()) if FILES.is_dir() else []


def printed(capsys, files, *arguments):
    status = main(["plant", *(str(FILES / name) for name in files), *arguments, "--json"])
    out, err = capsys.readouterr()
    assert status == 0, err
    return json.loads(out)


@needs_shared
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["name"])
def test_every_shared_file_gives_the_right_plant_without_a_question(entry, capsys):
    plant = printed(capsys, entry["files"], *entry["args"])
    if "same_as" in entry:
        twin = printed(capsys, entry["same_as"])
        expected = {key: twin[key] for key in ("time", "dt", "A", "B", "Bw", "C", "Cz", "W", "V")}
    else:
        expected = entry["plant"]
    assert plant["time"] == expected["time"]
    for key in expected.keys() - {"time"}:
        np.testing.assert_allclose(plant[key], expected[key], rtol=1e-6, atol=1e-9, err_msg=key)
    for key, wrong in entry.get("not", {}).items():
        assert plant[key] != wrong
    shortest, longest = entry.get("dt_range", (0, np.inf))
    assert shortest <= plant["dt"] <= longest


def test_the_flags_that_a_question_prints_answer_it(tmp_path, capsys):
    path = tmp_path / "drive.csv"
    path.write_text("Drift matrix\n-1,1\n0,-2\nDrive\n0\n1\nC\n1,0\nD\n3\n")
    command = ["plant", str(path), "--json"]
    for flag in ("--use", "--sensor-lag"):
        assert main(command) == 2
        (first, *_) = (line for line in capsys.readouterr().err.splitlines() if line.startswith(f"  {flag} "))
        command += shlex.split(first.partition(": ")[0])
    assert main(command) == 0
    assert json.loads(capsys.readouterr().out)["A"] == [[-1, 1, 0], [0, -2, 0], [10, 0, -10]]
    assert main([*command, "--list"]) == 0
    assert "Drift matrix  2 by 2  A     -1, 1, 0, -2" in capsys.readouterr().out
    assert main([*command, "--use", "Drive"]) == 2
