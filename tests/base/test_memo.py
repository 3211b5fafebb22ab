from types import SimpleNamespace

import numpy as np
import pytest

from dpcore.base import memo


@pytest.mark.parametrize(("states", "kept"), [(12, memo.MOST), (100, 100), (1000, memo.FEWEST)])
def test_many_small_results_are_kept_and_few_large_ones(states, kept):
    made = []

    @memo.remembered
    def plant(number):
        made.append(number)
        return SimpleNamespace(powers=[np.empty((states, states))])

    first = plant(0)
    for number in range(1, kept):
        plant(number)
    assert plant(0) is first
    plant(kept)
    made.clear()
    assert plant(0) is first
    plant(1)
    assert made == [1]
