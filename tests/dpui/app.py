"""The dashboard under Streamlit's AppTest."""

import json
from functools import cache
from pathlib import Path

from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.testing.v1 import AppTest

from dpcore.api.solve import attempt
from dpcore.scenario.core import Scenario

APP = Path(__file__).parents[2] / "app.py"

design = cache(attempt)


def preset(name="four-area", **parts):
    return Scenario.from_dict({"plant": {"preset": name}, **parts})


def start(scenario=None, page=None, **query):
    app = AppTest.from_file(str(APP), default_timeout=120)
    if scenario is not None:
        app.session_state["scenario"] = scenario
    if page is not None:
        app.switch_page(f"pages/{page}.py")
    app.query_params.update(query)
    return checked(app.run())


def checked(app):
    """No page may fail. An unreachable goal is a warning, not an error."""
    assert not app.exception
    assert [error.value for error in app.error] == []
    return app


def unescaped(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


def _component(app, key):
    return next((each.proto for each in app.get("bidi_component") if each.proto.id.endswith(f"-{key}")), None)


def live(app, key="live"):
    """What Explore's live view was sent; None on another page."""
    return (component := _component(app, key)) and json.loads(component.json)


def trigger(app, event, value):
    """Send what the live view's browser code would."""
    states = app._tree.get_widget_states()
    states.widgets.add(
        id=_make_trigger_id(_component(app, "live").id, "events"),
        json_trigger_value=json.dumps([{"event": event, "value": value}]),
    )
    return checked(app._run(states))


def chart(app, name):
    """The traces of a chart, by name."""
    for each in (live(app) or {"frame": {}})["frame"].get("charts", ()):
        if each["key"] == name:
            return {series["name"]: {"x": each["labels"], "y": series["values"]} for series in each["series"]}
    (found,) = (each for each in app.get("plotly_chart") if each.proto.id.endswith(f"-{name}"))
    return {trace["name"]: trace for trace in json.loads(found.proto.spec)["data"]}


def press(app, label):
    (button,) = (each for each in app.button if each.label == label)
    return checked(button.click().run())


def slide_to(app, key, position):
    """Move a slider to the stop at a position: 0 is its left end, and -1 its right."""
    if key.startswith("level-") and (data := live(app)):
        return trigger(app, "move", {"level": data["deck"]["levels"][position], "token": "test"})
    slider = app.select_slider(key=key)
    stops = {slider.format_func(stop): stop for part in app.session_state[f"{key}-stops"] for stop in part}
    return checked(slider.set_value(stops[slider.options[position]]).run())
