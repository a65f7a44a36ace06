"""Halves and doubles each of the judge's main parameters, to show how much the result hangs on it.

    python benchmarks/thresholds.py DATA [NAME ...]

To keep it short, nothing is filled, and lasting faults are planted in half a year of four districts.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np
from real import cleaner, labelled, lasting, sound
from verdicts import read

from automts.detection import parameters

MAIN = ("LASTING_SIZE", "FAR_SIZE", "REFERENCE_DAYS", "PARAMETER_COST", "STUCK_RATIO")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=MAIN)
    args = parser.parse_args()
    clean, districts = cleaner(only="outliers"), read(args.data / "districts.csv").iloc[-4_380:, 1:5]
    print("| Threshold | Factor | F1 by reading | F1 by event | Sound readings changed | Lasting F1 |")
    for name, factor in [(args.names[0], 1), *((name, factor) for name in args.names for factor in (0.5, 2))]:
        value = getattr(parameters, name)
        with patch.object(parameters, name, type(value)(value * factor)):
            by_reading, by_event = labelled(clean, args.data).mean()
            share, _ = sound(clean, args.data, "unusual")
            score = np.mean(list(lasting(clean, [districts], 0).values()))
        print(
            f"| `{name}` | {factor:g} | {by_reading:.2f} | {by_event:.2f} | {share:.2%} | {score:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
