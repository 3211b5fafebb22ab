"""Input that can be read in more than one way. It is an error until somebody picks a reading."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dpcore.base.errors import InputError


class QuestionError(InputError):
    """Ambiguous input. Repeat the call with the argument `key` set to a key of `answers`, which describes each."""

    def __init__(self, question: str, key: str, answers: Mapping[str, str]) -> None:
        choices = "; or ".join(f"{key}={answer!r} for {meaning}" for answer, meaning in answers.items())
        super().__init__(f"{question} Pass {choices}.")
        self.question = question
        self.key = key
        self.answers = dict(answers)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.key, self.answers)


class AmbiguousCommaError(QuestionError):
    """A comma could be a decimal mark, a thousands mark or a separator. Its key is "comma"."""
