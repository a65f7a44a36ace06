"""Columns that grade the readings beside them, in words or in OPC's numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.core.marks import Mark, Marks
from automts.files.table import distinct
from automts.files.values.numbers import Column
from automts.files.values.opc import DA_GOOD, opc_marks
from automts.files.vocabulary import STATES, VALUE, Words, plain
from automts.utils.arrays import Floats
from automts.utils.formatting import count, listing

_GRADING = (
    r"(?:opc|(?:opc[\s-]?)?(?:ua|h?da)|data|validatie|validation|mess)?\s?(?:qualit(?:y|at|e|a|aet)|qualidade"
    r"|calidad|kwaliteit|status|statut|estado|stato|flags?|qualifiers?|qual|qa|qc|q|cd|validity|grade|gute)"
    r"(?:[\s.]?(?:code|flag|detail|symbol)){0,2}"
)
_TITLE = re.compile(rf"(?<![^\W_]){_GRADING}(?![^\W\d_])")
# No "fault" or "alarm": in a status column they tell of the plant, and the reading is then true.
_WORDS = {
    Mark.BAD: Words(r"""
        bad\w* suspect\w* uncertain\w* questionable doubtful invalid[eoa]? not\s(good|valid) rejected
        unreliable unusable comm\w*\sfail\w* sensor\sfail\w* schlecht ungultig unsicher mauvaise? douteu\w+ mal[oa]
        dudos[oa] sospechos[oa] suspeit[oa] mau slecht ongeldig
    """),
    Mark.ESTIMATED: Words(r"""
        estimated? estimad[oa] estimee? stimat[oa] geschatzt geschat ersatzwert substituted interpolated
        ([ap]\W+)?e$
    """),
    Mark.CORRECTED: Words("corrected"),
    Mark.KEPT: Words("kept"),
}
_DENIED = re.compile(r"\b(?:not|non|nicht|niet)[\s_-]+(?!good|valid)\w+")  # "not suspect"
_VOUCHING = Words(r"(is\s)?(good|valid)")  # titles of columns whose "false" marks a reading
# Such a title asks about a reading wherever it stands. Other words that mark one may be names: "Baden", "Mau".
_QUESTION = re.compile(r"(?:(.*?)\W+)??(?:is\s)?(good|valid|invalid|suspect|questionable|estimated)")
_UA_TITLE = Words(r"(opc[\s-]?)?ua\s?(status|quality) status\s?code")
_HEXADECIMAL = re.compile(r"0x[\da-f]{1,8}")
# A pump's status is a reading, and Q may be a flow.
_ALSO_A_SENSOR = Words("status statut estado stato q cd")
MOST_CODES = 12
MOST_GRADES = 100  # a column of more different texts holds remarks


class _Question(NamedTuple):
    word: str
    subject: str  # the sensor that it names, if any


def read_quality(
    columns: Mapping[str, Column],
    titles: Mapping[str, str],
    kinds: Mapping[str, str | None],
    cells: Callable[[str], pa.Array],
    long: bool,
    notes: list[str],
) -> tuple[dict[str, Marks], list[str]]:
    """The marks of each column of readings that has any, and the columns that gave them."""
    lone_value = _is_lone_value(titles)
    answers = {}
    for name, column in columns.items():
        describes_a_reading = (long and bool(kinds.get(name))) or (column.is_state and lone_value)
        if name in kinds and (question := _question(name, column, describes_a_reading)):
            answers[name] = question
    grades, scales = {}, {}
    for name, kind in kinds.items():
        title, column = plain(titles[name]), columns[name]
        if name in answers:
            vouching = _VOUCHING.match(word := answers[name].word)
            marked = _answer(cells(name), 0 if vouching else 1)
            grades[name] = (marked * (Mark.BAD if vouching else mark_of(word))).astype(np.int8)
        elif _TITLE.search(title) and (coded := _from_codes(title, column, cells(name), kind is not None)):
            grades[name], scales[name] = coded
        elif (
            kind in ("text", "empty")
            and (_TITLE.search(title) or not title)
            and (worded := _from_words(cells(name), titled=bool(title))) is not None
        ):
            grades[name] = worded
    if any("detail" not in plain(name) for name in grades):  # a detail has codes of the historian's own
        grades = {name: marks for name, marks in grades.items() if "detail" not in plain(name)}

    sensors = [name for name, kind in kinds.items() if kind is None and name not in grades]
    marks = {name: own for name in sensors if (own := columns[name].estimated) is not None}
    subjects = {name: answers[name].subject if name in answers else _subject(titles[name]) for name in grades}
    used = []
    for name, grade in grades.items():
        subject = subjects[name]
        graded = (
            _named(subject, name, sensors, titles) if subject else _beside(name, sensors, subjects, titles)
        )
        for sensor in graded:
            marks[sensor] = np.maximum(marks.get(sensor, grade), grade)
        if graded:
            used.append(name)
        if len(graded) > 1:
            notes.append(f"The column '{name}' was taken to grade the whole row.")
    if used:
        notes.append(f"The quality of the readings was taken from {listing(used, 12)}.")
    for scale in dict.fromkeys(scales.values()):
        if names := [name for name in used if scales.get(name) == scale]:
            notes.append(f"The codes in {listing(names, 12)} were read as {scale}.")
    return marks, used


def graded_sensors(names: Sequence[str], sensors: Collection[str]) -> dict[str, list[str]]:
    """For a lone row, whose `sensors` are known: each quality column, and the sensors that it grades."""
    titles, own = {name: name for name in names}, [name for name in names if name in sensors]
    subjects = {
        name: _key(asked[1] or "") if (asked := _QUESTION.fullmatch(plain(name))) else _subject(name)
        for name in names
        if name not in sensors and (_TITLE.search(plain(name)) or _QUESTION.fullmatch(plain(name)))
    }
    graded = {
        name: _named(subject, name, own, titles) if subject else _beside(name, own, subjects, titles)
        for name, subject in subjects.items()
    }
    return {name: each for name, each in graded.items() if each}


def mark_of_cell(title: str, cell: str, codes: list[float]) -> Mark:
    """`codes` are the column's numbers so far, which tell whether 0 is good. A new one is added to them."""
    word = cell.strip().casefold()
    if asked := _QUESTION.fullmatch(plain(title)):
        answer, vouching = int(word) if word in ("0", "1") else STATES.get(word), _VOUCHING.match(asked[2])
        marked = Mark.BAD if vouching else mark_of(asked[2])
        return marked if answer == (0 if vouching else 1) else Mark.MEASURED
    if not re.fullmatch(rf"-?\d{{1,10}}(\.0)?|{_HEXADECIMAL.pattern}", word):
        return mark_of(word)
    code = float(int(word, 16)) if word.startswith("0x") else float(word)
    if code not in codes and len(codes) < MOST_GRADES:
        codes.append(code)
    coded = opc_marks(np.array([*codes, np.nan, code]), surely_codes=True)
    return Mark(coded[0][-1]) if coded else Mark.MEASURED


def unknown_codes(sensors: Mapping[str, Column], titles: Mapping[str, str]) -> list[str]:
    """Columns of a few whole numbers, titled as a flag or a quality: alone, or with another sensor's name."""

    def holds_codes(name: str) -> bool:
        found = _TITLE.findall(plain(titles[name]))
        if not found or _ALSO_A_SENSOR.within(found[-1]):
            return False
        codes = pd.Series(sensors[name].values).dropna().unique()
        if len(codes) > MOST_CODES or (codes % 1).any():
            return False
        subject = _subject(titles[name])
        return not subject or bool(_named(subject, name, [s for s in sensors if s != name], titles))

    names = list(filter(holds_codes, sensors))
    return names if len(names) < len(sensors) else []


def describe_marks(marks: Mapping[str, pd.DataFrame]) -> list[str]:
    def told(mark: str, meaning: str) -> list[str]:
        tally = +Counter({name: int((table["mark"] == mark).sum()) for name, table in marks.items()})
        return [f"{meaning}: {count(tally.total(), 'reading')} of {listing(tally)}."] if tally else []

    bad = "Marked bad or suspect, and removed in cleaning unless you keep them (--marked-bad keep)"
    return told("bad", bad) + told("estimated", "Marked as estimates")


def mark_of(text: str) -> Mark:
    text = _DENIED.sub("", text)
    return next((mark for mark, words in _WORDS.items() if words.within(text)), Mark.MEASURED)


def _question(name: str, column: Column, describes_a_reading: bool) -> _Question | None:
    """What a column of yes and no is asked, such as a historian's "Questionable", or "Flow valid"."""
    if describes_a_reading and (
        _VOUCHING.match(name) or (name.isalpha() and len(name) > 1 and mark_of(plain(name)))
    ):
        return _Question(plain(name), "")
    if (asked := _QUESTION.fullmatch(plain(name))) and column.is_numeric:
        yes_or_no = np.isin(column.values[~np.isnan(column.values)], (0, 1)).all()
        return _Question(asked[2], _key(asked[1] or "")) if yes_or_no else None
    return None


def _is_lone_value(titles: Mapping[str, str]) -> bool:
    """Beside a column titled "value", the others describe the reading, and are no sensors."""
    return sum(map(VALUE.match, filter(None, titles.values()))) == 1


def _answer(cells: pa.Array, state: int) -> np.ndarray:
    """The rows that say yes (1), or no (0)."""
    texts, text_of = distinct(cells)
    return np.array([t == str(state) or STATES.get(t.casefold()) == state for t in texts.to_pylist()])[
        text_of
    ]


def _from_words(cells: pa.Array, titled: bool) -> Marks | None:
    texts, text_of = distinct(cells)
    if len(texts) > MOST_GRADES:
        return None
    words = [text.casefold() for text in texts.to_pylist()]
    marks = np.array([mark_of(word) for word in words], dtype=np.int8)
    known = "good" in words or "measured" in words or (titled and marks.any())
    return marks[text_of] if known else None


def _from_codes(title: str, column: Column, cells: pa.Array, surely_codes: bool) -> tuple[Marks, str] | None:
    """The marks, and how the codes were read."""
    if any(_HEXADECIMAL.fullmatch(word.casefold()) for word in column.words):
        values, surely_codes = _with_hexadecimal(column.values, cells), True
    elif column.is_numeric:
        values = column.values
    else:
        return None
    known = values[~np.isnan(values)]
    # WinCC writes 2 on its own markers. Where 0 prevails it may mean good, as it does in IEC 61850.
    if "validity" in title and np.isin(known, (0, 1, 2)).all() and 2 * (known == 1).sum() >= len(known):
        return (Mark.BAD * (values == 0)).astype(np.int8), "1 for a valid reading and 0 for a bad one"
    if _UA_TITLE.within(title) and not known.any():
        return np.zeros(len(values), np.int8), "those of OPC UA"
    may_be_flow = re.match(r"q(?![a-z])", title) and not surely_codes
    if may_be_flow and DA_GOOD not in known and np.abs(known).max() < 2**16:
        return None
    coded = opc_marks(values, surely_codes)
    return coded and (coded[0], f"those of {coded[1]}")


def _with_hexadecimal(values: Floats, cells: pa.Array) -> Floats:
    texts, text_of = distinct(cells)
    words = [text.casefold() for text in texts.to_pylist()]
    codes = np.array([int(word, 16) if _HEXADECIMAL.fullmatch(word) else np.nan for word in words], float)
    return np.where(np.isnan(codes[text_of]), values, codes[text_of])


def _key(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", plain(title)))


def _subject(title: str) -> str:
    """What a quality column's title says that it grades: "flow" in "Flow.Quality"."""
    text = plain(title)
    if not (found := list(_TITLE.finditer(text))):
        return ""
    before, after = text[: found[-1].start()], text[found[-1].end() :]
    return _key(before + " " + re.sub(r"^\s*(?:\(\d+\)$|\.\d+$|(?:of|de|du)\s)", "", after))


def _named(subject: str, name: str, sensors: list[str], titles: Mapping[str, str]) -> list[str]:
    """The sensor of that title, with or without its unit, or else the neighbour of that number."""
    order = list(titles)
    nearest = sorted(sensors, key=lambda sensor: abs(order.index(sensor) - order.index(name) + 0.25))
    for unwanted in ("^$", r"[(\[].*?[)\]]|\bvalue\b"):
        for sensor in nearest:
            if _key(re.sub(unwanted, "", plain(titles[sensor]))) == subject:
                return [sensor]
    return [s for s in nearest[:1] if subject.isdigit() and re.findall(r"\d+", titles[s])[-1:] == [subject]]


def _beside(
    name: str, sensors: list[str], subjects: Mapping[str, str], titles: Mapping[str, str]
) -> list[str]:
    """A column that names no sensor grades its neighbour, or the row if all such stand at one end of it."""
    place = {title: number for number, title in enumerate(titles)}
    if not sensors:
        return []
    unnamed = [place[other] for other, subject in subjects.items() if not subject]
    if min(unnamed) > place[sensors[-1]] or max(unnamed) < place[sensors[0]]:
        return [sensors[unnamed.index(place[name])]] if len(unnamed) == len(sensors) > 1 else sensors
    if min(unnamed) < place[sensors[0]]:
        return [sensor for sensor in sensors if place[sensor] > place[name]][:1]
    return [sensor for sensor in sensors if place[sensor] < place[name]][-1:]
