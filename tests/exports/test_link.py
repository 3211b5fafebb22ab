import base64
import random
import tracemalloc
import zlib
from urllib.parse import quote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpcore import InputError, Scenario
from dpcore.exports.link import MAX_TOKEN, from_token, to_token
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import expand
from tests.hosting.helpers import AWKWARD, GRID
from tests.shared import ROOT

TOKEN = to_token(GRID)


def packed(text):
    return "1." + base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip("=")


def test_a_released_link_still_opens():
    token = (ROOT / "tests/samples/link-1.txt").read_text().partition("?s=")[2]
    assert from_token(token) == GRID.replace(adversary={"access": "sensors", "estimator": "smoother"}).with_level(0.001)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_makes_a_short_link(name):
    scenario = Scenario.from_dict({"plant": {"preset": name}})
    assert len(to_token(scenario)) < 600
    assert from_token(to_token(scenario)) == scenario


def test_a_grid_with_every_number_edited_to_full_precision_stays_under_2000_characters():
    chance, plant = random.Random(0), expand(GRID.plant).to_dict()
    for number, area in enumerate(plant["areas"]):
        area |= {key: value * chance.uniform(1, 2) for key, value in area.items() if value} | {"name": f"Área {number}"}
    plant["lines"] = [{"start": i, "end": j, "coefficient": chance.random()} for j in range(2, 5) for i in range(1, j)]
    plant |= {name: [chance.random() / 1e3 for _ in range(4)] for name in "WV"}
    scenario = GRID.replace(plant=plant, goal={"kind": "floor", "error_variance": [chance.random() for _ in range(4)]})
    assert len(to_token(scenario)) < 1800
    assert from_token(to_token(scenario)) == scenario


@given(st.floats(1e-50, 1e50))
def test_any_level_and_any_name_come_back_exactly(level):
    scenario = AWKWARD.with_level(level)
    token = to_token(scenario)
    assert quote(token) == token
    assert token[-1].isalnum()
    assert from_token(token) == scenario


@pytest.mark.parametrize("mailed", [f"{TOKEN}.", f"{TOKEN}).", f"{TOKEN[:70]} {TOKEN[70:]}\n"])
def test_what_mail_adds_is_ignored(mailed):
    assert from_token(mailed) == GRID


def test_no_cut_and_no_changed_character_gives_another_scenario():
    token = TOKEN.removesuffix(".0")
    for end in range(len(token)):
        with pytest.raises(InputError, match="damaged"):
            from_token(token[:end])
    # The last character has spare bits, so a change there may be no change.
    for place in range(2, len(token) - 1):
        with pytest.raises(InputError, match="damaged"):
            from_token(token[:place] + ("A" if token[place] != "A" else "g") + token[place + 1 :])


@pytest.mark.parametrize(
    ("token", "words"),
    [
        ("2" + TOKEN[1:], "format 2.*upgrade"),
        ("1." + "A" * MAX_TOKEN, "more than a link may"),
        ("1.é", "damaged"),
        (packed(b'{"plant": {"preset": "for-area"}}'), "cannot be used.*Did you mean 'four-area'"),
        (packed(b"[" * 5000), "nested"),
        (packed(b"\x00\x01\x02"), "cannot be used"),
    ],
    ids=["newer", "long", "foreign", "wrong", "deep", "binary"],
)
def test_a_bad_link_gets_its_cause(token, words):
    with pytest.raises(InputError, match=words):
        from_token(token)


def test_a_small_link_cannot_unpack_into_much_memory():
    token = packed(b" " * 4_000_000)
    assert len(token) < MAX_TOKEN
    tracemalloc.start()
    with pytest.raises(InputError, match="more than a link may"):
        from_token(token)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_a_large_plant_is_sent_to_the_scenario_file():
    matrices = dict(zip(("A", "B", "Bw", "C", "Cz"), np.random.default_rng(0).random((5, 15, 15)), strict=True))
    plant = {"time": "discrete", "W": 1, "V": 1, **matrices}
    with pytest.raises(InputError, match="scenario file"):
        to_token(Scenario.from_dict({"plant": plant, "goal": GRID.goal}))
