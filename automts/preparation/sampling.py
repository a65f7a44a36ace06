"""How often a sensor was read. Times are whole microseconds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from automts.core.profile import Profile
from automts.utils.arrays import Ints, Mask, median, run_lengths

SECOND = 1_000_000
HOUR = 3_600 * SECOND
DAY = 24 * HOUR
MONTH = round(30.4375 * DAY)
_SIXTIETHS = np.array([1, 2, 3, 5, 10, 15, 20, 30])
ROUND_STEPS = np.concatenate(
    [
        np.array([1, 10, 100, 200, 500]) * 1_000,
        _SIXTIETHS * SECOND,
        _SIXTIETHS * 60 * SECOND,
        np.array([1, 2, 3, 4, 6, 12, 24, 48, 168, 336]) * HOUR,
    ]
)
JITTER = 0.2  # of a step
ENOUGH_TIMES = 10
MOST_IMPLIED = 200  # rows of the grid for each reading, where a missing row is zero or unchanged


@dataclass(frozen=True)
class Sampling:
    """Readings fall at `phase` plus whole steps, unless they are uneven and must be averaged."""

    step: int
    phase: int = 0
    even: bool = True
    on_wall_clock: bool = False  # a daily reading stays at midnight when the clocks change
    whole: bool = False  # silences have a meaning, so the grid must leave none out

    @property
    def span(self) -> pd.Timedelta:
        return pd.Timedelta(microseconds=self.step)

    @property
    def months(self) -> int:
        return 0 if self.step % MONTH else self.step // MONTH


def microseconds(index: pd.DatetimeIndex) -> Ints:
    return index.as_unit("us").asi8


def sampling_of(index: pd.DatetimeIndex) -> Sampling | None:
    """None if there is only one time. The index is sorted, and may repeat times."""
    times = microseconds(index)
    first = np.diff(times, prepend=times[:1] - 1) > 0
    times = times[first]
    if len(times) < 2:
        return None
    intervals = np.diff(times)
    usual = float(median(intervals))
    months = round(usual / MONTH)
    if months and abs(usual - months * MONTH) < 3 * DAY and (np.ptp(intervals) > HOUR or usual == 31 * DAY):
        return Sampling(months * MONTH, on_wall_clock=True)
    nearest_round = int(ROUND_STEPS[np.abs(np.log(ROUND_STEPS / usual)).argmin()])
    commonest, share = _commonest(intervals)
    for step in (commonest, nearest_round) if share >= 0.5 else (nearest_round, commonest):
        if _keeps_to(intervals, step, exactly=step != commonest and len(intervals) < ENOUGH_TIMES):
            if (slower := _slower_spell(intervals, step)) or _wanders(intervals, step):
                return _uneven(slower or step)
            return _anchored(
                times, microseconds(index.tz_localize(None))[first] if step > HOUR else times, step
            )
    if len(intervals) < ENOUGH_TIMES and (step := int(np.gcd.reduce(intervals))) >= intervals.min() / 2:
        return _anchored(times, times, step)
    if nearest_round == DAY and np.percentile(intervals, 75) < 1.5 * DAY:  # a daily round, at whatever hour
        return _uneven(DAY)
    return _uneven(_round_step(np.percentile(intervals, 90)))


def sensor_sampling(index: pd.DatetimeIndex, known: Mask, of_file: Sampling) -> Sampling:
    """A sensor with many gaps keeps the file's step; one that is read less often has its own."""
    mostly = known.mean() > 0.9
    if (mostly and of_file.even) or known.all() or known.sum() <= ENOUGH_TIMES:
        return of_file
    own = sampling_of(index[known])
    if own is None or (mostly and not own.even):  # other sensors' stray rows must not make this one uneven
        return of_file
    adjacent = np.mean(np.abs(np.diff(microseconds(index)[known]) / of_file.step - 1) < JITTER)
    return of_file if of_file.even and not own.even and 0.1 < adjacent < 0.5 else own


def suited(sampling: Sampling, index: pd.DatetimeIndex, profile: Profile) -> Sampling:
    """The sampling that keeps the total of a sensor with this profile, read at these times."""
    times = microseconds(index)
    times = times[np.diff(times, prepend=times[:1] - 1) > 0]
    if len(times) < 3 or sampling.months:
        return sampling
    intervals = np.diff(times)
    shares = _shares_a_row(sampling, index)
    crowded = sampling.even and (
        intervals.min() <= sampling.step / 2 or (profile.kind == "amount" and shares.any())
    )
    if profile.missing_rows in ("zero", "unchanged"):
        finest = max(1, int(times[-1] - times[0]) // max(MOST_IMPLIED * len(times), 110_000))
        if not sampling.even or sampling.step < finest or crowded:
            # A state cannot be averaged, so only a fine step keeps its running time.
            usual = float(np.percentile(intervals, 25) / 10 if profile.kind == "state" else median(intervals))
            sampling = _uneven(_round_step(max(finest, min(usual, sampling.step))))
        return replace(sampling, whole=True)
    if (
        sampling.step == DAY
        and (shares & (np.diff(index.day) != 0) & (np.diff(microseconds(index)) > HOUR)).any()
    ):
        return _uneven(DAY)
    if profile.missing_rows == "not-expected" and (period := burst_period(times)):
        return _uneven(period)
    if profile.kind == "amount":
        slowest = int(intervals[steady_spells(intervals)].max(initial=0))
        if slowest > 1.5 * sampling.step or crowded:
            return _uneven(max(slowest, sampling.step))
    return sampling


def _shares_a_row(sampling: Sampling, index: pd.DatetimeIndex) -> Mask:
    """For each reading after the first, whether it would pass for a duplicate of the last, though its time differs."""
    times = microseconds(index.tz_localize(None) if sampling.on_wall_clock else index)
    rows = (times - sampling.phase + sampling.step // 2) // sampling.step
    return (np.diff(rows) == 0) & (np.diff(times) > 0) & sampling.even


def steady_spells(intervals: Ints) -> Mask:
    """The intervals that are one of many equal ones in a row: a logging rate, and no gap."""
    if len(intervals) < 2:
        return np.zeros(len(intervals), dtype=bool)
    needed = np.where(intervals[1:] >= 4 * median(intervals), 4, ENOUGH_TIMES)  # long gaps are seldom equal
    alike = run_lengths(np.abs(np.diff(intervals)) < 0.01 * intervals[1:]) >= needed
    return np.append(alike, False) | np.append(False, alike)


def burst_period(times: Ints) -> int | None:
    """The period of a logger that takes a few readings in quick succession, and then sleeps."""
    intervals = np.diff(times)
    if len(intervals) < ENOUGH_TIMES:
        return None
    sleeps = intervals > 10 * median(intervals)
    periods = np.diff(times[1:][sleeps])
    if len(periods) < 3 or intervals[~sleeps].sum() > JITTER * intervals.sum():
        return None
    period = float(median(periods))
    return _round_step(period) if np.mean(np.abs(periods / period - 1) < JITTER) > 0.7 else None


def _round_step(least: float) -> int:
    return int(ROUND_STEPS[min(int(np.searchsorted(ROUND_STEPS, 0.95 * least)), len(ROUND_STEPS) - 1)])


def _commonest(numbers: Ints) -> tuple[int, float]:
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()]), float(counts.max() / len(numbers))


def _keeps_to(intervals: Ints, step: int, exactly: bool) -> bool:
    steps = intervals / step
    whole = np.abs(steps - steps.round().clip(min=1)) <= (0 if exactly else JITTER)
    strays = 2 * (steps < 0.5).sum()  # one extra reading spoils two intervals
    excused = min(strays, max(2, 0.05 * len(steps))) if len(steps) >= ENOUGH_TIMES else 0
    return bool(whole.sum() + excused >= 0.92 * len(steps) and np.mean(whole & (steps < 1.5)) >= 0.25)


def _slower_spell(intervals: Ints, step: int) -> int | None:
    """The slower rate of a logger that was reprogrammed, if it held for much of the record."""
    steps = np.round(intervals / step).astype(np.int64)
    steady = steps[1:][run_lengths((steps[1:] > 1) & (steps[1:] == steps[:-1])) >= 2 * ENOUGH_TIMES]
    return _commonest(steady)[0] * step if steady.sum() > 0.2 * steps.sum() else None


def _wanders(intervals: Ints, step: int) -> bool:
    """Whether the readings slip by several whole steps, so that no grid could hold them all."""
    slips = (intervals + step // 2) % step - step // 2
    return bool(np.mean(slips != 0) > 0.05 and np.ptp(slips.cumsum()) > 3 * step)


def _uneven(step: int) -> Sampling:
    return Sampling(step, even=False, on_wall_clock=step > HOUR)


def _anchored(times: Ints, wall: Ints, step: int) -> Sampling:
    (phase, share), (wall_phase, wall_share) = _commonest(times % step), _commonest(wall % step)
    on_wall_clock = step > HOUR and wall_share >= share
    if on_wall_clock:
        times, phase, share = wall, wall_phase, wall_share
    if share < 0.3 and step >= SECOND:
        turn = np.angle(np.exp(2j * np.pi * (times % step) / step).mean()) / (2 * np.pi)
        unit = 60 * SECOND if step >= 300 * SECOND else SECOND
        phase = 0 if abs(turn) < JITTER and step <= DAY else round(turn * step / unit) * unit % step
    return Sampling(step, phase, on_wall_clock=on_wall_clock)
