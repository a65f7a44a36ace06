"""How complete and how sound each sensor's readings are, before anything is cleaned."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from automts.cleaning.verdicts import with_relations
from automts.core.limits import Limits
from automts.core.profile import Profile
from automts.core.record import Record
from automts.core.signals import Signal
from automts.detection.relations import find_ties
from automts.models.families import courses, daily_medians, find_families
from automts.preparation.prepare import prepare
from automts.preparation.sampling import microseconds
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats, Ints, Mask, runs
from automts.utils.environment import SENSORS

MAP_COLUMNS = 120
MAP_ROWS = 60
_VALUES_AT_ONCE = 5_000_000


@dataclass(frozen=True, eq=False)
class Health:
    """`table` has a row for each sensor. `gap_map` has one for the `MAP_ROWS` least complete, in file order.

    A cell of the map is the share of the time between two `edges` that has no reading. It is NaN where the
    user's calendar or date range leaves that time out, or no reading was due.
    """

    table: pd.DataFrame
    gap_map: pd.DataFrame
    edges: pd.DatetimeIndex
    profiles: dict[str, Profile]


class _Spells(NamedTuple):
    """Stretches of time, in microseconds, so that neither rates nor clock changes matter."""

    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, rows: Mask, edges: Ints) -> _Spells:
        first, length = runs(rows)
        return cls(edges[first], edges[first + length])

    def time_between(self, edges: Ints) -> Ints:
        begun = np.searchsorted(self.starts, edges)
        total = np.concatenate([[0], np.cumsum(self.ends - self.starts)])[begun]
        still_to_come = (np.concatenate([edges[:1], self.ends])[begun] - edges).clip(min=0)
        return np.diff(total - still_to_come)


def record_health(record: Record) -> Health:
    """Raises InputError if the readings fit no time grid."""
    return health_of(_traces(record))


def health_of(traces: Iterable[Trace], letters: Mapping[str, str] | None = None) -> Health:
    """`letters` are each sensor's family, if those are known already."""
    rows, gaps, shown, medians, profiles = {}, {}, {}, {}, {}
    lasts: list[int] = []
    for trace in traces:
        times = microseconds(trace.index)
        edges = np.append(times, times[-1] + trace.clock.step // pd.Timedelta(microseconds=1))
        missing = (trace.reason == Reason.MISSING) & trace.shown
        gaps[trace.name], shown[trace.name] = _Spells.of(missing, edges), _Spells.of(trace.shown, edges)
        rows[trace.name] = _measure(trace, missing, gaps[trace.name])
        medians[trace.name] = daily_medians(_as_read(trace))
        profiles[trace.name] = trace.profile
        lasts.extend(times[trace.shown][-1:])
        zone = trace.index.tz
    table = pd.DataFrame.from_dict(rows, orient="index")
    if letters is None:
        families = find_families(courses(medians))
        letters = {name: ascii_uppercase[number] for number, family in enumerate(families) for name in family}
    if letters:
        table["family"] = [letters.get(name, "–") for name in rows]

    step = table["step"].min() // pd.Timedelta(microseconds=1)
    start = min(spells.starts[0] for spells in shown.values() if len(spells.starts))
    span = max(lasts) + step - start
    columns = int(np.clip(span // step, 1, MAP_COLUMNS))
    edges = start + (np.linspace(0, 1, columns + 1) * span).round().astype(np.int64)
    mapped = table.index[table["completeness"].rank(method="first", na_option="bottom") <= MAP_ROWS]
    shares = [_share(gaps[name].time_between(edges), shown[name].time_between(edges)) for name in mapped]
    return Health(table, pd.DataFrame(shares, mapped), _as_times(edges, zone), profiles)


def _as_read(trace: Trace) -> Signal:
    """With its flagged readings, so that the families do not depend on the detector."""
    return trace.signal().with_values(np.where(trace.flagged, trace.raw, trace.signal().values))


def _measure(trace: Trace, missing: Mask, gaps: _Spells) -> dict[str, Any]:
    discarded = trace.discarded["reason"][trace.shown[trace.discarded["row"].to_numpy()]]
    impossible = (trace.reason == Reason.OUT_OF_RANGE) & trace.shown
    lengths = gaps.ends - gaps.starts
    longest = gaps.starts[[lengths.argmax()]] if len(lengths) else None
    return {
        "step": trace.clock.step,
        "uneven": trace.recorded is not None,
        "completeness": 1 - missing.sum() / trace.shown.sum() if trace.shown.any() else np.nan,
        "gaps": len(lengths),
        "longest_gap": pd.Timedelta(microseconds=int(lengths.max(initial=0))),
        "longest_gap_start": pd.NaT if longest is None else _as_times(longest, trace.index.tz)[0],
        "duplicates": int((discarded == "duplicate").sum()),
        "out_of_range": int(impossible.sum() + (discarded == "out_of_range").sum()),
        "has_limits": trace.limits != Limits(),
    }


def _share(part: Ints, whole: Ints) -> Floats:
    return np.divide(part, whole, out=np.full(len(whole), np.nan), where=whole > 0)


def _as_times(instants: Ints, zone: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(instants.astype("datetime64[us]"), tz="UTC").tz_convert(zone)


def _traces(record: Record) -> Iterator[Trace]:
    """A few sensors at a time, which bounds the memory."""
    batch = max(1, min(int(SENSORS.value), _VALUES_AT_ONCE // len(record.frame)))
    for first in range(0, record.frame.shape[1], batch):
        frame = _agreeing(record.frame.iloc[:, first : first + batch], record.limits)
        traces = prepare(replace(record, frame=frame), Settings(outliers=None), [])
        yield from with_relations(traces, find_ties([trace.signal() for trace in traces.values()])).values()


def _agreeing(frame: pd.DataFrame, limits: dict[str, Limits]) -> pd.DataFrame:
    """Readings of one time are all given one of their values, a possible one if there is any.

    The counts stay the same, and no model has to be fitted to choose among them.
    """
    repeated = frame.index.duplicated(keep=False)
    if not repeated.any():
        return frame
    values = frame.to_numpy(copy=True)
    for column, name in enumerate(frame):
        readings = pd.Series(values[repeated, column], frame.index[repeated])
        possible = readings.mask(limits.get(name, Limits()).excludes(readings.to_numpy()))
        best, fallback = (
            each.groupby(level=0).transform("first").to_numpy() for each in (possible, readings)
        )
        values[repeated, column] = np.where(readings.isna(), np.nan, np.where(np.isnan(best), fallback, best))
    return pd.DataFrame(values, frame.index, frame.columns)
