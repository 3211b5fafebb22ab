"""Shaped noise, a limit and an uncertainty together reach every way out of the product."""

import io
import json
import runpy
from contextlib import closing

import numpy as np
import pytest
from scipy.io import loadmat

import dpcore
from dpcore.cli import main
from dpcore.display.differences import differences
from dpcore.exports.downloads import EXPORTS, PYTHON_CONTROL
from dpcore.exports.link import from_token, to_token
from dpcore.exports.pins import Pin, dump_pins, load_pins
from dpcore.exports.records import dump_pinned, load_pinned
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings
from dpcore.io.scenario_file import loads
from tests.exports.test_report import Page
from tests.hosting.helpers import SMALL
from tests.other_plants import figures, moved
from tests.synthesis.test_shaping import shaped
from tests.synthesis.test_uncertainty import SHAPED, assert_holds, designed

FURTHER = SMALL.plant.replace(A=[[0.85, 0.2], [0, 0.6]]).to_dict()
ALL = SMALL.replace(noise=SHAPED, limits={"x1": 1}, uncertainty={"W": 0.2, "plants": [FURTHER]})


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *options):
        dpcore.save(ALL, path := tmp_path / "scenario.json")
        assert main([command, str(path), *options]) == 0
        return " ".join(capsys.readouterr().out.split())

    return run


def test_the_result_names_a_worst_plant_that_scipy_confirms(run):
    result, design = json.loads(run("design", "--json"), parse_constant=pytest.fail), designed(ALL)
    held, everywhere = result["robustness"], assert_holds(design)
    there = figures(design, moved(ALL, **held["worst_plant"]))
    assert held["adversary_error"] == pytest.approx(there.E.diagonal(), rel=1e-6)
    assert held["privacy"] == pytest.approx(min(each.E.item() for each in everywhere) / 0.01, rel=1e-6)
    assert held["slowest_pole"] == pytest.approx(there.pole, rel=1e-6)
    assert held["price"] == pytest.approx(result["cost"] / designed(ALL.replace(uncertainty={})).cost)
    assert f"held on {held['plants_checked']} plants" in held["message"]
    assert result["shaping"]["input"]["W"] == pytest.approx(design.shaping["input"]["W"])
    assert json.loads(EXPORTS["json"].write(design))["robustness"]["worst_plant"] == held["worst_plant"]


def test_the_summary_and_the_report_say_what_held_and_what_a_recording_learns(run):
    design = designed(ALL)
    for text in (run("design"), " ".join(Page(EXPORTS["report"].write(design).decode()).texts)):
        assert "On the nominal plant, an eavesdropper" in text
        assert f"held on {design.robustness.plants_checked} plants" in text
        assert "Plants between those listed were not checked." in text
        assert "With this shaped noise, an eavesdropper who records everything" in text


def test_a_sweep_gives_the_worst_plants_error_at_each_level(run):
    table = dpcore.sweep(ALL, 0.01, 0.02, 2).to_frame()
    assert (table.worst_plant_error / table.level).between(1, 1.01).all()
    assert (table.price > 1).all()
    assert "worst_plant_error plants_checked price" in run("sweep", "--from", "0.01", "--to", "0.02", "--points", "1")


def test_links_pins_and_files_keep_the_new_keys():
    pins = (Pin(name="all", scenario=ALL),)
    assert load_pins(dump_pins(pins)) == load_pinned(dump_pinned(pins)) == pins
    assert from_token(to_token(ALL)) == loads(EXPORTS["scenario"].write(designed(ALL))) == ALL
    assert len(differences([SMALL, ALL])) >= 4


def test_the_script_designs_for_the_same_set(tmp_path):
    (path := tmp_path / "reproduce.py").write_bytes(EXPORTS["script"].write(designed(ALL)))
    made = runpy.run_path(str(path))
    assert made["design"].scenario == ALL
    assert made["shaping"]["input"]["W"] == pytest.approx(designed(ALL).shaping["input"]["W"])


def test_a_worker_returns_the_same_design():
    with closing(Executor(Settings(workers=1))) as executor:
        there, here = executor.solve(ALL), designed(ALL)
    assert there.robustness.worst.variation == here.robustness.worst.variation
    assert (there.cost, there.robustness.price) == pytest.approx((here.cost, here.robustness.price), rel=1e-3)
    assert_holds(there)


@pytest.mark.parametrize(
    "make", [shaped, lambda: designed(ALL), lambda: designed(SMALL)], ids=["grid", "uncertain", "white"]
)
def test_the_exported_code_builds_the_whole_loop_and_recomputes_its_variances(make, tmp_path, monkeypatch):
    design = make()
    (tmp_path / "design.npz").write_bytes(EXPORTS["npz"].write(design))
    (tmp_path / "loop.py").write_text(PYTHON_CONTROL)
    monkeypatch.chdir(tmp_path)
    made = runpy.run_path("loop.py")
    assert made["loop"].nstates == 2 * len(design.controller.Ac)
    np.testing.assert_allclose(made["variance"], design.performance_variance, rtol=1e-6)
    np.testing.assert_allclose(made["X"].diagonal(), design.audit.variances.state, rtol=1e-6)


def test_the_mat_file_holds_the_filters():
    file = loadmat(io.BytesIO(EXPORTS["mat"].write(shaped())))
    for side, letter in (("input", "w"), ("output", "v")):
        for name in "ACW":
            np.testing.assert_array_equal(file[name + letter], shaped().shaping[side][name])
