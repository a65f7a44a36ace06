"""Storing each sensor's months, and joining them into traces again."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from automts.core.signals import Clock
from automts.preparation.sampling import microseconds
from automts.sites.blocks import Block, about, block_of, trace_of
from automts.sites.packing import pack, unpack
from automts.sites.periods import DAY, Stretches, shared, without
from automts.sites.store import Store
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints

Stage = Literal["found", "cleaned"]
LONGEST_BRIDGED = 7 * DAY  # between two files; a longer time is waiting for a file of its own


def load(store: Store, stage: Stage, sensor: str, first: str, last: str) -> tuple[Block, dict[str, Any]]:
    """The months from `first` to `last`, and what the latest of them says of the sensor."""
    sql = (
        f"SELECT about, data FROM {stage} WHERE sensor = ?1 AND data NOT NULL AND (month, action) IN ("
        f"SELECT month, max(action) FROM {stage} WHERE sensor = ?1 AND month BETWEEN ?2 AND ?3 AND action <= ?4 "
        "GROUP BY month) ORDER BY month"
    )
    stored = store.rows(sql, sensor, first, last, store.as_of)
    return Block.joined(Block(unpack(data)) for _, data in stored), json.loads(
        stored[-1][0]
    ) if stored else {}


def traces(store: Store, stage: Stage, sensors: Collection[str], first: str, last: str) -> dict[str, Trace]:
    """Of those sensors that have values in these months."""
    return traces_of(store, {sensor: load(store, stage, sensor, first, last) for sensor in sensors})


def traces_of(store: Store, loaded: Mapping[str, tuple[Block, Mapping[str, Any]]]) -> dict[str, Trace]:
    """Sensors that are read at the same times get one clock, which makes them neighbours."""
    blocks = {
        name: _with_missing_months(store, block) for name, (block, _) in loaded.items() if len(block.times)
    }
    groups = defaultdict(list)
    for name, block in blocks.items():
        steps = block.column("step", np.int64(0))
        step, regular = int(steps.min()), steps.min() == steps.max() <= DAY
        wall = microseconds(store.calendar.times(block.times[:1]).tz_localize(None))
        groups[step, int(wall[0] % step) if regular else name].append(name)
    made = {}
    for (step, _), names in groups.items():
        times = np.unique(np.concatenate([blocks[name].times for name in names]))
        clock = Clock(
            store.calendar.times(times), pd.Timedelta(microseconds=step), store.fact("settings")["country"]
        )
        for name in names:
            made[name] = on_clock(name, blocks.pop(name), loaded[name][1], clock)
    return {name: made[name] for name in loaded if name in made}


def on_clock(name: str, block: Block, described: Mapping[str, Any], clock: Clock) -> Trace:
    """The clock may have more times than the block. They are empty."""
    if len(absent := np.setdiff1d(microseconds(clock.index), block.times, assume_unique=True)):
        block = Block.joined([block, Block.empty_at(absent, clock.step // pd.Timedelta(microseconds=1))])
    return trace_of(name, block, described, clock)


def replace_rows(
    store: Store, stage: Stage, sensor: str, trace: Trace | None, stretches: Stretches, kept: Stretches
) -> list[str]:
    """Put the trace's rows in place of the stored ones, in `stretches`. Returns the months that this changes.

    Only those in the `kept` stretches are stored. No caller can replace an approved row.
    """
    approved = store.rows("SELECT start, stop FROM approvals WHERE sensor = ? AND reopened IS NULL", sensor)
    stretches, calendar, changed = without(stretches, approved), store.calendar, []
    new = block_of(trace, stage == "cleaned").within(shared(stretches, kept)) if trace else Block({})
    for month in sorted({month for stretch in stretches for month in calendar.months_in(stretch)}):
        whole, (old, described) = [calendar.stretch_of(month)], load(store, stage, sensor, month, month)
        block = Block.joined([old.within(without(whole, stretches)), new.within(whole)])
        data, now = pack(block.tables), json.dumps(about(trace) if trace else described)
        if data != pack(old.tables) or (len(block.times) and now != json.dumps(described)):
            store.put(stage, sensor, month, store.action, now, data if len(block.times) else None)
            changed.append(month)
    return changed


def _with_missing_months(store: Store, block: Block) -> Block:
    """A time for which no file was added has empty rows, so that no total passes over it unseen."""
    times, steps = block.times, block.column("step", np.int64(0))
    due = block.column("reason", np.int8(0)) != Reason.UNSCHEDULED
    holes = (np.diff(times) > LONGEST_BRIDGED) & (steps[:-1] <= DAY) & due[:-1] & due[1:]
    empty = [
        Block.empty_at(_between(store, times[row], times[row + 1], steps[row]), steps[row])
        for row in np.flatnonzero(holes)
    ]
    return Block.joined([block, *empty]) if empty else block


def _between(store: Store, before: int, after: int, step: int) -> Ints:
    if step <= DAY // 24:
        return np.arange(before + step, after, step)
    first, last = store.calendar.times([before, after]).tz_localize(
        None
    )  # longer steps follow the wall clock
    wall = pd.date_range(first, last, freq=pd.Timedelta(microseconds=step), inclusive="neither")
    earlier = np.ones(len(wall), dtype=bool)
    return microseconds(wall.tz_localize(store.calendar.zone, ambiguous=earlier, nonexistent="shift_forward"))
