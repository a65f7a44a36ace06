"""The default detector's threshold for one sensor: low where false readings are common, high where they are rare."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from automts.core.signals import Signal
from automts.detectors import Detection
from automts.detectors.seasonal import SeasonalResiduals
from automts.models.working_range import is_judged_by_range
from automts.selection.fault_pattern import LEAST_SHARE, FaultPattern
from automts.selection.planting import as_outliers, choose_places
from automts.utils.arrays import Floats, Ints, Mask, runs

THRESHOLDS = np.array([4, 4.5, 5, 5.7, 6.5, 7.5, 9])
TRUE_EXTREMES = 0.005  # of the readings: about what passes the stock threshold in a record with no fault
MOST_TRUE = 0.015  # of the readings; more flags are mostly false ones, which a higher threshold would miss
COMMON = 0.03  # of the readings; fewer flags may all be true extremes, and justify no lower threshold
FEWEST_FALSE = 0.0003  # of the readings: no record is taken to be quite free of false ones


class Label(NamedTuple):
    """An event that the user decided on."""

    rows: Ints
    removed: bool


def labels_of(kept: Mask, removed: Mask) -> list[Label]:
    return [
        Label(np.arange(start, start + length), rows is removed)
        for rows in (kept, removed)
        for start, length in zip(*runs(rows), strict=True)
    ]


def calibrated(
    detector: SeasonalResiduals, signal: Signal, labels: Sequence[Label], seed: int
) -> SeasonalResiduals:
    """The threshold with the best expected F1. Each event that the user decided on outweighs that.

    Of the record's own flags, those beyond a sound record's share count as false readings, and the others as harm.
    Planted spikes tell how many false readings stay unseen.
    """
    if is_judged_by_range(signal) or signal.cumulative:
        return detector
    found = detector.detect(signal, seed)
    own, factors = _short_strengths(found), THRESHOLDS / detector.threshold
    rng = np.random.default_rng([seed, zlib.crc32(signal.name.encode())])
    truth = signal.without(found.flagged)
    places = choose_places(truth.known, FaultPattern(LEAST_SHARE, np.array([1])), rng) & truth.known
    planted = _short_strengths(detector.detect(truth.with_values(as_outliers(truth, places, rng)), seed))[
        places
    ]
    if not (planted > 1).any():
        return detector
    recall = np.mean(planted[:, None] > factors, axis=0)
    flagged = np.mean(own[signal.known, None] > factors, axis=0)
    harm = np.minimum(flagged, TRUE_EXTREMES / factors**3)  # true extremes thin out with about that power
    hits = flagged - harm + FEWEST_FALSE * recall
    f1 = 2 * hits / (hits[0] / recall[0] + hits + harm)
    at_stock = flagged[factors == 1].sum()
    f1[factors < 1] *= at_stock > COMMON
    f1[factors > 1] *= at_stock < MOST_TRUE
    wrong = sum(
        (own[label.rows].max() > factors) != label.removed for label in labels if own[label.rows].any()
    )
    nearest_to_stock = 1e-3 * np.abs(np.log(factors))
    return replace(detector, threshold=float(THRESHOLDS[np.argmax(f1 - wrong - nearest_to_stock)]))


def _short_strengths(found: Detection) -> Floats:
    """Of the readings that the threshold decides on: not the stuck ones, nor those of an explained episode."""
    assert found.strength is not None
    strength = np.where(found.stuck, 0, found.strength)
    for episode in found.episodes:
        strength[episode.rows] = 0
    return strength
