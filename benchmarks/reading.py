"""The speed of `automts.read` against pandas, and how its time and memory grow.

Run `python benchmarks/reading.py`, or add `speed` or `growth` for one part.
"""

from __future__ import annotations

import itertools
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import best_times, report, run_child

import automts
from automts.core.record import Dialect
from automts.files.writers.workbook import Sheet
from automts.files.writers.writer import write

YEAR = 35_040  # rows, at 15 minutes
MOST_TIMES_PANDAS = 2
MOST_GROWTH = 13  # for ten times the rows

# The child reads a small file first, so that imports count in neither time nor memory.
MEASURE = """
import re, sys, time, automts
def megabytes(field):
    return int(re.search(field + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
automts.read(sys.argv[1])
memory, start = megabytes("VmRSS"), time.process_time()
automts.read(sys.argv[2])
print(time.process_time() - start, megabytes("VmHWM") - memory)
"""


def write_readings(path: Path, rows: int, sensors: int, gaps: bool = False) -> Path:
    random = np.random.default_rng(0)
    values = random.normal(50, 10, (rows, sensors)).round(3)
    values[random.random(values.shape) < 0.05 * gaps] = np.nan
    table = pd.DataFrame(values).add_prefix("sensor ")
    table.insert(0, "time", pd.date_range("2015", periods=rows, freq="15min"))
    write(path, [Sheet("data", [table])], Dialect())
    return path


def speed(folder: Path) -> list[bool]:
    met = []
    for rows, sensors, gaps in itertools.product((YEAR, 10 * YEAR), (1, 10, 26), (False, True)):
        path = write_readings(folder / "plain.csv", rows, sensors, gaps)
        ours, peer = best_times(
            partial(automts.read, path),
            partial(pd.read_csv, path, index_col=0, parse_dates=True),
            repeats=5 if rows == YEAR else 2,
        )
        name = f"{rows:,} x {sensors}{', gaps' * gaps}: CPU against pandas"
        detail = f"CPU {ours.cpu:.3f} / {peer.cpu:.3f} s, wall {ours.wall:.3f} / {peer.wall:.3f} s"
        met.append(report(name, ours.cpu / peer.cpu, MOST_TIMES_PANDAS, detail=detail))
    return met


def growth(folder: Path) -> list[bool]:
    met = []
    for suffix, rows in (("csv", YEAR), ("xlsx", YEAR // 10)):
        tiny, *paths = (write_readings(folder / f"{n}.{suffix}", n, 10) for n in (50, rows, 10 * rows))
        runs = [run_child([sys.executable, "-c", MEASURE, str(tiny), str(path)]) for path in paths]
        once, tenfold = ([float(figure) for figure in run.output.split()] for run in runs)
        for measure, unit, small, large in zip(("CPU", "memory"), ("s", "MB"), once, tenfold, strict=True):
            name = f"{suffix}, {rows:,} to {10 * rows:,} rows: {measure}"
            met.append(report(name, large / small, MOST_GROWTH, detail=f"{small:.2f} to {large:.2f} {unit}"))
    return met


if __name__ == "__main__":
    parts = {"speed": speed, "growth": growth}
    with tempfile.TemporaryDirectory() as scratch:
        results = [met for part in sys.argv[1:] or parts for met in parts[part](Path(scratch))]
    sys.exit(not all(results))
