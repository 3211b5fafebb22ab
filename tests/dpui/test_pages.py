import json
import math

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy.stats import norm

from dpcore import Scenario
from dpui.text import plain
from tests.dpui.app import chart, checked, design, live, preset, press, start, unescaped

NAME = "<b>$x$</b> *[a](b)* :red[c]"
AWKWARD = {
    "mixed units, odd names, an exact sensor": Scenario.from_dict(
        {
            "plant": {
                "time": "discrete",
                "A": [[0.5, 1e-4, 0], [0, 0.8, 0], [0, 0, 0.3]],
                "B": [[1, 0], [0, 1e4], [1, 0]],
                "Bw": [[1, 0, 0], [0, 1e4, 0], [0, 0, 1]],
                "C": [[1, 0, 1]],
                "Cz": [[1, 0, 0]],
                "W": 1,
                "V": 0,
                "states": [NAME, "2", "x3"],
                "units": {NAME: "m", "2": "<i>Pa"},
                "labels": {"title": NAME, "secret": NAME, "performance": NAME, "disturbance": NAME},
            },
            "adversary": {"access": "sensors", "estimator": "predictor"},
            "private": [NAME, "2"],
        }
    ),
    "an open loop that never settles": preset(
        plant={"preset": "ring-grid", "size": 1}, goal={"kind": "paper", "error_ceiling": 0.004}
    ),
}
VIEWS = [
    ("adversary", {"topic": "Six eavesdroppers"}, 1),
    ("adversary", {"topic": "An event"}, 2),
    ("adversary", {"topic": "Differential privacy"}, 4),
    ("adversary", {"topic": "The lemmas"}, 0),
    ("tradeoff", {"sweep": "The frontier"}, 2),
    ("tradeoff", {"sweep": "The paper's figures"}, 6),
    ("simulate", {"run": "Everyday running"}, 3),
    ("simulate", {"run": "Load step"}, 2),
    ("simulate", {"run": "Stress test"}, 1),
    ("simulate", {"run": "Against the audit"}, 1),
]


def assert_sound_charts(app, least):
    """Figures skip Plotly's validation when they are made, so it happens here."""
    specs = [json.loads(each.proto.spec) for each in app.get("plotly_chart")]
    assert len(specs) >= least
    for spec in specs:
        go.Figure(spec)
        assert "<b>$" not in str(spec)
        assert "<i>" not in str(spec)
    for element in (*app.markdown, *app.caption, *app.info, *app.header, *app.subheader):
        assert NAME not in element.value
    assert all(NAME not in each.proto.body for each in app.get("html"))


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize(("page", "query", "charts"), VIEWS, ids=lambda value: str(value))
def test_every_view_copes_with_an_awkward_plant(case, page, query, charts):
    assert_sound_charts(start(AWKWARD[case], page, **query), charts)


@pytest.mark.parametrize("case", AWKWARD)
def test_explore_with_everything_open(case):
    app = start(AWKWARD[case])
    for key in ("details-0", "details-1", "details-2", "group_goal", "group_noise", "group_cost"):
        app.session_state[key] = True
    assert_sound_charts(checked(app.run()), 3)
    assert len(live(app)["frame"]["charts"]) >= 5
    assert list(app.dataframe[0].value["Result"].unique()) == ["holds"]


def test_markdown_in_a_name_stays_text():
    assert unescaped(plain(NAME)) == NAME
    assert plain("a*b") == r"a\*b"


def test_variances_are_the_squares_of_what_is_shown_by_default():
    app = start(preset("scalar"))
    assert chart(app, "adversary-error")["Floor"]["y"] == pytest.approx([math.sqrt(3)])
    checked(app.toggle(key="variances").set_value(True).run())
    assert chart(app, "input-noise")["Noise"]["y"] == pytest.approx([1.8125], rel=1e-3)


def test_the_six_adversaries_on_the_scalar_plant():
    # The predictor's error is 3, so the filter's is 3 - 9 / 4.
    bars = chart(start(preset("scalar"), "adversary", variances="true"), "all-adversaries")["With privacy"]["x"]
    assert bars[3:5] == pytest.approx([3, 0.75], rel=1e-3)
    assert bars[5] < 0.75


def test_the_guarantee_charts_on_the_scalar_plant():
    # Own sensors with V = 1 and C = 1: the whitened sensitivity of the state is beta itself.
    app = start(preset("scalar"), "adversary", topic="Differential privacy", state_beta="1/2")
    hits = chart(app, "state-hit-rate")["With privacy"]
    assert hits["y"] == pytest.approx(100 * norm.cdf(norm.ppf(np.array(hits["x"]) / 100) + 0.5))
    curve = chart(app, "state-curve")["With privacy"]
    epsilon = np.array(curve["x"])
    assert curve["y"] == pytest.approx(norm.cdf(0.25 - 2 * epsilon) - np.exp(epsilon) * norm.cdf(-0.25 - 2 * epsilon))


def test_the_lemmas_give_the_published_kappa_or_say_why_not():
    typed = {"lemma_epsilon": str(math.log(3)), "lemma_delta": "0,05", "lemma_beta": "1"}
    app = start(preset("scalar"), "adversary", topic="The lemmas", **typed)
    first, second, _ = (each.proto.body for each in app.main.get("html") if 'dp-tiles"' in each.proto.body)
    assert "<strong>1.756</strong>" in first
    assert "<strong>3.513</strong>" in second
    on_grid = start(preset(), "adversary", topic="The lemmas")
    assert [unescaped(each.value)[:22] for each in on_grid.info] == ["Lemma 2 does not apply", "Lemma 3 does not apply"]


def test_one_click_closes_the_weakest_combination():
    app = press(start(preset(adversary={"access": "sensors"}), "adversary"), "Hide every combination too")
    assert app.session_state["last_good"].weakest_combination[0] >= 0.002


def test_a_large_plant_is_swept_only_on_request():
    app = start(preset("ieee-39"), "tradeoff")
    assert not app.get("plotly_chart")
    assert "30 states" in app.main.toggle[0].label


def test_the_overview_holds_the_four_charts():
    found = design(preset())
    drawn = [trace.y for trace in go.Figure(found.plot().to_dict()).data if trace.name in ("With privacy", "Noise")]
    expected = found.error(), found.performance_variance, found.Wp.diagonal(), found.Vp.diagonal()
    np.testing.assert_allclose(drawn, np.sqrt(expected))
