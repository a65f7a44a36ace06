"""Several files read as one record, and files that serve as its history."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from automts.core.marks import Mark, marks_of
from automts.core.record import Record
from automts.errors import InputError
from automts.files.layouts.joining import in_one_zone, with_common_names
from automts.utils.formatting import listing


def labels_of(names: Sequence[str]) -> list[str]:
    """What messages call each file: its name, with its place in the list if that is not enough."""
    return [
        name if name and names.count(name) == 1 else f"{name or 'file'} #{number}"
        for number, name in enumerate(names, 1)
    ]


def name_of(source: object) -> str:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return Path(path).name if isinstance(path, str | os.PathLike) else ""


def attach_history(record: Record, history: Record) -> Record:
    """The history takes the record's names and time zone."""
    notes: list[str] = []
    sound = history.frame.apply(
        lambda column: column.mask(marks_of(column, history.marks.get(column.name)) == Mark.BAD)
    )
    history = replace(history, frame=sound, marks={})
    pair = with_common_names({"the record": record, "the history": history}, notes)
    if record.frame.index.tz:
        pair = in_one_zone(pair, [])
    frame = pair["the history"].frame
    frame = frame.tz_convert(record.frame.index.tz) if record.frame.index.tz else frame.tz_localize(None)
    if not (shared := [name for name in frame if name in record.frame]):
        raise InputError(
            f"The history has none of the record's sensors: it holds {listing(frame)}, and the record "
            f"{listing(record.frame)}. Give them the same names."
        )
    return replace(
        record,
        history=frame[shared].sort_index(kind="stable"),
        notes=record.notes + notes + [f"History: {note}" for note in history.notes],
        origins=(*record.origins, *(replace(origin, history=True) for origin in history.origins)),
    )
