"""A file with unusual names becomes a design in Chromium, without being edited."""

import json

import numpy as np
import pytest

from tests.browser.sending import upload_plant

pytestmark = pytest.mark.slow

SCRIPT = b"""% A cart on a spring
speed = 22;
dyn = [0 1; -2 -3];
push = [0; 1];
gust = [0.5; 0];
eye_on = [1 0];
"""


def test_a_script_with_unusual_names_becomes_a_design(visit):
    visitor = visit("/plant", screen=(1366, 1500))
    visitor.page.get_by_text("Open your own plant from a file").click()
    before = visitor.keyed("plant-verdict").inner_text()
    upload_plant(visitor, "cart.m", SCRIPT, then="Is it one of these")
    assert "dyn as A, push as B, eye_on as C" in visitor.text() and "2 × 1" in visitor.text()

    visitor.select("role-0", "A: state matrix")
    assert sorted(visitor.chart("role-poles")["Poles"]["x"]) == pytest.approx([-2, -1])
    assert visitor.keyed("roles-take").get_by_role("button").is_disabled()
    visitor.select("role-3", "C: measured output")
    visitor.select("role-2", "Bw: disturbance input")
    visitor.select("role-1", "B: control input")
    assert "A continuous plant with 2 states, 1 control input, 1 measured output." in visitor.text()
    assert visitor.keyed("plant-verdict").inner_text() == before

    visitor.click("Use these roles")
    visitor.page.get_by_text("Read cart.m").wait_for()
    visitor.settle()
    plant = json.loads(visitor.download("save-plant"))
    assert [plant[name] for name in ("A", "B", "Bw", "C")] == [[[0, 1], [-2, -3]], [[0], [1]], [[0.5], [0]], [[1, 0]]]
    assert sorted(visitor.chart("poles")["Dies out"]["x"]) == pytest.approx(np.exp([-0.2, -0.1]))
    assert visitor.keyed("plant-verdict").inner_text() not in ("", before) and not visitor.errors()

    upload_plant(visitor, "lead.json", b'{"num": [2, 1], "den": [1, 4], "dt": 0.1}', then="is a feedthrough")
    visitor.click("A sensor lag of one sample, 0.1 s")
    visitor.page.get_by_text("sensor lag of 0.1 s").wait_for()
    visitor.settle()
    assert sorted(visitor.chart("poles")["Dies out"]["x"]) == pytest.approx(np.exp([-1, -0.4]))
    assert visitor.keyed("plant-verdict").inner_text() and not visitor.errors()
