"""A scenario as a short piece of a URL: the format's number, a dot, and its compressed JSON in URL-safe Base64."""

from __future__ import annotations

import base64
import binascii
import re
import zlib

from dpcore.base.errors import InputError
from dpcore.io.scenario_file import loads
from dpcore.scenario.core import Scenario

LINK_FORMAT = 1
PARAMETER = "s"
# nginx and Apache refuse a request line over 8 KB, and a login redirect may add to it.
MAX_TOKEN = 6000
MAX_UNPACKED = 256 * 1024

_DAMAGED = (
    "This link is damaged: it was probably cut short or changed when it was copied. "
    "Ask for the whole link again, or for the scenario file."
)
_OVERSIZED = "This link holds more than a link may. Ask for the scenario file instead."


def to_token(scenario: Scenario) -> str:
    """Raises InputError if the scenario is too large for a link."""
    text = scenario.canonical().encode()
    if len(text) <= MAX_UNPACKED:
        token = f"{LINK_FORMAT}.{base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip('=')}"
        # Mail and chat programs take a final dash or underscore for punctuation, and leave it out of the link.
        token += "" if token[-1].isalnum() else ".0"
        if len(token) <= MAX_TOKEN:
            return token
    raise InputError("This plant is too large for a link. Send the scenario file instead.")


def from_token(token: str) -> Scenario:
    """Raises InputError if the token is damaged, oversized or from a newer release."""
    if len(token) > MAX_TOKEN:
        raise InputError(_OVERSIZED)
    # A wrapped mail adds spaces, and the sentence around a link may add its punctuation.
    match = re.fullmatch(r"(\d{1,4})\.([\w-]+)(?:\.0)?[.,;:!?)\]>\"']*", "".join(token.split()), re.ASCII)
    if match is None:
        raise InputError(_DAMAGED)
    if int(match[1]) != LINK_FORMAT:
        raise InputError(
            f"This link has format {match[1]}, and this release reads format {LINK_FORMAT}. "
            "If a newer release made it, upgrade dpcore."
        )
    unpacker = zlib.decompressobj()
    try:
        text = unpacker.decompress(base64.urlsafe_b64decode(match[2] + "=="), MAX_UNPACKED + 1)
    except (binascii.Error, zlib.error):
        raise InputError(_DAMAGED) from None
    if len(text) > MAX_UNPACKED:
        raise InputError(_OVERSIZED)
    if not unpacker.eof:
        raise InputError(_DAMAGED)
    try:
        return loads(text)
    except InputError as error:
        raise InputError(f"The scenario in this link cannot be used. {error}") from None
