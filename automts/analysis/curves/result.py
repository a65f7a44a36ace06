"""The answer: which days were abnormal."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from automts.analysis.curves.notes import sensor_notes
from automts.analysis.curves.options import Options
from automts.analysis.curves.scoring import ScoredDays
from automts.analysis.curves.tables import HIGHER, LOWER, NORMAL, OTHER_SHAPE, day_table, false_reading_table
from automts.core.record import Dialect
from automts.files.writers.writer import write_tables


@dataclass(frozen=True, eq=False)
class AbnormalDays:
    days: pd.DataFrame  # a row for each abnormal day
    all_days: pd.DataFrame  # the same columns, for every day that was judged
    sensors: pd.DataFrame  # counts
    false_readings: pd.DataFrame
    summary: str
    notes: list[str]
    _dialect: Dialect = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """A .csv file gets `days`, and an .xlsx file every table."""
        tables = {
            "Abnormal days": self.days,
            "Sensors": self.sensors,
            "All days": self.all_days,
            "False readings": self.false_readings,
            "Notes": pd.DataFrame({"note": [self.summary, *self.notes]}),
        }
        write_tables(path, tables, self._dialect)


def build_result(
    scored: Sequence[ScoredDays], options: Options, notes: list[str], dialect: Dialect
) -> AbnormalDays:
    tables = [day_table(one) for one in scored]
    all_days = pd.concat(tables, ignore_index=True)
    days = all_days[all_days["difference"] != NORMAL].reset_index(drop=True)
    notes = notes + [note for one in scored for note in sensor_notes(one)]
    if options.reference_until and (all_days["phase"] == 1).all():
        notes.append(f"No day comes after {options.reference_until}, so all are in the reference.")
    return AbnormalDays(
        days,
        all_days,
        pd.DataFrame(map(_counts, tables)),
        pd.concat(map(false_reading_table, scored), ignore_index=True),
        _summary(days, len(all_days), len(scored), options),
        notes,
        dialect,
    )


def _counts(table: pd.DataFrame) -> dict[str, object]:
    kinds = table["difference"]
    return {
        "sensor": table["sensor"].iloc[0],
        "days": len(table),
        "abnormal": (kinds != NORMAL).sum(),
        **{kind.replace(" ", "_"): (kinds == kind).sum() for kind in (HIGHER, LOWER, OTHER_SHAPE)},
    }


def _summary(days: pd.DataFrame, scored: int, sensors: int, options: Options) -> str:
    among = f"{scored:,} days" + (f" on {sensors} sensors" if sensors > 1 else "")
    if days.empty:
        return f"None of {among} is abnormal in {options.hours}."
    numbers = days["difference"].value_counts()
    words = {HIGHER: "higher", LOWER: "lower", OTHER_SHAPE: "of another shape"}
    kinds = ", ".join(f"{numbers[kind]:,} {text}" for kind, text in words.items() if kind in numbers)
    return (
        f"{len(days):,} of {among} {'is' if len(days) == 1 else 'are'} abnormal in {options.hours}: {kinds}."
    )
