from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from automts.core.methods import Cost, parameter
from automts.core.signals import Signal, shared
from automts.detectors.base import Detection
from automts.detectors.timeless import TimelessDetector
from automts.utils.arrays import Floats, Ints

SAMPLE_SIZE = 256  # readings for each tree, as in Liu, Ting and Zhou (2008)


@dataclass(frozen=True)
class IsolationForest(TimelessDetector):
    name = "isolation-forest"
    description = "Flags readings that a few random cuts separate from all others."
    cost = Cost.MODERATE

    threshold: float = parameter(0.65, (0.3, 0.95), "Anomaly score to exceed. Lower flags more.", (0.5, 0.8))
    trees: int = parameter(50, (5, 500), "More trees give steadier scores and take longer.")

    def find(self, signal: Signal, seed: int) -> Detection:
        return Detection.above(_scores(signal, self.trees, seed), self.threshold)


@shared
def _scores(signal: Signal, trees: int, seed: int) -> Floats:
    rng, size = np.random.default_rng(seed), min(SAMPLE_SIZE, len(signal.readings))
    samples = np.sort([rng.choice(signal.readings, size, replace=False) for _ in range(trees)])
    levels, level_of = np.unique(signal.readings, return_inverse=True)
    lengths = _mean_path_lengths(samples, levels, rng)
    score = np.zeros(len(signal))
    score[signal.known] = 2 ** -(lengths[level_of] / _unbuilt_length(np.array([size])))
    return score


def _mean_path_lengths(samples: Floats, levels: Floats, rng: np.random.Generator) -> Floats:
    """For each of the sorted `levels`, in trees grown on the sorted rows of `samples`.

    On one variable each node is an interval, so all trees can grow at once, in a small part of scikit-learn's time.
    """
    trees, size = samples.shape
    deepest, steps = int(np.ceil(np.log2(size))), np.zeros(len(levels) + 1)
    # A node holds its tree's samples from `first` to `stop`, and the levels from `low` to `high`.
    nodes = np.array([(tree, 0, size, 0, len(levels)) for tree in range(trees)]).T
    for depth in range(deepest + 1):
        tree, first, stop, low, high = nodes
        least, greatest = samples[tree, first], samples[tree, stop - 1]
        leaf = (least == greatest) | (depth == deepest)
        length = depth + _unbuilt_length((stop - first)[leaf])
        np.add.at(steps, low[leaf], length)
        np.add.at(steps, high[leaf], -length)
        tree, first, stop, low, high = nodes[:, ~leaf]
        least, greatest = least[~leaf], greatest[~leaf]
        cut = np.minimum(rng.uniform(least, greatest), np.nextafter(greatest, least))
        middle, edge = (samples[tree] <= cut[:, None]).sum(axis=1), levels.searchsorted(cut, "right")
        nodes = np.hstack([[tree, first, middle, low, edge], [tree, middle, stop, edge, high]])
    return steps.cumsum()[:-1] / trees


def _unbuilt_length(sizes: Ints) -> Floats:
    """The mean depth that a tree on so many samples would have."""
    usual = 2 * (np.log(np.maximum(sizes - 1, 1)) + np.euler_gamma) - 2 * (sizes - 1) / sizes
    return np.where(sizes > 2, usual, sizes - 1.0)
