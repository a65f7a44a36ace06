"""Which sheets of a workbook make one record: a sheet for each sensor or each period, but no second version."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import BinaryIO

import numpy as np
import pandas as pd

from automts.core.record import Record
from automts.errors import InputError
from automts.files.formats.workbook import read_sheets
from automts.files.layouts.blocks import read_blocks
from automts.files.layouts.joining import join_records, mostly_equal, renamed, share_a_period
from automts.files.layouts.resolutions import COARSER
from automts.files.options import ReadOptions
from automts.files.table import NoReadingsError, Table
from automts.utils.environment import CELLS
from automts.utils.formatting import listing

# Words by which a sheet's name says that it is a version or a digest of the data. Raw water is a sensor.
_VERSION = re.compile(
    r"(?i)(?<![a-z])(raw(?!.?water)|clean(?!.?water)|original|corrected|edited|validated|filled|processed|"
    r"final(?!.?(water|effluent))|copy|backup|summary|totals|stat(istic)?s|averages?|hourly|daily|weekly|monthly|"
    r"yearly|annual|forecast|limpos?|corrigidos?|resum(o|en)|résumé|corrigé|rohdaten|bereinigt|kopie)(ed)?(?![a-z])"
)


def read_workbook(file: BinaryIO, options: ReadOptions) -> Record:
    names, sheets = read_sheets(file, options.sheet)
    notes: list[str] = []
    records = _one_record(sheets, options, notes)
    first = next(iter(records))
    records = {name: records[name] for name in names if name in records}
    others = [name for name in names if name not in records]
    if len(records) > 1:
        left = f" Not read: {listing(others, 12)}." if others else ""
        notes.insert(0, f"The sheets {listing(records, 12)} share one layout, and were joined.{left}")
    elif others:
        notes.insert(0, f"The sheet {listing(records)} was read, and not {listing(others, 12)}.")
    named = _named_after_sheets(records)
    record = join_records(named)
    # Read alone, the first sheet's sensors go by their titles, and options and recipes may use those.
    titles = {
        old: new for old, new in zip(records[first].frame, named[first].frame, strict=True) if old != new
    }
    return replace(record, notes=notes + record.notes, aliases=record.aliases | titles)


def _one_record(
    sheets: Iterator[tuple[str, Table | InputError]], options: ReadOptions, notes: list[str]
) -> dict[str, Record]:
    """The first sheet with readings, and those that belong with it."""
    records: dict[str, Record] = {}
    refusals = []
    for name, table in sheets:
        if records and _version(name) != _version(next(iter(records))):
            continue
        try:
            if isinstance(table, InputError):
                raise table
            if records and table.hidden:
                break
            record = read_blocks(table, options)
        except NoReadingsError as refusal:
            refusals.append(refusal)
            continue
        except InputError as error:
            if not records:
                raise
            notes.append(f"The sheet '{name}' was left out. {error}")
            continue
        if not records or _belongs(record, list(records.values())):
            records[name] = record
            CELLS.check(sum(each.frame.size for each in records.values()), "Together, the sheets are")
    if not records:
        raise refusals[0] if refusals else InputError("The workbook is empty.")
    return _without_digests(records)


def _without_digests(records: dict[str, Record]) -> dict[str, Record]:
    """A sheet of the year's daily totals may be longer than a month's, and sums up all of those together."""
    firsts = {name: record.frame.iloc[:, 0].dropna().tz_localize(None) for name, record in records.items()}
    steps = {name: column.index.unique().to_series().diff().median() for name, column in firsts.items()}
    finest = pd.Series(steps).min()
    coarse = [name for name, step in steps.items() if step > COARSER * finest]
    if not coarse:
        return records
    fine = pd.concat(column for name, column in firsts.items() if name not in coarse).sort_index()
    return {name: r for name, r in records.items() if not (name in coarse and _derived(firsts[name], fine))}


def _version(sheet: str) -> set[str]:
    return {found[0].casefold() for found in _VERSION.finditer(sheet)}


def _belongs(record: Record, taken: list[Record]) -> bool:
    first, frame = taken[0].frame, record.frame
    if str(frame.index.name).casefold() != str(first.index.name).casefold():
        return False
    beside = [other.frame for other in taken if share_a_period(frame, other.frame)]
    if not beside:  # another period, which may have gained or lost a sensor
        return bool({name.casefold() for name in frame} & {name.casefold() for name in first})
    return (
        frame.shape[1] == first.shape[1]
        and len(frame) > 2
        and not any(_derived(frame.iloc[:, 0], other.iloc[:, 0]) for other in beside)
    )


def _derived(one: pd.Series, other: pd.Series) -> bool:
    """Whether one is a copy of the other, or its totals or means at a longer step."""
    coarse, fine = sorted((x.dropna().tz_localize(None).sort_index() for x in (one, other)), key=len)
    if mostly_equal(coarse, fine):
        return True
    if len(fine) < 2 * len(coarse):
        return False
    periods = fine.groupby(coarse.index.searchsorted(fine.index, "right") - 1)
    digests = periods.agg(["sum", "mean", "max", "min"]).reindex(range(len(coarse))).to_numpy()
    given = coarse.to_numpy()
    alike = np.isclose(digests, given[:, None], rtol=0.002)[given != 0]
    return bool(len(alike) and (alike.mean(axis=0) > 0.7).any())


def _named_after_sheets(records: dict[str, Record]) -> dict[str, Record]:
    """Sheets that use one title over one period hold different sensors."""
    clashing = {
        name
        for one, other in combinations((record.frame for record in records.values()), 2)
        if share_a_period(one, other)
        for name in one.columns.intersection(other.columns)
    }
    return {
        sheet: renamed(
            record, {name: sheet if record.frame.shape[1] == 1 else f"{name} ({sheet})" for name in clashing}
        )
        for sheet, record in records.items()
    }
