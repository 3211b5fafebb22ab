"""Text from users and from the library, made safe for the places where Streamlit reads Markdown."""

from __future__ import annotations

import re
from functools import lru_cache

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji, icons and arrows after it has undone the escapes, so a word joiner breaks those up.
_FOUND_LATER = re.compile(r"(?<=:)(?=\S)|(?<=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)


@lru_cache(maxsize=1024)
def plain(text: str) -> str:
    """Markdown that shows `text` as it is. Use it in every label, message and caption that holds a name."""
    return _PUNCTUATION.sub(r"\\\g<0>", _FOUND_LATER.sub("\u2060", text))
