"""The Plant page in Chromium, with the real clipboard: numeric editor columns corrupt a paste without a word."""

import json

import numpy as np
import pytest

from dpcore.io.templates import TEMPLATES
from tests.browser.sending import upload_plant
from tests.plant.test_reduction import PAIR

TALL = (1366, 1500)
ROW = 35


@pytest.fixture
def visitor(visit):
    visitor = visit("/plant", screen=TALL)
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.page.get_by_text("Open your own plant from a file").click()
    visitor.idle()
    return visitor


def saved(visitor):
    return json.loads(visitor.download("save-plant"))


def paste(visitor, text):
    visitor.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    visitor.page.keyboard.press("Control+V")


def paste_cells(visitor, table, row, column, text):
    """Paste at a cell. The table is a canvas, so walk there from the start of the row, and read the selection."""
    canvas = visitor.keyed(table).get_by_test_id("data-grid-canvas")
    canvas.hover(force=True)
    visitor.idle()
    box = canvas.bounding_box()
    visitor.page.mouse.click(box["x"] + 45, box["y"] + ROW * (row + 0.5))
    visitor.idle()
    selected = visitor.keyed(table).locator('td[aria-selected="true"]')
    for _ in range(column):
        before = selected.get_attribute("id")
        visitor.page.keyboard.press("ArrowRight")
        selected.and_(visitor.page.locator(f':not([id="{before}"])')).wait_for(state="attached")
    with visitor.rerun():
        paste(visitor, text)


def test_pasted_cells_change_the_design_and_a_wrong_one_does_not(visitor):
    verdict = visitor.keyed("plant-verdict").inner_text()
    paste_cells(visitor, "grid-areas", 1, 2, "0,5\t1e-5\r\n1/3\t0,25")
    areas = saved(visitor)["areas"]
    assert [(area["inertia"], area["damping"]) for area in areas[:3]] == [(0.5, 1e-5), (1 / 3, 0.25), (0.16, 0.008)]
    edited = visitor.keyed("plant-verdict").inner_text()
    assert edited != verdict

    paste_cells(visitor, "grid-areas", 3, 2, "−2")
    assert "Areas row 3, inertia must be greater than 0, but is -2" in visitor.text()
    assert visitor.keyed("plant-verdict").inner_text() == edited
    visitor.click("Undo")
    assert not visitor.errors() and saved(visitor)["areas"] == areas

    visitor.click("Add an area")
    assert len(visitor.chart("network")["Areas"]["x"]) == 5 and "Line 4 to 5" in visitor.chart("network")
    visitor.click("Reset")
    assert visitor.keyed("plant-verdict").inner_text() == verdict


def test_pasted_matrices(visitor):
    visitor.click("Paste")
    for name, text in {"A": "−1\t0,5\n0\t−2\n", "B": "array([[0.],\n       [1.]])", "C": "1,5"}.items():
        visitor.keyed(f"paste-{name}").locator("textarea").select_text()
        visitor.keyed(f"paste-{name}").locator("textarea").focus()
        paste(visitor, text)
    visitor.click("Use these matrices")
    plant = saved(visitor)
    assert (plant["A"], plant["B"], plant["C"]) == ([[-1, 0.5], [0, -2]], [[0], [1]], [[1, 5]])
    assert "No Bw is given" in visitor.text()
    assert sorted(visitor.chart("poles")["Dies out"]["x"]) == pytest.approx(np.exp([-0.2, -0.1]))

    visitor.click("Matrices")
    paste_cells(visitor, "cells-A", 1, 1, "1,250")
    assert "A row 1, column 1 is '1,250'. What is its comma?" in visitor.text()
    visitor.click("A decimal comma (1.250)")
    assert visitor.chart("poles")["Grows"]["x"] == pytest.approx([np.exp(0.125)])
    paste_cells(visitor, "cells-A", 1, 2, "0")
    assert "Not stabilisable" in visitor.text()


def test_uploads(visitor):
    upload_plant(visitor, "tank.m", b"A = 0.5; B = 1; C = 1; D = 2;", then="fits both of its usual meanings")
    with visitor.rerun():
        visitor.keyed("upload-answer-0").get_by_role("button").click()
    visitor.page.get_by_text("Took D as the disturbance input").wait_for()
    visitor.settle()
    assert visitor.chart("poles")["Dies out"]["x"] == [0.5]

    upload_plant(visitor, "broken.csv", b"A\n1;2\n3;x\nB\n1\n1", then="A row 2, column 2")
    assert saved(visitor)["Bw"] == [[2]]

    upload_plant(visitor, "pair.m", PAIR.encode(), then="Took typical values")
    upload_plant(visitor, "machines.csv", b"bus;H;xd'\n1;4;0,2\n9;6;0,4", then="Read pair.m, machines.csv")
    assert saved(visitor)["lines"] == [{"start": 1, "end": 2, "coefficient": 1}]

    visitor.page.get_by_text("Templates", exact=True).click()
    assert visitor.download("template-grid-csv") == TEMPLATES["grid.csv"].content()
