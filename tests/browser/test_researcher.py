"""A researcher brings a MAT file, slips twice, and leaves with a controller that works in python-control."""

import io
import json
import runpy

import numpy as np
import pytest
from scipy.io import savemat
from scipy.linalg import expm

from tests.browser.sending import table, upload_plant

# Two masses in a row. The force acts on the first, and both positions are measured.
MASSES = {
    "A": np.array([[0, 1, 0, 0], [-2, -0.2, 1, 0], [0, 0, 0, 1], [1, 0, -1, -0.1]]),
    "B": np.array([[0.0], [1], [0], [0]]),
    "C": np.array([[1.0, 0, 0, 0], [0, 0, 1, 0]]),
}


def test_from_a_mat_file_to_a_loop_in_python_control(visit, tmp_path, monkeypatch):
    pytest.importorskip("control")
    visitor, file = visit("/plant"), io.BytesIO()
    page = visitor.page
    savemat(file, MASSES)
    page.get_by_text("Open your own plant from a file").click()
    upload_plant(visitor, "masses.mat", file.getvalue(), then="4 states, 1 input, 2 outputs")

    private = visitor.keyed("private-states")
    with visitor.rerun():
        private.get_by_role("button", name="Clear all").click()
    visitor.select("private-states", "x3")
    page.keyboard.press("Escape")

    visitor.click("Time and noise", "plant-view")
    visitor.type("plant-dt", "0.o5")
    assert "'0.o5', which is not a number" in visitor.errors()[0]
    visitor.type("plant-dt", "0.05")
    assert visitor.errors() == []

    visitor.click("Exact goal")
    visitor.type("typed-floor-error_variance", "1e9")
    page.get_by_role("link", name="See why, and what to change").click()
    assert "out of reach" in visitor.keyed("plant-verdict").inner_text()
    visitor.go("Compare")
    visitor.click("Use the nearest reachable goal")
    visitor.click("Pin this design", "pin-present")
    visitor.slide("level-floor", "ArrowLeft")
    visitor.click("Pin this design", "pin-present")
    shown = {label: cells for label, *cells in table(visitor, "outcomes")}
    assert shown["Figure"] == ["Design 1", "Design 2"]
    assert float(shown["Total cost J"][0]) > float(shown["Total cost J"][1])

    assert b"What privacy costs: masses" in visitor.download("export-report")
    result = json.loads(visitor.download("export-json"))
    (tmp_path / "design.npz").write_bytes(visitor.download("export-npz"))
    page.get_by_text("Take the controller into python-control").click()
    (tmp_path / "loop.py").write_text(visitor.keyed("python-control").locator("code").text_content())
    monkeypatch.chdir(tmp_path)
    built = runpy.run_path("loop.py")

    assert result["signals"]["private"] == ["x3"]
    np.testing.assert_allclose(built["plant"].A, expm(0.05 * MASSES["A"]), atol=1e-12)
    slowest = abs(built["loop"].poles()).max()
    assert slowest < 1 and slowest == pytest.approx(float(shown["Slowest pole (stable below 1)"][1]), abs=1e-6)
    assert built["variance"] == pytest.approx(result["performance_variance"], rel=1e-6)
    assert built["variance"] ** 0.5 == pytest.approx(visitor.chart("pinned-performance")["Design 2"]["y"], rel=1e-6)
