"""What cleaning will take a record to be, in plain words."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from automts.core.behaviour import levels_of
from automts.preparation.grid import stray_times
from automts.preparation.profiles import kind_of_readings
from automts.preparation.sampling import Sampling, sampling_of, sensor_sampling
from automts.utils.formatting import count, duration, listing


def step_of(frame: pd.DataFrame) -> pd.Timedelta | None:
    """The finest step that any sensor is cleaned at."""
    return min((sampling.span for sampling in _samplings(frame)), default=None)


def describe(frame: pd.DataFrame) -> list[str]:
    samplings, notes = _samplings(frame), []
    for sampling, names in samplings.items():
        subject = f"The readings of {listing(names)}" if len(samplings) > 1 else "The readings"
        notes.append(f"{subject} are {_spacing(sampling, frame[names[0]].dropna().index)}.")
    if stray := stray_times(frame.index):
        notes.append(stray)
    if repeats := int(np.count_nonzero(frame.index[1:] == frame.index[:-1])):
        notes.append(f"The time of an earlier row is repeated in {count(repeats, 'row')}.")
    meters, discrete = [], []
    for name, column in frame.items():
        readings = column.dropna()
        if kind_of_readings(str(name), readings) == "register":
            meters.append(name)
        elif len(levels_of(readings.to_numpy())) > 1:
            discrete.append(name)
    if meters:
        notes.append(
            f"Taken as the index of a cumulative meter: {listing(meters)}. Totals across gaps are kept."
        )
    if discrete:
        notes.append(f"Taken as discrete, and filled only with their own values: {listing(discrete)}.")
    return notes


def _samplings(frame: pd.DataFrame) -> dict[Sampling, list[str]]:
    groups = defaultdict(list)
    if of_file := sampling_of(frame.index):
        for name, column in frame.items():
            groups[sensor_sampling(frame.index, ~np.isnan(column.to_numpy()), of_file)].append(name)
    return groups


def _spacing(sampling: Sampling, times: pd.DatetimeIndex) -> str:
    if not sampling.even:
        return "unevenly spaced"
    step = count(sampling.months, "month") if sampling.months else duration(sampling.span)
    roughly = sampling.months and times.day.nunique() > 1 and not times.is_month_end.all()
    return f"about {step} apart" if roughly else f"{step} apart"
