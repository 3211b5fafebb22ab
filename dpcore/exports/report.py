"""A design as one HTML page for a stakeholder. It holds all that it needs, and may fetch nothing."""

from __future__ import annotations

import base64
import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from dpcore.analysis.detection import usual_event
from dpcore.analysis.privacy import Guarantee
from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError
from dpcore.base.values import Array, rounded
from dpcore.base.version import __version__
from dpcore.base.words import figure, percent, squared
from dpcore.display.answers import introduction
from dpcore.display.differences import described
from dpcore.display.findings import ATTACKER
from dpcore.display.ranking import scores
from dpcore.display.robustness import robustness_rows
from dpcore.display.summary import exposed_place, least_error, request, rows
from dpcore.exports.live import STYLE, script
from dpcore.exports.live.axes import axes, extents
from dpcore.exports.live.deck import deck, in_order, is_quick
from dpcore.exports.live.frames import Options, frame
from dpcore.exports.live.offers import stress_answer
from dpcore.goals.base import goal_of
from dpcore.io.scenario_file import dumps
from dpcore.scenario.core import ACCESSES, ESTIMATORS, Scenario
from dpcore.scenario.names import (
    ACCESS_NAMES,
    ACCESS_WORDS,
    ESTIMATOR_NAMES,
    ESTIMATOR_WORDS,
    secret_names,
    shared_unit,
)

# Where a design takes seconds, a report's slider has about this many stops.
FEW_STOPS = 6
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
</head>
<body>
<main>
<h1>What does this much privacy cost?</h1>
<p>{introduction}</p>
<div id="live"><p>{verdict}</p>{notes}<p>The charts need JavaScript. The audit below holds the same figures.</p></div>
<h2>Assumptions</h2>
{assumptions}
<details{open}>
<summary>Audit</summary>
<p>{request} Every figure here was recomputed from the plant and the design's matrices, apart from the search that
found them.</p>
{audit}
</details>
</main>
<footer>Made by DP Control Studio (dpcore {version}). <span>To check or change this design, save
<a download="scenario.json" href="data:application/json;base64,{scenario}">its scenario</a> and open it on the
dashboard's Compare page, or run <code>dpcore design scenario.json</code>.</span></footer>
<script type="application/json" id="frames">{frames}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def report(design: Design, options: Options | None = None) -> str:
    return interactive_report(design, {}, options)


def report_levels(scenario: Scenario, stops: list[float]) -> list[float]:
    """The stops to solve for a report, beside the scenario's own level."""
    if scenario.uncertainty or not is_quick(scenario):
        stops = [*stops[: -1 : math.ceil(len(stops) / (FEW_STOPS - 1))], stops[-1]]
    return [level for level in stops if level != scenario.goal.level]


def interactive_report(
    design: Design, others: Mapping[float, Design | DPCoreError], options: Options | None = None
) -> str:
    """The report of `design`, with a slider over the outcomes at other levels."""
    scenario, options = design.scenario, options or Options()
    options = Options(options.units, options.event or usual_event(scenario))
    outcomes = {**others, scenario.goal.level: design}
    levels = in_order(scenario, outcomes)
    frames = [frame(scenario.with_level(level), outcomes[level], options) for level in levels]
    present = levels.index(scenario.goal.level)
    known = {
        "deck": deck(scenario, levels, options.units),
        "frames": frames,
        "axes": axes(map(extents, frames)),
        "printAxes": [axes([extents(each)]) for each in frames],
        "present": present,
        "extras": {
            f"stress {position}": asdict(answer)
            for position, level in enumerate(levels)
            if (answer := stress_answer(scenario, outcomes[level], options.units))
        },
    }
    moves = "These tables do not follow the slider. They are for: " * bool(others)
    return _PAGE.format(
        policy=_POLICY,
        style=STYLE + Path(__file__).with_suffix(".css").read_text(encoding="utf-8"),
        title=html.escape(scenario.model.labels.title),
        introduction=html.escape(introduction(scenario)),
        verdict=html.escape(frames[present]["verdict"]),
        notes=_list(design.notes),
        assumptions=_list(_assumptions(design)),
        open="" if others else " open",
        request=html.escape(moves + request(scenario)),
        audit="".join(f"<h3>{html.escape(title)}</h3>{table}" for title, table in _audit(design).items()),
        version=__version__,
        scenario=base64.b64encode(dumps(scenario).encode()).decode(),
        # With no "<" in it, no name can end the script that holds it.
        frames=json.dumps(known, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
        script=script(Path(__file__).with_suffix(".js")),
    )


def _assumptions(design: Design) -> list[str]:
    access, estimator = design.adversary
    model = design.scenario.model
    exact = "the figures are those of its nominal model" if design.scenario.uncertainty else "its model is exact"
    disturbances = _span(model.W, shared_unit(model, model.disturbances))
    sensors = _span(model.V, shared_unit(model, model.outputs))
    return [
        f"The eavesdropper {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]}. It knows the model and the "
        "control commands, but not the random noise that is added. The audit lists six kinds of eavesdropper, and "
        "one with further sensors can learn more than any of these six.",
        f"Noticing an event: {ATTACKER[0].lower()}{ATTACKER[1:]}",
        f"The plant is linear, and {exact}. Its disturbances and its sensors' own noise are Gaussian and new at every "
        "sample, and the loop has settled. Actuators do not saturate.",
        f"Before any noise is added for privacy, the disturbances have a variance of {disturbances} per sample, and "
        f"the sensors' own noise {sensors}. If the real ones are smaller, the eavesdropper can learn more.",
        "Errors and swings are standard deviations: a single guess may come much closer. The share revealed is the "
        "part of a signal's variance that the eavesdropper can explain. Errors are rounded down, and all else up.",
        "Each design is the best found, and its figures are audited. A cheaper one with the same privacy may exist.",
    ]


def _span(covariance: Array, unit: str | None) -> str:
    low, high = figure(covariance.diagonal().min()), figure(covariance.diagonal().max())
    return f"{low if low == high else f'{low} to {high}'} {squared(unit or '')}".strip()


def _audit(design: Design) -> dict[str, str]:
    checks = [
        (c.name, figure(c.value, 6), f"at {'least' if c.at_least else 'most'} {figure(c.bound, 6)}", c.holds)
        for c in design.checks
    ]
    adversaries = [
        [ACCESS_NAMES[access]] + [least_error(design, access=access, estimator=estimator) for estimator in ESTIMATORS]
        for access in ACCESSES
    ]
    delta, secrets = goal_of(design.scenario).stated_delta, secret_names(design.scenario.model)
    guarantees = [design.guarantee(secret) for secret in secrets]
    privacy = [
        (secrets[g.secret], g.beta, rounded(g.epsilon(delta=delta), 4, math.ceil), _attacker(g)) for g in guarantees
    ]
    others = robustness_rows(design)
    return {
        "Settings": _table(("Setting", "Value"), described(design.scenario).items()),
        "What was asked, and what holds": _table(("Demand", "Found", "Required", "Holds"), checks),
        **({"Over the uncertainty": _table(("Figure", "Value"), others)} if others else {}),
        "Headline figures": _table(("Figure", "Value"), ((row.label, row.cells[0].text) for row in scores([design]))),
        f"The least error of each of the six eavesdroppers{exposed_place(design)} (standard deviation)": _table(
            ("Access", *ESTIMATOR_NAMES.values()), adversaries
        ),
        f"Differential privacy, at delta {figure(delta)}": _table(
            ("Secret", "Histories differ by (beta)", "Epsilon", "Best attacker is right (guessing: 50%)"), privacy
        )
        + "".join(f'<p class="quiet">{html.escape(guarantee.assumptions)}</p>' for guarantee in guarantees),
        "Every variance": _table(("Quantity", "Signal", "Unit", "Variance", "Without privacy", "Bound"), rows(design)),
    }


def _attacker(guarantee: Guarantee) -> str:
    return "No bound in closed loop" if guarantee.secret == "state" else percent(guarantee.accuracy)


def _list(sentences: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{html.escape(sentence)}</li>' for sentence in sentences)}</ul>" if sentences else ""


def _table(header: Sequence[str], body: Iterable[Sequence[str | float]]) -> str:
    head = "".join(f'<th scope="col">{html.escape(title)}</th>' for title in header)
    lines = "\n".join(f"<tr>{''.join(f'<td>{_cell(value)}</td>' for value in row)}</tr>" for row in body)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{lines}\n</tbody></table>"
    return f'<div class="scroll" tabindex="0">{table}</div>'


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return html.escape(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if math.isnan(value) else figure(value, 4)
