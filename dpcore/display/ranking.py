"""What several designs achieve, on the same terms, and which is better at what. All of it is plain text."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array, rounded
from dpcore.base.words import cut, figure, percent, raised
from dpcore.display.stress import promise_words, share, uncertainty_words
from dpcore.goals.base import goal_of
from dpcore.scenario.goal import Access, Estimator
from dpcore.scenario.mechanism import SIDES, Side
from dpcore.scenario.names import ACCESS_WORDS, ESTIMATOR_WORDS, secret_unit, shared_unit, spoken

ABSENT = "–"
# A goal is met to about this accuracy, which must not push a round figure to the next one.
_SLACK = 1e-9
# Designs that are closer than this are level, even where rounding parts their figures.
_LEVEL = 0.01


@dataclass(frozen=True)
class Cell:
    """A figure in words. Among cells with the same `terms` the lowest `score` is best; without terms none is."""

    text: str
    score: float = math.nan
    terms: Hashable = None


@dataclass(frozen=True)
class Row:
    """`merit` completes "is better at ...". A row without one is for information."""

    label: str
    cells: tuple[Cell, ...]
    merit: str = ""

    def rivals(self, place: int) -> list[int]:
        """The places of the designs that this one can be compared with here, itself included."""
        terms = self.cells[place].terms
        same = [other for other, cell in enumerate(self.cells) if cell.terms == terms]
        return same if self.merit and terms is not None and len(same) > 1 else []

    def leaders(self, place: int) -> list[int]:
        """The best of those; none if they are all level."""
        if not (rivals := self.rivals(place)):
            return []
        top = min((self.cells[other] for other in rivals), key=lambda cell: cell.score)
        level = [
            other
            for other in rivals
            if self.cells[other].text == top.text or math.isclose(self.cells[other].score, top.score, rel_tol=_LEVEL)
        ]
        return level if level != rivals else []

    @property
    def best(self) -> tuple[int, ...]:
        return tuple(place for place in range(len(self.cells)) if place in self.leaders(place))


def _down(value: float) -> str:
    return figure(cut(value * (1 + _SLACK), 2))


def _up(value: float) -> str:
    return figure(raised(value * (1 - _SLACK)))


def _error(design: AuditedDesign, adversary: tuple[Access, Estimator] | None = None) -> Cell:
    """The least error. Errors in different units have no least, so those are not ranked."""
    scenario, (access, estimator) = design.scenario, adversary or design.adversary
    errors = design.error(access=access, estimator=estimator)
    name, unit = scenario.private[int(errors.argmin())], shared_unit(scenario.model, scenario.private)
    size = f"{_down(math.sqrt(errors.min()))} {scenario.model.units.get(name, '')}".strip()
    terms = None if unit is None else (frozenset(scenario.private), unit, access, estimator)
    return Cell(f"{size}, on {spoken(scenario, name)}", -math.sqrt(errors.min()), terms)


def _combination(design: AuditedDesign) -> Cell:
    scenario, size = design.scenario, math.sqrt(design.weakest_combination[0])
    return Cell(f"{_down(size)} {shared_unit(scenario.model, scenario.private) or ''}".strip())


def _revealed(design: AuditedDesign) -> Cell:
    scenario = design.scenario
    variances = design.audit.variances.state[scenario.private_indices]
    if not (np.isfinite(variances).all() and variances.any()):
        return Cell(ABSENT)
    most = float(np.nanmax(design.revealed))
    return Cell(percent(most), most, (frozenset(scenario.private), design.adversary))


def _epsilon(design: AuditedDesign, beta: float, delta: float, secret: Hashable) -> Cell:
    if _secret(design) != secret:
        return Cell(ABSENT)
    epsilon = design.guarantee("disturbance", beta=beta).epsilon(delta=delta)
    return Cell(_up(epsilon) if math.isfinite(epsilon) else "No guarantee", epsilon, design.adversary[0])


def _secret(design: AuditedDesign) -> tuple[tuple[str, ...], str, str]:
    model = design.scenario.model
    return model.disturbances, model.labels.disturbance, secret_unit(model, "disturbance")


def _epsilon_rows(designs: Sequence[AuditedDesign]) -> Iterator[Row]:
    """An epsilon means nothing apart from its beta and delta, so all designs are audited at those of each goal."""
    for secret in dict.fromkeys(map(_secret, designs)):
        kin = [design for design in designs if _secret(design) == secret]
        stating = [design for design in kin if design.scenario.goal.adjacency("disturbance") is not None] or kin[:1]
        pairs = ((design.guarantee("disturbance").beta, goal_of(design.scenario).stated_delta) for design in stating)
        for beta, delta in dict.fromkeys(pairs):
            size = f"{figure(beta, 6)} {secret[2]}".strip()
            terms = f"for the history of the {secret[1]}, at β = {size} and δ = {figure(delta, 6)}"
            cells = tuple(_epsilon(design, beta, delta, secret) for design in designs)
            yield Row(f"Audited ε {terms}", cells, f"differential privacy (a lower ε at β = {size})")


def _swing(design: AuditedDesign, names: Sequence[str], variances: Array, free: Array) -> Cell:
    """The root mean square of several signals. In mixed units only its ratio to the same baseline means anything."""
    after, before, unit = variances.mean(), free.mean(), shared_unit(design.scenario.model, names)
    if not math.isfinite(after):
        return Cell("Never settles", math.inf, (frozenset(names), unit))
    ratio = f"{_up(math.sqrt(after / before))} times" if 0 < before < math.inf else ""
    if unit is None:
        return Cell(ratio or ABSENT, math.sqrt(after), (frozenset(names), rounded(before, 6)) if ratio else None)
    size = f"±{_up(math.sqrt(after))} {unit}".strip()
    return Cell(f"{size} ({ratio})" if ratio else size, math.sqrt(after), (frozenset(names), unit))


def _performance(design: AuditedDesign) -> Cell:
    names = design.scenario.model.performance
    return _swing(design, names, design.performance_variance, design.baseline.variances.performance)


def _private(design: AuditedDesign) -> Cell:
    scenario, chosen = design.scenario, design.scenario.private_indices
    return _swing(
        design, scenario.private, design.audit.variances.state[chosen], design.baseline.variances.state[chosen]
    )


def _actuators(design: AuditedDesign) -> Cell:
    names = design.scenario.model.inputs
    return _swing(design, names, design.audit.variances.actuator, design.baseline.variances.actuator)


def _cost(design: AuditedDesign) -> Cell:
    model = design.scenario.model
    return Cell(_up(design.cost), design.cost, (design.scenario.cost, model.states, model.performance, model.inputs))


def _held(design: AuditedDesign) -> Cell:
    terms = design.scenario.model.states
    if design.robustness is None:
        return Cell("Only the nominal one", 1, terms)
    return Cell(f"{design.robustness.plants_checked}, for {uncertainty_words(design.scenario.uncertainty)}", 0, terms)


def _kept(design: AuditedDesign) -> Cell:
    found = design.robustness
    return Cell(f"{share(found.worst.privacy)} of {promise_words(design.scenario)}" if found else ABSENT)


def _nominal_cost(design: AuditedDesign) -> Cell:
    found = design.robustness
    return Cell(_up(found.nominal_cost) if found and math.isfinite(found.nominal_cost) else ABSENT)


def _common(designs: Sequence[AuditedDesign], words: Callable[[AuditedDesign], str], otherwise: str) -> str:
    found = set(map(words, designs))
    return found.pop() if len(found) == 1 else otherwise


def scores(designs: Sequence[AuditedDesign]) -> list[Row]:
    """The designs' figures, rounded to the safe side: errors down, and all else up."""

    def row(label: str, cell: Callable[[AuditedDesign], Cell], merit: str = "") -> Row:
        return Row(label, tuple(map(cell, designs)), merit)

    def against(adversary: tuple[Access, Estimator]) -> Row:
        who = f"one who {ACCESS_WORDS[adversary[0]]} and {ESTIMATOR_WORDS[adversary[1]]}"
        return row(f"Least error of {who}", partial(_error, adversary=adversary), f"misleading {who}")

    def noise(side: Side, design: AuditedDesign) -> Cell:
        return Cell(_up(design.mechanism.variances(side).sum()))

    own, recorder = list(dict.fromkeys(design.adversary for design in designs)), ("sensors", "smoother")
    several = len(own) > 1
    uncertain = [
        row("Plants that it is known to hold on", _held, "allowing for a wrong model"),
        row("Privacy kept on the worst of them", _kept),
        row("Total cost J of a design for the nominal plant alone", _nominal_cost),
    ] * any(design.robustness for design in designs)
    performance = _common(designs, lambda design: design.scenario.model.labels.performance, "performance outputs")
    secret = _common(designs, lambda design: design.scenario.model.labels.secret, "private states")
    return [
        row(
            "Eavesdropper's least error (standard deviation)", _error, "" if several else "misleading the eavesdropper"
        ),
        row("Its error on the weakest combination of states", _combination),
        row(
            "Largest share of a private state that it learns", _revealed, "" if several else "hiding most of the secret"
        ),
        *(against(adversary) for adversary in own if several and adversary != recorder),
        row(
            "Least error of one with own sensors and a full recording",
            partial(_error, adversary=("sensors", "smoother")),
            "" if own == [recorder] else "misleading one with own sensors and a full recording",
        ),
        *_epsilon_rows(designs),
        row("Performance swings, against no privacy", _performance, f"keeping the {performance} steady"),
        row("Swings of the private states, against no privacy", _private, f"keeping the {secret} steady"),
        row("Commands with their noise, against no privacy", _actuators, "sparing the actuators"),
        row("Total cost J", _cost, "total cost"),
        *uncertain,
        *(row(f"{side.title()} noise (total variance)", partial(noise, side)) for side in SIDES),
        row("Slowest pole (stable below 1)", lambda design: Cell(f"{design.audit.variances.slowest_pole:.6g}")),
    ]


def conclusions(names: Sequence[str], rows: Sequence[Row]) -> Mapping[str, str]:
    """For each design, the rest of a sentence that begins with its name. Empty if no figure can be compared."""
    if not any(row.rivals(place) for row in rows for place in range(len(names))):
        return {}
    return {name: _conclusion(place, [row for row in rows if row.rivals(place)]) for place, name in enumerate(names)}


def _conclusion(place: int, rows: Sequence[Row]) -> str:
    if not rows:
        return "is for another plant or secret, so it is not ranked."
    if not any(row.leaders(place) for row in rows):
        return "is level with the rest in every figure that can be compared."
    better, won = "better" if len(rows[0].cells) == 2 else "best", [row for row in rows if place in row.best]
    if not won:
        return f"is {better} at none of the figures below."
    alone, shared = ([row.merit for row in won if (len(row.leaders(place)) > 1) == tied] for tied in (False, True))
    parts = [f"{word} at {_joined(merits)}" for word, merits in ((better, alone), ("joint best", shared)) if merits]
    among = any(len(row.rivals(place)) < len(row.cells) for row in won)
    return f"is{', among those on the same terms,' * among} {'; and '.join(parts)}."


def _joined(words: Sequence[str]) -> str:
    return f"{', at '.join(words[:-1])}{',' * (len(words) > 2)} and at {words[-1]}" if len(words) > 1 else words[0]


def caveats(designs: Sequence[AuditedDesign], rows: Sequence[Row]) -> list[str]:
    """What must stand beside the figures."""
    found = [
        "Errors are rounded down and all else up, for the plant as it is modelled. A swing is the root mean square of "
        "its signals, and “times” compares it with no privacy noise.",
        "A lower ε is more private. It holds in closed loop, against each design's own access, for an eavesdropper "
        "who does not know the initial state.",
    ]
    if any(design.scenario.goal.adjacency("state") is not None for design in designs):
        found.append("An ε that a goal states for the history of the state is no guarantee in closed loop.")
    if len(designs) > 1 and any(row.merit and len(row.rivals(0)) < len(designs) for row in rows):
        found.append("Designs are ranked only where their signals, units, weights and eavesdroppers are the same.")
    return found
