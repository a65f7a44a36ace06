"""A cleaned record, with the reason for every change."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from automts.cleaning.cleaned import CleanedRecord, long_table
from automts.cleaning.demands import demand_patterns, typical_days
from automts.cleaning.monthly import monthly_totals
from automts.cleaning.recipes import Recipe
from automts.cleaning.value_flags import with_flags
from automts.files.writers.epanet import write_patterns
from automts.files.writers.options import WriteOptions
from automts.files.writers.workbook import DECISION_COLUMNS, Sheet
from automts.files.writers.writer import DATA_SUFFIXES, PATTERNS_SUFFIX, check_destination, write, writing
from automts.report import write_report
from automts.report.decided import list_decisions
from automts.utils.formatting import count


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A cleaned record, with the reason for every change. `clean` and `apply_recipe` return one.

    Attributes
    ----------
    frame : pandas.DataFrame
        The cleaned readings.
    changes : pandas.DataFrame
        A row for each changed reading.
    evaluation : pandas.DataFrame
        A row for each sensor, step and method. It is empty unless methods were scored.
    events : pandas.DataFrame
        Neighbouring flags grouped, worst first.
    summary : pandas.DataFrame
        A row a sensor: its changes by reason, and the methods used.
    notes : list of str
        Assumptions and warnings.

    References
    ----------
    .. [1] docs/library.md, which lists the columns of each table.

    Examples
    --------
    >>> import pandas as pd
    >>> import automts
    >>> hours = pd.date_range("2024-03-01", periods=6, freq="h")
    >>> flow = pd.Series([4.0, 5.0, -1.0, 7.0, None, 9.0], hours, name="flow")
    >>> result = automts.clean(flow, only="gaps", imputer="linear", limits={"flow": "0-?"})
    >>> result
    <Result: 6 x 1, 2 changes>
    >>> result.changes["time"].dt.hour.tolist()
    [2, 4]
    """

    frame: pd.DataFrame
    changes: pd.DataFrame
    evaluation: pd.DataFrame
    events: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]
    _cleaned: CleanedRecord = field(kw_only=True)

    @property
    def flags(self) -> pd.DataFrame:
        """Like `frame`, with a word for each value: measured, corrected, estimated, kept or missing."""
        return self._cleaned.flags

    def __repr__(self) -> str:
        rows, sensors = self.frame.shape
        return f"<Result: {rows:,} x {sensors:,}, {count(len(self.changes), 'change')}>"

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        layout: str = "wide",
        keep_time_title: bool = False,
        excel: bool = False,
        patterns: str = "record",
    ) -> None:
        """Write the data as .csv or .parquet, a workbook as .xlsx, or EPANET demand patterns as .inp.

        `layout="long"` gives a row for each value. `keep_time_title` titles the times as the input did.
        `excel` marks a CSV file with accents as UTF-8. `patterns="typical"` gives EPANET a weekday and a weekend
        day in place of the whole record, and "typical-use" leaves the leakage out of them. See docs/writing.md.
        """
        options, cleaned, path = (
            WriteOptions(layout, keep_time_title, excel, patterns),
            self._cleaned,
            Path(path),
        )
        check_destination(path, DATA_SUFFIXES)
        traces = list(cleaned.delivered.values())
        if path.suffix.lower() == PATTERNS_SUFFIX:
            if patterns == "record":
                demands = demand_patterns(traces, cleaned.findings.settings.granularity)
            else:
                demands = typical_days(traces, None if patterns == "typical" else {})
            with writing(path, DATA_SUFFIXES) as file:
                write_patterns(file, demands)
            return
        sheets = [self._data_sheet(options)]
        if path.suffix.lower() == ".xlsx":
            about = [
                self.summary,
                self.evaluation.dropna(axis=1, how="all"),
                pd.DataFrame({"notes": self.notes}),
            ]
            decided = list_decisions(self.events, cleaned.decisions, cleaned.traces)
            sheets += [
                Sheet("changes", [self.changes]),
                Sheet("summary", [table for table in about if len(table)]),
                Sheet("monthly", [monthly_totals(traces)]),
                self._events_sheet(),
                Sheet("decisions", [pd.DataFrame(decided, columns=DECISION_COLUMNS)]),
            ]
        write(path, sheets, cleaned.findings.dialect, excel)

    def _data_sheet(self, options: WriteOptions) -> Sheet:
        own = self._cleaned.findings.dialect.time_title if options.keep_time_title else ""
        title = own if own and own not in self.frame else str(self.frame.index.name or "time")
        if options.layout == "long":
            table, marked = long_table(self._cleaned, title)
            return Sheet("data", [table], marked)
        wide = with_flags(self.frame, self.flags) if self._cleaned.findings.settings.flags else self.frame
        changed = self._cleaned.changed.reindex(columns=wide.columns, fill_value=False)
        data = wide.reset_index(names=title, allow_duplicates=True)
        return Sheet("data", [data], marked=np.pad(changed.to_numpy(), ((0, 0), (1, 0))))

    def save_changes(self, path: str | os.PathLike[str], *, excel: bool = False) -> None:
        """Write the table `changes` as .csv, .xlsx or .parquet."""
        write(path, [Sheet("changes", [self.changes])], self._cleaned.findings.dialect, excel)

    def save_events(self, path: str | os.PathLike[str], *, excel: bool = False) -> None:
        """Write the table `events` as .csv, .xlsx or .parquet."""
        write(path, [self._events_sheet()], self._cleaned.findings.dialect, excel)

    def _events_sheet(self) -> Sheet:
        events = self.events.rename(columns={"duration": "hours"})
        return Sheet("events", [events.assign(hours=events["hours"].dt.total_seconds() / 3600)])

    def save_report(self, path: str | os.PathLike[str], *, reviewer: str = "") -> None:
        """Write one self-contained HTML file, which names the `reviewer` if there is one."""
        write_report(Path(path), self._cleaned, reviewer)

    def save_recipe(self, path: str | os.PathLike[str]) -> None:
        """Write the options and each sensor's methods as JSON, for `automts.apply_recipe`."""
        Recipe.of(self._cleaned.findings, self._cleaned.decisions).save(Path(path))


def as_result(cleaned: CleanedRecord) -> Result:
    tables = (cleaned.frame, cleaned.changes, cleaned.evaluation, cleaned.events, cleaned.summary)
    return Result(*tables, cleaned.notes, _cleaned=cleaned)


def cleaned_record(result: Result) -> CleanedRecord:
    """What is behind a result, for the parts of AutoMTS that take one as their input."""
    return result._cleaned
