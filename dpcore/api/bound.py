"""A cost that no design can beat."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dpcore.analysis.equations import NoSolution
from dpcore.analysis.numerics import numerics
from dpcore.api.result import Design
from dpcore.api.solve import as_scenario, attempt
from dpcore.base.values import rounded
from dpcore.base.words import figure
from dpcore.goals.floor import FloorGoal
from dpcore.scenario.core import Scenario
from dpcore.synthesis.multipliers import best_bound

# The programme's time grows with the sixth power of the states, and of the states and outputs together.
MAX_STATES = 36
MAX_SIGNALS = 18


@dataclass(frozen=True)
class LowerBound:
    """A cost that no design with white input noise can beat: see `lower_bound`.

    Attributes
    ----------
    value : float or None
        The bound on J; None where there is none.
    message : str
        What the bound covers, or why there is none.

    Examples
    --------
    >>> scenario = Scenario.from_dict({"plant": {"preset": "scalar"}})
    >>> print(lower_bound(scenario.replace(goal={"kind": "budget", "performance_variance": 4})).message)
    There is a lower bound only for the floor goal, and this goal is budget. Ask for a floor at the error it reaches.
    """

    value: float | None
    message: str


def lower_bound(scenario: Scenario) -> LowerBound:
    """A cost J that no design can beat while it keeps the scenario's floor with white input noise.

    It covers any controller and any causal treatment of the outputs. With Q = Bw W Bw' + B Wp B' and P = A E A' + Q,
    it is the least tr(X Q) + tr(Theta P) over Wp and the filtered errors E that meet the floor and that the
    adversary's access allows. The value comes from multipliers that are checked apart from the solver, so it is a
    true bound however the solver ends. Shaped input noise is not covered, and may cost less.

    Parameters
    ----------
    scenario : Scenario

    Returns
    -------
    LowerBound
        Its `value` is None, at once, for a goal other than `floor`, or past 36 states or 18 inputs or outputs.
        It is None too for a floor that white noise cannot reach.

    Raises
    ------
    InputError
        If the plant cannot be stabilised or observed.
    NumericalError
        If no figure could be trusted.

    Examples
    --------
    >>> scenario = Scenario.from_dict({"plant": {"preset": "scalar"}})
    >>> round(lower_bound(scenario).value, 2)
    3.57
    """
    if reason := no_bound(as_scenario(scenario)):
        return LowerBound(None, reason)
    assert isinstance(scenario.goal, FloorGoal)
    # Its design gives the programme its scales, and the bound a check.
    white = scenario.replace(noise=scenario.noise.replace(spectrum="white"), limits={}, uncertainty={})
    found = attempt(white)
    if not isinstance(found, Design):
        return LowerBound(None, f"There is no lower bound, since white noise has no design. {found}")
    with numerics():
        value, free = best_bound(white, scenario.goal.joint, found.mechanism)
        if not (value <= found.cost and free <= found.baseline.cost):
            raise NoSolution
    return LowerBound(value, " ".join(_coverage(scenario, value, trivial=value <= free)))


def no_bound(scenario: Scenario) -> str:
    """Why this scenario has no bound; empty if it has one. It computes nothing."""
    model = scenario.model
    if not isinstance(scenario.goal, FloorGoal):
        return (
            f"There is a lower bound only for the floor goal, and this goal is {scenario.goal.kind}. "
            "Ask for a floor at the error it reaches."
        )
    for kind, most in (("states", MAX_STATES), ("inputs", MAX_SIGNALS), ("outputs", MAX_SIGNALS)):
        if (count := len(getattr(model, kind))) > most:
            return f"The lower bound takes up to {most} {kind}, and this plant has {count}. Reduce the model."
    return ""


def _coverage(scenario: Scenario, value: float, trivial: bool) -> list[str]:
    noise = "white input noise" if scenario.noise.correlated else "independent white input noise"
    left_out = " and ".join(
        ["the limits on signals"] * bool(scenario.limits) + ["the uncertainty"] * bool(scenario.uncertainty)
    )
    sentences = {
        f"No design with {noise} keeps this floor at a cost below {figure(rounded(value, 4, math.floor), 4)}, "
        "whatever its controller and whatever it does to the outputs in real time.": True,
        "That is only the cost without privacy noise.": trivial,
        "Shaped input noise is not covered, and may cost less.": True,
        "Against the data link some of the gap to a design is the bound's own slack.": scenario.against[0] == "channel",
        "The bound is that of the real-time adversary, so against a recording it is true but loose.": (
            scenario.against[1] == "smoother"
        ),
        f"It leaves out {left_out}, which can only raise the cost.": bool(left_out),
    }
    return [words for words, applies in sentences.items() if applies]
