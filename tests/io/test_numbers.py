import contextlib
import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from dpcore.base.errors import InputError
from dpcore.io.numbers import format_matrix, format_number, parse_matrix, parse_number
from dpcore.io.questions import AmbiguousCommaError

finite = st.floats(-1e60, 1e60)
matrices = arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=finite)


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1e-5": 1e-5, "0,5": 0.5, "−2": -2, "1/3": 1 / 3, " -1 / 4 ": -0.25, "1E−5": 1e-5, "1,5e-3": 1.5e-3,
        "0,125": 0.125, "1234,567": 1234.567, "1,2345": 1.2345, "1,234.5": 1234.5, "1.234,5": 1234.5, "1.234": 1.234,
        "1,234,567": 1234567, "1\u202f234,5": 1234.5, "1'234.5": 1234.5, "5%": 0.05, "2×10⁻³": 2e-3, "10²": 100,
        "-10^-2": -0.01, "1.5D-3": 1.5e-3, "１２.５": 12.5, "+.5": 0.5, "3.": 3, "– 4": -4, "1 234,567": 1234.567,
    }.items(),
)  # fmt: skip
def test_numbers(text, value):
    assert parse_number(text) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "text", ["", "abc", "nan", "inf", "1e999", "1/0", "1 2", "1,2,3", "1.2.3", "1_0", "1+2j", "2²", "1½", "(5)", "1,"]
)
def test_what_is_not_a_number_is_refused_by_name(text):
    with pytest.raises(InputError, match=r"^Inertia is "):
        parse_number(text, "Inertia")


def test_an_ambiguous_comma_asks():
    with pytest.raises(AmbiguousCommaError, match=r"1\.234.*1234") as asked:
        parse_number("1,234")
    assert [parse_number("1,234", comma=answer) for answer in asked.value.answers] == [1.234, 1234]
    assert copy.copy(asked.value).answers == asked.value.answers


@pytest.mark.parametrize(
    "text",
    [
        "[1 -2; 0.5 4]", "A = [1, -2; 1/2, 4];", "[1,-2;.5,4]", "[1 -2 % first\n 0.5 ...\n 4]", "1 -2; 0.5 4",
        "1\t−2\r\n0,5\t4\r\n", "1\t-2\t\t\n\n50%\t4\t\t\n", "1;-2\n0,5;4", "1,-2\n0.5,4", "1 -2\n0,5 4",
        "[[ 1.  -2. ]\n [ 0.5  4. ]]", "array([[ 1. , -2. ],\n       [ 0.5,  4. ]], dtype=float32)",
        "np.array([[1,-2],[0.5,4],])", "{{1, -2}, {1 / 2, 4}}", "A =\n\n   1.0e+03 *\n\n  0.001 -0.002\n  0.0005 0.004",
        " Column 1\n\n 1\n 0.5\n\n Column 2\n\n -2\n 4\n", r"\begin{bmatrix} 1 & -2 \\ 0.5 & 4 \end{bmatrix}",
        "0.5*[2 -4; 1 8]", "[\n\t1\t-2;\n\t0.5\t4;\n];",
    ],
)  # fmt: skip
def test_every_layout_gives_the_same_matrix(text):
    np.testing.assert_allclose(parse_matrix(text), [[1, -2], [0.5, 4]], rtol=1e-15)


def test_commas_in_a_matrix_are_settled_by_an_answer_the_shape_or_a_neighbour():
    with pytest.raises(AmbiguousCommaError) as asked:
        parse_matrix("1,2\n3,4")
    assert set(asked.value.answers) == {"decimal", "separator"}
    assert parse_matrix("1,2\n3,4", comma="decimal").tolist() == [[1.2], [3.4]]
    assert parse_matrix("1,2\n3,4", fits=lambda rows, columns: rows == columns).tolist() == [[1, 2], [3, 4]]
    assert parse_matrix("1,234\t0,5").tolist() == [[1.234, 0.5]]
    for text in ("1,234\t2", "[0,5 1,5]"):
        with pytest.raises(AmbiguousCommaError):
            parse_matrix(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n3 x", "B row 2, column 2 is 'x'"),
        ("1\t\t2\n3\t4\t5", "B row 1, column 2 is empty"),
        ("\t2\n3\t4", "B row 1, column 1 is empty"),
        ("[1 2; 3]", "B row 2 has 1 entries, but row 1 has 2"),
        ("[1 - 2]", "B row 1, column 2"),
        ("[1 2; 3 4]'", "after its closing bracket"),
        ("1.234\t0,5", "may mark thousands"),
        (str(np.eye(100)), "in place of some entries"),
        ("[[1 2]", "do not pair up"),
    ],
)
def test_a_broken_matrix_names_the_place(text, message):
    with pytest.raises(InputError, match=message):
        parse_matrix(text, "B")


@given(matrices)
def test_written_matrices_read_back_exactly(matrix):
    cells = [[format_number(value) for value in row] for row in matrix]
    with np.printoptions(floatmode="unique"):
        forms = [str(matrix), repr(matrix), str(matrix.tolist()), format_matrix(matrix)]
    for text in [*forms, "[" + ";".join(map(",".join, cells)) + "]"]:
        np.testing.assert_array_equal(parse_matrix(text), matrix)
    german = "\n".join(map("\t".join, cells)).replace(".", ",").replace("-", "−")
    np.testing.assert_array_equal(parse_matrix(german, comma="decimal"), matrix)


@given(st.text("0123456789.,;[]()eE+-−/*^% \t\n'x=&\\²", max_size=30))
def test_any_text_gives_a_finite_matrix_or_a_message(text):
    with contextlib.suppress(InputError):
        matrix = parse_matrix(text)
        assert matrix.ndim == 2 and matrix.size and np.isfinite(matrix).all()
