import numpy as np
import pytest

from tests.io.scripts.reading import matlab, python, refusal

MATLAB = "F = [0 1; -2 -3]; G = [0; 1]; N = [1; 0]; H = [1 0]; Qn = 0.6; Rn = 0.04;\n"
PYTHON = "F = np.array([[0, 1], [-2, -3]]); G = [[0], [1]]; N = [[1], [0]]; H = np.array([[1, 0]]); Qn = .6; Rn = .04\n"


def summary(use):
    roles = " ".join(f"{role}={operand.name}" for role, operand in use.roles.items() if operand.name)
    return use.purpose, roles, use.time, use.dt


@pytest.mark.parametrize(
    ("in_matlab", "in_python", "expected"),
    [
        ("K = -lqr(F, G, Q, 1);", "K = -ct.lqr(F, G, Q, 1)[0]", ("control", "A=F B=G", "continuous", None)),
        ("dare(F, G, Q, 1)", "la.solve_discrete_are(F, G, Q, 1)", ("control", "A=F B=G", "discrete", None)),
        ("L = place(F', H', p)';", "signal.place_poles(F.T, H.T, p)", ("estimation", "A=F C=H", None, None)),
        (
            "dlqe(F, N, H, Qn, Rn)",
            "ct.dlqe(F, N, H, Qn, Rn)",
            ("estimation", "A=F Bw=N C=H W=Qn V=Rn", "discrete", None),
        ),
        (
            "c2d(ss(F, G, H, 0), 0.02)",
            "signal.cont2discrete((F, G, H, 0), 0.02)",
            ("sampling", "A=F B=G C=H", "continuous", 0.02),
        ),
        (
            "plot(lsim(ss(F, G, H, 0, 5), u))",
            "signal.dlsim((F, G, H, 0, 5), mine)",
            ("simulation", "A=F B=G C=H", "discrete", 5),
        ),
        ("lqr(F, G, 1, 1); F = 2 * F;", "ct.lqr(F, G, 1, 1); F *= 2", ("control", "B=G", "continuous", None)),
    ],
)
def test_calls_say_which_matrix_is_which_and_in_which_time(in_matlab, in_python, expected):
    for contents in (matlab(MATLAB + in_matlab), python(PYTHON + in_python)):
        assert summary(contents.evidence[-1]) == expected
        assert not contents.evidence[-1].derived


def test_kalman_sets_the_noise_inputs_apart():
    use = matlab(MATLAB + "sys = ss(F, [G N], H, 0, 5); [~, L] = kalman(sys, Qn, Rn);").evidence[-1]
    assert (summary(use), use.system) == (("estimation", "A=F C=H W=Qn V=Rn", "discrete", 5), "sys")
    assert (use.roles["B"].value.tolist(), use.roles["Bw"].value.tolist()) == ([[0], [1]], [[1], [0]])


@pytest.mark.parametrize(
    "text",
    [
        "K = lqr(F, G, eye(2), 1); T = ss(F - G * K, G, H, 0);",
        "T = ss(F - G * [1 2], G, H, 0);",
        "sys = ss(F, G, H, 0); T = ss([F [0; 0]; H 0], [G; 0], [H 0], 0);",
        "sys = ss(F, G, H, 0); d = c2d(sys, 1); T = ss(d.A, d.B, H, 0, 1);",
        "T = 2 * feedback(tf(1, [1 1]), 1);",
        "[n, d] = ss2tf(F, G, H, 0); T = tf(n, d);",
    ],
)
def test_a_model_made_from_the_plant_is_marked_as_derived(text):
    assert [use.derived for use in matlab(MATLAB + text).evidence if use.result == "T"] == [True]


def test_a_model_s_evidence_follows_its_edits_and_conversions():
    uses = matlab(MATLAB + "sys = ss(F, G, H, 0); sys.a(1, 1) = 7; sys = minreal(sys);").evidence
    assert [(use.result, use.derived, use.roles["A"].value[0, 0]) for use in uses] == [("sys", False, 7)]


def test_an_unreadable_plant_is_still_a_model_beside_a_readable_controller():
    uses = matlab("s = tf('s'); P = gain / (s + 1); K = tf([1 1], [1 2]); PD = 1 + s;").evidence
    models = {use.result: use.roles["A"].value for use in uses if not use.derived}
    assert models.keys() == {"P", "K"}
    assert "'gain' is not" in refusal(models["P"])
    np.testing.assert_array_equal(models["K"], [[-2]])


@pytest.mark.parametrize("statement", ["sys = mystery(sys);", "load other"])
def test_a_model_that_was_overwritten_with_something_unknown_does_not_stand_in(statement):
    (use,) = matlab(f"sys = ss(-1, 1, 1, 0);\n{statement}").evidence
    assert "on line 2 cannot be read" in refusal(use.roles["A"].value)


def test_an_unknown_variable_that_is_used_as_a_model_may_be_the_plant():
    variables = matlab("G = identify(1); K = tf(1, [1 2]); C = pid(1, 2); T = feedback(G * K * C, 1);").variables
    assert "'identify'" in refusal(variables["G"]["A"])
    assert "result of pid" in refusal(variables["C"])


def test_a_sweep_says_that_its_last_model_counts():
    contents = matlab("for k = 1:3, step(ss(-k, 1, 1, 0)); end")
    assert contents.evidence[0].roles["A"].value == -3
    assert contents.notes == ["The model on line 1 is made more than once. The last one counts."]


def test_sources_tell_a_parameter_from_a_covariance():
    for contents in (matlab("V = 22; W = 1; k = 2 / V; A = -k;"), python("V = 22; W = 1; k = 2 / V; A = -k")):
        assert contents.sources["A"] == {"k", "V"}
