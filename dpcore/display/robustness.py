"""What a design under uncertainty was found to keep, and what that costs, in words and rows."""

from __future__ import annotations

import math
from dataclasses import replace

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import rounded
from dpcore.base.words import figure, raised
from dpcore.display.stress import plant_words, promise_words, share
from dpcore.scenario.core import Scenario

# A price this close to one is within what two local searches differ by.
FREE = 1.005


def held(design: AuditedDesign) -> str:
    """On how many plants the design held, the worst of them, and the price. Empty without `uncertainty`."""
    if (found := design.robustness) is None:
        return ""
    worst, scenario = found.worst, design.scenario
    sentences = (
        f"The design held on {found.plants_checked} plants of the uncertainty, with a stable loop on each.",
        f"At worst, {plant_words(worst.variation)}, it keeps {share(worst.privacy)} of {promise_words(scenario)}.",
        _price(scenario, found.price),
        _unchecked(scenario),
    )
    return " ".join(filter(None, sentences))


def _price(scenario: Scenario, price: float) -> str:
    if math.isnan(price):
        return ""
    if price < FREE:
        return "That costs next to nothing."
    if scenario.goal.performance_key:
        return f"On that plant the error variance is {share(1 / price)} of what the budget buys on an exact model."
    more = f"{math.ceil(100 * (price - 1))}% more than" if price < 2 else f"{figure(raised(price))} times as much as"
    return f"It costs {more} a design for the nominal plant alone."


def _unchecked(scenario: Scenario) -> str:
    """W and V need no such warning: their ends are provably the worst."""
    uncertainty = scenario.uncertainty
    if uncertainty.widths.keys() - {"W", "V"}:
        return "The worst plants were found by a search, which is no proof for the others."
    return "Plants between those listed were not checked." * bool(uncertainty.plants)


def robustness_rows(design: AuditedDesign) -> list[tuple[str, str]]:
    """The figures behind `held`; none without `uncertainty`."""
    if (found := design.robustness) is None:
        return []
    worst, slowest = found.worst, found.least_stable
    dynamics = tuple(each for each in slowest.variation.factors if each[0] not in ("W", "V"))
    rows = [
        ("Plants audited", f"{found.plants_checked}, with the worst of {found.plants_searched} searched"),
        ("Least private", plant_words(worst.variation)),
        ("Privacy kept there", f"{share(worst.privacy)} of {promise_words(design.scenario)}"),
        ("Least error variance there", figure(rounded(worst.error.min(), 4, math.floor), 4)),
        ("Slowest pole there", f"{worst.slowest_pole:.6g}"),
        (
            "Slowest pole on any",
            f"{slowest.slowest_pole:.6g}, {plant_words(replace(slowest.variation, factors=dynamics))}",
        ),
    ]
    known = not math.isnan(found.nominal_cost)
    return rows + [("Cost of a design for the nominal plant alone", figure(found.nominal_cost, 4))] * known
