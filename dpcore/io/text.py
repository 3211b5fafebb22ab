"""Bytes to text, and text to JSON: the one place where encodings and JSON's loose ends are dealt with."""

from __future__ import annotations

import codecs
import json
import re
from typing import Any

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.io.limits import MAX_NESTING, MAX_VALUES

# UTF-32 first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
# Below its alphabet, Windows Cyrillic has a few more letters, dashes and quotation marks.
_CYRILLIC_EXTRAS = "ЁёІіЇїЄє–—«»№°".encode("cp1251")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"?(\s*+:)?|[\[\]{}]|NaN|Infinity', re.DOTALL)


def encoding_of(data: bytes) -> str:
    """The encoding of a text file. One that does not begin with "utf" is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096].rstrip(b"\0")
    if head.count(0) > len(head) / 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    text = data.decode("utf-8", errors="replace")
    strays = text.count("\ufffd")
    # A few stray bytes do not make a file of good UTF-8 anything else.
    good = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    return "utf-8" if good >= 2 * strays else _code_page(data)


def _code_page(data: bytes) -> str:
    # Western text has lone accents, too few for statistics. Other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    if not re.search(rb"[\x80-\xbf]", data.translate(None, _CYRILLIC_EXTRAS)):
        return "cp1251"
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\s,;\"']+", data[:200_000]) if not word.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def decode(data: bytes) -> str:
    """The text of a file, without its byte-order mark and with every line ending as "\\n"."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding, errors="strict" if encoding.startswith(("utf-16", "utf-32")) else "replace")
    except UnicodeDecodeError as error:
        raise InputError(f"The file is damaged at byte {error.start + 1}, or is not text. Save it as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if _CONTROL.search(text):
        raise InputError("The file holds binary data where text was expected. Check that it is the right file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str) -> Any:
    """Strict JSON: no NaN or Infinity, no key twice, and bounded in depth and size."""
    if not text.strip():
        raise InputError("The file is empty.")
    if text.count(",") + text.count("[") + text.count("{") > MAX_VALUES:
        raise InputError(f"The JSON holds more than {MAX_VALUES:,} values, which is the limit.")
    _scan(text)
    try:
        return json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 100 else float(digits))
    except json.JSONDecodeError as error:
        raise _wrong(text, error.pos, _cause(text, error)) from None


def _scan(text: str) -> None:
    """Refuse what the standard parser would let through, or recurse on."""
    open_keys: list[set[str]] = []
    for count, match in enumerate(_JSON_TOKEN.finditer(text)):
        token = match[0]
        if count > 3 * MAX_VALUES:
            raise _wrong(text, match.start(), "it goes on for too long without a comma")
        if token in ("[", "{"):
            open_keys.append(set())
            if len(open_keys) > MAX_NESTING:
                raise _wrong(text, match.start(), f"it is nested more than {MAX_NESTING} levels deep")
        elif token in ("]", "}"):
            del open_keys[-1:]
        elif token in ("NaN", "Infinity"):
            raise _wrong(text, match.start(), f"{token} is not allowed. Give a finite number")
        elif match[1] and open_keys:
            try:
                key = json.loads(token[: -len(match[1])])
            except json.JSONDecodeError:
                continue  # The parser reports it, with its position.
            if key in open_keys[-1]:
                raise _wrong(text, match.start(), f"the key {shown(key)} appears twice. Keep one")
            open_keys[-1].add(key)


def _cause(text: str, error: json.JSONDecodeError) -> str:
    before, rest = text[: error.pos].rstrip(), text[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "it ends too early. Check for a missing bracket or quote, or a file that was cut short"
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        return "a comma stands before a closing bracket. Remove it"
    if rest[0] in "'‘’“”„":
        return 'text must be in straight double quotes (")'
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove this one"
    if error.msg.startswith("Extra data"):
        return "more text follows the end of the document. Remove it"
    found = shown(rest[:15].split("\n")[0])
    for words, expected in (("','", "a comma"), ("':'", "a colon"), ("property", "a key in double quotes")):
        if words in error.msg:
            return f"{expected} was expected, but found {found}"
    return f"{found} is not a JSON value"


def _wrong(text: str, position: int, cause: str) -> InputError:
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    return InputError(f"The JSON is wrong at line {line}, column {column}: {cause}.")
