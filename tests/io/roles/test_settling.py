"""Which variable plays which part: by the user's word, by a script's calls, by name, or else by a question."""

import json

import numpy as np
import pytest
from scipy.linalg import expm

from dpcore.base.errors import InputError
from dpcore.io.questions import QuestionError
from dpcore.io.readers import survey_unbounded
from dpcore.io.readers.contents import Choices
from dpcore.io.readers.roles.use import checked_use
from tests.io.files import assert_matrices, npz, read, said, xlsx

F, G, G2, H, H2 = [[0, 1], [-2, -3]], [[0], [1]], [[5], [0]], [[1, 0]], [[0, 7]]
BOTH, EYE = [[0, 5], [1, 0]], [[1, 0], [0, 1]]
DEFAULT = {"W": 1e-3 * np.eye(2), "V": [[1e-5]]}
TEXTS = {"f": "[0 1; -2 -3]", "g": "[0; 1]", "g2": "[5; 0]", "h": "[1 0]", "h2": "[0 7]"}
ABC = "A = {f}; B = {g}; C = {h};"
PAIR = "A = {f}; B1 = {g}; B2 = {g2}; C = {h};"


def script(text, **choices):
    return read("plant.m", text.format(**TEXTS).replace("; ", ";\n"), **choices)


def asked(text, key="use", **choices):
    with pytest.raises(QuestionError) as raised:
        script(text, **choices)
    assert raised.value.key == key
    return list(raised.value.answers)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PAIR + "K = lqr(A, B1, eye(2), 1);", {"B": G, "Bw": G2}),
        (PAIR + "K = place(A, B2, [-4 -5]);", {"B": G2, "Bw": G}),
        (PAIR + "P = ss(A, [B2 B1], C, 0); K = lqr(A, B1, eye(2), 1);", {"B": G, "Bw": G2}),
        (PAIR + "Pu = ss(A, B1, C, 0); Pw = ss(A, B2, C, 0); K = lqr(A, B1, eye(2), 1);", {"B": G, "Bw": G2}),
        (PAIR + "C1 = {h2}; D12 = 0;", {"B": G2, "Bw": G, "C": H, "Cz": H2}),
        ("A = {f}; B = [{g} {g2}]; K = lqr(A, B(:, 1), eye(2), 1);", {"B": G, "Bw": G2}),
        ("A = {f}; B = [{g} {g2}]; r = rank(ctrb(A, B(:, 1)));", {"B": BOTH}),
        ("A = {f}; Bu = {g}; Bw = {g2}; C = {h}; P = ss(A, [Bu Bw], C, [0 9]);", {"B": G, "Bw": G2}),
        ("A = {f}; Bw = {g2}; B = [{g} Bw];", {"B": G, "Bw": G2}),
        ("A = {f}; B = [{g} {g2}]; Bw = B(:, 1);", {"B": BOTH, "Bw": G}),
        ("F = {f}; G = {g}; H = {h}; J = 0; K = acker(F, G, [-4 -5]);", {"B": G, "C": H}),
        ("M = {f}; N = {g}; O = {h}; step(ss(M, N, O, 0));", {"B": G, "C": H}),
        ("step(ss({f}, {g}, {h}, 0));", {"B": G, "C": H}),
        ("A_lon = {f}; B_lon = {g}; C_lon = {h};", {"B": G, "C": H}),
        ("a = 2; b = 3; Ap = [0 1;-a -b]; Bp = {g}; C = {h};", {"B": G, "C": H}),
        ("A = 2; B = 3; P = ss([0 1;-A -B], {g}, {h}, 0);", {"B": G, "C": H}),
        (ABC + "Aa = [A [0;0];C 0]; Ba = [B;0]; K = lqr(Aa, Ba, eye(3), 1);", {"B": G, "C": H}),
        (ABC + "P = ss(A, B, C, 0); K = tf([1 2], [1 9]);", {"B": G, "C": H}),
        (ABC + "step(ss(A, B, eye(2), 0));", {"C": H}),
        (ABC + "P = ss(A, B, C, 0); K = [1 1]; loop = ss(A - B*K, B, C, 0);", {"B": G}),
        (ABC + "N = {g2}; L = lqe(A, N, C, 0.3, 0.2);", {"B": G, "Bw": G2, "W": [[0.3]], "V": [[0.2]]}),
        ("P = ss({f}, [{g} {g2}], {h}, 0); k = kalman(P, 3, 2);", {"B": G, "Bw": G2, "W": [[3]], "V": [[2]]}),
        ("V = 2; W = 3; A = [0 1;-V -W]; B = {g}; C = {h};", DEFAULT),
        ("C = 0.5; D = 3; E = 1; A = [0 E;-1/C -D]; B = {g};", {"C": EYE, "Bw": EYE}),
        (ABC + "W = ctrb(A, B) + [0 1;0 0]; V = ones(3);", DEFAULT),
        (ABC + "W = [0.1 0.2]; V = 0.3;", {"W": [[0.1, 0], [0, 0.2]], "V": [[0.3]]}),
        (ABC + "Bw = B; W = 7; V = 22;", {"W": [[7]], "V": [[22]]}),
        (ABC + "Aw = [0 C;[0;0] A]; Bw = [0;B];", {"B": G, "Bw": EYE}),
        (ABC + "N = {g2}; P = ss(A, N, C, 0); k = kalman(P, 3, 2);", {"B": G, "Bw": G2, "W": [[3]]}),
        ("A = {f}; B = [{g} {g2}]; C = {h}; D = [0 4]; K = lqr(A, B(:, 1), eye(2), 1);", {"B": G, "Bw": G2}),
        (
            "P = ss({f}, [{g} {g2}], {h}, 0); Pd = c2d(P, 0.1); k = kalman(Pd, 3, 2);",
            {"B": G, "Bw": G2, "W": [[3]], "V": [[2]]},
        ),
        (PAIR + "[Ad, Bd] = c2d(A, B1, 0.1); K = dlqr(Ad, Bd, eye(2), 1);", {"B": G, "Bw": G2}),
        (ABC + "[V, D] = eig(A); time = 'Time (s)';", DEFAULT | {"Bw": EYE}),
        ("A = {f}; B = {g}; C = [B A*B];", {"C": EYE}),
        (ABC + "P = ss(A, B, C, 0); C = pid(1, 2, 3); loop = feedback(P*C, 1);", {"C": H}),
        (ABC + "B1 = 2*B; C1 = {h2};", {"Bw": EYE, "Cz": H}),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "",
)
def test_roles_come_from_use(text, expected):
    reading = script(text)
    assert_matrices(reading, A=F, **expected)
    assert reading.plant.time == "continuous"


def test_a_role_from_a_call_names_the_call():
    assert "Took B1 as B, from lqr on line 8." in said(script(PAIR + "\nK = lqr(A, B1, eye(2), 1);"))


@pytest.mark.parametrize(
    ("text", "outcomes"),
    [
        (PAIR, {"B=B2 Bw=B1": {"B": G2, "Bw": G}, "B=B1 Bw=B2": {"B": G, "Bw": G2}}),
        (ABC + "B1 = {g2};", {"Bw=B1": {"Bw": G2}, "Bw=none": {"Bw": EYE}}),
        (ABC + "Bw = B; V = 250; mass = 9*V;", {"V=V": {"V": [[250]]}, "V=none": {"V": [[1e-5]]}}),
        (ABC + "Rv = 40;", {"V=Rv": {"V": [[40]]}, "V=none": DEFAULT}),
        (ABC + "V = 22;", {"V=V": {"V": [[22]]}, "V=none": DEFAULT}),
        (ABC + "P = ss(A, B, C, 0); C = {h2};", {"C=C": {"C": H2}, "C=P.C": {"C": H}}),
        ("F = {f}; G = {g}; H = {h}; x0 = {g2};", {"A=F B=G C=H": {"B": G, "C": H}}),
        ("A = {f}; B = {g}; Cm = {h};", {"C=Cm": {"C": H}, "C=none": {"C": EYE}}),
        ("A = {f}; push = {g};", {"A=A B=push": {"B": G}}),
        (
            "a_mat = {f}; b_vr = {g}; b_pr = {g2}; c_v = {h2}; c_spd = {h}; l = {g};",
            {"A=a_mat B=b_vr C=c_spd": {"B": G, "C": H}, "A=a_mat B=b_pr C=c_spd": {"B": G2}},
        ),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_what_nothing_settles_is_asked_and_each_answer_works(text, outcomes):
    assert asked(text) == list(outcomes)
    for answer, expected in outcomes.items():
        assert_matrices(script(text, use=checked_use(answer)), A=F, **expected)


def test_an_answer_keeps_the_earlier_ones():
    assert asked(PAIR + "V = 22;", use={"B": "B1"}) == ["V=V B=B1", "V=none B=B1"]


def test_rival_plants_are_asked_about():
    text = "A_lon = {f}; B_lon = {g}; A_lat = -eye(3); B_lat = ones(3, 1);"
    assert asked(text, "variable") == ["A_lon", "A_lat"]
    assert_matrices(script(text, variable="A_lon"), A=F, B=G)
    assert_matrices(script(text, use={"A": "a_LAT"}), B=np.ones((3, 1)))
    text = "P1 = ss({f}, {g}, {h}, 0); P2 = ss({f}, {g}, {h2}, 0);"
    assert asked(text, "variable") == ["P1", "P2"]
    assert_matrices(script(text, variable="P2"), C=H2)
    assert_matrices(script(text, use={"A": "P2.A"}), C=H2)
    assert asked("P = tf(1, [1 3]); K = ss(-1, 1, 1, 0);", "variable") == ["K", "P"]
    assert asked("I = tf(1, [1 0]); P = tf(5, [1 0]); K = tf(2, [1 9]);", "variable") == ["I", "P", "K"]
    assert len(asked(ABC + "P = ss(A, B, C, 0); P = 5*P;")) == 2
    assert asked("P = tf(1, [1 3]); K = tf(2, [1 9]);", "variable") == ["P", "K"]


def test_an_unreadable_plant_does_not_give_way_to_another():
    with pytest.raises(InputError, match="mystery"):
        script("A0 = {f}; B0 = {g}; A = mystery(A0); B = B0;")
    assert asked(ABC + "P = ss(A, B, C, 0); P.a(2, 1) = mystery(1);", "variable") == ["top-level", "P"]
    assert asked("P = tf(1, [1 mystery(2)]); K = tf(2, [1 9]);", "variable") == ["P", "K"]


def test_the_user_s_word_comes_first():
    text = PAIR + "T = 0.05; p.R = 0.25; K = lqr(A, B1, eye(2), 1);"
    reading = script(text, use={"B": "B2", "Bw": "B2", "C": "none", "dt": "T", "W": "R"})
    assert_matrices(reading, B=G2, Bw=G2, C=EYE, W=[[0.25]])
    assert reading.plant.dt == 0.05
    assert_matrices(script("N = {g2}; P = ss({f}, [{g} N], {h}, 0);", use={"Bw": "N"}), B=G, Bw=G2)


@pytest.mark.parametrize("model", ["", "P = ss(A, B, C, D);"])
@pytest.mark.parametrize("use", ["Bw=B(:,2) C=C(1,:)", "B=B(1:2,[1]) C=C([1], :)", "B=B(:,1) Bw=B(:,2) C=C(1,:) D=D"])
def test_rows_and_columns_are_picked_together_with_their_feedthrough(use, model):
    reading = script("A = {f}; B = [{g} {g2}]; C = [{h};{h2}]; D = [0 8;9 9];" + model, use=checked_use(use))
    assert_matrices(reading, A=F, B=G, Bw=G2, C=H)
    assert "direct term from the other inputs to the measurement was left out" in said(reading)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        ("A=Ay", "no matrix called 'Ay'. Did you mean 'A'"),
        ("A=B", "B must be square"),
        ("A=P", "'P' is not one matrix. Name a part of it, such as 'P.A'"),
        ("B=B(:,2)", "has the index '2'.*within 1:1"),
        ("A=none", "Nothing has the role A"),
        ("Q=A", "'Q', which is not a role"),
        ("A", "ROLE=NAME"),
        ("B=B b=C", "gives B twice"),
        ("num=C", "needs both"),
        ("num=C den=B A=A", "Keep one of the two"),
        ("V=A", "V must be 1 by 1"),
    ],
)
def test_a_wrong_word_is_named(use, message):
    with pytest.raises(InputError, match=message):
        script(ABC + "P = ss(A, B, C, 0);", use=checked_use(use))


@pytest.mark.parametrize(
    ("name", "content", "use"),
    [
        ("plant.npz", lambda: npz(arr_0=F, arr_1=G), "A=arr_0 B=arr_1"),
        ("plant.json", lambda: json.dumps({"car": {"drift": F, "drive": G}}), "A=car.drift B=car.drive"),
        ("plant.csv", lambda: "System dynamics:\n0,1\n-2,-3\n\nInput\n0\n1", "A=System dynamics B=Input"),
        ("plant.xlsx", lambda: xlsx(Dynamik=F, Eingang=G), "A=Dynamik B=Eingang"),
    ],
)
def test_no_format_ends_at_unusual_names(name, content, use):
    with pytest.raises(QuestionError) as raised:
        read(name, content())
    assert list(raised.value.answers) == [use]
    assert_matrices(read(name, content(), use=checked_use(use)), A=F, B=G)


def test_a_workspace_gives_the_original_of_a_sampled_copy():
    plant = read("plant.npz", npz(A=np.array(F) / -9, B=G, T=0.5, Az=expm(np.array(F) / -18), Bz=G)).plant
    assert (plant.time, plant.dt) == ("continuous", 0.5)


def test_a_survey_shows_how_far_the_roles_go():
    files = [("plant.npz", npz(mass=3.0, drift=F, drive=G, broken=[np.nan]))]
    found = survey_unbounded(files, Choices(use={"A": "drift"}))
    assert [(each.name, each.shape) for each in found.variables] == [
        ("drift", (2, 2)),
        ("drive", (2, 1)),
        ("mass", (1, 1)),
        ("broken", None),
    ]
    assert isinstance(found.outcome, InputError) and found.roles == {"A": "drift"}
    assert np.sort_complex(found.poles) == pytest.approx([-2, -1])
    assert [offer.use for offer in found.offers] == [{"A": "drift", "B": "drive"}]


@pytest.mark.parametrize(
    ("name", "value", "role"),
    [("D", [[1, 2, 3]], "D"), ("D22", 3, "D"), ("E", [[0, 1], [0, 0]], "E"), ("Ts", -3, "dt"), ("Rv", [1, 2], "V")],
)
def test_the_variable_in_the_way_shows_the_role_that_can_be_taken_from_it(name, value, role):
    files = [("plant.json", json.dumps({"A": F, "B": G, "C": H, name: value}).encode())]
    found = survey_unbounded(files, Choices())
    assert isinstance(found.outcome, InputError) and found.roles[role] == name
    assert_matrices(survey_unbounded(files, Choices(use={role: "none"})).reading(), A=F, B=G, C=H)


def test_columns_that_a_call_picks_are_shown_as_their_variable_s():
    text = b"A = [0 1; -2 -3]; B = [0 5; 1 0]; Q = eye(2); K = lqr(A, B(:, 2), Q, 1);"
    found = survey_unbounded([("plant.m", text)], Choices())
    assert found.roles == {"A": "A", "B": "B(:,[2])", "Bw": "B(:,[1])"} and len(found.offers) == 1


def test_equal_blocks_of_one_loop_are_asked_about_and_a_copy_is_not():
    lag = "G1 = tf(1, [1 1]); "
    assert asked(lag + "G2 = tf(1, [1 1]); T = feedback(G1*G2, 1);", "variable") == ["G1", "T"]
    for copy in ("G1", "ss(G1)"):
        assert script(lag + f"G2 = {copy}; T = feedback(G2, 1);").plant.A == ((-1,),)
