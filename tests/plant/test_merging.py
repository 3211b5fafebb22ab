import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.questions import QuestionError
from dpcore.plant.network import AREA, MAX_P, OUTPUT_P
from dpcore.plant.reduction import swing_modes
from tests.io.files import said
from tests.plant.cases import assert_same_grid, read_case, towns


def test_an_area_sums_its_machines_and_the_lines_that_leave_it():
    whole, merged = read_case(towns(3, 4)).plant, read_case(towns(3, 4), merge="area").plant
    member = np.kron(np.eye(3), np.ones(4))
    assert [area.name for area in merged.areas] == ["Area 1", "Area 2", "Area 3"]
    sums = [[(a.inertia, a.damping, 1 / a.droop) for a in grid.areas] for grid in (whole, merged)]
    np.testing.assert_allclose(member @ sums[0], sums[1], rtol=1e-6)
    np.testing.assert_allclose(member @ whole.coupling() @ member.T * (1 - np.eye(3)), merged.coupling(), rtol=1e-6)
    assert swing_modes(merged) == pytest.approx(swing_modes(whole)[:2], rel=0.01)


@pytest.mark.parametrize("size", [5, 90])
def test_coherency_finds_the_towns_without_the_area_column(size):
    case = towns(5, size)
    expected = read_case(case, merge="area")
    case["bus"][:, AREA] = 1
    reading = read_case(case, groups=5)
    assert_same_grid(reading, expected)
    assert "merged by coherency" in said(reading) and "buses 201, 202, 203" in said(reading)


def test_condensers_join_a_group_and_never_lead_one():
    case = towns(3, 4)
    case["gen"][8:, [OUTPUT_P, MAX_P]] = 0
    case["bus"][8:, 2] = 0
    assert len(read_case(case, groups=3).plant.areas) == 3
    assert len(read_case(case, merge="area").plant.areas) == 2


@pytest.mark.parametrize(("size", "max_states", "limit"), [(50, None, 133), (5, 42, 14)])
def test_too_many_generators_are_a_question_whose_answers_work(size, max_states, limit):
    case = towns(3, size)
    with pytest.raises(
        QuestionError, match=f"{3 * size} buses with a running generator, and the limit is {limit}"
    ) as e:
        read_case(case, max_states=max_states)
    readings = [read_case(case, max_states=max_states, **{e.value.key: answer}) for answer in e.value.answers]
    assert [len(reading.plant.areas) for reading in readings] == [3, 10]


def test_one_area_is_not_offered():
    with pytest.raises(QuestionError) as asked:
        read_case(towns(1, 5), max_states=9)
    assert asked.value.answers == {"coherency": "3 groups of generators that swing together"}


@pytest.mark.parametrize(
    ("count", "choices", "message"),
    [
        (1, {"merge": "area"}, "all its generators in one area"),
        (2, {"groups": 7}, "1 to 6 groups, but not 7"),
        (2, {"merge": "area", "groups": 2}, "goes with merging by coherency"),
        (3, {"merge": "area", "max_states": 6}, "leaves 3 areas, and the limit is 2"),
    ],
)
def test_a_merge_that_cannot_be_made_says_why(count, choices, message):
    with pytest.raises(InputError, match=message):
        read_case(towns(count, 3), **choices)
