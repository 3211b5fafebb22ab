import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.transfer import canonical, polynomial, realise
from tests.io.scripts.reading import response


def test_one_entry_takes_the_controllable_canonical_form():
    A, B, C, D = canonical([[4, 2, 4]], [0, 2, 6, 10])
    assert [part.tolist() for part in (A, B, C, D)] == [[[-3, -5], [1, 0]], [[1], [0]], [[-5, -8]], [[2]]]


@pytest.mark.parametrize("seed", range(10))
def test_a_transfer_matrix_keeps_its_response_and_shared_poles_are_one_state(seed):
    draw = np.random.default_rng(seed)
    poles = -np.array([0.1, 1, 4, 30]) * draw.uniform(0.8, 1.2, 4)
    residues = [np.outer(draw.normal(size=2), draw.normal(size=3)) for _ in poles]
    others = [polynomial(np.delete(poles, index)) for index in range(4)]
    tops = np.einsum("kij,kc->ijc", residues, others)
    parts = realise(tops, [[polynomial(poles)] * 3] * 2)
    expected = sum(residue / (0.3 + 0.7j - pole) for residue, pole in zip(residues, poles, strict=True))
    np.testing.assert_allclose(response(dict(zip("ABCD", parts, strict=True))), expected, rtol=1e-7)
    assert len(parts[0]) == 4


@pytest.mark.parametrize(
    ("top", "bottom", "message"),
    [([1, 0, 0], [1, 1], "more zeros than poles"), ([1], [0], "is zero"), ([np.nan], [1, 1], "real, finite")],
)
def test_what_has_no_state_space_model_is_refused(top, bottom, message):
    with pytest.raises(InputError, match=message):
        realise([[top]], [[bottom]])
