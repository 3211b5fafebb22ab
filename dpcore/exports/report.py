"""A design as one HTML page for a stakeholder. It holds all that it needs, and may fetch nothing."""

from __future__ import annotations

import base64
import html
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dpcore.api.result import Design
from dpcore.base.values import Array, rounded
from dpcore.base.version import __version__
from dpcore.base.words import cut, figure
from dpcore.display.differences import achieved, described
from dpcore.display.summary import request, rows, verdict
from dpcore.goals.base import goal_of
from dpcore.io.scenario_file import dumps
from dpcore.scenario.core import ACCESSES, ESTIMATORS
from dpcore.scenario.names import ACCESS_NAMES, ACCESS_WORDS, ESTIMATOR_NAMES, ESTIMATOR_WORDS, secret_names

if TYPE_CHECKING:
    import plotly.graph_objects as go

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_PAGE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>What privacy costs: {title}</title>
<style>{style}</style>
<script>{plotly}</script>
</head>
<body>
<h1>What privacy costs: {title}</h1>
<p class="quiet">{request}</p>
<p class="verdict">{verdict}</p>
{notes}
<noscript><p>The charts need JavaScript. The tables under Audit hold the same figures.</p></noscript>
<div class="charts">{charts}</div>
<h2>Assumptions</h2>
{assumptions}
<h3>Settings</h3>
{settings}
<h2>Audit</h2>
<p>Every figure here was recomputed from the plant and the design's matrices, apart from the search that found them.</p>
{audit}
<footer>Made by DP Control Studio (dpcore {version}). To check or change this design, save
<a download="scenario.json" href="data:application/json;base64,{scenario}">its scenario</a> and open it on the
dashboard's Compare page, or run <code>dpcore design scenario.json</code>.</footer>
</body>
</html>
"""


def report(design: Design) -> str:
    from plotly.offline import get_plotlyjs

    from dpcore.display.plots import design as plots

    scenario = design.scenario
    charts = (plots.adversary_error, plots.performance, plots.input_noise, plots.output_noise)
    return _PAGE.format(
        policy=_POLICY,
        style=Path(__file__).with_suffix(".css").read_text(encoding="utf-8"),
        plotly=get_plotlyjs(),
        title=html.escape(scenario.model.labels.title),
        request=html.escape(request(scenario)),
        verdict=html.escape(verdict(design)),
        notes=_list(design.notes),
        charts="".join(_chart(chart(design), chart.__name__) for chart in charts),
        assumptions=_list(_assumptions(design)),
        settings=_table(("Setting", "Value"), described(scenario).items()),
        audit="".join(f"<h3>{html.escape(title)}</h3>{table}" for title, table in _audit(design).items()),
        version=__version__,
        scenario=base64.b64encode(dumps(scenario).encode()).decode(),
    )


def _chart(chart: go.Figure, name: str) -> str:
    """The title, which is already escaped, moves out of the chart so that it can wrap."""
    heading = chart.layout.title
    caption = f"<b>{heading.text}</b><span>{heading.subtitle.text}</span>"
    chart.layout.title = None
    chart.layout.margin.t = 30
    config = {"displayModeBar": False, "responsive": True}
    drawing = chart.to_html(config=config, include_plotlyjs=False, full_html=False, div_id=name, default_height=260)
    return f"<figure><figcaption>{caption}</figcaption>{drawing}</figure>"


def _assumptions(design: Design) -> list[str]:
    access, estimator = design.adversary
    model = design.scenario.model
    return [
        f"The eavesdropper {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]}. It knows the model and the "
        "control commands, but not the random noise that is added. One with better access or a longer record can "
        "learn more: the audit lists all six kinds.",
        "The plant is linear and its model exact. Disturbances and noises are Gaussian and new at every sample, and "
        "the loop has settled. Actuator limits are not modelled.",
        f"Before any noise is added for privacy, the disturbances have a variance of {_span(model.W)} per sample, and "
        f"the sensors' own noise {_span(model.V)}. If the real ones are smaller, the eavesdropper can learn more.",
        "An error is a standard deviation: a single guess may come much closer.",
        "The privacy figures are exact for this design. A cheaper design with the same privacy may exist.",
    ]


def _span(covariance: Array) -> str:
    low, high = figure(covariance.diagonal().min()), figure(covariance.diagonal().max())
    return low if low == high else f"{low} to {high}"


def _audit(design: Design) -> dict[str, str]:
    checks = [
        (c.name, figure(c.value, 6), f"at {'least' if c.at_least else 'most'} {figure(c.bound, 6)}", c.holds)
        for c in design.checks
    ]
    adversaries = [
        [ACCESS_NAMES[access]]
        + [cut(math.sqrt(design.error(access=access, estimator=estimator).min())) for estimator in ESTIMATORS]
        for access in ACCESSES
    ]
    delta, secrets = goal_of(design.scenario).stated_delta, secret_names(design.scenario.model)
    guarantees = [design.guarantee(secret) for secret in secrets]
    privacy = [
        (secrets[g.secret], g.beta, rounded(g.epsilon(delta=delta), 4, math.ceil), f"{math.ceil(100 * g.accuracy)}%")
        for g in guarantees
    ]
    return {
        "What was asked, and what holds": _table(("Demand", "Found", "Required", "Holds"), checks),
        "Headline figures": _table(("Figure", "Value"), achieved(design).items()),
        "The least error of each kind of eavesdropper (standard deviation)": _table(
            ("Access", *ESTIMATOR_NAMES.values()), adversaries
        ),
        f"Differential privacy, at delta {figure(delta)}": _table(
            ("Secret", "Histories differ by (beta)", "Epsilon", "Best attacker is right (guessing: 50%)"), privacy
        )
        + "".join(f'<p class="quiet">{html.escape(guarantee.assumptions)}</p>' for guarantee in guarantees),
        "Every variance": _table(("Quantity", "Signal", "Unit", "Variance", "Without privacy", "Bound"), rows(design)),
    }


def _list(sentences: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{html.escape(sentence)}</li>' for sentence in sentences)}</ul>" if sentences else ""


def _table(header: Sequence[str], body: Iterable[Sequence[str | float]]) -> str:
    head = "".join(f'<th scope="col">{html.escape(title)}</th>' for title in header)
    lines = "\n".join(f"<tr>{''.join(f'<td>{_cell(value)}</td>' for value in row)}</tr>" for row in body)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{lines}\n</tbody></table></div>'


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return html.escape(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if math.isnan(value) else figure(value, 4)
