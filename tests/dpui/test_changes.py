"""The words for what a change did."""

import pytest

from dpcore.plant.spec import expand
from dpui.changes import now, side_effects
from tests.dpui.app import preset

THIRD = 1 / 3


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (THIRD, 2 * THIRD, "0.667 (was 0.333)"),
        (THIRD, THIRD + 1e-4, "0.3334 (was 0.3333)"),
        (
            [THIRD] * 10,
            [THIRD] * 6 + [2 * THIRD] * 4,
            "… 0.667; 0.667 and 8 more (was … 0.333; 0.333 and 8 more)",
        ),
    ],
)
def test_a_number_has_only_the_digits_that_tell_it_from_the_last(old, new, said):
    before, after = (preset("ieee-39", noise={"max_input_variance": each}) for each in (old, new))
    assert now(before, after) == f"Limit on the input noise variance: {said}."


def test_a_new_plants_notice_has_short_numbers_and_signals_by_their_names():
    before = preset(uncertainty={"W": THIRD}, limits={"omega_1": THIRD}).with_level(THIRD / 100)
    said = side_effects(before, preset("scalar"))
    assert said.startswith("To suit the plant") and "(was the frequency of Area 1, " in said
    assert "(was 0.00333)" in said and "(was ±33.3%)" in said and "3333" not in said
    assert "omega" not in said


def test_renaming_an_area_changes_nothing_else():
    before = preset(limits={"omega_1": 1})
    plant = expand(before.plant).to_dict()
    plant["areas"][0]["name"] = "North"
    assert side_effects(before, before.replace(plant=plant)) == ""
