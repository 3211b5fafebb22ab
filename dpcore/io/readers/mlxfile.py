"""MATLAB live scripts: a zip archive whose document holds paragraphs of text and of code."""

from __future__ import annotations

import zipfile
import zlib
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from dpcore.base.errors import InputError
from dpcore.io.limits import MEGABYTE
from dpcore.io.readers.archives import ZIP_MARK, damaged, open_archive
from dpcore.io.readers.contents import Choices, Contents
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.matlab.interpreter import interpret

_DOCUMENT = "matlab/document.xml"
_MAX_DOCUMENT_BYTES = 10 * MEGABYTE
_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def recognises(data: bytes) -> bool:
    return data.startswith(ZIP_MARK) and _DOCUMENT.encode() in data


def read(data: bytes, _stem: str, _choices: Choices, companions: Companions | None = None) -> Contents:
    archive = open_archive(data, "live script")
    try:
        if archive.getinfo(_DOCUMENT).file_size > _MAX_DOCUMENT_BYTES:
            raise InputError(
                f"The live script has more than {_MAX_DOCUMENT_BYTES // MEGABYTE} MB of text, which is the limit."
            )
        root = fromstring(archive.read(_DOCUMENT))
        code = _code(root)
    except InputError:
        raise
    except (LookupError, ValueError, ParseError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise damaged("live script") from None
    if not code:
        raise InputError("The live script has no code. Check that it is the right file.")
    return interpret("\n".join(code), [], companions)


def _code(element: Element) -> list[str]:
    """The code paragraphs in order, so that lines are numbered as in the Live Editor."""
    if element.tag == f"{_WORD}p":
        style = element.find(f".//{_WORD}pStyle")
        is_code = style is not None and style.get(f"{_WORD}val") == "code"
        return ["".join(run.text or "" for run in element.iter(f"{_WORD}t"))] if is_code else []
    # Newer content comes with a fallback for older releases, which must not be read as well.
    if element.tag.endswith("}AlternateContent"):
        return next((code for choice in element if (code := _code(choice))), [])
    return [paragraph for child in element for paragraph in _code(child)]
