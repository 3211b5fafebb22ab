import json

import pytest

from dpcore import InputError
from dpcore.display.differences import differences
from dpcore.exports.pins import MAX_PINS, Pin, added, dump_pins, load_pins
from dpcore.plant.spec import expand
from tests.hosting.helpers import AWKWARD, GRID, NAMES, SMALL, small
from tests.shared import ROOT

SAMPLE = (ROOT / "tests/samples/pins-1.json").read_text(encoding="utf-8")
SENSORS = GRID.replace(adversary={"access": "sensors", "estimator": "smoother"}).with_level(0.001)
ENTRY = {"name": "a", "scenario": {"plant": {"preset": "four-area"}}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_released_file_still_opens_however_it_was_saved(encoding):
    expected = (Pin(name="Data link", scenario=GRID), Pin(name="Own sensors, Zürich", scenario=SENSORS))
    assert load_pins(SAMPLE.replace("\n", "\r\n").encode(encoding)) == expected


def test_pins_come_back_as_they_were_saved():
    pins = tuple(Pin(name=name, scenario=AWKWARD.with_level(1 / (3 + n))) for n, name in enumerate(NAMES))
    assert load_pins(dump_pins(pins)) == pins


def test_opening_a_set_keeps_the_present_pins_and_tells_equal_names_apart():
    name = "x" * 80
    more = [Pin(name="again", scenario=small(0)), Pin(name=name, scenario=small(1))]
    merged = added((Pin(name=name, scenario=small(0)),), more)
    assert [(pin.name, pin.scenario) for pin in merged] == [(name, small(0)), ("x" * 75 + " (2)", small(1))]
    with pytest.raises(InputError, match="Remove some first"):
        added(merged, [Pin(name="n", scenario=small(n)) for n in range(MAX_PINS + 1)])


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ([ENTRY], "not a file of pinned designs"),
        ({"format": 2, "pins": [ENTRY]}, "format 2.*upgrade"),
        ({"pins": [ENTRY], "notes": ""}, "unknown key 'notes'"),
        ({"format": "1", "pins": [ENTRY]}, "without quotes"),
        ({"pins": []}, "list of 1 to 8"),
        ({"pins": [ENTRY] * 9}, "list of 1 to 8"),
        ({"pins": [ENTRY, 5]}, "Pinned design 2: .*must be an object"),
        ({"pins": [{"name": "a"}]}, "Pinned design 1: pin.scenario is missing"),
        ({"pins": [ENTRY | {"name": "a\nb"}]}, "one line"),
        ({"pins": [ENTRY, ENTRY | {"scenario": {"plant": {"preset": "x"}}}]}, "Pinned design 2: There is no preset"),
    ],
)
def test_a_bad_file_names_the_cause_and_the_pin(document, words):
    with pytest.raises(InputError, match=words):
        load_pins(json.dumps(document).encode())


def test_only_what_differs_is_listed_with_every_digit():
    assert differences([GRID, GRID.with_level(0.00200000001)]) == {"Floor, as a variance": ["0.002", "0.00200000001"]}
    assert differences([GRID, GRID.replace(plant=expand(GRID.plant))]) == {}
    rows = differences([GRID, GRID.replace(goal={"kind": "dp", "epsilon": 1, "delta": 0.01, "beta": 2})])
    assert rows["Epsilon"] == ["–", "1"]


def test_an_edited_plant_shows_the_edited_numbers():
    plant = expand(GRID.plant).to_dict()
    plant["areas"][1]["inertia"] = 0.5
    del plant["lines"][0]
    assert differences([GRID, GRID.replace(plant=plant)]) == {
        "Plant": ["Four-area power grid", "Four-area power grid (edited)"],
        "Area 2, inertia": ["0.2222", "0.5"],
        "Line from area 1 to 2": ["0.545", "–"],
    }
    edited = SMALL.replace(plant=SMALL.plant.replace(A=[[0.9, 0.25], [0, 0.7]], W=0.02))
    assert differences([SMALL, edited]) == {"A, row 1, column 2": ["0.2", "0.25"], "Plant's W": ["0.01", "0.02"]}
