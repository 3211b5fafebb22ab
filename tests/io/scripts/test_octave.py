"""The MATLAB reader against Octave, which runs the same scripts."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

from dpcore.base.errors import InputError
from tests.io.scripts import generated
from tests.io.scripts.reading import matlab, response

OCTAVE = shutil.which("octave-cli") or shutil.which("octave")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not OCTAVE, reason="Octave is not installed")]
COUNT = int(os.environ.get("DPCORE_GENERATED_SCRIPTS", "900"))

WRITTEN = [
    "a = -2^2; b = 2^3^2; c = 2^-1*3; d = -[1 2]'; e = ~0 == 2; f = 1:3 + 1; g = [1 -2, 3 - 4, 5-6 +7]; h = 2^-2^2;",
    "a = [1 2]; b = [a' a']; c = [a (3)]; d = [a(2) -a(1)]; e = [a ...\n 3, % it's\n 4 5 6]; f = [1,2,;3,4,];",
    "a = 0:0.1:0.3; b = 1:-0.25:0; c = 3:1; d = linspace(1, 2, 3); e = logspace(0, 2, 3); f = mod(0.3, 0.1);",
    "a = round([0.5 -2.5 1.4]); b = mod(-5, 3); c = rem(-5, 3); d = mod(5, 0); e = sqrt(-4); f = (-8)^(1/3);",
    "a = asin(0.3) + acos(0.2) + atan2(1, -2) + sind(30) + cosd(90) + tand(10) + acosd(0.5) + sec(1) + acot(2);",
    "M = [4 1; 2 3]; a = inv(M); b = expm(M); c = M^3; d = det(M); e = norm(M); f = pinv([1 2; 2 4]); g = rank(M);",
    "a = [1 2; 3 4; 5 7] \\ [1; 2; 3]; b = [1 2] / [2 1; 1 3]; c = chol([2 1; 1 2]); d = norm([3 4], 1);",
    "a = reshape(1:6, 2, []); b = repmat([1 2], 2, 2); c = diag([1 2], -1); d = toeplitz([2 -1 0]); e = tril(d, -1);",
    "a = conv([1 2], [1 3]); b = poly([-1 -2]); c = circshift(eye(3), 1); d = sum(c, 2); e = max(c, [], 2);",
    "a = [1+2i 3]'; b = [1+2i 3].'; c = abs(a); d = real(a * b'); [m, n] = size(a); [p, q] = deal(1, 2);",
    "A = zeros(2); A(3, 3) = 1; A(:, 1) = []; v(4) = 2; v(end + 1) = 5; w(:, 2) = [1 2 3]; A(A == 0) = 7;",
    "p.a.b = [1 2]; q = p; q.a.b(2) = 5; x = p.a.b; y = q.a.b; s = struct('k', 3); s.('m') = 4; z = s.k * s.m;",
    "c = {1, [2 3]; 4, 5}; c{1, 2}(2) = 9; x = c{1, 2}; y = [c{2, :}]; d = cell(1, 2); d{2} = 3; z = blkdiag(d{:});",
    "f = @(x, y) x.^2 + y; k = 2; g = @(x) k * f(x, 1); k = 5; a = g([1 2]); h = @sin; b = h(1);",
    "n = 0; x = 1; while true, n = n + 1; if n == 2, continue, end; x = 2 * x; if n > 4, break; end, end",
    "m = 'b'; switch m, case 'a', x = 1; case {'b', 'c'}, x = 2; otherwise, x = 3; end, switch 4, case 1, y = 1;"
    " otherwise, y = 2; end",
    "x = 1; x += 2; x *= 3; if x != 9 y = 1; else y = 2; endif # remark\nfor k = [1 2; 3 4] z = k; endfor",
    "a = 1; b = 2; ab = 3; clear a*\nc = exist('a', 'var'); d = 4; clear('d'); try, e = 5; catch, e = 6; end",
    "1;\nfunction [y, z] = twice(x, k)\n if nargin < 2, k = 2; end\n y = k * x; z = 1; return; z = 2;\nend\n"
    "[a, b] = twice(3); c = twice(1, 5);",
    "A = [0 1; -2 -3]; B = [0; 1]; s = c2d(ss(A, B, [1 0], 0), 0.1); [a, b, c, d] = ssdata(s); s.a(1, 2) = 4; e = s.a;"
    " f = ctrb(A, B); g = obsv(A, [1 2]); clear s",
    "[n, d] = tfdata(tf([1 2], [1 3 5]) * tf(2, [1 1]), 'v'); n = n(end - 1:end);",
]
MODELS = [
    "G = tf([1 2], [1 3 5]);",
    "G = zpk([-1], [-2 -1+2i -1-2i], 4);",
    "s = tf('s'); G = 2 * (s + 1) / (s^2 + 0.4 * s + 4) - 1 / (s + 3);",
    "s = tf('s'); G = [1 / (s + 1), 2 / (s + 2); s / (s + 1), 0];",
    "G = tf({1, [1 0]; 2, 3}, {[1 1], [1 2 3]; [1 1], [2 1]});",
    "z = tf('z', 0.1); G = (z - 0.2) / (z^2 - z + 0.3);",
    "G = filt([1 0.5], [1 -0.3 0.1], 0.1);",
    "G = feedback(tf(2, [1 1 0]), tf([1 1], [1 4]));",
    "G = feedback(ss([0 1; -2 -1], eye(2), [1 0; 1 1], [0 1; 0 0]), ss(-1, [1 2], [1; 0], 0.1 * eye(2)), 1);",
    "G = series(ss(-1, 1, [1; 2], 0), ss(-2, [1 3], 1, [0 1])) + tf(1, [1 5]);",
    "G = -3 * ss(-1, 2, 1, 0) / 2;",
    "G = c2d(tf(1, [1 2 3]), 0.2);",
    "G = c2d(ss([0 1; -2 -1], [0; 1], [1 0], 0), 0.2, 'tustin');",
    "G = minreal(tf([1 1], conv([1 1], [1 2])));",
    "P = ss(-diag([1 2]), [1 2; 3 4], eye(2), 0); G = P(2, :);",
    "G = dss([-1 1; 0 -2], [0; 1], [1 0], 0, [2 1; 0 3]);",
]


def run_in_octave(scripts, folder):
    """The variables that each script leaves, or None if it fails."""
    for index, text in enumerate(scripts):
        (folder / f"s{index}.m").write_text(text + "\n")
    (folder / "one.m").write_text(
        "function one(index__)\n source(sprintf('s%d.m', index__)); clear ans; kept__ = struct('none__', 0);\n"
        " for name__ = who()'\n  value__ = eval(name__{1});\n"
        "  if isnumeric(value__) || islogical(value__), kept__.(name__{1}) = full(double(value__)); end\n end\n"
        " save('-v6', sprintf('s%d.mat', index__), '-struct', 'kept__');\nend\n"
    )
    program = f"warning off; pkg load control; for k = 0:{len(scripts) - 1}, try, one(k); end, end"
    subprocess.run([OCTAVE, "--norc", "--eval", program], cwd=folder, capture_output=True, timeout=600, check=True)
    files = (folder / f"s{index}.mat" for index in range(len(scripts)))
    return [
        {name: value for name, value in loadmat(file).items() if not name.endswith("__")} if file.exists() else None
        for file in files
    ]


def differences(ours, theirs):
    """The variables that were read, but not as Octave has them. An empty matrix has no entries to get wrong."""
    return [
        name
        for name, value in theirs.items()
        if not isinstance(ours.get(name), InputError)
        and not (name in ours and value.size == ours[name].size == 0)
        and not (
            np.shape(ours.get(name)) == value.shape
            and np.allclose(ours[name], value, rtol=1e-9, atol=1e-12, equal_nan=True)
        )
    ]


def test_written_scripts_give_what_octave_gives(tmp_path):
    for text, theirs in zip(WRITTEN, run_in_octave(WRITTEN, tmp_path), strict=True):
        ours = matlab(text).variables
        assert theirs, text
        assert {name for name, value in ours.items() if isinstance(value, np.ndarray)} == theirs.keys(), (text, ours)
        assert not differences(ours, theirs), text


def test_models_respond_as_octave_s_do(tmp_path):
    tail = " [a, b, c, d] = ssdata(ss(G)); H = c / ((0.3 + 0.7i) * eye(rows(a)) - a) * b + d; Ts = G.tsam;"
    for text, theirs in zip(MODELS, run_in_octave([text + tail for text in MODELS], tmp_path), strict=True):
        ours = matlab(text).variables["G"]
        np.testing.assert_allclose(response(ours), theirs["H"], rtol=1e-9, atol=1e-12, err_msg=text)
        assert (len(ours["A"]), ours["Ts"]) == (len(theirs["a"]), theirs["Ts"].item()), text


def test_generated_scripts_are_never_read_otherwise_than_octave_reads_them(tmp_path):
    scripts = [generated.script(seed) for seed in range(COUNT)]
    ran = [(text, theirs) for text, theirs in zip(scripts, run_in_octave(scripts, tmp_path), strict=True) if theirs]
    read = [(text, matlab(text).variables, theirs) for text, theirs in ran]
    assert [
        (text.split("\n", 1)[1], names) for text, ours, theirs in read if (names := differences(ours, theirs))
    ] == []
    whole = sum(not any(isinstance(value, InputError) for value in ours.values()) for _, ours, _ in read)
    assert whole > 0.85 * len(ran) > COUNT / 3


def test_what_stays_known_beside_hidden_parts_is_right(tmp_path):
    (tmp_path / "hidden.m").write_text("function y = hidden(x)\n y = mod(x, 2);\nend\n")
    scripts = [generated.with_hidden_parts(seed, "m") for seed in range(COUNT // 3)]
    known = 0
    for text, theirs in zip(scripts, run_in_octave(scripts, tmp_path), strict=True):
        ours = matlab(text).variables
        assert not differences(ours, {name: theirs[name] for name in "ABk"}), text
        known += sum(isinstance(ours[name], np.ndarray) for name in "ABk")
    assert known > len(scripts)
