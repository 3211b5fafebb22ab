"""A stakeholder's questions about a design, each answered with a figure and its yardstick. All of it is plain text."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from dpcore.analysis.detection import Event, detect
from dpcore.analysis.result import AuditedDesign
from dpcore.base.words import change, listed, percent, sentence, typical
from dpcore.display import bars
from dpcore.display.cautions import linear_range
from dpcore.display.findings import duration, step_words
from dpcore.display.robustness import held
from dpcore.display.stress import FIXED, promise_words, share, uncertainty_words
from dpcore.display.summary import exposed_place, growth, least_error, most_exposed, recorded, swing_ratio
from dpcore.display.units import Units
from dpcore.goals.base import goal_of
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import on_grid, spoken

LEARN, COST, WRONG = "What can they still learn?", "What does it cost?", "What if the model is wrong?"
# Noise buys little where it leaves more than this share of the secret revealed, or more than without noise.
MOSTLY_REVEALED = 0.9
# A secret that swings this many times as much as without noise is visibly shaken by it.
SHAKEN = 1.2
# A smaller gain is not worth a more complicated design.
WORTH_OFFERING = 0.05
_WHY = {
    "Office building": "its thermostats give away the occupancy, and so who is in and when",
    "Vehicle platoon": "its radar readings give away each car's speed, and so how it is driven",
    "Inverted pendulum": "its angle sensor gives away the angular rate, and so how it is being pushed",
}


@dataclass(frozen=True)
class Line:
    """A sentence, and the button after it: `action` names what it does, and `widths` is the uncertainty it asks for."""

    text: str
    warning: bool = False
    button: str = ""
    action: str = ""
    widths: dict[str, float] | None = None


@dataclass(frozen=True)
class Answer:
    """`meter` is a share from 0 to 1 and its yardstick, for a bar beneath the figure."""

    question: str
    figure: str
    lines: tuple[Line, ...]
    meter: tuple[float, float] | None = None


def introduction(scenario: Scenario) -> str:
    """What the plant is, and why its secret matters."""
    labels = scenario.model.labels
    why = next((why for title, why in _WHY.items() if labels.title.startswith(title) and labels.secret in why), "")
    if on_grid(scenario):
        why = "its measurements give away each area's frequency, and so when large customers switch on and off"
    # The reasons are about a plant's usual secret, which a visitor can change.
    if not why or not all(labels.secret.split()[-1] in spoken(scenario, name) for name in scenario.private):
        why = f"its measurements give away what is meant to stay private: {_secret(scenario)}"
    return f"{labels.title}: {why}."


def _secret(scenario: Scenario) -> str:
    return listed([spoken(scenario, name) for name in scenario.private], (True,) * len(scenario.private))


def learned(design: AuditedDesign, units: Units, event: Event | None) -> Answer:
    """The share of the secret that is revealed, on the state where it is largest, and the chance of seeing an event."""
    scenario, shares = design.scenario, design.revealed
    worst = int(shares.argmax())
    most, before = float(shares[worst]), float(design.share_revealed(baseline=True)[worst])
    name = spoken(scenario, scenario.private[worst]) + ", the most exposed" * (len(shares) > 1)
    lines = [Line(f"Of the variation in {name} ({percent(before)} without privacy noise).")]
    if not design.mechanism.silent and most > MOSTLY_REVEALED:
        lines.append(Line("By this measure the noise buys little: the signal can still be followed.", warning=True))
    elif not design.mechanism.silent and most > before:
        lines.append(
            Line("By this measure the noise buys nothing: the signal grows more than the error.", warning=True)
        )
    elif (secret := bars.secret(design)).baseline is not None and growth(secret.values, secret.baseline)[
        worst
    ] > SHAKEN:
        lines.append(Line("The noise shakes the signal too, so a larger error need not lower this share."))
    if own := goal_of(scenario).protection(design):
        lines.append(Line(f"On the promise above: {own[2][0].lower()}{own[2][1:]}"))
    if design.mechanism.shaped:
        lines.append(Line(recorded(design, units)))
    if event is not None:
        found = detect(design, **event)
        chance = f"{percent(found.hit_rate)} of the time ({percent(found.without_privacy.hit_rate)} without)"
        step = sentence(step_words(scenario, found.signal, found.size))
        text = f"{step}, watched for {duration(found.seconds)}, is noticed {chance}."
        lines.append(Line(text, button="Change the event", action="event"))
    return Answer(LEARN, f"{percent(most)} is revealed", tuple(lines), (most, before))


def stronger(design: AuditedDesign, units: Units) -> str:
    """What another adversary would learn."""
    (access, estimator), place = design.adversary, exposed_place(design)
    if (access, estimator) == ("sensors", "smoother"):
        return "This is the strongest of the six eavesdroppers. One with further sensors would learn more."
    ways = []
    if estimator != "smoother":
        ways.append(f"{least_error(design, units, estimator='smoother')} if it recorded everything")
    if access == "channel":
        ways.append(f"{least_error(design, units, access='sensors')} with its own sensors")
    return f"The eavesdropper's error{place} would be {', or '.join(ways)}."


def paid(design: AuditedDesign, units: Units) -> Answer:
    """The swings of the performance outputs, the private states and the commands, and how near their limits are."""
    scenario, ratio = design.scenario, swing_ratio(design)
    labels = scenario.model.labels
    if design.mechanism.silent:
        figure, first = "Nothing", "The plant's own noise is enough."
    elif math.isnan(ratio):
        figure, first = "Not defined", f"The {labels.performance} has no steady swings to compare."
    else:
        figure = f"Swings {change(ratio)}"
        others = [_grown(bars.secret(design), sentence(labels.secret))]
        others += [_grown(bars.commands(design), "Commands with their noise")] * scenario.closed_loop
        first = " ".join([f"In the {labels.performance}, against no privacy noise.", *filter(None, others)])
    warning = [Line(text, warning=True) for text in [linear_range(design)] if text]
    return Answer(COST, figure, (Line(first), *warning, *_nearest_limit(design, units)))


def _grown(chart: bars.Bars, place: str) -> str:
    """The largest growth among some signals, since they need not share a unit."""
    if chart.baseline is None or not (most := growth(chart.values, chart.baseline).max()):
        return ""
    words = change(most)
    if len(chart.names) > 1 and words != change(1):
        words = f"{'up to' if most > 1 else 'at least'} {words}"
    return f"{place}: {words}."


def _nearest_limit(design: AuditedDesign, units: Units) -> list[Line]:
    used = [
        (value / limit, name, limit)
        for chart in bars.overview(design).values()
        if bars.LIMIT in chart.bounds
        for name, value, limit in zip(chart.names, chart.values, chart.bounds[bars.LIMIT], strict=True)
        if math.isfinite(limit)
    ]
    if not used:
        return []
    part, name, limit = max(used)
    unit, factor = units.of(design.scenario, name)
    # The swing itself is not quoted: rounded up, one that sits at its limit would seem to be over it.
    swing = f"{percent(math.sqrt(part))} of its limit of ±{typical(factor * limit, unit)}"
    return [Line(f"Every limit holds. Nearest is {spoken(design.scenario, name)}, at {swing}.")]


def untested(reason: str) -> Answer:
    return Answer(WRONG, "", (Line(reason),))


def holding(design: AuditedDesign) -> Answer | None:
    """For a design under uncertainty: the plants that were checked, the worst of them, and the price."""
    if design.robustness is None:
        return None
    sentences = [
        *re.split(r"(?<=\.) (?=[A-Z])", held(design)),
        f"It allows for {uncertainty_words(design.scenario.uncertainty)}. {FIXED}",
    ]
    return Answer(WRONG, f"Held on {design.robustness.plants_checked} plants", tuple(map(Line, sentences)))


def nominal_only(design: AuditedDesign) -> str:
    """It stands over the figures of a design under uncertainty, which may show more privacy than is promised."""
    if (found := design.robustness) is None:
        return ""
    return (
        f"These figures are for the nominal plant. On the worst of the {found.plants_checked} plants checked, the "
        f"design keeps {share(found.worst.privacy)} of {promise_words(design.scenario)}."
    )


def cheaper(white: AuditedDesign, shaped: AuditedDesign, units: Units) -> Answer | None:
    """What shaped noise gains on the same goal, and what a recording eavesdropper gains from it."""
    states = most_exposed(white)
    if goal_of(white.scenario).performance_key:
        gain = math.sqrt(shaped.error()[states].min() / white.error()[states].min()) - 1
        offer = f"Shaped noise raises the eavesdropper's error by {math.floor(100 * gain)}% on the same budget."
    else:
        gain = 1 - shaped.cost / white.cost
        offer = f"Shaped noise gives the same privacy for {math.floor(100 * gain)}% less total cost."
    if not gain >= WORTH_OFFERING:
        return None
    name = white.scenario.private[states[0]]
    before, after = (
        units.error(white.scenario, name, each.error(estimator="smoother")[states].min()) for each in (white, shaped)
    )
    recorded = f"One who records everything is then off by {after}{exposed_place(white)}" + (
        f", not {before}." if after != before else ", as now."
    )
    text = " ".join(filter(None, (offer, more_revealed(white, shaped), recorded)))
    return Answer(COST, "", (Line(text, button="Use shaped noise", action="shaped"),))


def more_revealed(white: AuditedDesign, shaped: AuditedDesign) -> str:
    """The same error is a smaller share of a secret that swings more. Empty if shaping reveals no more."""
    before, after = white.revealed.max(), shaped.revealed.max()
    if not after > before or percent(after) == percent(before):
        return ""
    return f"But {percent(after)} of the secret's variation is then revealed, not {percent(before)}."
