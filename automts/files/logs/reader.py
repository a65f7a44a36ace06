"""Reading a maintenance log for one record. What could mean two things is refused, not guessed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable

from automts.core.record import Record
from automts.errors import InputError
from automts.files.logs.table import LogSource, LogTable, log_table
from automts.files.logs.times import is_clock, read_stretches
from automts.files.several import name_of
from automts.files.times.stamps import looks_like_date
from automts.files.vocabulary import Words, plain
from automts.state.log import Log, LogEntry
from automts.utils.formatting import listing
from automts.utils.units import known_unit_in_name

_VERDICTS = {
    "real": Words(r"real(\sevent)? genuine valid keep reel(le)? echt"),
    "fault": Words(
        r"(sensor\s)?fault faulty failure invalid bad reject falha avaria fallo averia panne defaut fehler"
    ),
    "": Words(r"note info -+"),
}
_ALL_SENSORS = Words(r"all(\ssensors)? \* todos tous alle")
_DURATION = Words(r"duration length hours minutes days duracao duracion duree dauer duur")


def read_log(source: LogSource, record: Record) -> Log:
    return _read(log_table(source, "the log"), record, "the log", name_of(source), with_verdicts=True)


def read_stretch_table(source: LogSource, record: Record, title: str) -> Log:
    """A table of `start` and `end`, such as rows of the events. Its verdicts and notes are not read."""
    table = log_table(source, title)
    if not (table.columns["start"] and table.columns["end"]):
        raise InputError(
            f"{title.capitalize()} needs the columns time and sensor (in UTF-8, if it is a file), or start and end."
        )
    return _read(table, record, title, "", with_verdicts=False)


def _read(table: LogTable, record: Record, title: str, name: str, with_verdicts: bool) -> Log:
    sensors, notes = _spellings(record), list(table.notes)
    columns = _time_columns(table, title) | {"sensor": _one_column(table, "sensor", title)}
    if with_verdicts:
        columns |= {"verdict": _one_column(table, "verdict", title), "note": table.columns["note"]}
    read = {number for own in columns.values() for number in own}
    unread = [number for number in range(len(table.titles)) if number not in read and table.column(number)]
    _refuse_mistitled(table, columns, unread, sensors, title)
    if unread and (with_verdicts or not columns["sensor"]):
        notes.append(f"These columns were not read: {listing(table.titles[number] for number in unread)}.")
    if not columns["sensor"] and record.frame.shape[1] > 1:
        notes.append("It has no sensor column, so each entry is about all sensors.")
    if with_verdicts and not columns["verdict"]:
        notes.append("It has no verdict column, so each entry is a mere note.")

    def cell(row: list[str], role: str, between: str = " ") -> str:
        return between.join(filter(None, (row[number] for number in columns.get(role, ()))))

    rows = {f"{label} of {title}": row for label, row in table.rows.items()}
    times = {where: (cell(row, "start"), cell(row, "end")) for where, row in rows.items()}
    titles = cell(table.titles, "start"), cell(table.titles, "end")
    stretches = read_stretches(times, titles, record, notes)
    entries = (
        LogEntry(
            _sensor(cell(row, "sensor"), sensors, record, where),
            *stretch,
            _verdict(cell(row, "verdict"), where),
            " ".join("".join(c for c in cell(row, "note", "; ") if c.isprintable() or c.isspace()).split()),
        )
        for (where, row), stretch in zip(rows.items(), stretches, strict=True)
    )
    return Log(tuple(entries), tuple(notes), name)


def _one_column(table: LogTable, role: str, title: str) -> list[int]:
    """The role's own name outranks its synonyms."""
    named = table.columns[role]
    chosen = [number for number in named if _folded(table.titles[number]) == role] or named
    if len(chosen) > 1:
        titles = listing(table.titles[number] for number in chosen)
        raise InputError(f"The columns {titles} of {title} could each be the {role}. Title one alone {role}.")
    return chosen


def _time_columns(table: LogTable, title: str) -> dict[str, list[int]]:
    """For the start and for the end: one column, or that of its date and then that of its time of day."""

    def holds_clocks(number: int) -> bool:
        return all(map(is_clock, table.column(number)))

    start, end, untold = (table.columns[role] for role in ("start", "end", "time"))
    if all(map(holds_clocks, start)):
        start, untold = start + untold, []
    columns = {"start": sorted(start, key=holds_clocks), "end": sorted(end, key=holds_clocks)}
    for role, own in columns.items():
        clocks = [holds_clocks(number) for number in own if table.column(number)]
        if max(clocks.count(True), clocks.count(False)) > 1:
            titles = listing(table.titles[number] for number in own)
            raise InputError(f"The columns {titles} of {title} could each be the {role}. Leave one of them.")
    if beside := [table.titles[number] for number in untold if table.column(number) and holds_clocks(number)]:
        raise InputError(f"Title the column {listing(beside, 1)} of {title} start time or end time.")
    return columns


def _refuse_mistitled(
    table: LogTable,
    columns: dict[str, list[int]],
    unread: list[int],
    sensors: dict[str, set[str]],
    title: str,
) -> None:
    """A column that went unread would turn one sensor into all, a stretch into a reading or a verdict into a note."""
    signs: dict[str, Callable[[str], bool]] = {
        "sensor": lambda cell: _folded(cell) in sensors,
        "end": lambda cell: looks_like_date(cell) or is_clock(cell),
        "verdict": lambda cell: _folded(cell) in ("real", "fault"),
    }
    for number in unread:
        for role in (role for role in signs if columns.get(role) == []):
            if any(map(signs[role], table.column(number))):
                raise InputError(
                    f"The column '{table.titles[number]}' of {title} seems to hold the {role}. If so, title it "
                    f"{role}. If not, add an empty column titled {role}."
                )
        if not columns["end"] and _DURATION.match(table.titles[number]):
            raise InputError(
                f"The column '{table.titles[number]}' of {title} cannot be used. Give an end instead."
            )


def _folded(text: str) -> str:
    return " ".join(plain(text.casefold()).split())


def _spellings(record: Record) -> dict[str, set[str]]:
    """The sensors that each folded name may mean. A name may leave out its unit."""
    meant = defaultdict(set)
    for spelt, name in (record.aliases | {name: name for name in record.frame}).items():
        meant[_folded(spelt)].add(name)
        if known_unit_in_name(spelt):
            meant[_folded(re.sub(r"[(\[][^(\[]*$", "", spelt))].add(name)
    return dict(meant)


def _sensor(text: str, spellings: dict[str, set[str]], record: Record, where: str) -> str:
    if not text or text in record.frame:
        return text
    meant = spellings.get(_folded(text), set())
    if len(meant) == 1:
        return next(iter(meant))
    if not meant and _ALL_SENSORS.match(text):
        return ""
    raise InputError(
        f"Unknown sensor {text!r} in {where}. Leave it empty for all, or choose from: "
        f"{listing(sorted(meant) or record.frame, 30)}."
    )


def _verdict(text: str, where: str) -> str:
    for verdict, words in _VERDICTS.items():
        if not text or words.match(text):
            return verdict if text else ""
    raise InputError(
        f"Unknown verdict {text!r} in {where}. Write real or fault, or leave it empty for a note."
    )
