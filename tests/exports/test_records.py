import json
from contextlib import suppress

import numpy as np
import pytest

from dpcore import InputError
from dpcore.exports import records
from dpcore.exports.pins import Pin
from dpcore.exports.records import dump_pinned, dump_work, load_pinned, load_work
from dpcore.exports.work import Origin, Step, Work
from tests.exports.test_work import GRID, LINKED, OWN, aside, begun, edited
from tests.shared import ROOT

WORK, PINS = ((ROOT / f"tests/samples/browser-{name}-1.json").read_text(encoding="utf-8") for name in ("work", "pins"))


def large(seed):
    plant = {"time": "discrete", "A": np.random.default_rng(seed).random((60, 60)) / 60, "W": 1, "V": 1}
    plant |= {"B": np.ones((60, 1)), "Bw": np.ones((60, 1)), "C": np.ones((1, 60)), "Cz": np.ones((1, 60))}
    return GRID.from_dict({"plant": plant, "goal": {"kind": "floor", "error_variance": 0}})


def test_the_stored_samples_open_whole():
    work = load_work(WORK)
    assert (len(work.steps), work.position, work.present.origin.via) == (5, 3, "link")
    assert work.present.scenario == LINKED and work.neighbour(1).scenario == LINKED.with_level(4)
    (own,) = work.aside
    assert (own.scenario.plant.A, own.scenario.adversary.access) == (((0.9, 0.1), (0, 0.8)), "sensors")
    assert (own.origin.source, own.origin.assumptions) == ("kühler.m", ("Took the plant as discrete.",))
    assert own.origin.scenario.adversary.access == "channel"
    assert [(pin.name, pin.scenario) for pin in load_pinned(PINS)] == [("Grid", GRID), ("Kühler", own.scenario)]


def test_work_and_pins_come_back_equal_with_each_plant_written_once():
    work = begun().opening(Step(OWN, Origin(OWN, "</script>.m", ("Ω",))))
    work = edited(work, OWN.with_level(0.1 + 0.2)).opening(Step.opened(LINKED, "pin")).moved(-1)
    text, whole = dump_work(work)
    assert whole and load_work(text) == work and len(json.loads(text)["plants"]) == 3
    pins = (Pin(name="a", scenario=OWN), Pin(name="b", scenario=OWN.with_level(1)))
    assert load_pinned(dump_pinned(pins)) == pins and load_pinned(dump_pinned(())) == ()


def test_drafts_of_earlier_records_never_stand_in_for_a_new_scenario():
    drafts, work = records.Drafts(), begun(OWN)
    for level in range(1, 2 * records.HISTORY_STEPS):
        work = edited(
            work.moved(-(level % 3 == 0)), OWN.replace(plant=OWN.plant.replace(W=level % 5 + 1)).with_level(level)
        )
        assert dump_work(work, drafts) == dump_work(work)
    assert len(load_work(dump_work(work, drafts)[0]).steps) == min(len(work.steps), records.HISTORY_STEPS + 1)


def test_the_oldest_history_gives_way_first_then_what_was_set_aside(monkeypatch):
    first, second, third, fourth = map(large, range(4))
    work = edited(edited(edited(begun(first), second), third), fourth)
    assert [step.scenario for step in load_work(dump_work(work)[0]).steps] == [third, fourth]
    work = begun(first).opening(Step.opened(second, "link"))
    assert aside(load_work(dump_work(work)[0])) == [first]
    monkeypatch.setattr(records, "MAX_RECORD", 100_000)
    text, whole = dump_work(work)
    assert not whole and load_work(text) == Work((work.present,))
    monkeypatch.setattr(records, "MAX_RECORD", 50_000)
    with pytest.raises(InputError, match="too large"):
        dump_work(work)
    with pytest.raises(InputError, match="too large"):
        dump_pinned((Pin(name="a", scenario=first),))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WORK[:-20], "damaged"),
        ("[]", "damaged"),
        (7, "more than"),
        (" " * records.MAX_RECORD + WORK, "more than"),
        (WORK.replace('{"format":1,"plants"', '{"format":2,"plants"'), "format 2, and this release reads format 1"),
        (WORK.replace('"position":3', '"position":-1'), "position must be 0 to 4"),
        (WORK.replace('"plant":1', '"plant":-1'), "lacks its plant"),
        (WORK.replace("0.9", "NaN"), "damaged"),
        (WORK.replace('"x2"', '"x3"'), "not a state"),
        (PINS, "unknown key"),
    ],
    ids=range(10),
)
def test_a_bad_record_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        load_work(text)


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield node, key
        yield from places(child)


@pytest.mark.parametrize(("sample", "load"), [(WORK, load_work), (PINS, load_pinned)], ids=["work", "pins"])
def test_no_wrong_entry_gives_anything_but_an_input_error(sample, load):
    document, chance, opened, tried = json.loads(sample), np.random.default_rng(0), 0, 0
    for node, key in list(places(document)):
        right, node[key] = node[key], [None, -1, 1e300, "x", [], {}, [[]], True][chance.integers(8)]
        tried += 1
        with suppress(InputError):
            load(json.dumps(document))
            opened += 1
        node[key] = right
    assert opened < tried / 4
