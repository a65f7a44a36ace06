"""Telling a file's format from its first bytes."""

from __future__ import annotations

import re

from automts.errors import InputError
from automts.files.containers.decoding import sniff_encoding
from automts.files.table import NoReadingsError

HEAD_BYTES = 4_000

_NOT_TABLES = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\x00|MM\x00\*|BM....\x00\x00": "a picture",
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "a text document",
}
_TO_CONVERT = {
    rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "an archive other than zip or gzip. Unpack it first"
    ),
    rb"SQLite format 3\0.{52}AMTS": "an AutoMTS site, and holds cleaned values already. Use `automts site export`",
    rb"SQLite format 3\0|.{4}Standard (?:Jet|ACE) DB": "a database. Export its readings as .csv",
    rb"\x89HDF|CDF[\x01\x02\x05]": "in HDF5 or NetCDF format. Export its readings as .csv",
}
_JSON = re.compile(r'\s*(?:(?:\[\s*)*\{\s*["}]|\[\s*\[|\[\s*]\s*$|\[\s*["\d][^\n]*,[^\n]*]\s*\n\s*\[)')
_MARKUP = re.compile(
    r"\s*<(?:\?xml|!doctype|!--|(?:html|head|body|meta|style|div|table|svg|h[1-6]|p|br|center)[\s>/])", re.I
)
_TAG = re.compile(r"\s*<[^\W\d][\w.:-]*[\s/>]")
_PAGE = re.compile(r"(?i)<(?:!doctype\s+html|html[\s>])|<tr(?:\s[^<>]*)?>\s*<t[dh][\s>]")
_PAGE_START = re.compile(
    r"(?is)\s*<(?:(?:head|body|meta|style|div|h[1-6]|p|br|center)[\s>/]|table\b.*?<t[dh][\s>])"
)


def is_other_format(head: bytes) -> bool:
    """Whether no option could make a table of a file that begins so."""
    return any(re.match(signature, head, re.DOTALL) for signature in _NOT_TABLES | _TO_CONVERT)


def refuse_other_formats(head: bytes) -> None:
    for signature, kind in _NOT_TABLES.items():
        if re.match(signature, head, re.DOTALL):
            raise NoReadingsError(f"The file is {kind}, not a table of readings. Use a .csv or .xlsx file.")
    for signature, advice in _TO_CONVERT.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"The file is {advice}.")


def is_json(head: bytes) -> bool:
    return bool(_JSON.match(_text(head)))


def is_markup(head: bytes) -> bool:
    """Delimited text may begin with titles such as <DATE>, or with a few tags above its rows."""
    text = _text(head)
    if _MARKUP.match(text):
        return True
    lines = list(filter(str.strip, text.splitlines()))
    tagged = sum(any(mark in line for mark in "<>=") for line in lines)
    return bool(_TAG.match(text) and re.search(r"</|/>|=\s*[\"']", text)) and 2 * tagged > len(lines)


def is_web_page(text: str) -> bool:
    """Whether markup is HTML, and no other XML."""
    return bool(_PAGE_START.match(text) or _PAGE.search(text))


def _text(head: bytes) -> str:
    return head.decode(sniff_encoding(head) or "latin-1", errors="ignore")
