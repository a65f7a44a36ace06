"""Each meter's gain against the meters that carry the same water, such as two inlets of one zone.

The cleaner's relations are between levels, which a leak near one inlet upsets. These are between the swings of each
day about its mean, which a leak leaves alone and a gain does not.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from automts.analysis.breaks.daily import FEWEST_DAYS, measured
from automts.analysis.leaks.levels import course_of
from automts.analysis.leaks.rises import CLEAR, steps_of
from automts.analysis.sensors import Sensor, Sensors
from automts.utils.arrays import Floats

MOST_PARTNERS, CANDIDATES = 3, 8
UNEXPLAINED = 0.02  # of a usual day's variance, that the partners may leave
STEADY = 0.015  # the usual change of the gain from one day to the next
LEAST_STEP, SHORTEST = 0.07, 14  # of the gain, and the days that it must last


class Relation(NamedTuple):
    partners: list[str]
    gain: pd.Series  # by day
    swing: pd.Series  # the meter's own, by day

    def steps(self) -> list[pd.Timestamp]:
        """The days on which the gain stepped because this meter's swing did, and not its partners'."""
        dates, found = pd.DatetimeIndex(self.gain.index), []
        course = course_of((dates - dates[0]).days.to_numpy(), np.log(self.gain.to_numpy()), STEADY / 2)
        for day, (size, error) in steps_of(course).items():
            if abs(size) > max(LEAST_STEP, CLEAR * error) and SHORTEST <= day <= len(dates) - SHORTEST:
                own = np.log(
                    self.swing.iloc[day : day + SHORTEST].median()
                    / self.swing.iloc[day - SHORTEST : day].median()
                )
                found += [dates[day]] * bool(own / size > 0.5)
        return found


class Relations:
    def __init__(self, sensors: Sensors) -> None:
        hourly = (
            own
            for own in sensors.by_name.values()
            if own.is_flow and own.signal.clock.step <= pd.Timedelta(hours=1)
        )
        self.hourly = {own.signal.name: _hourly(own) for own in hourly}  # a row a day
        self._found: dict[str, Relation | None] = {}

    def of(self, name: str) -> Relation | None:
        if name not in self._found:
            self._found[name] = self._find(name) if name in self.hourly and len(self.hourly) > 1 else None
        return self._found[name]

    @cached_property
    def daily_means(self) -> pd.DataFrame:
        means = {name: table.mean(axis=1, skipna=False) for name, table in self.hourly.items()}
        return pd.concat(means, axis=1, sort=True)

    @cached_property
    def _swings(self) -> tuple[pd.Index, Floats]:
        """By meter, day and hour. A day that lacks an hour is NaN."""
        dates = self.daily_means.index
        values = np.array([table.reindex(dates) for table in self.hourly.values()])
        return dates, values - values.mean(axis=2, keepdims=True)

    @cached_property
    def _likeness(self) -> Floats:
        flat = np.nan_to_num(self._swings[1]).reshape(len(self.hourly), -1).astype(np.float32)
        flat /= np.linalg.norm(flat, axis=1, keepdims=True).clip(min=1e-30)
        return np.abs(flat @ flat.T)

    def _find(self, name: str) -> Relation | None:
        """Partners are taken one at a time, for as long as each explains much more."""
        names, (dates, swings) = list(self.hourly), self._swings
        own = names.index(name)
        candidates = [int(other) for other in np.argsort(-self._likeness[own]) if other != own][:CANDIDATES]
        partners, left, gain = list[int](), 1.0, np.empty(0)
        while candidates and len(partners) < MOST_PARTNERS:
            fits = {other: _fit(swings[own], swings[[*partners, other]]) for other in candidates}
            best = min(fits, key=lambda other: fits[other][0])
            if fits[best][0] > 0.7 * left:
                break
            left, gain = fits[best]
            partners.append(candidates.pop(candidates.index(best)))
        known = gain > 0
        if (
            left > UNEXPLAINED
            or known.sum() < FEWEST_DAYS
            or np.median(np.abs(np.diff(np.log(gain[known])))) > STEADY
        ):
            return None
        swing = swings[own][known].std(axis=1)
        return Relation(
            [names[n] for n in partners], pd.Series(gain[known], dates[known]), pd.Series(swing, dates[known])
        )


def _fit(own: Floats, others: Floats) -> tuple[float, Floats]:
    """The share of a usual day's variance that the others leave, and each day's gain against them."""
    whole = ~np.isnan(own + others.sum(axis=0)).any(axis=1) & (np.nan_to_num(own).std(axis=1) > 0)
    gain = np.full(len(own), np.nan)
    if whole.sum() < FEWEST_DAYS:
        return 1.0, gain
    mine, theirs = own[whole], np.moveaxis(others[:, whole], 0, -1)
    implied = theirs @ np.linalg.lstsq(theirs.reshape(-1, len(others)), mine.ravel())[0]
    gain[whole] = (mine * implied).sum(axis=1) / (implied**2).sum(axis=1).clip(min=1e-300)
    return float(
        np.median(((mine - gain[whole, None] * implied) ** 2).sum(axis=1) / (mine**2).sum(axis=1))
    ), gain


def _hourly(sensor: Sensor) -> pd.DataFrame:
    wall = sensor.signal.clock.wall
    return (
        pd.Series(measured(sensor).values)
        .groupby([wall.normalize(), wall.hour])
        .mean()
        .unstack()
        .reindex(columns=range(24))
    )
