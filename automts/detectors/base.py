"""The contract of a detector."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from automts.core.feasible import discrete_levels
from automts.core.methods import Method, one_per_row
from automts.core.signals import Signal
from automts.detection.case import Episode
from automts.utils.arrays import Floats, Mask

FEWEST_READINGS = 5


@dataclass(frozen=True)
class Detection:
    """What a detector found. Each array has an item for every row of the signal, gaps included.

    Parameters
    ----------
    score : ndarray of float
        Higher for a more anomalous reading.
    flagged : ndarray of bool
        The outliers.
    stuck : ndarray of bool
        The flagged readings that are a stuck value.
    expected : ndarray of float, optional
        What the sensor should have read, if the detector has a model of that.
    strength : ndarray of float, optional
        Above 1 for a flagged reading. A sensitivity of s flags those above 1 / s. By default it follows the
        rank of the score, so that s times as many readings are flagged.
    episodes : tuple, optional
        The built-in detector's explanations of whole stretches.

    Examples
    --------
    >>> import automts, numpy as np
    >>> automts.Detection.above(np.array([0.4, 7.0, 1.2]), threshold=3).flagged.tolist()
    [False, True, False]
    """

    score: Floats
    flagged: Mask
    stuck: Mask
    expected: Floats | None = None
    strength: Floats | None = None
    episodes: tuple[Episode, ...] = ()

    @classmethod
    def above(cls, score: Floats, threshold: float, expected: Floats | None = None) -> Detection:
        """Flag the readings whose score exceeds the threshold."""
        score = np.asarray(score, dtype=float)
        return cls(score, score > threshold, np.zeros(len(score), dtype=bool), expected)

    @classmethod
    def nothing(cls, signal: Signal) -> Detection:
        """Flag no reading."""
        return cls.above(np.where(signal.known, 0.0, np.nan), np.inf)


@dataclass(frozen=True)
class Detector(Method):
    """The base of methods that find outliers. A subclass sets `name` and `description`, and defines `find`.

    Attributes
    ----------
    name : str
        In lower case, such as "rate-of-change". Recipes store it.
    description : str
        One sentence, for the dashboard and `automts methods`.
    faults : tuple of str, default ("point", "sequence")
        Whether it suits single readings, runs of them, or both.
    multivariate : bool, default False
        Whether it uses `signal.neighbours`.
    cost : Cost, default Cost.LIGHT
        How slow it is.

    See Also
    --------
    parameter, register, check_method

    Examples
    --------
    >>> import automts
    >>> class ZScore(automts.Detector):
    ...     name = "z-score"
    ...     description = "Flags readings over 4 standard deviations from the mean."
    ...     def find(self, signal, seed):
    ...         score = abs(signal.values - signal.readings.mean()) / signal.readings.std()
    ...         return automts.Detection.above(score, 4)
    >>> automts.check_method(ZScore)
    """

    role = "detector"

    def detect(self, signal: Signal, seed: int = 0) -> Detection:
        """Gaps are never flagged, nor is any state of a constant or an on/off sensor."""
        if not can_hold_outliers(signal) or self.objection(signal):
            return replace(Detection.nothing(signal), strength=np.zeros(len(signal)))
        with self._naming_failures(signal):
            found = self.find(signal, seed)
            if not isinstance(found, Detection):
                raise TypeError(f"find() must return an automts.Detection, not {type(found).__name__}.")
            score = one_per_row("scores", found.score, signal)
            flagged = one_per_row("flags", found.flagged, signal, bool) & signal.known
            score = np.where(signal.known, np.nan_to_num(score), np.nan)
            given = _by_rank(score, flagged) if found.strength is None else found.strength
            strength = np.where(signal.known, one_per_row("strengths", given, signal), 0)
            return Detection(
                score,
                flagged,
                one_per_row("stuck flags", found.stuck, signal, bool) & (strength > 1),
                None if found.expected is None else one_per_row("expected values", found.expected, signal),
                strength,
                found.episodes,
            )

    @abstractmethod
    def find(self, signal: Signal, seed: int) -> Detection:
        """Score and flag one sensor, which has five readings or more, not all equal.

        Parameters
        ----------
        signal : Signal
            `values` is read-only, and NaN at gaps. docs/plugins.md lists its other attributes.
        seed : int
            The only source of randomness allowed.

        Returns
        -------
        Detection
        """


def _by_rank(score: Floats, flagged: Mask) -> Floats:
    """Scores of different methods have no common scale, but their order means the same in all."""
    order = np.lexsort((-np.nan_to_num(score, nan=-np.inf), ~flagged))
    strength = np.empty(len(score))
    strength[order] = flagged.sum() / (np.arange(len(score)) + 0.5)
    return np.where(flagged | (score > np.nanmin(score)), strength, 0)


def can_hold_outliers(signal: Signal) -> bool:
    if len(signal.readings) < FEWEST_READINGS or not np.ptp(signal.readings):
        return False
    levels = discrete_levels(signal)
    return levels is None or not np.isin(levels, (0, 1)).all()
