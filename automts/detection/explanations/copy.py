"""Days whose readings are, digit for digit, those of earlier days."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit
from automts.utils.arrays import runs
from automts.utils.formatting import count

FEWEST_VALUES = 10  # different ones; so many do not recur in order by chance
MOST_COPIED = 0.25  # of the record; more is a timer or a simulation


class Copy(Explanation):
    def candidates(self, search: Search) -> Iterator[slice]:
        return (search.usual.readings_in(*rows) for rows in _copies(search.usual.signal.alone))

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        usual = search.usual
        rows = int(usual.rows[inside.start]), int(usual.rows[inside.stop - 1]) + 1
        if days := _copies(usual.signal.alone).get(rows):
            # A copy predicts each reading to its last digit, and the usual course only to within the noise.
            each = np.log(max(2, p.SIGNIFICANT * usual.change_scales[1] / usual.resolution))
            score = max(usual.score_if_unrelated(inside), 0) + (inside.stop - inside.start) * each
            why = f"Repeats, digit for digit, the readings of {count(days, 'day')} before"
            yield Fit("copy", score, p.CLEAR_STRENGTH, why)


@shared
def _copies(signal: Signal) -> dict[tuple[int, int], int]:
    """For the rows of each copy, how many days earlier its original lies."""
    values, day, found = signal.values, signal.clock.per_day, dict[tuple[int, int], int]()
    for days in range(1, min(p.REFERENCE_DAYS, len(signal) // day - 1) + 1):
        lag = days * day
        equal = values[lag:] == values[:-lag]
        if equal.sum() < FEWEST_VALUES:
            continue
        moving = equal[1:] & (np.diff(values[lag:]) != 0)
        if moving.mean() > MOST_COPIED:
            return {}
        compared = np.flatnonzero(signal.known[lag:] & signal.known[:-lag])
        starts, lengths = runs(equal[compared])
        long = lengths >= max(FEWEST_VALUES, day // 2)
        for start, length in zip(starts[long], lengths[long], strict=True):
            rows = lag + compared[start : start + length]
            if len(np.unique(values[rows])) >= FEWEST_VALUES:
                found.setdefault((int(rows[0]), int(rows[-1]) + 1), days)
    return found
