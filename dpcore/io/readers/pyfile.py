"""Python scripts. They are interpreted within bounds, never run, and nothing that they name is imported."""

from __future__ import annotations

import re

from dpcore.io.readers.contents import Choices, Contents, read_text
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.python import program, source
from dpcore.io.text import encoding_of

_IMPORT = re.compile(r"(?m)^(?:import|from) ++(?:numpy|scipy|control|math|matplotlib)\b")
_PYTHON_2 = re.compile(r"""(?m)^[ \t]*+print ++["'\w]""")


def recognises(data: bytes) -> bool:
    head = data[:20_000]
    return bool(_IMPORT.search(head.decode(encoding_of(head), errors="ignore").lstrip("\ufeff").replace("\r", "\n")))


def read(data: bytes, _stem: str, _choices: Choices, companions: Companions | None = None) -> Contents:
    text, notes = read_text(data)
    if _PYTHON_2.search(text):
        notes.append("The script looks like Python 2. It was read as Python 3, where 1/2 is 0.5 and not 0.")
    return program.interpret(source.parse_file(text), notes, companions)
