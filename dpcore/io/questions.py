"""Input that can be read in more than one way. It is an error until somebody picks a reading."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dpcore.base.errors import InputError


class QuestionError(InputError):
    """Input that can be read in more than one way. Repeat the call with the argument `key` set to one of `answers`.

    Attributes
    ----------
    question : str
        What is unclear, in words for the user.
    key : str
        The argument of `read_plant` that answers it.
    answers : dict
        Each value that the argument may take, with what it means.

    Examples
    --------
    >>> import pathlib, tempfile, dpcore
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "tank.json")
    ...     _ = file.write_text('{"A": 0.5, "B": 1, "C": 1, "D": 2}')
    ...     try:
    ...         dpcore.read_plant(file)
    ...     except dpcore.QuestionError as error:
    ...         print(error.key, list(error.answers))
    ...         reading = dpcore.read_plant(file, **{error.key: "disturbance"})
    d_matrix ['disturbance', 'feedthrough']
    >>> reading.plant.Bw
    ((2.0,),)
    """

    def __init__(self, question: str, key: str, answers: Mapping[Any, str]) -> None:
        choices = "; or ".join(f"{key}={answer!r} for {meaning}" for answer, meaning in answers.items())
        super().__init__(f"{question} Pass {choices}.")
        self.question = question
        self.key = key
        self.answers = dict(answers)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.key, self.answers)


class AmbiguousCommaError(QuestionError):
    """A comma could be a decimal mark, a thousands mark or a separator. Its key is "comma"."""
