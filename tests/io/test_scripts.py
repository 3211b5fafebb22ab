import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers.expressions import Calculator
from tests.io.files import A, assert_matrices, read, said

TAIL = "\nB = [0.5; 1.25]; C = [1 0];"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[1 -2, 3 - 4, 5-6]", [[1, -2, -1, -1]]),
        ("-2^2 + 2^-1 + 2^3^2", [[60.5]]),
        ("[1 2]' * [3 4] ./ 2", [[1.5, 2], [3, 4]]),
        ("[[1; 2]' (3)]", [[1, 2, 3]]),
        ("[zeros(1, 2) 1; 2*eye(2) ones(2, 1)]", [[0, 0, 1], [2, 0, 1], [0, 2, 1]]),
        (r"-diag([2 4]) \ [2; 2]", [[-1], [-0.5]]),
        ("blkdiag(1, [2 3])", [[1, 0, 0], [0, 2, 3]]),
        ("[1:2:5 sqrt(16) 1.5d1 cos(pi)]", [[1, 3, 5, 4, 15, -1]]),
        ("2.^[1 2].'", [[2], [4]]),
    ],
)
def test_expressions_mean_what_they_do_in_matlab(text, value):
    np.testing.assert_allclose(Calculator().evaluate(text), value)


@pytest.mark.parametrize(
    "script",
    [
        "A = [0.9 0.125; -1.5 0.25];",
        "function [A, B, C] = plant()\nA = [0.9, ... it's continued\n 0.125 % 50% done; [\n -1.5 1/4]",
        "%{\nA = 7;\n%}\nclear all; clc, k = 3; m = 2;\nA = [0.9 0.125\n −k/m 0.25]\n% A = 8;\ndisp('A = 9; it''s');",
        "A = zeros(2); A(1, :) = [0.9 0.125]; A(2, 1) = -1.5; A(2, 2) = 2 * A(1, 2);",
        "A = [0.9 -1.5; 0.125 0.25]'; [V, D] = eig(A); K = f(A); for i = 1:3, x(i) = i; end\nsystem('echo');",
    ],
)
def test_scripts(script):
    assert_matrices(read("plant.m", script + TAIL))


def test_a_call_to_ss_says_what_d_and_the_time_base_are():
    script = "A = 0.5; B = 1; C = 1; Bw = 2; Ts = 0.2; D = {}; sys = ss(A, B, C, D{});"
    reading = read("plant.m", script.format(0, ", Ts, 'StateName', {'level'}"))
    assert (reading.plant.time, reading.plant.dt, reading.plant.Bw) == ("discrete", 0.2, ((2,),))
    assert reading.plant.states == ("level",)
    sampled_later = read("plant.m", script.format(0, "") + "sysd = c2d(sys, Ts);").plant
    assert (sampled_later.time, sampled_later.dt) == ("continuous", 0.2)
    with pytest.raises(InputError, match="D is a feedthrough"):
        read("plant.m", script.format(3, ""))


def test_a_load_is_said_to_have_no_effect():
    assert "load on line 2" in said(read("plant.m", f"A = [0.9 0.125; -1.5 0.25]\nload other.mat{TAIL}"))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("A = [1 2; 3 k];", "A row 2, column 2 on line 1 cannot be read: 'k' is not"),
        ("\nA = [1 2; 3 4x];", "A row 2, column 2 on line 2"),
        ("A = [1 2; 3];", "A row 2 on line 1 cannot be read: it has 1 columns, but row 1 has 2"),
        ("A = [1 2; 3 NaN];", "A row 2, column 2 is nan"),
        ("A = [1 2; 3 4;", "never closed"),
        (f"A = {A};", "A must be square"),
        ("A = eye(2);\nA = expm(A);", "A on line 2 cannot be read: it calls the function 'expm'"),
        ("A = eye(2);\nfor i = 1:2\n A(i, i) = 3;\nend", "A on line 3 cannot be read: it is set in a loop"),
        ("A = eye(2);\nif x A = 2 * A; end", "set in a loop or a branch"),
        ("A = eye(2); [A, G] = f(A);", "result of a function"),
        ("A = zeros(1e5);", "2,000,000 entries"),
        ("A = 1;" + "A = [A A; A A];" * 40, "cannot be read"),
        ("A = " + "(" * 5000, "nested more than 32"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_worked_out_is_never_guessed(script, message):
    with pytest.raises(InputError, match=message):
        read("plant.m", script + TAIL)
