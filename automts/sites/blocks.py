"""A sensor's trace as tables that can be cut and joined by time, and the way back.

Each row holds all that is known of its value, its event included. So an approved row can stand beside one from
a later cleaning, and neither changes the other.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.core.limits import Limits
from automts.core.methods import method_from_json
from automts.core.profile import Profile
from automts.core.signals import Clock
from automts.detectors import DETECTORS
from automts.detectors.meter_check import MeterCheck
from automts.errors import InputError
from automts.imputers import IMPUTERS
from automts.preparation.sampling import microseconds
from automts.sites.periods import Stretch, inside
from automts.state.changes import methods_of
from automts.state.folding import timestamps
from automts.state.suspicion import EPISODE_COLUMNS, Suspicion
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Floats, Ints, Mask

# Each column with the value that is stored as a null. A trace has None for an optional one that holds no other.
_ARRAYS = {"raw": np.nan, "reason": np.int8(0), "shown": True, "bridged": False} | dict.fromkeys(
    ("score", "expected", "lower", "upper"), np.nan
)
_OPTIONAL = {
    "marks": np.int8(0),
    "implied": np.nan,
    "edited": "",
    "methods": "",
    "offset": 0.0,
    "factor": 1.0,
}
_SUSPICION = {"reason": np.int8(0), "strength": 0.0, "corrected": np.nan, "listed": False}
_EPISODE = {
    "kind": "",
    "height": np.nan,
    "fault_probability": np.nan,
    "why": "",
    "alters": False,
    "linked": "",
}
_DISCARDED = {"original": np.nan, "reason": "", "method": "", "score": np.nan, "despiked": np.nan}


@dataclass(frozen=True)
class Block:
    """The tables are `rows`, `discarded` and `recorded`. In each, `at` is the time of the row of the grid."""

    tables: Mapping[str, pa.Table]

    @property
    def times(self) -> Ints:
        return self.column("at", np.int64(0))

    def column(self, name: str, default: Any) -> np.ndarray:
        return _column(self.tables.get("rows", pa.table({})), name, default)

    def within(self, stretches: Iterable[Stretch]) -> Block:
        kept = list(stretches)
        return Block(
            {n: table.filter(inside(table["at"].to_numpy(), kept)) for n, table in self.tables.items()}
        )

    @classmethod
    def joined(cls, blocks: Iterable[Block]) -> Block:
        parts: dict[str, list[pa.Table]] = {}
        for block in blocks:
            for name, table in block.tables.items():
                parts.setdefault(name, []).append(table)
        return cls(
            {n: pa.concat_tables(own, promote_options="default").sort_by("at") for n, own in parts.items()}
        )

    @classmethod
    def empty_at(cls, times: Ints, step: int) -> Block:
        reason = np.full(len(times), Reason.MISSING, np.int8)
        return cls({"rows": pa.table({"at": times, "step": np.full(len(times), step), "reason": reason})})


def block_of(trace: Trace, delivered: bool) -> Block:
    """What only a new fill needs is left out of the `delivered` values, and what only a plot needs, of the others."""
    times, suspicion = timestamps(trace), trace.suspicion
    plain = (trace.reason == Reason.NONE) & (True if suspicion is None else suspicion.reason == 0)
    methods = np.full(len(times), "", dtype=object)
    methods[trace.reason != 0] = methods_of(trace, trace.reason != 0) if delivered else ""
    arrays = {name: getattr(trace, name) for name in _ARRAYS | _OPTIONAL} | {
        "score": np.where(plain & (not trace.cumulative), np.nan, trace.score),
        "expected": np.where(plain, _roughly(trace.expected) if delivered else np.nan, trace.expected),
        "implied": None if delivered or trace.implied is None else _roughly(trace.implied),
        "methods": methods,
    }
    rows = {"at": times, "step": (trace.seconds * 1e6).round().astype(np.int64)}
    rows |= {
        name: _stored(own, (_ARRAYS | _OPTIONAL)[name]) for name, own in arrays.items() if own is not None
    }
    rows["cleaned"] = pa.array(trace.cleaned, mask=trace.cleaned == trace.raw)
    rows["uneven"] = _stored(np.full(len(times), trace.recorded is not None), False)
    if trace.metered is not None and not delivered:  # each cleaning starts this sum anew
        known, metered = ~np.isnan(trace.metered), trace.metered.copy()
        metered[known] = np.diff(metered[known], prepend=metered[known][:1])
        rows["metered"] = _stored(metered, np.nan)
    if suspicion is not None:
        rows |= {f"suspected_{n}": _stored(getattr(suspicion, n), none) for n, none in _SUSPICION.items()}
        numbers = pa.array(suspicion.episode_of(np.arange(len(times))), mask=suspicion.reason == 0)
        rows["episode"] = pa.array(times[suspicion.episodes["start"].to_numpy(dtype=int)]).take(numbers)
        for name, none in _EPISODE.items():
            rows[f"episode_{name}"] = _stored(suspicion.episodes[name].to_numpy(), none).take(numbers)
    tables = {
        "rows": pa.table(rows),
        "discarded": _side_table(trace.discarded, times, _DISCARDED | {"recoded": np.nan}),
    }
    if trace.recorded is not None:
        tables["recorded"] = _side_table(trace.recorded, times, {"value": np.nan, "mark": np.int8(0)})
    return Block(tables)


def about(trace: Trace) -> dict[str, Any]:
    """What holds for the whole trace, as JSON."""
    methods = {
        role: own and own.to_json()
        for role, own in (("detector", trace.detector), ("imputer", trace.imputer))
    }
    return {"limits": list(trace.limits), "unit": trace.unit, "profile": trace.profile.to_json(), **methods}


def trace_of(name: str, block: Block, described: Mapping[str, Any], clock: Clock) -> Trace:
    """`clock` has the block's times and its shortest step."""
    rows, steps = block.tables["rows"], block.column("step", np.int64(0)) / 1e6
    arrays: dict[str, Any] = {own: block.column(own, none) for own, none in _ARRAYS.items()}
    arrays |= {own: block.column(own, none) for own, none in _OPTIONAL.items() if _has(rows, own)}
    if arrays.keys() & {"offset", "factor"}:
        arrays |= {own: block.column(own, _OPTIONAL[own]) for own in ("offset", "factor")}
    differs = rows["cleaned"].is_valid().to_numpy() if _has(rows, "cleaned") else False
    if _has(rows, "metered"):
        metered = block.column("metered", np.nan)
        arrays["metered"] = np.where(np.isnan(metered), np.nan, np.nancumsum(metered))
    discarded = block.tables.get("discarded", pa.table({}))
    return Trace(
        name,
        clock,
        **arrays,
        cleaned=np.where(differs, block.column("cleaned", np.nan), arrays["raw"]),
        discarded=_side_frame(
            discarded, clock, _DISCARDED | ({"recoded": np.nan} if _has(discarded, "recoded") else {})
        ),
        limits=Limits(*described["limits"]),
        unit=described["unit"],
        profile=Profile.from_json(described["profile"]),
        detector=_method(described["detector"], DETECTORS | {MeterCheck.name: MeterCheck}),
        imputer=_method(described["imputer"], IMPUTERS),
        suspicion=_suspicion(block) if described["detector"] or _has(rows, "episode") else None,
        recorded=_recorded(block, clock) if _has(rows, "uneven") else None,
        steps=steps if steps.min() < steps.max() else None,
    )


def _method(stored: Any, registry: Any) -> Any:
    """Each value names its own method, so it still opens if a plugin is gone."""
    try:
        return method_from_json(stored, registry)
    except InputError:
        return None


def _suspicion(block: Block) -> Suspicion:
    arrays = {name: block.column(f"suspected_{name}", none) for name, none in _SUSPICION.items()}
    rows = np.flatnonzero(arrays["reason"])
    own = block.tables["rows"].take(rows)
    columns = {name: _column(own, f"episode_{name}", none) for name, none in _EPISODE.items()}
    table = pd.DataFrame(columns).assign(episode=_column(own, "episode", np.int64(0)), start=rows)
    table["stop"] = table.groupby(["episode", *_EPISODE], dropna=False)["start"].transform("max") + 1
    episodes = table.drop_duplicates("stop", ignore_index=True)[EPISODE_COLUMNS]
    return Suspicion(**arrays, episodes=episodes.astype(dict.fromkeys(("kind", "why", "linked"), "str")))


def _recorded(block: Block, clock: Clock) -> pd.DataFrame:
    """In months of even readings, each was recorded at the time of its row."""
    raw, reason = block.column("raw", np.nan), block.column("reason", np.int8(0))
    even: Mask = ~block.column("uneven", False) & ~np.isnan(raw) & (reason != Reason.IMPLIED)
    times, marks = block.times[even], _stored(block.column("marks", np.int8(0))[even], np.int8(0))
    own = Block({"recorded": pa.table({"at": times, "time": times, "value": raw[even], "mark": marks})})
    table = Block.joined([own, Block({n: t for n, t in block.tables.items() if n == "recorded"})]).tables[
        "recorded"
    ]
    return _side_frame(
        table, clock, {"value": np.nan} | ({"mark": np.int8(0)} if _has(table, "mark") else {})
    )


def _side_table(frame: pd.DataFrame, times: Ints, columns: Mapping[str, Any]) -> pa.Table:
    own = {
        "at": times[frame["row"].to_numpy(dtype=int)],
        "time": microseconds(pd.DatetimeIndex(frame["time"])),
    }
    return pa.table(
        own | {n: _stored(frame[n].to_numpy(), none) for n, none in columns.items() if n in frame}
    )


def _side_frame(table: pa.Table, clock: Clock, columns: Mapping[str, Any]) -> pd.DataFrame:
    at, times = (_column(table, name, np.int64(0)) for name in ("at", "time"))
    index = pd.DatetimeIndex(times.astype("datetime64[us]"))
    index = index.tz_localize("UTC").tz_convert(clock.index.tz) if clock.index.tz else index
    frame = pd.DataFrame({"time": index, "row": clock.index.asi8.searchsorted(at)})
    frame = frame.assign(**{name: _column(table, name, none) for name, none in columns.items()})
    return frame.astype({name: "str" for name, none in columns.items() if isinstance(none, str)})


def _stored(values: np.ndarray, none: Any) -> pa.Array:
    if isinstance(none, str):
        return pa.array(values, pa.string(), mask=values == none)
    values = values.astype(np.asarray(none).dtype)
    return pa.array(values, mask=np.isnan(values) if np.isnan(none) else values == none)


def _column(table: pa.Table, name: str, none: Any) -> np.ndarray:
    kind = object if isinstance(none, str) else np.asarray(none).dtype
    if name not in table.column_names:
        return np.full(len(table), none, dtype=kind)
    return table[name].fill_null(none).to_numpy().astype(kind)


def _has(table: pa.Table, name: str) -> bool:
    return name in table.column_names and table[name].null_count < len(table)


def _roughly(values: Floats) -> Floats:
    """To about four digits, which halves the size of a site."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**16) / 2**16, exponent)
