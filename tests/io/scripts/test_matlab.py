import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers import mfile
from dpcore.io.readers.contents import Choices
from tests.io.files import A, assert_matrices, read, said
from tests.io.scripts.reading import matlab, refusal, response

TAIL = "\nB = [0.5; 1.25]; C = [1 0];"
START = "A = [1 2; 3 4]; k = 5;\n"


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
        ("kron([1 2], repmat(rad2deg(asin(0.5)), 2, 1))", [[30, 60], [30, 60]]),
        ("[1 2 ... more\n % a remark\n 3]", [[1, 2, 3]]),
    ],
)
def test_expressions_mean_what_they_do_in_matlab(text, value):
    np.testing.assert_allclose(matlab(f"x = {text};").variables["x"], value)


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


@pytest.mark.parametrize(
    ("script", "value"),
    [
        ("A(A > 2) = 0;", [[1, 2], [0, 0]]),
        ("A(end, end - 1) = k; A(:, 2) = [];", [[1], [5]]),
        ("%{\n%{\nA = 1;\n%}\nA = 2;\n%}", [[1, 2], [3, 4]]),
        ("p.m = 1; q.m = 2; p = q; A = A * p.m;", [[2, 4], [6, 8]]),
        ("for i = 1:2, if i == 2, A(i, i) = 0; else, continue, end, end", [[1, 2], [3, 0]]),
        ("sys = ss(A, [0; 1], [1 0], 0); sys.a(2, 1) = k; A = sys.A;", [[1, 2], [5, 4]]),
        ("sys = ss(A, [0; 1], [1 0], 0); set(sys, 'a', A'); [A, B] = ssdata(sys);", [[1, 3], [2, 4]]),
        ("[A, B, C, D] = tf2ss([1 2], [2 6 10]);", [[-3, -5], [1, 0]]),
        ("[A, B] = c2d([0 1; 0 0], [0; 1], 0.5);", [[1, 0.5], [0, 1]]),
        ("A = half(A);\nfunction y = half(A)\n A = A / 2; y = A;\nend", [[0.5, 1], [1.5, 2]]),
        ("clearvars -except A; if ~exist('k', 'var'), A = -A; end", [[-1, -2], [-3, -4]]),
        ("mode = 'up'; if mode == 'up' & \"a\" ~= \"b\", A = -A; end", [[-1, -2], [-3, -4]]),
        ("return\nA = 0;", [[1, 2], [3, 4]]),
        # None of these can reach A.
        ("hold on; grid, figure(1), plot(A, LineWidth=2); title 'A = 0'; save out A; data = load('f');", None),
        ("load data k; syms s t; if rand > 0.5, k = 1; end, x = ode45(@f, A); k(A(1)) = mystery;", None),
        ("global A; A = [1 2; 3 4]; P = lyap(A, A); k = dcgain(P);", None),
        ("if rank(ctrb(A, [0; 1])) < 2, return, end\nif mystery, error('no'); end", None),
        ("for t = 1:1e6, k = k + A(1); end, while k < mystery, k = k + 1; end", None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_later_statements_are_followed(script, value):
    np.testing.assert_allclose(matlab(START + script).variables["A"], value or [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    "statement",
    [
        "A(A == mystery) = 0;",
        "A(:, :, 2) = A;",
        "[k, A] = mystery(A);",
        "A = A ++;",
        "A++;",
        "k = A = 3;",
        "load other.mat",
        "load('other.mat', 'A')",
        "parameters",
        "parameters();",
        "run('other.m')",
        "eval('A = 0');",
        "feval('eval', 'A = 0');",
        "disp(evalc('A = 0'))",
        "syms A",
        "clear(mystery)",
        "clear -regexp ^A",
        "global A; A = 1; mystery(1);",
        "if mystery, A = 0; end",
        "if mystery, else, clear A, end",
        "if mystery, if false, k = 1; else, A(1) = 0; end, end",
        "if mystery, return, end, A = 0;",
        "switch mystery, case 1, A = 0; end",
        "for i = mystery, A(1) = i; end",
        "for i = 1:3, if mystery, break, end, A = 2 * A; end",
        "for i = 1:3, A = 2 * A; if mystery, break, end, end",
        "for A = mystery, end",
        pytest.param("while true, A = A + 1; end", marks=pytest.mark.slow),
        "do A = A + 1; until mystery",
        "try, mystery(1); A = 0; catch, end",
        "try, mystery(1); catch, A = 0; end",
        "sys = ss(A, A, A, 0); sys.InputDelay = 1; A = sys.a;",
        "A = f(A); function y = f(x), y = x; if mystery, return, end, y = 0; end",
        "f(); function f(), assignin('caller', 'A', 0); end",
        "global A; A = 1; f(); function f(), global A; A = 0; end",
    ],
)
def test_a_statement_that_is_not_understood_makes_what_it_could_change_unknown(statement):
    assert "on line 2 cannot be read" in refusal(matlab(START + statement).variables["A"])


def test_a_nested_function_may_change_the_variables_around_it():
    script = "function A = outer\nA = 1; k = 2; inner();\nfunction inner\nA = 0;\nend\nend"
    variables = matlab(script).variables
    assert "could change it" in refusal(variables["A"])
    assert variables["k"] == 2


def test_clear_removes_variables_and_what_was_said_of_them():
    contents = matlab("A = 0.5; Ts = 60; K = dlqr(A, 1, 1, 1); clear\nA = -2;")
    assert (list(contents.variables), contents.evidence) == (["A"], [])


def test_a_function_s_arguments_are_unknown_unless_it_has_defaults():
    assert "only its caller knows" in refusal(matlab("function A = f(k)\nA = -k;").variables["A"])
    contents = matlab("function A = f(k)\nif nargin < 1, k = 2; end\nA = -k;")
    assert contents.variables["A"] == -2
    assert "no arguments" in contents.notes[0]


def test_transfer_functions_have_the_response_that_is_written():
    s = 0.3 + 0.7j
    variables = matlab(
        "s = tf('s'); G = 2 / (s * (s + 1)); H = [G, zpk(-1, [-2 -3], 4)]; T = feedback(G, 1); L = G * exp(-2 * s);"
    ).variables
    G = 2 / (s * (s + 1))
    np.testing.assert_allclose(response(variables["H"]), [[G, 4 * (s + 1) / (s + 2) / (s + 3)]])
    np.testing.assert_allclose(response(variables["T"]), [[G / (1 + G)]])
    assert "time delay" in refusal(variables["L"]["A"])
    assert "s" not in variables


def test_matpower_s_named_columns_and_conversions():
    case = matlab(
        "function mpc = feeder\nmpc.bus = [ % in kW\n1 3 500 200; % first\n2 1 -Inf 100];\nmpc.branch = ones(1, 13);\n"
        "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, ...\n QD] = idx_bus;\n"
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;"
        "define_constants; mpc.branch(ANGMIN) = MU_PMAX; [~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, twelfth] = idx_brch;"
    ).variables
    np.testing.assert_allclose(case["mpc"]["bus"], [[1, 3, 0.5, 0.2], [2, 1, -np.inf, 0.1]])
    assert (case["mpc"]["branch"][0, 11], case["twelfth"]) == (22, 14)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encoding_and_line_ending_change_nothing(encoding, ending):
    text = "%{\nA = 0; é\n%}\nA = [1 ...\n 2\n 3 4];\nhold on\n".replace("\n", ending)
    np.testing.assert_array_equal(mfile.read(text.encode(encoding), "", Choices()).variables["A"], [[1, 2], [3, 4]])


def test_a_model_s_signal_names_are_kept():
    script = "sys = ss(-1, [1 2], 1, 0, 0.2, 'StateName', {'level'}, 'InputName', 'pump'); sys.y = \"gauge\";"
    plant = read("plant.m", script).plant
    assert (plant.states, plant.inputs, plant.outputs) == (("level",), ("pump(1)", "pump(2)"), ("gauge",))
    assert (plant.time, plant.dt) == ("discrete", 0.2)


def test_a_typed_expression_is_a_matrix_or_says_why_not():
    np.testing.assert_array_equal(mfile.matrix_of("0.5*eye(2);", "W"), [[0.5, 0], [0, 0.5]])
    for text, message in [
        ("[1 k]", "W row 1, column 2 cannot be read"),
        ("eye(2) +", "too early"),
        ("1; 2", "more than"),
    ]:
        with pytest.raises(InputError, match=message):
            mfile.matrix_of(text, "W")


def test_a_load_before_the_plant_is_said_to_be_missing():
    assert "load on line 1" in said(read("plant.m", f"load other.mat\nA = [0.9 0.125; -1.5 0.25]{TAIL}"))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("A = [1 2; 3 k];", "A row 2, column 2 on line 1 cannot be read: 'k' is not"),
        ("\nA = [1 2; 3 4x];", "A row 2, column 2 on line 2"),
        ("A = [1 2; 3];", "A row 2 on line 1 cannot be read: it has 1 columns, but row 1 has 2"),
        ("A = [1 2; 3 NaN];", "A row 2, column 2 is nan"),
        ("A = [1 2; 3 4;", "never closed"),
        (f"A = {A};", "A must be square"),
        ("k = f(1);\nm = k;\nA = m * eye(2);", "A on line 3 .* depends on k, .* line 1: it calls the function 'f'"),
        ("A = eye(2);\nif x A = 2 * A; end", "set in a loop or a branch"),
        ("A = eye(2);\nif true", "The if on line 2 has no end"),
        ("A = eye(2);\nend\nA = 0;", "The end on line 2 belongs to no loop"),
        ("A = zeros(1e5);", "2,000,000 entries"),
        ("A = 1;" + "A = [A A; A A];" * 40, "cannot be read"),
        ("A = " + "(" * 5000, "nested more than 32"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_worked_out_is_never_guessed(script, message):
    with pytest.raises(InputError, match=message):
        read("plant.m", script + TAIL)
