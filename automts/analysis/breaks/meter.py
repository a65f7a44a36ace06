"""Fitting one meter: its breaks, levels and decomposition."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from automts.analysis.breaks.causes import Cause, causes_of
from automts.analysis.breaks.daily import FEWEST_DAYS, Daily, daily_of, measured
from automts.analysis.breaks.decomposition import decompose, remove_weekly_season
from automts.analysis.breaks.lmoments import profiles
from automts.analysis.breaks.methods import CLASSICAL
from automts.analysis.breaks.methods.steps import SHORTEST, Steps, find_steps
from automts.analysis.breaks.options import DEFAULT_METHOD, LEVEL_METHODS, Options
from automts.analysis.breaks.peers import Peers
from automts.analysis.breaks.plain_levels import CERTAIN, LEAST_SHARE, Support, support
from automts.analysis.breaks.screening import Screened, screen
from automts.analysis.sensors import Sensor
from automts.core.signals import Signal
from automts.errors import InputError
from automts.utils.arrays import Floats, Ints, Mask

TWO_YEARS = 730


@dataclass(frozen=True, eq=False)
class Meter:
    """Days are positions in `daily`. Its values are `trend + weekly + yearly` and a remainder."""

    daily: Daily
    breaks: list[int]
    ranges: dict[int, tuple[int, int]]  # where a break may lie, if the method can tell
    levels: Floats  # one more than the breaks
    drift: Floats  # a level times this is the level of a day
    season: Floats  # a day's level times this is its expected value, before the weekday effect
    trend: Floats
    weekly: Floats
    yearly: Floats
    excluded: Mask  # days left out of the fit
    recurring: list[int]
    autocorrelation: float
    signal: Signal
    supports: list[Support]  # of each break
    set_aside: list[int]  # breaks that the plain levels did not bear out
    causes: Sequence[Cause] = ()  # of each break

    @cached_property
    def profiles(self) -> pd.DataFrame:
        return profiles(self.signal)

    @property
    def short(self) -> bool:
        """Too short to tell a yearly season from a break."""
        return len(self.daily.dates) < TWO_YEARS

    @property
    def level(self) -> Floats:
        return self.levels[np.searchsorted(self.breaks, np.arange(len(self.drift)), "right")] * self.drift


def fit_meter(sensor: Sensor, options: Options, peers: Peers) -> Meter:
    meter = _fit(sensor, options, peers)
    return replace(meter, causes=causes_of(meter.daily, meter.breaks, meter.levels, peers.relations))


def _fit(sensor: Sensor, options: Options, peers: Peers) -> Meter:
    daily, seasonal = daily_of(sensor), options.decompose != "none"
    screened = screen(daily.values, daily.weekday, seasonal)
    if options.decompose == "multiplicative" and screened.signed:
        raise InputError("it goes below zero, which a multiplicative decomposition cannot take")
    fit = _Fitter(measured(sensor), daily, screened, options.decompose, peers)
    if not seasonal and options.method != DEFAULT_METHOD:
        zeros = np.zeros(len(daily.values))
        return fit.classical(Steps([], {}, [], zeros, zeros, 0.0), options.method)
    # Every method takes the yearly season from the step model. Fitted without steps, it would absorb a break.
    steps, meter = fit.borne_out_steps()
    return meter if options.method == DEFAULT_METHOD else fit.classical(steps, options.method)


@dataclass(frozen=True, eq=False)
class _Fitter:
    signal: Signal
    daily: Daily
    screened: Screened
    decomposition: str
    peers: Peers

    @property
    def seasonal(self) -> bool:
        return self.decomposition != "none"

    def borne_out_steps(self) -> tuple[Steps, Meter]:
        """The season is refitted without each step that is set aside, since it was bent to make that step."""
        steps, set_aside = find_steps(self.screened, self.seasonal), list[int]()
        while True:
            meter, deseasonalised = self._unbroken(steps, self.screened.excluded)
            drift = meter.drift if self.screened.signed else np.exp(steps.trend)
            meter = replace(meter, ranges=steps.ranges, drift=drift, set_aside=sorted(set_aside))
            meter = self._with_breaks(meter, deseasonalised, _with_stops(steps, self.screened))
            if (weakest := _weakest(meter)) is None:
                return steps, self._with_steps_of_gain(meter, deseasonalised)
            set_aside.append(weakest)
            kept = [day for day in steps.days if day != weakest]
            steps = find_steps(self.screened, self.seasonal, [*kept, *steps.recurring])

    def _with_steps_of_gain(self, meter: Meter, deseasonalised: Floats) -> Meter:
        """A step against its partners is the meter's, even where a leak or the season hides it in the levels."""
        relation = self.peers.relations.of(self.daily.name)
        days = self.daily.dates.get_indexer(relation.steps()).tolist() if relation else []
        if not (days := [day for day in days if day > 0 and all(abs(day - own) > 2 for own in meter.breaks)]):
            return meter
        apart = [own for own in meter.breaks if all(abs(day - own) >= SHORTEST for day in days)]
        found = self._with_breaks(meter, deseasonalised, sorted([*apart, *days]))
        sure = [
            CERTAIN if day in days else own for day, own in zip(found.breaks, found.supports, strict=True)
        ]
        return replace(found, supports=sure)

    def classical(self, steps: Steps, method: str) -> Meter:
        meter, deseasonalised = self._unbroken(steps, self.screened.excluded & self.seasonal)
        weekly = meter.weekly / meter.season
        adjusted = remove_weekly_season(deseasonalised, meter.trend, weekly, self.decomposition)
        days = np.flatnonzero(~np.isnan(adjusted))
        if len(days) < FEWEST_DAYS // 2:
            raise InputError("too few of its days have any consumption")
        meter = self._with_breaks(meter, deseasonalised, days[CLASSICAL[method](adjusted[days])].tolist())
        while self.seasonal and method in LEVEL_METHODS and (weakest := _weakest(meter)) is not None:
            meter = replace(meter, set_aside=sorted([*meter.set_aside, weakest]))
            meter = self._with_breaks(meter, deseasonalised, [day for day in meter.breaks if day != weakest])
        return meter

    def _unbroken(self, steps: Steps, excluded: Mask) -> tuple[Meter, Floats]:
        """The decomposition with no levels yet, and the values without the yearly season."""
        daily, signed, ones = self.daily, self.screened.signed, np.ones(len(excluded))
        # The season is multiplicative, unless the values go below zero.
        season = ones if signed else np.exp(steps.yearly) / np.exp(steps.yearly).mean()
        added = signed * steps.yearly * np.nanmean(np.abs(daily.values))
        deseasonalised = np.where(excluded, np.nan, daily.values) / season - added
        trend, weekly = decompose(deseasonalised, self.decomposition)
        meter = Meter(
            daily=daily,
            breaks=[],
            ranges={},
            levels=np.empty(0),
            drift=ones,
            season=season,
            trend=trend,
            weekly=weekly * season,
            yearly=trend * (season - 1) + added,
            excluded=excluded,
            recurring=steps.recurring,
            autocorrelation=steps.autocorrelation,
            signal=self.signal,
            supports=[],
            set_aside=[],
        )
        return meter, deseasonalised

    def _with_breaks(self, meter: Meter, deseasonalised: Floats, breaks: list[int]) -> Meter:
        levels = _levels(deseasonalised, self.screened.week * meter.drift, breaks)
        sizes = np.diff(levels) * (meter.drift * meter.season)[breaks]
        values, edges = np.where(meter.excluded, np.nan, self.daily.values), [0, *breaks, len(meter.drift)]
        stops = _stops(self.screened)
        supports = [
            CERTAIN
            if day in stops
            else support(self.daily, values, edges[at : at + 3], sizes[at], self.peers)
            for at, day in enumerate(breaks)
        ]
        return replace(meter, breaks=breaks, levels=levels, supports=supports)


def _weakest(meter: Meter) -> int | None:
    """The break that is least borne out, if any falls short."""
    shares = [each.share for each in meter.supports]
    return meter.breaks[int(np.argmin(shares))] if min(shares, default=1) < LEAST_SHARE else None


def _stops(screened: Screened) -> Ints:
    return np.flatnonzero(np.diff(screened.stopped)) + 1


def _with_stops(steps: Steps, screened: Screened) -> list[int]:
    """A meter that stops or restarts has a break there, which replaces any step close to it."""
    stops = _stops(screened)
    places = np.searchsorted(screened.days, stops)
    apart = [day for day in steps.days if all(abs(places - np.searchsorted(screened.days, day)) >= SHORTEST)]
    return sorted([*stops.tolist(), *apart])


def _levels(values: Floats, usual: Floats, breaks: list[int]) -> Floats:
    usual, values = np.where(np.isnan(values), 0, usual), np.nan_to_num(values)
    edges = itertools.pairwise([0, *breaks, len(values)])
    return np.array([values[start:stop].sum() / (usual[start:stop].sum() or 1) for start, stop in edges])
