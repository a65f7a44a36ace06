"""What a file held, before any cleaning."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from automts.core.limits import Limits
from automts.errors import InputError
from automts.utils.formatting import count, listing


@dataclass(frozen=True)
class Dialect:
    """How the user's file was written, so that the download opens the same way."""

    separator: str = ","
    decimal: str = "."
    byte_order_mark: bool = False
    utc_offsets: bool = False
    time_title: str = field(default="", compare=False)  # also where the frame's index is just "time"
    missing_codes: list[float] = field(default_factory=list, compare=False)  # declared for every sensor


@dataclass(frozen=True)
class Origin:
    """A file that was read. Its name is empty if it came as a stream of bytes."""

    name: str
    sha256: str
    history: bool = False


@dataclass(frozen=True, eq=False)
class Record:
    """What a file held, before any cleaning. `automts.read` returns one, and `automts.clean` takes it.

    Attributes
    ----------
    frame : pandas.DataFrame
        A `DatetimeIndex` in time order, with repeated times kept, and one float column a sensor.
    limits : dict
        `(low, high)` by sensor, where None is an open side.
    notes : list of str
        What was assumed in reading the file, in plain words.
    units : dict
        The unit by sensor, where the file gave one.
    dialect : Dialect
        The file's separator and decimal mark, which a saved result takes over.
    reading : dict
        The options of `automts.read` that would read a like file.
    aliases : dict
        Other names that select a sensor in options and recipes, such as "column 2", each with its sensor.
    marks : dict
        By sensor, the readings that the file marked: a table by time of their `value` and their `mark`,
        which is "bad", "estimated", "corrected" or "kept". They are in `frame` too.
    origins : tuple of Origin
        The `name` and `sha256` of each file, which the report states.
    history : pandas.DataFrame or None
        Other readings of these sensors, which the methods learn from and which are not delivered.

    References
    ----------
    .. [1] "Reading files", docs/reading.md.

    Examples
    --------
    >>> import io
    >>> import automts
    >>> export = b"time,flow\\n2024-03-01 00:00,4.5\\n2024-03-01 01:00,5.5\\n2024-03-01 02:00,5.0\\n"
    >>> record = automts.read(io.BytesIO(export), limits={"flow": "0-?"})
    >>> record.frame.shape
    (3, 1)
    >>> tuple(record.limits["flow"])
    (0.0, None)
    """

    frame: pd.DataFrame
    limits: dict[str, Limits] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    dialect: Dialect = field(default_factory=Dialect)
    reading: dict[str, Any] = field(default_factory=dict)
    marks: dict[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)
    origins: tuple[Origin, ...] = ()
    history: pd.DataFrame | None = None
    aliases: dict[str, str] = field(default_factory=dict)

    def answering_to(self, names: Iterable[str]) -> Record:
        """The record with each sensor that `names` calls by an alias renamed to it."""
        asked = set(names)
        new = {
            name: alias
            for alias, name in self.aliases.items()
            if alias in asked and alias not in self.frame and name in self.frame and name not in asked
        }
        if not new:
            return self
        return replace(
            self,
            frame=self.frame.rename(columns=new),
            history=None if self.history is None else self.history.rename(columns=new),
            limits={new.get(name, name): limits for name, limits in self.limits.items()},
            units={new.get(name, name): unit for name, unit in self.units.items()},
            marks={new.get(name, name): table for name, table in self.marks.items()},
            aliases={alias: name for alias, name in self.aliases.items() if name not in new} | new,
        )


def as_record(data: Record | pd.DataFrame | pd.Series) -> Record:
    """Check a caller's own table. It is copied, never altered."""
    if isinstance(data, Record):
        return data
    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"Expected a Record or a DataFrame, not {type(data).__name__}. Use automts.read first."
        )
    if not isinstance(data.index, pd.DatetimeIndex):
        raise InputError("The DataFrame has no time index. Set one with frame.set_index('time').")
    if data.index.hasnans:
        raise InputError(f"The time is missing in {count(int(data.index.isna().sum()), 'row')}.")
    frame = data.rename(columns=str).sort_index(kind="stable")
    if frame.columns.has_duplicates:
        raise InputError(f"Two sensors are named {listing(frame.columns[frame.columns.duplicated()])}.")
    if others := [name for name, kind in frame.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]:
        raise InputError(f"These columns do not hold numbers: {listing(others)}. Convert or drop them.")
    frame = frame.astype(float)
    infinite = int(np.isinf(frame.to_numpy()).sum())
    frame = frame.replace([np.inf, -np.inf], np.nan)
    if not frame.count().sum():
        raise InputError("The DataFrame holds no readings.")
    return Record(
        frame,
        dialect=Dialect(utc_offsets=frame.index.tz is not None),
        notes=[f"{count(infinite, 'infinite value')} became {'a gap' if infinite == 1 else 'gaps'}."]
        if infinite
        else [],
    )
