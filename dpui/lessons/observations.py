"""What each lesson measures."""

from __future__ import annotations

import math

from dpcore.analysis.detection import detect
from dpcore.api.result import Design
from dpcore.api.solve import Outcome
from dpcore.api.stress import DEFAULT_WIDTH, stress_test
from dpcore.base.words import change, figure, percent, sentence, typical
from dpcore.display.plots import adversary
from dpcore.display.plots import design as plots
from dpcore.display.plots.lessons import noticing, spectra
from dpcore.display.stress import share, width_words
from dpcore.display.summary import least_error, swing_ratio
from dpcore.exports.live.offers import with_spectrum
from dpui import solves
from dpui.lessons.lesson import Findings, Solve

EVENT_SIGNAL, EVENT_SIZES, EVENT_SECONDS = "demand_2", (0.05, 0.01), 10


def _swings(other: Outcome, design: Design) -> str:
    if not isinstance(other, Design):
        return "Out of reach"
    return f"Swings {change(swing_ratio(other) / swing_ratio(design))}"


def _found(outcome: Outcome) -> Design:
    if not isinstance(outcome, Design):
        raise outcome
    return outcome


def cost(design: Design, solve: Solve, variances: bool) -> Findings:
    doubled = solve(design.scenario.with_level(4 * design.scenario.goal.level))
    return Findings(
        [
            ("The eavesdropper is off by", least_error(design), f"{least_error(design, baseline=True)} with no noise."),
            ("The turbines' swings are", sentence(change(swing_ratio(design))), "Against no privacy noise."),
            (
                "At twice this floor",
                _swings(doubled, design),
                "Against the swings that you have now.",
            ),
        ],
        {
            "adversary-error": plots.adversary_error(design, variances=variances),
            "performance": plots.performance(design, variances=variances),
        },
    )


def correlation(design: Design, solve: Solve, variances: bool) -> Findings:
    scenario = design.scenario
    independent = _found(solve(scenario.replace(noise=scenario.noise.replace(correlated=False))))
    return Findings(
        [
            ("Cost with correlated noise", figure(design.cost), f"It is off by {least_error(design)}."),
            ("Cost with independent noise", figure(independent.cost), f"It is off by {least_error(independent)}."),
            (
                "Independent noise makes the cost",
                sentence(change(independent.cost / design.cost)),
                "For the same floor.",
            ),
        ],
        {
            "input-correlation": plots.correlation(design, "input"),
            "input-noise": plots.input_noise(design, variances=variances),
        },
    )


def own_sensors(design: Design, solve: Solve, variances: bool) -> Findings:
    scenario = design.scenario
    redesigned = _found(solve(scenario.replace(adversary=scenario.adversary.replace(access="sensors"))))
    return Findings(
        [
            ("On the link it is off by", least_error(design), "Input and output noise both mislead it."),
            (
                "With its own sensors it is off by",
                least_error(design, access="sensors"),
                f"{least_error(design, access='sensors', baseline=True)} with no noise. Any gain is the input noise's.",
            ),
            (
                "Designed against own sensors",
                _swings(redesigned, design),
                f"Its output noise variance is {figure(redesigned.mechanism.variances('output').sum())}.",
            ),
        ],
        {
            "output-noise": plots.output_noise(design, variances=variances),
            "all-adversaries": adversary.all_adversaries(design, variances=variances),
        },
    )


def recording(design: Design, solve: Solve, variances: bool) -> Findings:
    scenario = design.scenario
    part = math.sqrt(design.error(estimator="smoother").min() / design.error().min())
    redesigned = solve(scenario.replace(adversary=scenario.adversary.replace(estimator="smoother")))
    return Findings(
        [
            ("In real time it is off by", least_error(design), "This is what the design promises."),
            ("With a recording it is off by", least_error(design, estimator="smoother"), f"That is {part:.0%} of it."),
            (
                "Designed against a recorder",
                _swings(redesigned, design),
                "For the same floor.",
            ),
        ],
        {"all-adversaries": adversary.all_adversaries(design, variances=variances)},
    )


def ceiling(design: Design, _solve: Solve, variances: bool) -> Findings:
    scenario = design.scenario
    part = math.sqrt(design.error().min() / scenario.goal.level)
    return Findings(
        [
            ("The ceiling", typical(scenario.goal.level, scenario.model.units[scenario.private[0]]), "What you asked."),
            ("It is really off by", least_error(design), "In the area that it knows best."),
            ("Share of the ceiling", f"{part:.0%}", "A floor would keep this at 100% or more."),
        ],
        {
            "adversary-error": plots.adversary_error(design, variances=variances),
            "performance": plots.performance(design, variances=variances),
        },
    )


def epsilon(design: Design, _solve: Solve, variances: bool) -> Findings:
    guarantee = design.guarantee("disturbance")
    return Findings(
        [
            ("The best attacker is right", f"{percent(guarantee.accuracy)} of the time", "A coin is right 50%."),
            ("At 5% false alarms it catches", percent(guarantee.hit_rate(false_alarm=0.05)), "Guessing catches 5%."),
            ("The turbines' swings are", sentence(change(swing_ratio(design))), "Against no privacy noise."),
        ],
        {
            "hit-rate": adversary.hit_rate(design, "disturbance"),
            "performance": plots.performance(design, variances=variances),
        },
    )


def event(design: Design, _solve: Solve, variances: bool) -> Findings:
    def noticed(size: float) -> tuple[str, str, str]:
        found = detect(design, signal=EVENT_SIGNAL, size=size, seconds=EVENT_SECONDS)
        remark = f"{percent(found.without_privacy.hit_rate)} with no noise. Guessing catches 5%."
        return f"It notices a load of {figure(size)} p.u.", f"{percent(found.hit_rate)} of the time", remark

    return Findings(
        [
            *map(noticed, EVENT_SIZES),
            ("The turbines' swings are", sentence(change(swing_ratio(design))), "Against no privacy noise."),
        ],
        {
            "noticing": noticing(design, EVENT_SIGNAL, EVENT_SECONDS, 2 * max(EVENT_SIZES)),
            "performance": plots.performance(design, variances=variances),
        },
    )


def shaping(design: Design, solve: Solve, variances: bool) -> Findings:
    white = _found(solve(with_spectrum(design.scenario, "white")))
    return Findings(
        [
            ("Shaping makes the cost", sentence(change(design.cost / white.cost)), "For the same floor."),
            ("In real time it is off by", least_error(design), f"{least_error(white)} with white noise."),
            (
                "With a recording it is off by",
                least_error(design, estimator="smoother"),
                f"{least_error(white, estimator='smoother')} with white noise.",
            ),
        ],
        {"spectra": spectra(design), "all-adversaries": adversary.all_adversaries(design, variances=variances)},
    )


def wrong_model(design: Design, solve: Solve, _variances: bool) -> Findings:
    scenario, test = design.scenario, solves.compute(stress_test, design, label="Trying other plants")
    real = next(each for each in test.findings if dict(each.variation.factors).get("inertia", (1,))[0] > 1)
    holding = solve(scenario.replace(uncertainty={"inertia": DEFAULT_WIDTH}))
    return Findings(
        [
            ("On the model it is off by", least_error(design), "This is what the design promises."),
            (
                "On the real grid it is off by",
                typical(real.error.min(), scenario.model.units[scenario.private[0]], 2),
                f"That is {share(real.privacy)} of the floor, as a variance.",
            ),
            (
                f"Designed for {width_words(DEFAULT_WIDTH)} in inertia",
                _swings(holding, design),
                "Against the swings that you have now.",
            ),
        ],
        {f"stress-{quantity}": test.plot(quantity) for quantity in ("privacy", "swings")},
    )
