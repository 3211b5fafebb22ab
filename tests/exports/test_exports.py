import csv
import io
import json
import runpy

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.linalg import block_diag, solve_discrete_lyapunov

import dpcore
from dpcore.exports.downloads import EXPORTS
from dpcore.io.scenario_file import loads
from tests.hosting.helpers import AWKWARD, GRID, NAMES, SMALL
from tests.shared import ROOT

SCENARIOS = {
    "grid": GRID,
    "awkward names": AWKWARD,
    "dp": SMALL.replace(goal={"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.1}),
    "open loop": SMALL.replace(goal={"kind": "paper", "error_ceiling": 0.02}),
}


@pytest.fixture(scope="module", params=SCENARIOS)
def design(request):
    return dpcore.design(SCENARIOS[request.param])


def opened(kind, data):
    if kind == "npz":
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            return {name: value if value.dtype.kind == "f" else value.tolist() for name, value in file.items()}
    file = loadmat(io.BytesIO(data))
    names = {key: [cell.item() for cell in file[key].ravel()] for key in ("states", "inputs", "outputs", "private")}
    return file | names | {"scenario": file["scenario"].item(), "format": file["format"].item()}


def performance_variance(file):
    """Var(z) from a file's matrices alone, by SciPy's Lyapunov solver."""
    A, B, Bw, C, Cz, Ac, Bc, Cc = (file[name] for name in ("A", "B", "Bw", "C", "Cz", "Ac", "Bc", "Cc"))
    noise = block_diag(Bw @ file["W"] @ Bw.T + B @ file["Wp"] @ B.T, Bc @ (file["V"] + file["Vp"]) @ Bc.T)
    X = solve_discrete_lyapunov(np.block([[A, B @ Cc], [Bc @ C, Ac]]), noise)
    return np.diag(Cz @ X[: len(A), : len(A)] @ Cz.T)


@pytest.mark.parametrize("kind", ["mat", "npz"])
def test_the_matrices_open_again_and_close_the_same_loop(design, kind):
    file, model = opened(kind, EXPORTS[kind].write(design)), design.scenario.model
    for name, matrix in {"Wp": design.Wp, "Vp": design.Vp, **vars(design.estimator)}.items():
        np.testing.assert_array_equal(file[name], matrix, strict=True)
    assert [file["states"], file["inputs"], file["outputs"]] == [[*model.states], [*model.inputs], [*model.outputs]]
    assert loads(file["scenario"]) == design.scenario
    if design.controller is None:
        assert "Ac" not in file
    else:
        np.testing.assert_allclose(performance_variance(file), design.performance_variance, rtol=1e-6)


@pytest.mark.parametrize("kind", ["mat", "npz"])
def test_todays_files_hold_all_that_the_released_ones_did(kind):
    released = opened(kind, (ROOT / f"tests/samples/design-1.{kind}").read_bytes())
    today = opened(kind, EXPORTS[kind].write(dpcore.design(loads(released["scenario"]))))
    assert released.keys() <= today.keys()
    assert released["format"] == today["format"] == 1
    np.testing.assert_allclose(performance_variance(today), performance_variance(released), rtol=0.02)


def test_the_json_files_open_again(design):
    document = json.loads(EXPORTS["json"].write(design), parse_constant=pytest.fail)
    assert document["Wp"] == design.Wp.tolist()
    assert document["estimator"]["Bhat"] == design.estimator.Bhat.tolist()
    assert document["controller"] == (design.controller and {k: v.tolist() for k, v in vars(design.controller).items()})
    assert document["signals"]["inputs"] == list(design.scenario.model.inputs)
    assert loads(EXPORTS["json"].write(design)) == loads(EXPORTS["scenario"].write(design)) == design.scenario


def test_the_script_gives_the_same_numbers(design, tmp_path, capsys):
    path = tmp_path / EXPORTS["script"].file_name
    path.write_bytes(EXPORTS["script"].write(design))
    made = runpy.run_path(str(path), run_name="__main__")
    assert made["design"].scenario == design.scenario
    np.testing.assert_allclose(made["Wp"], design.Wp, rtol=1e-9)
    np.testing.assert_allclose(made["Vp"], design.Vp, rtol=1e-9)
    np.testing.assert_allclose(made["estimator"].Bhat, design.estimator.Bhat, rtol=1e-9)
    assert f"Cost: {design.cost:.9g} ({design.cost:.9g} when exported)" in capsys.readouterr().out


def test_the_table_keeps_names_as_text_and_numbers_whole():
    design = dpcore.design(AWKWARD)
    rows = list(csv.DictReader(io.StringIO(EXPORTS["table"].write(design).decode("utf-8-sig"))))
    assert {row["signal"] for row in rows} == {f"'{NAMES[0]}", NAMES[1], NAMES[2], "'-1;'@cmd", "'007"}
    assert float(rows[0]["variance"]) == design.Wp[0, 0]
