"""Scoring one sensor's days: daily curves, residuals, then phases I and II."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from automts.analysis.curves.daily import Curves, daily_curves
from automts.analysis.curves.detectors import DETECTORS
from automts.analysis.curves.leaking import leak_flow
from automts.analysis.curves.options import Options
from automts.analysis.curves.phases import phase_one, phase_two
from automts.analysis.curves.residuals import Residuals
from automts.analysis.sensors import Sensor, judged
from automts.errors import InputError
from automts.models.like_days import FEWEST_DAYS
from automts.utils.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class ScoredDays:
    sensor: Sensor
    curves: Curves
    residuals: Residuals
    training: Mask  # the days of phase I
    scores: Floats
    leak: Floats  # the flow of the leaks that run on each day

    @property
    def name(self) -> str:
        return self.sensor.signal.name

    @property
    def abnormal(self) -> Mask:
        return self.scores > 1


def score_days(sensor: Sensor, options: Options) -> ScoredDays:
    """If the sensor cannot be scored, raises an InputError whose text is to follow the sensor's name."""
    return judged(sensor, lambda usable: _score_days(usable, options))


def _score_days(sensor: Sensor, options: Options) -> ScoredDays:
    curves, until = daily_curves(sensor, options.hours), options.reference_until
    training = curves.dates <= (pd.Timestamp(until) if until else curves.dates[-1])
    if training.sum() < FEWEST_DAYS:
        raise InputError(f"the reference needs {FEWEST_DAYS} days until {until}, and has {training.sum()}")
    rng, detector = np.random.default_rng(options.seed), DETECTORS[options.method]
    leak = leak_flow(sensor, curves.dates, options.hours, curves.dates[training][-1])
    # Phase II cannot know a day's leak beforehand, so there the baseline is put right afterwards.
    taken = leak * training.all()
    residuals = Residuals(
        replace(curves, values=curves.values - taken[:, None]), training, options.least_change, rng
    )
    scores = phase_two(residuals, phase_one(residuals, training, detector, rng), detector, rng)
    learnt = (leak - taken - residuals.mean).clip(0, leak - taken)
    residuals.raise_by(taken, learnt)
    leaking = (leak > 0) & (residuals.mean > leak / 2)
    scores[leaking] = np.maximum(scores, residuals.effect_size(np.arange(len(scores))))[leaking]
    return ScoredDays(sensor, curves, residuals, training, scores, leak)
