"""The files inside a zip or gzip archive."""

from __future__ import annotations

import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, BinaryIO, cast

from automts.errors import InputError
from automts.utils.environment import FILE_SIZE, MEGABYTE, UNPACKED_SIZE

BLOCK_BYTES = 1 << 20
MAX_MEMBERS = 1_000
# Readings pack to a tenth or so, since their times differ. One row over and over packs to far less.
REPETITIVE_RATIO, REPETITIVE_FRACTION = 200, 1 / 400
_GZIP = b"\x1f\x8b"
_OFFICE_PART = re.compile(r"content\.xml|\[Content_Types]\.xml|xl/.*")
_HIDDEN = re.compile(r"(?:^|/)(?:\.[^./]|~\$|__MACOSX/|Thumbs\.db$|desktop\.ini$)")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeError)
_DAMAGED = "The archive is damaged or cut short. Download or pack it again."


def is_packed(file: BinaryIO) -> bool:
    """Workbooks and documents are zip archives too, but do not count."""
    file.seek(0)
    head = file.read(4)
    try:
        if head not in (b"PK\x03\x04", b"PK\x05\x06"):
            return head.startswith(_GZIP)
        with zipfile.ZipFile(file) as archive:
            return not any(map(_OFFICE_PART.fullmatch, archive.namelist()))
    except (*_DAMAGE, NotImplementedError):
        raise InputError("The workbook or zip archive is damaged or cut short. Save it again.") from None
    finally:
        file.seek(0)


def unpack(file: BinaryIO) -> Iterator[tuple[str, BinaryIO]]:
    """Each file's name, which gzip leaves empty, and its content, which lasts until the next is asked for."""
    packed, unpacked = file.seek(0, io.SEEK_END), 0
    file.seek(0)
    for name, stream in _streams(file, packed):
        with stream, tempfile.SpooledTemporaryFile(16 * BLOCK_BYTES) as content:
            try:
                while block := stream.read(BLOCK_BYTES):
                    unpacked += len(block)
                    _check_size(unpacked, packed)
                    content.write(block)
            except _DAMAGE:
                raise InputError(_DAMAGED) from None
            content.seek(0)
            yield name, cast(BinaryIO, content)


def _streams(file: BinaryIO, packed: int) -> Iterator[tuple[str, IO[bytes] | gzip.GzipFile]]:
    is_gzip = file.read(2) == _GZIP
    file.seek(0)
    if is_gzip:
        yield "", gzip.GzipFile(fileobj=file, mode="rb")
        return
    with zipfile.ZipFile(file) as archive:
        members = [m for m in archive.infolist() if m.file_size and not _HIDDEN.search(m.filename)]
        if not members:
            raise InputError("The zip archive is empty.")
        if len(members) > MAX_MEMBERS:
            raise InputError(f"The zip archive holds over {MAX_MEMBERS:,} files. Pack fewer.")
        if any(member.flag_bits & 1 for member in members):
            raise InputError("The zip archive is protected by a password. Unpack it first.")
        _check_size(sum(member.file_size for member in members), packed)
        for member in sorted(members, key=lambda member: member.filename):
            try:
                stream = archive.open(member)
            except NotImplementedError:
                raise InputError("The zip archive uses an unusual compression. Unpack it first.") from None
            except (*_DAMAGE, ValueError):
                raise InputError(_DAMAGED) from None
            yield member.filename, stream


def _check_size(size: int, packed: int) -> None:
    for limit in (FILE_SIZE, UNPACKED_SIZE):
        limit.check(size / MEGABYTE, "Unpacked, the archive is")
    if size > max(REPETITIVE_RATIO * packed, REPETITIVE_FRACTION * FILE_SIZE.value * MEGABYTE):
        raise InputError(
            f"The archive unpacks to over {REPETITIVE_RATIO} times its size, which readings at different times "
            f"seldom do. Unpack it first, or raise {FILE_SIZE.variable}."
        )
