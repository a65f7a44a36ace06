"""Tables that list a sensor at several time steps, such as quarter hours, hours and days, under a code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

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
            order = times.argsort(kind="stable")
            order = order[series[order].astype(np.min_scalar_type(series.max())).argsort(kind="stable")]
            order = order[~np.isnan(values[order])]  # a row that only notes an event is no total
            crowded = _crowded(times[order], series[order])
        if not len(crowded):
            return None
        if cells.take(order[crowded]).equals(cells.take(order[crowded + 1])):
            continue
        codes = Tags.read(name, cells)
        if len(codes.names) > MOST_CODES:
            continue
        sensors = np.split(order, np.flatnonzero(np.diff(series[order])) + 1)
        if any(_has_resolutions(_by_code(rows, codes), times, values) for rows in sensors):
            steps = [_step(times, series, rows) for rows in _by_code(order, codes)]
            return Resolutions(codes, np.array(steps))
    return None


def _crowded(times: Ints, series: Ints) -> Ints:
    """The rows that their sensor's next follows much sooner than is usual, as where another is put between."""
    rows = np.flatnonzero(np.diff(series) == 0)
    steps, sensor = np.diff(times)[rows], series[rows]
    return rows[steps * np.bincount(sensor)[sensor] <= 0.7 * np.bincount(sensor, steps)[sensor]]


def _by_code(rows: Ints, codes: Tags) -> list[Ints]:
    own = codes.of_row[rows]
    return [rows[own == code] for code in range(len(codes.names))]


def _has_resolutions(parts: list[Ints], times: Ints, values: Floats) -> bool:
    # Years of daily totals may outnumber a month of hours, so any part may be the fine one.
    return any(_lies_among(*pair, times, values) for pair in permutations(filter(len, parts), 2))


def _step(times: Ints, series: Ints, rows: Ints) -> float:
    steps = np.diff(times[rows])[np.diff(series[rows]) == 0]
    return float(np.median(steps[steps > 0])) if steps.any() else np.inf


def _lies_among(coarse: Ints, fine: Ints, times: Ints, values: Floats) -> bool:
    """Whether the coarse rows come on top of the fine ones. A state or a quality takes a row's place."""
    own, other = times[coarse], times[fine]
    if len(other) < 3:
        return False
    if len(own) < 3:  # too few to show a step, so they must be totals
        total = values[fine].sum()
        return bool(
            total and len(fine) >= 4 * len(own) and np.isclose(values[coarse].sum(), total, rtol=0.02)
        )
    own, other = (part[np.append(True, np.diff(part) > 0)] for part in (own, other))
    within = own[own.searchsorted(other[0]) : own.searchsorted(other[-1], "right")]
    if not 2 <= len(within) <= len(other) / COARSER + 1:
        return False
    steps, step = np.diff(own), np.median(np.diff(other))
    is_regular = np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) >= 0.7  # months differ by a tenth
    if not is_regular or np.median(steps) < COARSER * step:
        return False
    around = other[other.searchsorted(within)] - other[other.searchsorted(within, "right") - 1]
    if np.mean(around == 0) < 0.5 and np.abs(values[coarse]).mean() < 1.5 * np.abs(values[fine]).mean():
        return False  # at times of their own and no larger, they are more readings, as a sampler takes them
    return bool(np.mean(around < 1.5 * step) >= 0.5)
