"""The audit of a proposal over a scenario's uncertainty."""

from __future__ import annotations

from dpcore.analysis.audit import Audit, Proposal
from dpcore.analysis.robustness import Robustness
from dpcore.analysis.variation import Variation
from dpcore.goals.promise import finding
from dpcore.scenario.core import Scenario
from dpcore.synthesis.robust.plants import CORNERS, INNER_POINTS, PlantSet
from dpcore.synthesis.robust.search import RobustProposal

# Above this many states, with the filters', the corners that the search found harmless are not audited again.
CHEAP_STATES = 24


def audit_over_the_set(scenario: Scenario, proposal: Proposal, nominal: Audit) -> Robustness | None:
    """On the worst plants that the search found, and on a fixed spread of others. None if it fails on any."""
    plants, corners = PlantSet(scenario), CORNERS * (len(nominal.estimator.Ahat) <= CHEAP_STATES)
    spread = plants.spread[: 1 + plants.further + INNER_POINTS + corners]
    limited = bool(scenario.limits or scenario.goal.performance_key)
    worst, searched = (proposal.worst, proposal.searched) if isinstance(proposal, RobustProposal) else ((), 0)
    variations = [*worst, Variation(), *(plants.at(each, loud) for each in spread for loud in (False, limited))]
    findings = []
    for variation in dict.fromkeys(variations):
        findings.append(finding(scenario, proposal, nominal, variation))
        if not findings[-1].holds:
            return None
    return Robustness(
        len(findings),
        max(searched, len(findings)),
        min(findings, key=lambda each: each.privacy),
        max(findings, key=lambda each: each.slowest_pole),
        min(float(each.error.sum()) for each in findings),
    )
