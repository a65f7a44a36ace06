"""What the lines above a table declare: names, units, missing codes and the time zone."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from automts.files import vocabulary as words
from automts.files.values.sentinels import looks_like_code
from automts.files.vocabulary import Words

_OWNER = r"((sensor|channel|series|signal|parameter|variable|tag|point|data|value|measurement)\s?)"
_NAME = Words(rf"""
    {_OWNER}(name|label) identification c?name sensor channel series signal parameter(name)? variable tag
    quantity measurand messgrosse kanal(name)? grandeur grandeza parametr[eo] nome? nombre naam label
""")
_PLACE = Words(r"""
    (station|site|location)(\s?name)? sname place messstelle(n?\s?name)? pegel(name)? estacao estacion locatie
""")
_UNIT = Words(rf"({_OWNER}|c|eng(ineering|\.)?\s?)?units?(\sof\smeasure\w*)? uom masseinheit")
_SPAN = Words(r"(measuring\s)?range full\sscale messbereich")
_ZONE = Words(r"time\s?zone tz (utc|gmt)\s?offset zeitzone tijdzone fuso(\shorario)? fuseau(\shoraire)?")
_COLUMNS = Words(r"layout columns fields (column|field)\s?names")
_ABSENT = r"(missing|invalid|no[\s-]?data|null|gap|error|dummy|fill)"
_CODE = Words(rf"""
    {_ABSENT}(\s(data|values?))?\s?(value|codes?|marker|indicator) no[\s-]?data rinval
    (fehl|ausfall|lucken|ersatz)(wert|kennung) valor\s(em\sfalta|ausente|nulo) valeur\smanquante
""")
_MENTIONS_GAPS = Words(r"missing invalid no[\s-]?data gaps? fehl\w+ lucke\w* manquant\w* falta\w* ontbre\w+")
_DATA = Words(
    r"((begin|start)\s(of\s)?)?(data|values|readings|measurements) (mess)?(werte|daten) donnees dados datos"
)

_CHANNEL = re.compile(
    r"(?:channel|chan|ch|kanal|canal|sensor|input|series)[\s._#]*(\d{1,3})(?!\d)[\s._:-]*", re.I
)
_NUMBER = re.compile(r"(?<![\w.:/-])[-+]?\d+(?:[.,]\d+(?![\d.,]*\d))?(?:[eE][-+]?\d+)?(?![\w:/%-]|\.\d)")
# The keywords of ZRXP, the exchange format of hydrological services, run on into their values.
_KEYWORD = re.compile(r"(CNAME|SNAME|CUNIT|RINVAL|TZ|LAYOUT)(.+)")
_GIVEN_AS = re.compile(r"(?i)(?:\b(?:as|by|with|als|mit|durch|par|por|como|met)|[:=])\s+(-\d[\d.,]*)(?!\S)")
_FIELD_END = re.compile(r"\|\*\||;\*;")


@dataclass
class Declared:
    """What is said of one channel, or of the whole table."""

    name: str = ""
    unit: str = ""
    codes: list[float] = field(default_factory=list)


@dataclass
class Preamble:
    """`channels` are keyed by their number, or by the title of their column."""

    general: Declared = field(default_factory=Declared)
    channels: dict[int | str, Declared] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    place: str = ""
    zone: str = ""


def read_preamble(lines: Iterable[str], titles: Iterable[str]) -> Preamble:
    """Cells are divided by tabs in `lines`. `titles` are the names of the table's columns."""
    found, known = Preamble(), set(filter(None, titles))
    section, names, units = found.general, set(), set()
    for text in (text for line in lines for text in _fields(line)):
        key, value = _key_and_value(text)
        subject = section
        if channel := _CHANNEL.match(key.lstrip("[")):
            subject = found.channels.setdefault(int(channel[1]), Declared())
            key = key.lstrip("[")[channel.end() :] or "name"
            section = subject if key == "name" or not value else section
        elif text in known:
            section = found.channels.setdefault(text, Declared())
        elif text.startswith("["):
            section = found.general
        subject.codes += _codes(text, key, value)
        if not value:
            continue
        if _is_unit_key(key):
            subject.unit = value.strip("[]()")
            units |= {value} if subject is found.general else set()
        elif _NAME.match(key) and not value.isdecimal():
            # "Parameter" says what was measured, where a bare "Name" may be that of the site.
            subject.name = value if not subject.name or key.casefold() != "name" else subject.name
            names |= {(key, value)} if subject is found.general else set()
        elif _SPAN.match(key) and subject is not found.general:
            unit = re.fullmatch(r".*\d\s+([^\d\s]\S*)", value)
            subject.unit = subject.unit or (unit[1] if unit else "")
        elif _PLACE.match(key):
            found.place = found.place or value
        elif _ZONE.match(key):
            found.zone = value
        elif _COLUMNS.match(key):
            found.columns = re.split(r"\s*[,;\t]\s*", value.strip("()"))
    # A key that comes twice with different values speaks of sensors that cannot be told apart.
    if len(names) > len(dict(names)) or "\t" in found.general.name:
        found.general.name = ""
    if len(units) > 1 or "\t" in found.general.unit:
        found.general.unit = ""
    return found


def is_setting(line: str) -> bool:
    """Whether the line states a fact about the file, and so is no row of names."""
    text = next(iter(_fields(line)), "")
    key, value = _key_and_value(text)
    if _FIELD_END.search(line) or starts_data(line) or re.fullmatch(r"\[[^\]]*\]", text):
        return True
    if any(kind.match(key) for kind in (_CODE, _ZONE, _COLUMNS, _SPAN)) or (
        _is_unit_key(key) and "\t" not in value
    ):
        return True
    if re.match(r"[^\t(\[]*\t?=", text):
        return True
    is_remark = line.lstrip().startswith("#") or re.match(r"[^\t(\[]*:\s", text)
    return bool(is_remark) and not (words.TIME.within(key) or words.YEAR.within(key))


def starts_data(line: str) -> bool:
    """Whether the line only announces the readings, as "[Data]" and "Values:" do."""
    return _DATA.match(line.strip("#[]<>*-=: \t") or "-")


def describes_sensor(line: str) -> bool:
    key, value = _key_and_value(next(iter(_fields(line)), ""))
    return bool(value) and (_is_unit_key(key) or _NAME.match(key))


def _is_unit_key(key: str) -> bool:
    return _UNIT.match(key) or words.UNIT_LABEL.match(key)


def _fields(line: str) -> list[str]:
    return [text for part in _FIELD_END.split(line) if (text := part.strip().lstrip("#!*%/ \t"))]


def _key_and_value(text: str) -> tuple[str, str]:
    if keyword := _KEYWORD.fullmatch(text):
        key, value = keyword.groups()
    else:
        key, value, *_ = [*re.split(r"[:=\t;]", text, maxsplit=1), ""]
    return key.strip(" ._\"'"), re.sub(" +", " ", value.strip(" \t:=;\"'"))


def _codes(text: str, key: str, value: str) -> list[float]:
    if _CODE.match(key):
        return _numbers(re.sub(r"\(.*", "", value))
    # "Missing values: 12" is a count, so in free text the number must look like a code, or be given as one.
    if _MENTIONS_GAPS.within(text):
        given = _numbers(" ".join(_GIVEN_AS.findall(text)))
        return [number for number in _numbers(text) if looks_like_code(number) or number in given]
    return []


def _numbers(text: str) -> list[float]:
    return [float(number.replace(",", ".")) for number in _NUMBER.findall(text)]
