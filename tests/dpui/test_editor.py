from unittest.mock import ANY

import numpy as np
import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

from dpcore.base.errors import InputError
from dpcore.display.plots.plant import network, pole_map
from dpcore.exports.pins import Pin
from dpcore.plant.presets import PRESETS
from dpui.editor import edits
from tests.dpui.app import design, preset, unescaped

GRID = PRESETS["four-area"].build(0)
PENDULUM = PRESETS["pendulum"].build(0)


def test_removing_an_area_renumbers_what_refers_to_it():
    grid = GRID.replace(W=[1, 2, 3, 4], V=np.eye(4) + 1, reference=3)
    areas = edits.area_cells(grid)
    changed = edits.with_tables(grid, [areas[0], *areas[2:], areas[1] | {"area": ""}], edits.line_cells(grid), None)
    assert [(line.start, line.end) for line in changed.lines] == [(1, 2), (1, 3)]
    assert (changed.reference, changed.W, changed.V[0], changed.V[3]) == (2, (1, 3, 4, 4), (2, 1, 1, 0), (0, 0, 0, 2))


def test_pasting_keeps_what_fits_and_says_what_it_replaced():
    plant, notes = edits.with_pasted(PENDULUM, {"C": "eye(2)", "V": "0,5; 0,25"}, "decimal")
    assert (plant.states, plant.outputs, plant.V, notes) == (("angle", "rate"), None, (0.5, 0.25), [])
    plant, notes = edits.with_pasted(PENDULUM, {"A": "-eye(3)", "B": "[1. 2. 3.]"}, None)
    assert (plant.B, plant.states, plant.units, len(notes)) == (((1,), (2,), (3,)), None, (), 3)
    with pytest.raises(InputError, match="B must have 3 rows"):
        edits.with_pasted(PENDULUM, {"A": "-eye(3)"}, None)


def test_names_units_and_performance_states():
    rows = edits.signal_cells(PENDULUM)
    rows[0]["unit"], rows[1]["name"] = "deg", "speed"
    plant = edits.with_performance(edits.with_signals(PENDULUM, rows), ["speed", "angle"])
    assert (dict(plant.units)["angle"], dict(plant.units)["speed"]) == ("deg", "rad/s")
    assert plant.Cz == ((0, 1), (1, 0)) and edits.performance_states(plant) == ["speed", "angle"]


def test_figures_are_valid_and_keep_names_as_text():
    grid = GRID.replace(areas=[area.replace(name="<b>x</b>") for area in GRID.areas])
    for figure in (network(grid), pole_map(np.array([0.5j, 1, 2]), grid.dt)):
        assert "<b>" not in str(go.Figure(figure.to_dict()).to_dict())
    assert [trace.name for trace in network(grid).data][:2] == ["Line 1 to 2", "Line 1 to 3"]


def editor():
    from dpui import state
    from dpui.editor import health, history, presets, signals, views

    presets.draw()
    health.draw(history.plant(), state.scenario().model)
    signals.draw_private()
    views.draw(history.plant())


@pytest.fixture
def app():
    return AppTest.from_function(editor, default_timeout=60).run()


def click(app, label):
    next(button for button in app.button if button.label == label).click().run()


def show(app, view):
    app.session_state["plant-view"] = view
    app.run()


def test_private_states_follow_their_area_and_undo_walks_back(app):
    app.multiselect(key="private-states").set_value([]).run().run()
    assert not app.error and app.multiselect(key="private-states").value == []
    assert next(button for button in app.button if button.label == "Undo").disabled
    app.multiselect(key="private-states").set_value(["omega_3"]).run()
    click(app, "Area 2")
    assert app.session_state["scenario"].private == ("omega_2",)
    assert [area.inertia for area in app.session_state["scenario"].plant.areas] == [0.1667, 0.16, 0.1304]
    click(app, "Undo")
    assert app.session_state["scenario"].private == ("omega_3",)
    click(app, "Undo")
    assert len(app.session_state["scenario"].private) == 4 and app.selectbox(key="preset").value == "four-area"


def test_a_grid_in_pieces_says_which_line_is_missing(app):
    click(app, "Area 1")
    assert "from areas 1, 2 to area 3" in app.warning[0].value.replace("\\", "")


def test_a_refused_entry_stays_on_screen_and_changes_nothing(app):
    app.selectbox(key="preset").set_value("platoon").run()
    show(app, "Time and noise")
    app.text_input(key="plant-dt").set_value("1/20").run()
    app.text_input(key="plant-W").set_value("1 2 x 4").run()
    assert "column 3" in app.error[0].value and app.text_input(key="plant-W").value == "1 2 x 4"
    assert (app.session_state["scenario"].plant.dt, app.session_state["scenario"].plant.W) == (0.05, 0.1)
    app.text_input(key="plant-W").set_value("-1").run()
    assert app.error[0].value.startswith("W must be 0 or more")
    click(app, "Reset")
    assert not app.error and app.session_state["scenario"].plant.preset == "platoon"


@pytest.mark.parametrize("name", ["scalar", "ring-grid"])
def test_submitting_the_matrices_as_shown_changes_nothing(app, name):
    app.selectbox(key="preset").set_value(name).run()
    show(app, "Paste")
    click(app, "Use these matrices")
    assert not app.exception and not app.error and app.session_state["scenario"].plant.preset == name


def test_a_plant_that_cannot_be_stabilised_still_opens_to_be_mended(app):
    show(app, "Paste")
    app.text_area(key="paste-A").set_value("[1 0; 0 2]")
    app.text_area(key="paste-B").set_value("[1; 0]")
    click(app, "Use these matrices")
    assert not app.error and app.session_state["scenario"].plant.A == ((1, 0), (0, 2))


def test_a_limit_is_typed_as_a_swing_kept_as_a_variance_and_removed_by_emptying_its_box(app):
    app.selectbox(key="preset").set_value("scalar").run()
    show(app, "Limits")
    app.selectbox(key="limit-signal").set_value(app.session_state["scenario"].model.inputs[0]).run()
    applied = design(preset("scalar")).audit.variances.control[0] + 1.8125
    assert f"It is {np.sqrt(applied):.3g} with this design" in app.caption[-1].value
    app.text_input(key="limit-new").set_value("-1").run()
    assert "must be greater than 0" in app.error[0].value and app.session_state["scenario"].limits == ()
    app.text_input(key="limit-new").set_value("±20,1").run()
    assert [limit for _, limit in app.session_state["scenario"].limits] == [404.01]
    kept, new = app.text_input
    assert (kept.value, new.value) == ("20.1", "")
    kept.set_value("").run()
    assert app.session_state["scenario"].limits == ()


def test_uncertainty_is_typed_in_percent_and_further_plants_come_from_pins(app):
    slower = preset().replace(plant=GRID.replace(W=0.002))
    app.session_state["pins"] = (Pin(name="Windy", scenario=slower), Pin(name="Other", scenario=preset("scalar")))
    show(app, "Uncertainty")
    app.text_input(key="uncertain-inertia").set_value("7 %").run()
    app.text_input(key="uncertain-W").set_value("100").run()
    assert "under 100%" in unescaped(app.error[0].value)
    (offer,) = (button for button in app.button if button.label.startswith("Add the plant"))
    offer.click().run()
    assert app.session_state["scenario"].uncertainty.to_dict() == {"inertia": 0.07, "plants": [ANY]}
    assert "Plant's W: 0.002" in unescaped(app.markdown[-1].value)
    click(app, "Remove plant 1")
    assert app.session_state["scenario"].uncertainty.to_dict() == {"inertia": 0.07}


def test_the_form_for_one_area_edits_that_area(app):
    app.selectbox(key="area").set_value(2).run()
    app.text_input(key="area-2-droop").set_value("3,5").run()
    assert [area.droop for area in app.session_state["scenario"].plant.areas] == [2.4, 2.7, 3.5, 2.0]
