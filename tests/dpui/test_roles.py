"""The table of roles on the Plant page."""

import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

from dpui.editor.roles import pole_preview


def table():
    import streamlit as st

    from dpcore.io.readers import survey_unbounded
    from dpcore.io.readers.contents import Choices
    from dpui.editor import roles

    def look(choices):
        document = b'{"F": [[-1, 1], [0, -2]], "G": [[0, 5], [1, 0]], "top": [1], "bottom": [1, 4]}'
        return survey_unbounded([("plant.json", document)], choices)

    draft = st.session_state.setdefault("draft", roles.Draft(look, Choices(), look(Choices())))
    roles.draw(
        draft, Choices(), lambda choices: st.session_state.update(taken=look(choices)), is_needed=True, offers=True
    )


def taken(app):
    app.button(key="roles-take").click().run()
    return app.session_state["taken"].reading().plant


def test_roles_are_offered_moved_split_and_taken():
    app = AppTest.from_function(table, default_timeout=60).run()
    assert app.button(key="roles-take").disabled
    app.button(key="roles-offer-0").click().run()
    assert [box.value[:2] for box in app.selectbox] == ["A:", "B:", "C:", "No"]
    app.selectbox(key="role-2").set_value("Not used").run()
    app.multiselect(key="roles-columns").set_value([2]).run()
    assert (app.selectbox(key="role-1").value, app.multiselect(key="roles-columns").value) == ("B and Bw", [2])
    plant = taken(app)
    assert (plant.B, plant.Bw, plant.C) == (((0,), (1,)), ((5,), (0,)), ((1, 0), (0, 1)))

    app.selectbox(key="role-2").set_value("den: denominator").run()
    assert app.button(key="roles-take").disabled and app.selectbox(key="role-0").value == "Not used"
    app.selectbox(key="role-3").set_value("num: numerator").run()
    assert taken(app).A == ((-4,),)


@pytest.mark.parametrize(("time", "edges"), [("discrete", 1), ("continuous", 1), (None, 2)])
def test_the_preview_shows_the_edge_of_stability_for_each_possible_time_base(time, edges):
    *lines, poles = go.Figure(pole_preview((0.5 + 2j, 0.5 - 2j), time).to_dict()).data
    assert (len(lines), poles.x, poles.y) == (edges, (0.5, 0.5), (2, -2))
