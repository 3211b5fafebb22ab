"""Python scripts. They are interpreted within bounds, never run, and nothing that they name is imported."""

from __future__ import annotations

import re

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import Choices, Contents, read_text
from dpcore.io.readers.scripts.python import program
from dpcore.io.text import encoding_of

_IMPORT = re.compile(r"(?m)^(?:import|from) ++(?:numpy|scipy|control|math|matplotlib)\b")


def recognises(data: bytes) -> bool:
    head = data[:20_000]
    return bool(_IMPORT.search(head.decode(encoding_of(head), errors="ignore").lstrip("\ufeff").replace("\r", "\n")))


def read(data: bytes, _stem: str, _choices: Choices) -> Contents:
    text, notes = read_text(data)
    program.check_length(text)
    try:
        return program.interpret(program.parse(text), notes)
    except SyntaxError as error:
        raise InputError(f"Line {error.lineno} is not valid Python 3. Correct it or remove it.") from None
