"""The questions that are asked where nothing in a file settles an input or an output matrix."""

from __future__ import annotations

from collections.abc import Mapping

from dpcore.io.questions import QuestionError
from dpcore.io.readers.evidence import Operand
from dpcore.io.readers.roles.calls import Claim
from dpcore.io.readers.roles.use import NONE, ROLES, role_question

# The role of a second input or output matrix.
OTHER = {"B": "Bw", "C": "Cz"}
Given = Mapping[str, str]


def which(role: str, claims: list[Claim], given: Given) -> QuestionError:
    reasons = {str(each.operand.name): f"as in {each.source}" if each.call else "by its name" for each in claims}
    answers = [({role: name}, f"{name}, {reason}") for name, reason in reasons.items()]
    return role_question(f"More than one matrix could be {role}, the {ROLES[role]}. Which is it?", given, answers)


def which_of_pair(role: str, pair: list[Operand], model: Claim | None, given: Given) -> QuestionError:
    """For B1 and B2, or C1 and C2."""
    names, other, answers = [str(each.name) for each in pair], OTHER[role], []
    for name in reversed(names):
        rest = {other: names[names[0] == name]} if len(names) > 1 and other not in given else {}
        meaning = f"{name} is the {ROLES[role]}" + (f", and {rest[other]} the {ROLES[other]}" if rest else "")
        answers.append(({role: name} | rest, meaning))
    if role == "C" and len(names) == 1:
        answers.append(({"C": NONE, "Cz": names[0]}, f"{names[0]} is the {ROLES['Cz']}, and every state is measured"))
    if model and model.operand.name not in (None, *names):
        answers.append(({role: str(model.operand.name), other: NONE}, f"all of them are, as in {model.source}"))
    question = f"Nothing in the file says whether {' or '.join(names)} is the {ROLES[role]}. Which is it?"
    return role_question(question, given, answers)


def which_sensors(sensors: list[Operand], given: Given) -> QuestionError:
    answers = [({"C": str(each.name)}, f"{each.name} is the {ROLES['C']}") for each in sensors]
    question = "No matrix is called C, but one under another name would fit. What is measured?"
    return role_question(question, given, [*answers, ({"C": NONE}, "every state is measured")])


def is_disturbance(name: str, given: Given) -> QuestionError:
    answers = [({"Bw": name}, f"yes, {name} is the {ROLES['Bw']}"), ({"Bw": NONE}, f"no, leave {name} out")]
    return role_question(f"{name} has a row for each state. Is it the {ROLES['Bw']}?", given, answers)
