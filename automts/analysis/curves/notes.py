"""Notes on a sensor: data left out, leaks, lasting changes, and irregular patterns."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from automts.analysis.curves.scoring import ScoredDays
from automts.analysis.sensors import USES_ESTIMATES
from automts.utils.arrays import runs
from automts.utils.formatting import count, number
from automts.utils.robust import mad

WEEK = 7
LASTING_CHANGE = 0.1  # of the level
HIGH_FLAG_RATE = 0.15  # of the days


def sensor_notes(scored: ScoredDays) -> list[str]:
    changes = (_leak(scored), *(_lasting_change(scored, way) for way in (1, -1)))
    found = (_omissions(scored), *changes, _long_run(scored), _high_flag_rate(scored))
    return [f"'{scored.name}': {note}." for note in found if note]


def _omissions(scored: ScoredDays) -> str:
    days, false = scored.curves.left_out, int(scored.residuals.false.sum())
    filled = int(scored.sensor.estimated.sum())
    parts = {
        USES_ESTIMATES: scored.sensor.uses_estimates,
        f"{count(filled, 'value')} that cleaning filled or replaced taken as missing": filled,
        f"{count(days, 'day')} with too few readings left out": days,
        f"{count(false, 'isolated false reading')} replaced": false,
    }
    return "; ".join(text for text, holds in parts.items() if holds)


def _leak(scored: ScoredDays) -> str:
    starts, lengths = runs(scored.leak > 0)
    lasts = len(starts) and (scored.leak[-1] > 0 or lengths.max() > 3 * WEEK)
    if not lasts or not (scored.abnormal & (scored.leak > 0)).any():
        return ""
    run = -1 if scored.leak[-1] > 0 else lengths.argmax()
    start, stop = starts[run], starts[run] + lengths[run]
    dates, size, level = (
        scored.curves.dates,
        scored.leak[start:stop].max(),
        scored.residuals.baseline[start].mean(),
    )
    return (
        f"its level rose by {f'{size / level:.0%}' if level > size / 10 else number(size, 2)} from around "
        f"{dates[start]:%Y-%m-%d}, as with a leak, "
        f"{'and is still up' if stop == len(dates) else f'until {dates[stop]:%Y-%m-%d}'}. See Leaks"
    )


def _lasting_change(scored: ScoredDays, way: int) -> str:
    """The baseline of phase I follows a rise that is no leak, and any fall, which would otherwise go unreported."""
    curves = np.where(scored.abnormal[:, None], scored.residuals.baseline, scored.residuals.reconstructed)
    means = curves.mean(axis=1)[scored.training]
    weeks = np.median(sliding_window_view(means, WEEK), axis=1)
    before, rises = weeks[:-WEEK], way * (weeks[WEEK:] - weeks[:-WEEK])
    unbroken = np.ptp(sliding_window_view(scored.curves.day[scored.training], 2 * WEEK), axis=1) < 3 * WEEK
    significant = (
        unbroken & (before > 0) & (rises > np.maximum(LASTING_CHANGE * before, 3 * mad(np.diff(means))))
    )
    if not significant.any():
        return ""
    # Medians give the same rise for several days around a step; means peak on the step itself.
    sums = way * np.convolve(means, np.r_[np.ones(WEEK), -np.ones(WEEK)], "valid")
    at = int(np.where(significant, sums, -np.inf).argmax())
    return (
        f"its level {'rose' if way > 0 else 'fell'} by {rises[at] / before[at]:.0%} around "
        f"{scored.curves.dates[at + WEEK]:%Y-%m-%d}, and the usual curve followed it. "
        "To judge later days by the old level, end the reference before then"
    )


def _long_run(scored: ScoredDays) -> str:
    starts, lengths = runs(scored.abnormal & ~scored.training)
    if lengths.max(initial=0) < WEEK:
        return ""
    return (
        f"{lengths.max()} days in a row are abnormal from {scored.curves.dates[starts[lengths.argmax()]]:%Y-%m-%d}. "
        "If that is a new normal and not a leak, end the reference later"
    )


def _high_flag_rate(scored: ScoredDays) -> str:
    if (share := (scored.abnormal & (scored.leak == 0))[scored.training].mean()) < HIGH_FLAG_RATE:
        return ""
    return f"{share:.0%} of its days stand out, so these hours may have no regular pattern, as where a pump cycles"
