"""Whatever is done to a file, the result is a plant or a message."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpcore.base.errors import InputError
from dpcore.io.numbers import format_number
from dpcore.io.questions import QuestionError
from dpcore.io.readers import survey_unbounded
from dpcore.io.readers.contents import Choices
from dpcore.io.readers.roles.use import ROLES, checked_use
from dpcore.io.templates import TEMPLATES
from tests.io.files import read

CASE = b"""mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0; 2 2 50 10 0 5 1 1 0; 7 1 40 5 0 0 1 1 0];
mpc.gen = [1 0 0 9 -9 1.02 100 1 200; 2 30 0 9 -9 1 100 1 90];
mpc.branch = [1 2 0.01 0.1 0.02 0 0 0 0 0 1; 2 7 0 0.2 0 0 0 0 0.98 2 1];
"""
SCRIPT = b"""k = 2; M = diag([1 2]); A = [zeros(2) eye(2); -M\\[k -k; -k k] -0.1*ones(2, 2)]; A(1:2, 1) = [0 1]';
B = [0 0 1 0]'; C = A(1, :); E = eye(size(A, 1)); s.Ts = 2^-3; sys = ss(A, B, C, 0, s.Ts, 'InputName', {'f'});
"""
SHEET = b"A\n,h,v\nh,0.9,1\nv,-1,0.2\nmatrix,row,col,value\nB,1,1,.5\nB,2,1,1\nW,0.1\nname,Tank\n"
GRID = b"""{"areas": [{"M": 1, "D": 0, "R": 2, "tau": 1}, {"M": 1, "D": 0, "R": 2, "tau": 1}], "reference": 1,
"lines": [{"start": 1, "end": 2, "coefficient": 0.5}], "W": [1, 2], "dt": 0.1}"""
SEEDS = {name: each.content for name, each in TEMPLATES.items() if not name.endswith(".mat")} | {
    "case.m": lambda: CASE,
    "script.m": lambda: SCRIPT,
    "sheet.csv": lambda: SHEET,
    "grid.json": lambda: GRID,
    "transfer.json": lambda: b'{"G": {"num": [[[1], [2, 1]]], "den": [[[1, 2], [1, 3, 5]]], "Ts": 0.1}}',
}
PIECES = [
    *(bytes([byte]) for byte in b"0123456789,;\n\t []{}()'\"=-+*/\\^%:.eABCDEW\0\xff"),
    *b"1e308 1e59 1e-320 -1 NaN Inf null [] {} ... end ss dt Ts time units labels areas lines states preset".split(),
]


def mutated(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        start, other = random.integers(len(data) + 1, size=2)
        piece = [b"", PIECES[random.integers(len(PIECES))], data[other : other + random.integers(20)]][
            random.integers(3)
        ]
        data[start : start + random.choice([0, 1, len(piece), 5])] = piece
    return bytes(data)


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files(name):
    random, original = np.random.default_rng(1), SEEDS[name]()
    for _ in range(40 if name.endswith("xlsx") else 250):
        try:
            plant = read(name, mutated(original, random)).plant.as_matrices()
        except InputError as error:
            assert 0 < len(str(error)) < 1000
        else:
            assert np.isfinite(plant.A).all() and len(plant.B) == len(plant.A)


@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(st.floats(-9, 9), min_size=n, max_size=n), min_size=n, max_size=n)
    ),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_a_sheet_and_a_script_give_back_what_was_written(A, delimiter, encoding, newline):
    cells = [[format_number(value) for value in row] for row in A]
    rows = [["Prüfung"], ["dt", "0.5"], ["a"], *cells, ["b"], *(row[:1] for row in cells)]
    sheet = newline.join(map(delimiter.join, rows))
    sheet = sheet.replace(".", ",") if delimiter != "," else sheet
    script = f"% Prüfung{newline}A = [{newline.join(map(' '.join, cells))}]; B = A(:, 1);"
    for name, text in (("plant.csv", sheet), ("plant.m", script)):
        plant = read(name, text.encode(encoding), time="discrete").plant
        np.testing.assert_array_equal(np.hstack([plant.A, plant.B]), np.hstack([A, np.array(A)[:, :1]]))


NAMES = [*"ABCDEFGHVWab", "Bw", "Cz", "B1", "B2", "C1", "C2", "D21", "Ad", "Bd", "Ts", "num", "den", "A_x", "B_x", "Qn"]
VALUES = ["0", "-1", "2", "1e59", "[]", "'a'", "nan", "f(1)", "[1 2]", "[0; 1]", "[1 2 3]", "[0 1; -2 -3]", "eye(2)"]
CALLS = [
    "P{n} = ss({}, {}, {}, {})",
    "P{n} = ss({}, {}, {}, {}, {})",
    "P{n} = tf({}, {})",
    "P{n} = c2d(P1, {})",
    "K = lqr({}, {}, {}, 1)",
    "K = dlqr({}, {}, {}, 1)",
    "L = lqe({}, {}, {}, {}, {})",
    "L = kalman(P1, {}, {})",
    "r = ctrb({}, {})",
]


def odd_workspace(random):
    """A script that is a plant more often than not, with odd values under the names that matter, and some roles."""
    lines = ["A = [0 1; -2 -3]", "B = [0 2; 1 0]", "C = [1 0]", "D = [0 1]"][: random.integers(5)]
    lines += [f"{random.choice(NAMES)} = {random.choice(VALUES)}" for _ in range(random.integers(1, 7))]
    held = [line.split()[0] for line in lines]
    for call in random.choice(CALLS, random.integers(3)):
        usual = zip("ABCDW", random.choice(held, 5), strict=True)
        lines.append(call.format(*(random.choice([one, one, other]) for one, other in usual), n=random.integers(1, 3)))
    names = [*held, "none", "P1.A", "P1.B", "B(:,1)", "C(1,:)"]
    use = {str(role): str(random.choice(names)) for role in random.choice(list(ROLES), random.choice([0, 0, 1, 3]))}
    return ";\n".join(lines), Choices(use=use, sensor_lag=random.choice([None, 0.1]))


def test_any_roles_give_a_plant_or_a_message_and_questions_end():
    random = np.random.default_rng(1)
    for _ in range(200):
        text, choices = odd_workspace(random)
        for _ in range(12):
            try:
                choices = replace(choices, use=checked_use(choices.use))
                outcome = survey_unbounded([("plant.m", text.encode())], choices).outcome
            except InputError as error:
                outcome = error
            if not isinstance(outcome, QuestionError):
                break
            answer = list(outcome.answers)[random.integers(len(outcome.answers))]
            choices = replace(choices, **{outcome.key: answer})
        assert not isinstance(outcome, QuestionError), (text, choices)
