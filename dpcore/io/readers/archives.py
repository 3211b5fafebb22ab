"""Zip archives, the container of both .npz and .xlsx, opened within the limits."""

from __future__ import annotations

import io
import zipfile

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_UNPACKED_BYTES, MEGABYTE

ZIP_MARK = b"PK\x03\x04"
_MAX_MEMBERS = 20_000


def open_archive(data: bytes, what: str, limit: int = MAX_UNPACKED_BYTES) -> zipfile.ZipFile:
    """The archive, if it unpacks to at most `limit` bytes. zipfile never reads past a member's declared size."""
    if data.count(b"PK\x01\x02") > _MAX_MEMBERS:
        raise InputError(f"The {what} has more than {_MAX_MEMBERS:,} parts, which is the limit. Save only the plant.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise damaged(what) from None
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise InputError(f"The {what} uses an unusual compression. Save it again from the program that made it.")
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise InputError(f"The {what} unpacks to more than {limit // MEGABYTE} MB, which is the limit.")
    return archive


def damaged(what: str) -> InputError:
    return InputError(f"The {what} is damaged or cut short, or is another kind of file. Save it again.")
