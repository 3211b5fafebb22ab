"""Programs and files from release 1 keep working. The samples were recorded from it, and never change."""

import json

import numpy as np
import pytest

import dpcore
from dpcore.exports.link import from_token
from tests.shared import ROOT
from tests.surface import surface
from tests.test_docs import run_examples

SAMPLES = ROOT / "tests" / "samples"


def sample(name):
    return json.loads((SAMPLES / name).read_text(encoding="utf-8"))


def assert_kept(old, new, place="", rel=1e-12):
    """Objects may gain keys. Everything else is as it was."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old:
            assert_kept(old[key], new[key], f"{place}/{key}", rel)
    elif isinstance(old, list):
        assert len(old) == len(new), place
        for before, after in zip(old, new, strict=True):
            assert_kept(before, after, place, rel)
    else:
        assert new == (pytest.approx(old, rel=rel) if isinstance(old, float) else old), place


def test_names_signatures_flags_defaults_presets_and_routes_are_kept():
    old, new = sample("surface-1.json"), json.loads(json.dumps(surface()))
    assert_kept(old, new)
    for name, parameters in old["signatures"].items():
        added = [spec for key, spec in new["signatures"][name].items() if key not in parameters]
        assert all("empty" not in default for _, default, _ in added), f"{name} has a new required parameter"
    for name, flags in old["commands"].items():
        assert not any(spec[2] for flag, spec in new["commands"][name].items() if flag not in flags)


@pytest.mark.parametrize("page", sample("manual-1.json"))
def test_the_programs_in_its_manual_run_unchanged(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(sample("manual-1.json")[page]) > 0


@pytest.mark.parametrize("kind", ["grid", "matrices", "preset"])
def test_its_scenario_files_open_whole(kind):
    name = f"scenario-1-{kind}.json"
    assert_kept(sample(name), dpcore.load(SAMPLES / name).to_dict())


def test_its_result_opens_and_a_new_one_has_every_key():
    old = sample("result-1.json")
    new = dpcore.design(dpcore.load(SAMPLES / "result-1.json")).to_dict()
    assert_kept(old["scenario"], new["scenario"])
    assert_kept(old["without_privacy"], new["without_privacy"], rel=1e-6)
    assert new["cost"] <= 1.005 * old["cost"]
    for key, value in old.items():
        if isinstance(value, dict):
            assert value.keys() <= new[key].keys()
        elif key != "notes":
            assert np.shape(value) == np.shape(new[key])


def test_a_result_and_a_link_with_shaping_limits_and_uncertainty_open_whole():
    """Release 1.1 added these keys to format 1."""
    old, scenario = sample("result-1-features.json"), dpcore.load(SAMPLES / "result-1-features.json")
    assert from_token((SAMPLES / "link-1-features.txt").read_text(encoding="utf-8").strip()) == scenario
    new = dpcore.design(scenario).to_dict()
    assert_kept(old["scenario"], new["scenario"])
    assert new["cost"] <= 1.005 * old["cost"]
    for key, value in old.items():
        assert not isinstance(value, dict) or value.keys() <= new[key].keys()
