from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from automts.core.methods import Cost, parameter
from automts.core.signals import MOST_NEIGHBOURS, Signal
from automts.detection import parameters as p
from automts.detection.case import Episode
from automts.detection.flat_spells import frozen_scores
from automts.detection.habits import without_habits
from automts.detection.lasting import lasting_episodes, mended
from automts.detection.outliers import inspect
from automts.detectors.base import Detection, Detector
from automts.models.seasonal.model import LOOKBACK_DAYS
from automts.utils.arrays import Floats, Mask, spread

STRICT = 9.0  # up to this threshold, a lasting episode is judged on its own evidence alone


@dataclass(frozen=True)
class SeasonalResiduals(Detector):
    name = "seasonal"
    description = "Finds spikes, bursts and faults that last, given the hour, the day and the other sensors."
    multivariate = True
    cost = Cost.MODERATE

    threshold: float = parameter(
        p.OUTLIER_SCORE,
        (2, 100),
        "Distance from the expected value, in standard errors. Lower flags more.",
        (4, STRICT),
    )
    least_size: float = parameter(
        p.LEAST_SIZE, (0, 20), "Smallest departure to report, as part of the sensor's spread."
    )
    hours: float = parameter(
        p.LONGEST_HOURS, (0.01, 2000), "Longest burst or drop; a longer one is judged as a lasting fault."
    )
    sensors: int = parameter(MOST_NEIGHBOURS, (0, MOST_NEIGHBOURS), "How many related sensors to consult.")

    @property
    def lookback_days(self) -> int:
        return LOOKBACK_DAYS

    def find(self, signal: Signal, seed: int) -> Detection:
        """Lasting episodes are found first, and the model then judges what they leave."""
        if signal.profile.circular:  # a vane can swing to any side at once, so only a standstill tells
            still = frozen_scores(signal.alone) / p.STUCK_RATIO
            return replace(
                Detection.above(np.where(abs(signal.values) > 360, p.FAR_SIZE, still), 1), stuck=still > 1
            )
        signal = signal if self.sensors or signal.tie is None else replace(signal, tie=None)
        sound = mended(signal)
        score, expected = inspect(sound, self.sensors, self.least_size, self.hours)
        if sound.varies:  # a sensor at its ceiling, as humidity is in fog, is not too low
            expected = expected.clip(sound.readings.min(), sound.readings.max())
        least = self.least_size * spread(sound.values)
        strength = np.where(np.abs(sound.values - expected) >= least, score / self.threshold, 0)
        strength, routines = without_habits(sound, strength, expected)
        frozen = frozen_scores(signal.alone) / p.STUCK_RATIO
        stuck, expected = frozen > 1, expected.copy()
        score, strength = np.where(stuck, p.STUCK_RATIO * frozen, score), np.where(stuck, frozen, strength)

        lasting, taken = list(self._lasting(signal, strength, expected, least)), stuck.copy()
        for episode in lasting:
            rows, taken[episode.start : episode.stop] = episode.rows, True
            strength[rows], score[rows] = episode.strength, episode.strength * self.threshold
            stuck[rows] = (stuck[rows] | (episode.kind == "stuck")) & (episode.corrected is None)
            if episode.corrected is not None and episode.alters:
                corrected = episode.corrected[rows - episode.start]
                expected[rows] = np.where(np.isnan(corrected), expected[rows], corrected)
        episodes = (*lasting, *(each for each in routines if not taken[each.start : each.stop].any()))
        flagged = strength > 1
        for episode in (each for each in episodes if not each.alters):
            flagged[episode.rows] = False
        return Detection(score, flagged, stuck, expected, strength, episodes)

    def _lasting(self, signal: Signal, strength: Floats, expected: Floats, least: float) -> Iterator[Episode]:
        """An outlier within a fault, or touching it, joins it. Within a doubtful episode it stays one of its own."""
        episodes, free = lasting_episodes(signal), strength > 1
        outliers = free.copy()
        for episode in episodes:
            free[episode.start : episode.stop] = False
        for episode in episodes:
            own, rows = episode.strength * min(1, STRICT / self.threshold), episode.rows
            replaces = episode.alters and own > 1 and episode.corrected is None
            corrected = episode.corrected
            if corrected is not None and episode.alters and own > 1 and episode.fault_probability > p.FAULT:
                corrected = np.where(outliers[episode.start : episode.stop], np.nan, corrected)
            elif not replaces:
                rows = rows[~outliers[rows]]
            small = episode.alters and not (np.abs(signal.values - expected)[rows] >= least).any()
            if (
                own <= p.WEAKEST
                or not signal.known[rows].any()
                or (small and episode.kind not in ("copy", "stuck"))
            ):
                continue
            before = after = 0
            whole = len(episode.rows) == episode.stop - episode.start
            if whole and (replaces or episode.kind == "clock") and episode.kind != "stuck":
                before, after = _leading(free[: episode.start][::-1]), _leading(free[episode.stop :])
                free[episode.start - before : episode.stop + after] = False
            members = np.zeros(episode.stop - episode.start, dtype=bool)
            members[rows - episode.start] = True
            members = np.pad(members, (before, after), constant_values=True)
            corrected = (
                None if corrected is None else np.pad(corrected, (before, after), constant_values=np.nan)
            )
            yield replace(
                episode,
                start=episode.start - before,
                stop=episode.stop + after,
                strength=own,
                corrected=corrected,
                members=members,
            )


def _leading(marks: Mask) -> int:
    return int(np.argmin(np.append(marks, False)))
