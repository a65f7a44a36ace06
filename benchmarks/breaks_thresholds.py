"""Simulate the thresholds of the sequential rank tests, for automts/analysis/breaks/methods/__init__.py.

Ranks of independent days have one distribution whatever the days' own, so uniform values serve for all.
"""

from __future__ import annotations

import numpy as np

from automts.analysis.breaks.methods import RANK_TESTS
from automts.analysis.breaks.methods.sequential import WINDOWS

RUNS = 20_000
FALSE_ALARMS = 0.002  # per test, on independent days


def main() -> None:
    for name, test in RANK_TESTS.items():
        rng = np.random.default_rng(0)
        scores = [[test.best_split(rng.random(days))[1] for _ in range(RUNS)] for days in WINDOWS]
        print(name, tuple(np.quantile(scores, 1 - FALSE_ALARMS, axis=1).round(3).tolist()), flush=True)


if __name__ == "__main__":
    main()
