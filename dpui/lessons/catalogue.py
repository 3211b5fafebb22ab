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
        title="What does twice the privacy cost?",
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
        title="Should the areas share their dice?",
        story="This eavesdropper has its own sensors, so the design must stir the turbines. Each area could roll its "
        "own dice, or the four could share them, so that their noise moves in a pattern.",
        scenario=_grid(adversary={"access": "sensors"}),
        question="For the same privacy, what does independent noise cost, next to correlated noise?",
        answers=("About the same", "At least a quarter more", "Less, as it is more random"),
        right=1,
        task="Move the slider, and compare the two costs. The heat map shows which areas move together.",
        observe=observations.correlation,
        why="Some patterns of noise confuse the eavesdropper a great deal for the swings that they cause, and others "
        "hardly at all. Independent noise pays for every pattern. Correlated noise buys mostly the useful ones. "
        "Both costs are the best that the search found.",
    ),
    Lesson(
        name="Own sensors",
        title="What if the eavesdropper brings its own sensors?",
        story="This design is made against a listener on the data link, and leans on output noise. Now the "
        "eavesdropper gives up on the link, and puts its own sensors on the grid.",
        scenario=_grid(goal={"kind": "floor", "error_variance": 0.0008}),
        question="How much of the output noise's protection is left?",
        answers=("None", "About half", "All of it"),
        right=0,
        task="Move the slider to the right, and watch when the error with own sensors begins to rise.",
        observe=observations.own_sensors,
        why="Output noise is added after the measurement, so whoever measures for themselves never meets it. It does "
        "reach the plant through the controller, but this eavesdropper knows the commands, and allows for them. Only "
        "input noise moves the plant unseen, and that is the expensive kind. A design against own sensors therefore "
        "uses no output noise at all.",
    ),
    Lesson(
        name="Recording",
        title="What if the eavesdropper records the whole day?",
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
        "against the recorder. It is the strongest of the six eavesdroppers here, but one with further sensors would "
        "learn more.",
    ),
    Lesson(
        name="Ceiling",
        title="What does the paper's ceiling promise?",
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
        title="What does epsilon mean for an attacker?",
        story="One of two similar demand histories has happened, each as likely as the other. An attacker records the "
        "link and must say which. It knows the model and the commands, but not the state in which the grid began. "
        "Differential privacy limits every such attack by epsilon (ε), up to a small chance δ, here 1 in 100,000. "
        "Similar means that the two differ by at most β = 0.15 p.u. in all.",
        scenario=_grid(goal={"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.15, "protect": "disturbance"}),
        question="With this design's Gaussian noise and ε = 1, how often is the best such attacker right?",
        answers=("A little more often than a coin", "About three times in four", "Nearly always"),
        right=0,
        task="Move the slider left to ε = 10, then right to ε = 0.1.",
        observe=observations.epsilon,
        why="Epsilon limits how much a recording can shift the odds between the two histories. By itself, ε = 1 would "
        "allow an attacker to be right 73% of the time. Gaussian noise with so small a δ comes near that shift only "
        "in rare recordings, so the attacker is barely better than a coin. Around 10, it is right far more often than "
        "not, so the promise is thin. Going well below 1 gains little more, and costs a great deal. The secret here is "
        "the demand: for the history of the state, ε is no guarantee in closed loop.",
    ),
    Lesson(
        name="An event",
        title="Would the eavesdropper notice a large load?",
        story="This design meets its floor: from moment to moment, a listener on the link hardly knows the frequency. "
        "Now a factory in Area 2 switches on a load of 0.05 p.u., and leaves it on. The eavesdropper knows when that "
        "might happen and how large it would be, watches for 10 s, and accepts one false alarm in 20.",
        scenario=_grid(),
        question="How often does it notice the load?",
        answers=("No more often than by guessing", "About half the time", "Nearly always"),
        right=2,
        task="Compare the two sizes of load. Then move the slider to the far right. Is the large one hidden?",
        observe=observations.event,
        why="A floor is about the everyday jitter, which comes and goes. A load that stays pushes the measurements the "
        "same way in every sample, so the evidence adds up while the noise averages out. Even the highest floor on the "
        "slider does not hide it. If an event is your secret, size it on the Adversary page, or ask for differential "
        "privacy on the demand.",
    ),
    Lesson(
        name="Shaped noise",
        title="Does the rhythm of the noise matter?",
        story="White noise is drawn afresh at every sample, so it has as much power in fast changes as in slow ones. "
        "Shaped noise passes through a filter first, and the design chooses where its power goes. This eavesdropper "
        "has its own sensors, and the floor is for its guesses in real time.",
        scenario=_grid(adversary={"access": "sensors"}, noise={"spectrum": "shaped"}),
        question="For the same floor, how does shaped noise compare with white noise?",
        answers=(
            "It costs more, as it is less random",
            "It costs less, and nothing is lost",
            "It costs less, but a recording reveals more",
        ),
        right=2,
        task="Move the slider to the right. Watch the cost, and the error of an eavesdropper who records.",
        observe=observations.shaping,
        why="Noise at some frequencies shakes the turbines a great deal for the doubt that it sows, and shaping spends "
        "less there. But the design is told only to hold the floor in real time. It gives up whatever else white noise "
        "happened to protect, and one who looks back over a recording gains from that. If the secret still matters "
        "tomorrow, choose the eavesdropper who records everything, and then shape the noise.",
    ),
    Lesson(
        name="Wrong model",
        title="What if the grid is not the one in the model?",
        story="This design meets its floor on the model that it was given. The real grid has 20% more inertia in every "
        "area. The noise and the controller stay as they were designed, and the eavesdropper knows the real grid.",
        scenario=_grid(),
        question="What happens to the eavesdropper's error on the real grid?",
        answers=("It rises above the floor", "It stays at the floor", "It falls below the floor"),
        right=2,
        task="Move the slider. Does a higher floor close the gap? See what a design that holds would cost.",
        observe=observations.wrong_model,
        why="A heavier grid moves less for the same push, so the same noise leaves less doubt about its frequency. The "
        "cheapest design sits exactly on its floor, with nothing to spare, at any level. To be safe, say how wrong the "
        "model may be, under Uncertainty on the Plant page. The design then holds on every plant that is checked in "
        "that range, and you pay for the margin on all of them.",
    ),
)
