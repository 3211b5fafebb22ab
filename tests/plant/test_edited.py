import pytest

import dpcore
from dpcore.display.summary import request
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import PresetPlant, build, expand


def title(plant):
    return build(plant).labels.title


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_its_name_only_while_it_keeps_its_numbers(name):
    preset = PresetPlant(preset=name)
    written_out = expand(preset)
    assert title(written_out) == title(written_out.as_matrices()) == title(preset)
    assert title(written_out.replace(dt=written_out.dt * 1.001)) == f"{title(preset)} (edited)"
    assert title(written_out.as_matrices().replace(V=1e-30)) == f"{title(preset)} (edited)"


def test_a_ring_with_an_area_less_is_marked_and_an_own_title_is_left_alone():
    ring = expand(PresetPlant(preset="ring-grid", size=3))
    shorter = ring.replace(areas=ring.areas[:2], lines=ring.lines[:1])
    assert title(shorter) == "Ring grid of 3 areas (edited)"
    assert title(shorter.replace(title="Our 2 areas")) == "Our 2 areas"


def test_the_summary_of_a_stored_edit_says_so():
    plant = expand(PresetPlant(preset="scalar")).to_dict() | {"A": [[0.6]]}
    assert "Scalar plant (edited)" in request(dpcore.Scenario.from_dict({"plant": plant}))
