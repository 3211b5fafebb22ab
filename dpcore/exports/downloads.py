"""Every download of a design. A new one is a row in EXPORTS."""

from __future__ import annotations

import io
import json
import pprint
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dpcore.api.result import Design
from dpcore.base.version import __version__
from dpcore.display.summary import COLUMNS, rows
from dpcore.exports.report import report
from dpcore.io.scenario_file import dumps
from dpcore.io.tables import table_csv

MATRICES_FORMAT = 1
_PLANT = ("A", "B", "Bw", "C", "Cz", "W", "V")
_SIGNALS = ("states", "inputs", "outputs", "performance", "disturbances")

_SCRIPT = '''\
"""Reproduces a design from DP Control Studio. Made by dpcore {version}; it needs the dpcore package."""

import dpcore

SCENARIO = {scenario}
EXPORTED_COST = float("{cost!r}")

design = dpcore.design(dpcore.Scenario.from_dict(SCENARIO))
Wp, Vp = design.Wp, design.Vp  # The covariances of the white noise on the inputs and on the outputs.
shaping = design.shaping  # The filters of shaped noise, each with A, C and its drive's covariance W; or None.
controller = design.controller  # xc+ = Ac xc + Bc ybar,  u = Cc xc. None in an open loop.
estimator = design.estimator  # The adversary's: xhat+ = Ahat xhat + B u + Bhat y.

if __name__ == "__main__":
    print(design.to_frame().to_string(index=False))
    print(f"Cost: {{design.cost:.9g}} ({{EXPORTED_COST:.9g}} when exported)")
'''

PYTHON_CONTROL = """\
import control
import numpy as np
from scipy.linalg import block_diag

d = dict(np.load("design.npz"))
dt, (n, m), p = float(d["dt"]), d["B"].shape, len(d["C"])

# The design is private only with its noise: add N(0, Wp) + Cw xi_w to u, and N(0, Vp) + Cv xi_v to y, at every sample.
# The filters follow xi_w+ = Aw xi_w + N(0, Ww) and xi_v+ = Av xi_v + N(0, Wv). White noise has none.
Aw, Ww, Av, Wv = (d.get(name, np.zeros((0, 0))) for name in ("Aw", "Ww", "Av", "Wv"))
Cw, Cv = d.get("Cw", np.zeros((m, 0))), d.get("Cv", np.zeros((p, 0)))
A = block_diag(d["A"], Aw, Av)
A[:n, n : n + len(Aw)] = d["B"] @ Cw
B = np.vstack([d["B"], np.zeros((len(A) - n, m))])
plant = control.ss(A, B, np.hstack([d["C"], np.zeros((p, len(Aw))), Cv]), 0, dt)
controller = control.ss(d["Ac"], d["Bc"], d["Cc"], 0, dt)
loop = control.feedback(plant, controller, sign=+1)  # The controller gives u, not -u.

into_plant = d["Bw"] @ d["W"] @ d["Bw"].T + d["B"] @ d["Wp"] @ d["B"].T
into_controller = d["Bc"] @ (d["V"] + d["Vp"]) @ d["Bc"].T
noise = block_diag(into_plant, Ww, Wv, into_controller)
X = control.dlyap(loop.A, (noise + noise.T) / 2)[:n, :n]
variance = np.diag(d["Cz"] @ X @ d["Cz"].T)
print("Slowest pole:", abs(loop.poles()).max(), "Performance variances:", variance)
"""


@dataclass(frozen=True)
class Export:
    label: str
    file_name: str
    media_type: str
    purpose: str
    write: Callable[[Design], bytes]


def _signals(design: Design) -> dict[str, tuple[str, ...]]:
    return {kind: getattr(design.scenario.model, kind) for kind in _SIGNALS} | {"private": design.scenario.private}


def _matrices(design: Design) -> dict[str, Any]:
    """The design with the sampled plant that it is for. An open loop has no Ac, Bc or Cc."""
    model = design.scenario.model
    return {
        "format": MATRICES_FORMAT,
        **design.mechanism.matrices(),
        **(asdict(design.controller) if design.controller else {}),
        **asdict(design.estimator),
        **{name: getattr(model, name) for name in _PLANT},
        "time": "discrete",
        "dt": model.dt,
        "scenario": design.scenario.canonical(),
    }


def _json(design: Design) -> bytes:
    document = design.to_dict() | {"dt": design.scenario.model.dt, "signals": _signals(design)}
    return json.dumps(document, allow_nan=False).encode()


def _mat(design: Design) -> bytes:
    from scipy.io import savemat

    file = io.BytesIO()
    # Arrays of objects become cell arrays; arrays of text would be padded with spaces.
    cells = {kind: np.array(names, dtype=object) for kind, names in _signals(design).items()}
    savemat(file, _matrices(design) | cells, do_compression=True, oned_as="column")
    return file.getvalue()


def _npz(design: Design) -> bytes:
    file = io.BytesIO()
    variables: dict[str, Any] = _matrices(design) | _signals(design)
    np.savez_compressed(file, **variables)
    return file.getvalue()


def _script(design: Design) -> bytes:
    """Names reach the script only inside string literals, written by `repr`."""
    scenario = pprint.pformat(design.scenario.to_dict(), width=108, compact=True, sort_dicts=False)
    return _SCRIPT.format(
        version=__version__, scenario=scenario.replace("\n", "\n" + " " * 11), cost=design.cost
    ).encode()


_BINARY = "application/octet-stream"
EXPORTS = {
    "report": Export(
        "Report",
        "report.html",
        "text/html",
        "One page for a stakeholder: verdict, charts, assumptions and audit. It opens offline.",
        lambda design: report(design).encode(),
    ),
    "scenario": Export(
        "Scenario",
        "scenario.json",
        "application/json",
        "The plant and every setting, to open here again or to give to the dpcore command.",
        lambda design: dumps(design.scenario).encode(),
    ),
    "script": Export("Python script", "reproduce.py", "text/x-python", "Computes this design again.", _script),
    "table": Export(
        "Table (CSV)",
        "design.csv",
        "text/csv",
        "Every variance, with and without privacy, for a spreadsheet.",
        lambda design: table_csv(COLUMNS, rows(design)),
    ),
    "json": Export(
        "Matrices (JSON)", "design.json", "application/json", "Noise, controller and estimator, with the audit.", _json
    ),
    "mat": Export("Matrices (MAT)", "design.mat", _BINARY, "Noise, controller, estimator and plant, for MATLAB.", _mat),
    "npz": Export("Matrices (NPZ)", "design.npz", _BINARY, "Noise, controller, estimator and plant, for Python.", _npz),
}
