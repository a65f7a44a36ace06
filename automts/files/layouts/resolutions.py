"""Tables that list a sensor at several time steps, such as quarter hours, hours and days, under a code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.files.layouts.long_tables import Tags
from automts.utils.arrays import Floats, Ints
from automts.utils.formatting import duration

MOST_CODES = 12
COARSER = 1.9  # times the step


@dataclass(frozen=True)
class Resolutions:
    """`steps` has the time step of each code, in microseconds; infinite for a code of one row."""

    codes: Tags
    steps: Floats

    def split(self, tags: Tags | None) -> Tags:
        """A series for each sensor and code. The finest keeps the sensor's name."""
        tags = tags or Tags((), [""], np.zeros_like(self.codes.of_row))
        of_row, pairs = pd.factorize(tags.of_row * len(self.steps) + self.codes.of_row)
        sensor, code = np.divmod(pairs, len(self.steps))
        order = np.lexsort((self.steps[code], sensor))
        is_finest = np.diff(sensor[order], prepend=-1) > 0
        suffixes = [
            "" if finest else f" ({self.codes.columns[0]} {self.codes.names[own]})"
            for own, finest in zip(code[order], is_finest, strict=True)
        ]
        return Tags(tags.columns, [tags.names[n] for n in sensor[order]], order.argsort()[of_row], suffixes)

    def describe(self) -> str:
        steps = ", ".join(
            f"{self.codes.names[code]}: {duration(pd.Timedelta(step, 'us')) if step < np.inf else 'one row'}"
            for step, code in sorted(zip(self.steps.tolist(), range(len(self.steps)), strict=True))
        )
        return (
            f"The column '{self.codes.columns[0]}' tells apart rows of several time steps ({steps}). "
            "The coarser rows may total the finest, so they are sensors of their own, named with their code."
        )


def find_resolutions(
    columns: Iterable[tuple[str, pa.Array]], tags: Tags | None, times: Ints, values: Floats
) -> Resolutions | None:
    """The first column that sets apart, within some sensor, regular rows that lie among finer ones."""
    series = tags.of_row if tags else np.zeros(len(times), dtype=np.int64)
    order = crowded = None
    for name, cells in columns:
        if order is None or crowded is None:
            order = np.lexsort((times, series))
            order = order[~np.isnan(values[order])]  # a row that only notes an event is no total
            crowded = _crowded(times[order], series[order])
        if not len(crowded):
            return None
        if cells.take(order[crowded]).equals(cells.take(order[crowded + 1])):
            continue
        codes = Tags.read(name, cells)
        if len(codes.names) > MOST_CODES:
            continue
        for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
            parts = [rows[codes.of_row[rows] == code] for code in np.unique(codes.of_row[rows])]
            fine = max(parts, key=len)
            if any(_lies_among(part, fine, times, values) for part in parts if part is not fine):
                steps = [
                    _step(times, series, order[codes.of_row[order] == n]) for n in range(len(codes.names))
                ]
                return Resolutions(codes, np.array(steps))
    return None


def _crowded(times: Ints, series: Ints) -> Ints:
    """The rows that the next follows much sooner than its neighbours do, as where another is put between."""
    steps = np.where(np.diff(series) == 0, np.diff(times), np.nan)
    beside = np.fmax(np.append(steps[1:], np.nan), np.append(np.nan, steps[:-1])[: len(steps)])
    return np.flatnonzero(steps <= 0.6 * beside)


def _step(times: Ints, series: Ints, rows: Ints) -> float:
    steps = np.diff(times[rows])[np.diff(series[rows]) == 0]
    return float(np.median(steps[steps > 0])) if steps.any() else np.inf


def _lies_among(coarse: Ints, fine: Ints, times: Ints, values: Floats) -> bool:
    """Whether the coarse rows come on top of the fine ones. A state or a quality takes a row's place."""
    own, other = np.unique(times[coarse]), np.unique(times[fine])
    if len(other) < 3:
        return False
    steps, step = np.diff(own), np.median(np.diff(other))
    if len(own) < 3:  # too few to show a step, so they must be totals
        total = values[fine].sum()
        return bool(total and np.isclose(values[coarse].sum(), total, rtol=0.02))
    is_regular = np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) >= 0.7  # months differ by a tenth
    within = own[(own >= other[0]) & (own <= other[-1])]
    if not is_regular or np.median(steps) < COARSER * step or len(within) < 2:
        return False
    around = other[other.searchsorted(within)] - other[other.searchsorted(within, "right") - 1]
    if np.mean(around == 0) < 0.5 and np.abs(values[coarse]).mean() < 1.5 * np.abs(values[fine]).mean():
        return False  # at times of their own and no larger, they are more readings, as a sampler takes them
    return bool(np.mean(around < 1.5 * step) >= 0.5)
