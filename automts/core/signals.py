"""One sensor on a regular grid, with what a method may know about it."""

from __future__ import annotations

import functools
import inspect
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from automts.core.limits import Limits
from automts.core.profile import Profile
from automts.core.profiling import kind_of, with_behaviour, with_values
from automts.core.tie import Tie
from automts.errors import InputError
from automts.utils.arrays import Floats, Ints, Mask, quantile, shift
from automts.utils.calendars import holiday_mask

MOST_NEIGHBOURS = 9  # a fixed number keeps the cost linear in the number of sensors
DAY = pd.Timedelta(days=1)

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Clock:
    """A regular grid of times. Hours and days are local ones, since demand follows the wall clock."""

    index: pd.DatetimeIndex
    step: pd.Timedelta
    country: str | None = None
    _excerpts: dict[tuple[int, int], Clock] = field(default_factory=dict, init=False, repr=False)

    @functools.cached_property
    def wall(self) -> pd.DatetimeIndex:
        return self.index.tz_localize(None)

    @functools.cached_property
    def per_day(self) -> int:
        return max(1, round(DAY / self.step))

    @functools.cached_property
    def slot(self) -> Ints:
        """The position of each reading within its day, from 0 to `per_day - 1`."""
        since_midnight = self.wall.to_numpy() - self.wall.to_numpy().astype("datetime64[D]")
        return since_midnight * self.per_day // np.timedelta64(1, "D")

    @functools.cached_property
    def day(self) -> Ints:
        """Days since the first one."""
        days = self.wall.to_numpy().astype("datetime64[D]").astype(np.int64)
        return days - days[0]

    @functools.cached_property
    def weekday(self) -> Ints:
        """0 for Monday to 6 for Sunday. A public holiday counts as a Sunday."""
        weekday = self.wall.day_of_week.to_numpy().astype(np.int64)
        return np.where(holiday_mask(self.wall, self.country), 6, weekday) if self.country else weekday

    @functools.cached_property
    def by_dates(self) -> bool:
        """Whether the rows are the dates of bills or samples, of which `step` is only the usual distance."""
        if self.step <= DAY or len(self.index) < 2:
            return False
        wall, months = self.wall, self.wall.year * 12 + self.wall.month
        monthly = np.diff(months).all() and (wall.is_month_end | (wall.day == wall.day.max())).all()
        return not monthly and bool((np.diff(wall) % self.step.to_timedelta64()).any())

    def excerpt(self, start: int, stop: int) -> Clock:
        return self._excerpts.setdefault((start, stop), replace(self, index=self.index[start:stop]))

    def readings(self, hours: float, least: int = 1) -> int:
        return max(least, round(hours * 3600 / self.step.total_seconds()))


@dataclass(frozen=True, eq=False)
class Signal:
    """One sensor's readings on a regular grid of times, as a `Detector` or an `Imputer` receives them.

    To try a method by hand, build one with `Signal.from_series`. Only that and the attributes below are public.

    Attributes
    ----------
    name : str
        The sensor's name.
    values : ndarray of float
        One for each row of the grid, with NaN at gaps. It is read-only.
    known : ndarray of bool
        Which rows have a reading.
    readings : ndarray of float
        The values without the gaps.
    clock : Clock
        `clock.index` has the times, and `clock.step` the step between them. `clock.slot` is each row's
        position in its local day, and `clock.weekday` its weekday from 0 for Monday; a public holiday is 6.
    neighbours : tuple of Signal
        Up to nine related sensors on the same grid, closest first.

    References
    ----------
    .. [1] "Your own method", docs/plugins.md.

    Examples
    --------
    >>> import pandas as pd
    >>> import automts
    >>> times = pd.date_range("2024-01-01 06:00", periods=4, freq="h")
    >>> signal = automts.Signal.from_series(pd.Series([20, 22, None, 21], times, name="Flow (L/s)"))
    >>> signal.known.tolist()
    [True, True, False, True]
    >>> signal.readings.tolist()
    [20.0, 22.0, 21.0]
    >>> signal.clock.slot.tolist()
    [6, 7, 8, 9]
    """

    name: str
    values: Floats
    clock: Clock
    limits: Limits = field(default_factory=Limits)
    neighbours: tuple[Signal, ...] = ()
    known_profile: Profile | None = None  # without one, `profile` is inferred from the values
    tie: Tie | None = None  # what the other sensors imply, if they do
    implied: Floats | None = None  # the part of that which a fill may follow; NaN elsewhere
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_series(cls, series: pd.Series) -> Signal:
        """Build a signal, with no neighbours, from a copy of a series.

        Parameters
        ----------
        series : Series
            Numbers at two or more evenly spaced times, in order, with NaN at gaps.

        Returns
        -------
        Signal
            Named as the series, or "value" if that has no name.

        Raises
        ------
        InputError
            If the times are not evenly spaced, or the values are not numbers.
        """
        if not (isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)):
            raise InputError("A signal is built from a pandas Series with a time index.")
        try:
            values = series.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError("A signal's values must be numbers.") from None
        name = "value" if series.name is None else str(series.name)
        # Local days are evenly spaced only on the wall clock, since summer time changes the length of two.
        for times in (series.index, series.index.tz_localize(None)):
            steps = (times[1:] - times[:-1]).unique()
            if len(steps) == 1 and steps[0] > pd.Timedelta(0):
                return cls(name, np.where(np.isfinite(values), values, np.nan), Clock(series.index, steps[0]))
        raise InputError(
            "A signal needs two or more evenly spaced times, in order. Resample the series first."
        )

    def __post_init__(self) -> None:
        self.values.flags.writeable = False  # results in `memo` depend on them

    def __getstate__(self) -> dict[str, Any]:
        """What was fitted stays behind when a signal is sent to a worker."""
        return vars(self) | {"memo": {}}

    def __len__(self) -> int:
        return len(self.values)

    @functools.cached_property
    def known(self) -> Mask:
        return ~np.isnan(self.values)

    @functools.cached_property
    def readings(self) -> Floats:
        return self.values[self.known]

    @functools.cached_property
    def varies(self) -> bool:
        return len(self.readings) > 2 and bool(np.ptp(self.readings))

    @functools.cached_property
    def profile(self) -> Profile:
        if self.known_profile:
            return self.known_profile
        found = Profile(kind_of(self.name, self.readings, may_be_register=False))
        return with_behaviour(with_values(found, self.name, self.readings), self.values, self.clock.slot)

    @property
    def cumulative(self) -> bool:
        """Whether the values are a register's index."""
        return self.known_profile is not None and self.known_profile.kind == "register"

    def with_values(self, values: Floats) -> Signal:
        return replace(self, values=values)

    def without(self, mask: Mask) -> Signal:
        return self.with_values(np.where(mask, np.nan, self.values)) if mask.any() else self

    @property
    def alone(self) -> Signal:
        """This signal as its neighbours see it, so that what is fitted to it alone is fitted once."""
        if not self.neighbours and self.tie is None and self.implied is None:
            return self
        return self.memo.setdefault("alone", replace(self, neighbours=(), tie=None, implied=None))

    def among(
        self, neighbours: Iterable[Signal], tie: Tie | None = None, implied: Floats | None = None
    ) -> Signal:
        linked = replace(self, neighbours=tuple(neighbours), tie=tie, implied=implied)
        linked.memo["alone"] = self.alone
        return linked

    def excerpt(self, rows: slice) -> Signal:
        start, stop, _ = rows.indices(len(self))
        if (start, stop) == (0, len(self)):
            return self
        others = (_excerpt(other, start, stop) for other in self.neighbours)
        return _excerpt(self.alone, start, stop).among(
            (other for other in others if other.varies),
            self.tie and self.tie.excerpt(start, stop),
            None if self.implied is None else self.implied[start:stop],
        )


def shared(compute: Callable[Concatenate[Signal, P], T]) -> Callable[Concatenate[Signal, P], T]:
    """Keep a result with its signal, so that methods and tuning trials share one fit."""

    signature = inspect.signature(compute)
    defaults = tuple(parameter.default for parameter in signature.parameters.values())[1:]

    @functools.wraps(compute)
    def remembered(signal: Signal, /, *args: P.args, **kwargs: P.kwargs) -> T:
        arguments = args + defaults[len(args) :]
        if kwargs:
            call = signature.bind(signal, *args, **kwargs)
            call.apply_defaults()
            arguments = call.args[1:]
        key = (compute.__module__, compute.__qualname__, arguments)
        if key not in signal.memo:
            with signal.memo.setdefault((key, "lock"), threading.Lock()):
                if key not in signal.memo:
                    signal.memo[key] = compute(signal, *args, **kwargs)
        return signal.memo[key]

    return remembered


@shared
def _excerpt(signal: Signal, start: int, stop: int) -> Signal:
    return replace(signal, values=signal.values[start:stop], clock=signal.clock.excerpt(start, stop))


def link(signals: list[Signal], ties: Mapping[str, Tie] | None = None) -> list[Signal]:
    """Give each signal its closest neighbours among those that share its clock."""
    linked, implied = {}, {signal.name: signal.implied for signal in signals}
    for clock in dict.fromkeys(signal.clock for signal in signals):
        group = [signal.alone for signal in signals if signal.clock is clock]
        useful = np.flatnonzero([signal.varies and not signal.cumulative for signal in group])
        closeness = _closeness(group) if len(group) > 2 else np.ones((len(group), len(group)))
        for own, signal in enumerate(group):
            others = useful[useful != own]
            order = others[np.argsort(-closeness[own, others], kind="stable")]
            linked[signal.name] = signal.among(
                (group[i] for i in order[:MOST_NEIGHBOURS]),
                (ties or {}).get(signal.name),
                implied[signal.name],
            )
    return [linked[signal.name] for signal in signals]


def _closeness(group: list[Signal]) -> Floats:
    """Correlation of changes from one day to the next, since all demands share the daily cycle itself."""
    lag = group[0].clock.per_day if len(group[0]) > 3 * group[0].clock.per_day else 1
    changes = np.zeros((len(group), len(group[0])), dtype=np.float32)
    for row, signal in zip(changes, group, strict=True):
        change = np.nan_to_num(signal.values - shift(signal.values, lag))
        cap = quantile(np.abs(change), 0.95)
        if cap > 0:
            row[:] = np.clip(change / cap, -1, 1)
            row /= np.linalg.norm(row)
    return np.abs(changes @ changes.T).astype(float).round(4)
