"""From a text file's bytes to UTF-8."""

from __future__ import annotations

import codecs
import re

from automts.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What Central European letters turn into when read as cp1252, and no western language writes.
_NOT_WESTERN = re.compile(
    r"(?<!m)[³£][a-z]|[a-z]{2}[³¹¿¾¼±¶º][a-z]|[a-z]{3}[¹¿¾±¶]|[a-z][¹¿¾¶Ÿ\x81\x8d\x8f\x90\x9d][a-zà-ÿ]|[¯¥][a-z]"
    r"|(?i:[ìù][a-zà-ÿ]|è[aeiouáíý]|\bè[a-z]{2}|õ(?!e)|[ijkwz]œ|œ[cćlmnr]|ê(?:[dkgb]|\b(?<=[ijkw]ê))|ø[íá]|ñ\b)|[a-z]ý\b"
)
_CENTRAL_ALPHABETS = (
    "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ",
)  # fmt: skip


def sniff_encoding(head: bytes) -> str | None:
    """The encoding indicated by a byte-order mark or by UTF-16's zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > 0.3 * len(head[:2000]) and min(even, odd) < 0.02 * len(head[:2000]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def declared_encoding(page: bytes) -> str | None:
    """A web page's own code page. Pages that are saved again as UTF-8 often keep the old declaration."""
    declared = re.search(rb"""(?:charset|encoding)=["']?([\w-]+)""", page[:4000], re.I)
    if not declared or sniff_encoding(page) or _decodes(page, "utf-8"):
        return None
    name = declared[1].decode()
    is_code_page = re.fullmatch(r"(?:windows-|cp)125[0-8]|iso-8859-(?:[2-9]|1[3-6])", name, re.I)
    return name if is_code_page else None


def xml_encoding(content: bytes) -> str | None:
    """As with a web page, the declaration is often left over from before the text was saved as UTF-8."""
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""", content[:4000])
    if not declared or re.match(rb"(?i)utf-?(8|16|32)|ucs|unicode$|(us-)?ascii", declared[1]):
        return None
    return declared[1].decode() if content.isascii() or not _decodes(content, "utf-8") else None


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> tuple[bytes, bool]:
    """The UTF-8 bytes, and whether an export needs a byte-order mark for Excel to show its accents."""
    chosen = encoding or sniff_encoding(data)
    if chosen is None:
        if data.isascii() or _decodes(data, "utf-8"):
            return data, False
        chosen = _code_page(data)
        notes.append(
            f"The text is not UTF-8, and was read as {chosen}. If names look wrong, set the encoding."
        )
    try:
        return data.decode(chosen).removeprefix("\ufeff").encode(), chosen.lower() not in ("utf-8", "utf8")
    except LookupError:
        raise InputError(f"Unknown encoding {chosen!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        raise InputError(
            f"The file is not valid {chosen} text. Set its encoding, or export it again."
        ) from None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _central_european(data: bytes) -> str | None:
    """The code page that spells one Central European language, if the text is no western one."""
    sample = data[:100_000]
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="ignore")) and _decodes(sample, "cp1252"):
        return None
    for page in ("cp1250", "iso-8859-2"):
        text = sample.decode(page, errors="replace").lower()
        inside_words = re.findall(r"(?<=[a-z])[^\0-\x7f°–’\xa0](?=[a-z])", text)
        letters = {c for c in text if c.isalpha() and not c.isascii() and c != "µ"} | set(inside_words)
        if any(letters <= set(alphabet) for alphabet in _CENTRAL_ALPHABETS) and _decodes(data, page):
            return page
    return None


def _code_page(data: bytes) -> str:
    if central := _central_european(data):
        return central
    # Statistical detection needs whole words in a non-Latin script; a few accented letters are too few.
    words = re.findall(rb"[\x80-\xff]{4,}", data[:100_000])
    if words:
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
        guess = from_bytes(b" ".join(words[:200]), cp_isolation=pages).best()
        if guess and _decodes(data, guess.encoding):
            return guess.encoding
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"
