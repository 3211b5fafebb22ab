"""The lessons' words and scenarios. tests/dpui/test_lessons.py checks each right answer against the numbers."""

from __future__ import annotations

from typing import Any

from dpcore.scenario.core import Scenario
from dpui.lessons import observations
from dpui.lessons.lesson import Lesson


def _grid(**parts: Any) -> Scenario:
    return Scenario.from_dict({"plant": {"preset": "four-area"}, **parts})


LESSONS = (
    Lesson(
        name="Cost",
        title="What privacy costs",
        story="Four areas of a power grid send measurements to a controller. An eavesdropper on the link works out "
        "each area's frequency, which betrays its demand. Noise blurs that picture, but the controller hears the same "
        "noise, and the turbines pay for it.",
        scenario=_grid(goal={"kind": "floor", "error_variance": 0.001}),
        question="You ask for twice the eavesdropper's error. What happens to the swings in turbine power?",
        answers=("They hardly change", "They grow by about half", "They more than double"),
        right=2,
        task="Move the slider until the error has doubled. Then try the far left.",
        observe=observations.cost,
        why="The plant's own noise gives a little privacy for free, and the next bit is cheap, because blurring the "
        "measurements only makes the controller less sharp. But an eavesdropper who hears nothing still knows that the "
        "frequency stays near normal. To push its error further, the design must shake the grid itself.",
    ),
    Lesson(
        name="Correlation",
        title="Why correlated noise is cheaper",
        story="This eavesdropper has its own sensors, so the design must stir the turbines. Each area could roll its "
        "own dice, or the four could share them, so that their noise moves in a pattern.",
        scenario=_grid(adversary={"access": "sensors"}),
        question="For the same privacy, what does independent noise cost, next to correlated noise?",
        answers=("About the same", "At least a quarter more", "Less, as it is more random"),
        right=1,
        task="Move the slider, and compare the two costs. The heat map shows which areas move together.",
        observe=observations.correlation,
        why="Some patterns of noise confuse the eavesdropper a great deal for the swings that they cause, and others "
        "hardly at all. Independent noise pays for every pattern. Correlated noise buys only the useful ones.",
    ),
    Lesson(
        name="Own sensors",
        title="Why output noise is useless against own sensors",
        story="This design is made against a listener on the data link, and leans on output noise. Now the "
        "eavesdropper gives up on the link, and puts its own sensors on the grid.",
        scenario=_grid(goal={"kind": "floor", "error_variance": 0.0008}),
        question="How much of the output noise's protection is left?",
        answers=("None", "About half", "All of it"),
        right=0,
        task="Move the slider to the right, and watch when the error with own sensors begins to rise.",
        observe=observations.own_sensors,
        why="Output noise is added after the measurement, so it changes the message and not the plant. Whoever "
        "measures for themselves never meets it. Only input noise moves the plant, and that is the expensive kind. "
        "A design against own sensors therefore uses no output noise at all.",
    ),
    Lesson(
        name="Recording",
        title="What a recording eavesdropper gains",
        story="This design holds a floor against an eavesdropper with its own sensors who must answer in real time. "
        "Another one records the whole day, and works out each moment afterwards.",
        scenario=_grid(adversary={"access": "sensors"}),
        question="How large is the recorder's error, next to the floor?",
        answers=("The same: a floor is a floor", "A little smaller", "Less than half"),
        right=2,
        task="Move the slider to the right. Does more noise close the gap?",
        observe=observations.recording,
        why="What happens next gives away what happened before: a frequency shows in the angles of the following "
        "moments. The more noise there is, the more hindsight helps. If the secret still matters tomorrow, design "
        "against the eavesdropper who records everything.",
    ),
    Lesson(
        name="Ceiling",
        title="Why a ceiling is no guarantee",
        story="The paper adds as much noise as it can while the eavesdropper's error stays under a ceiling and the "
        "turbines stay within a limit. It is tempting to read the ceiling as the privacy that you get.",
        scenario=_grid(goal={"kind": "paper", "error_ceiling": 0.002, "performance_variance": 0.002}),
        question="You raise the ceiling as far as it goes. What does the eavesdropper's true error do?",
        answers=("It stays at the ceiling", "It stops rising, far below the ceiling", "It passes the ceiling"),
        right=1,
        task="Move the slider to the far right, and watch the bars and the ceiling.",
        observe=observations.ceiling,
        why="A ceiling says that the error is at most so large, and privacy needs it to be at least so large. Once the "
        "turbines' limit is used up, no more noise fits, however high the ceiling. That is why every page here shows "
        "the audited error, and why the first goal is a floor.",
    ),
    Lesson(
        name="Epsilon",
        title="What epsilon means for an attacker",
        story="One of two similar demand histories has happened, each as likely as the other. An attacker records the "
        "link and must say which. Differential privacy limits every such attack with one number, epsilon (ε).",
        scenario=_grid(goal={"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.15, "protect": "disturbance"}),
        question="At ε = 1, how often is the best possible attacker right?",
        answers=("A little more often than a coin", "About three times in four", "Nearly always"),
        right=0,
        task="Move the slider left to ε = 10, then right to ε = 0.1.",
        observe=observations.epsilon,
        why="Epsilon limits how much a recording can shift the odds between the two histories. Around 1, the attacker "
        "is barely better than a coin. Around 10, it is right far more often than not, so the promise is thin. Going "
        "well below 1 gains little more, and costs a great deal.",
    ),
)
