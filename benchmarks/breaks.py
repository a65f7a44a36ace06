"""Meter breaks: the paper's series, break-free series, real districts, and the speed of Bai-Perron beside R's.

python benchmarks/breaks.py [--runs N] [--part paper|quiet|speed|real] [--method NAME] [--decompose KIND]
python benchmarks/breaks.py --part paper --like FILE    # from the best fit to a file's first sensor
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import best_times, report
from meters import PAPER_BREAKS, paper_series, realistic_series

import automts
from automts.analysis.breaks import meter_breaks
from automts.analysis.breaks.generator import PAPER, fit_families, plant
from automts.analysis.breaks.methods.breakpoints import breakpoints
from automts.analysis.breaks.options import DEFAULT_DECOMPOSITION, DEFAULT_METHOD

Finder = Callable[[pd.Series], np.ndarray]
DISTRICTS = Path(__file__).resolve().parents[2] / "shared" / "data" / "districts.csv"
NEAR = 10  # days
KINDS: dict[str, dict[str, Any]] = {
    "autocorrelation 0.5": {},
    "autocorrelation 0.8": {"autocorrelation": 0.8},
    "autocorrelation 0.9, one year": {"autocorrelation": 0.9, "days": 365},
    "skewed noise of 50%": {"noise": 0.5, "autocorrelation": 0.3},
    "spikes, zeros and gaps": {"faults": 0.03, "noise": 0.2, "yearly": 0.15},
    "yearly wave of 25%": {"yearly": 0.25},
    "yearly wave of 25%, one year": {"yearly": 0.25, "days": 365},
    "summer peak of 80%, three years": {"summer": 0.6, "days": 1096},
    "growth of 5% a year": {"growth": 0.05},
    "growth of 10% a year": {"growth": 0.1},
    "decline of 5% a year": {"growth": -0.05},
    "slow variation of 6%": {"slow_variation": 0.06},
    "three months": {"days": 90},
}
R_TIMING = """suppressMessages(library(strucchange)); y <- scan(commandArgs(TRUE)[1], quiet = TRUE)
cat(min(replicate(3, sum(system.time(found <<- breakpoints(y ~ 1))[1:2]))), found$breakpoints)"""


def paper(find: Finder, runs: int, distributions: dict[str, Any]) -> bool:
    """The error is from each planted drop to the nearest break found, over every run that found any."""
    met = True
    for name, distribution in distributions.items():
        for drop in (0.05, 0.1, 0.25, 0.5):
            found = [find(paper_series(distribution, drop, seed)) for seed in range(runs)]
            errors = [np.abs(days[:, None] - PAPER_BREAKS).min(axis=0).mean() for days in found if len(days)]
            counts = np.bincount([min(len(days), 3) for days in found], minlength=4)
            label, error = f"{name}, {drop:.0%}: mean error", float(np.mean(errors or [np.nan]))
            detail = f"runs with 0, 1, 2 and more breaks: {counts.tolist()}"
            if drop == 0.25:
                met &= report(label, error, 10, "d", detail)
            else:
                print(f"{label:<46} {error:8.2f} d  {detail}", flush=True)
    return met


def quiet(find: Finder, runs: int) -> bool:
    met = True
    for name, kind in KINDS.items():
        alarms = hits = 0
        for seed in range(runs):
            series = realistic_series(seed, **kind)
            day = int(len(series) * (0.2 + 0.6 * seed / runs))
            alarms += len(find(series)) > 0
            hits += (np.abs(find(plant(series, {day: -0.25})) - day) <= NEAR).any()
        detail = f"a 25% drop is dated within {NEAR} days in {hits / runs:.0%}"
        met &= report(f"{name}: alarms", 100 * alarms / runs, 10, "%", detail)
    return met


def real(options: dict[str, Any]) -> None:
    """One meter at a time is given a drop, and is judged beside the other nine as they were read."""
    untouched = meter_breaks(automts.read(DISTRICTS), **options)
    flows = untouched.days.pivot(index="date", columns="sensor", values="value")
    years = flows.count().sum() / 365.25
    print(
        f"Real districts, {years:.1f} meter-years: {len(untouched.breaks) / years:.2f} breaks and "
        f"{len(untouched.ranking) / years:.2f} calls to inspect a meter-year"
    )
    for drop in (0.05, 0.1, 0.2):
        found, covered = [], []
        for name, flow in flows.items():
            for date in flow.dropna().index[30:-30:60]:
                planted = flows.assign(**{name: plant(flow, {flows.index.get_loc(date): -drop})})
                breaks = meter_breaks(planted, sensors=[name], **options).breaks
                near = breaks[
                    (breaks["direction"] == "drop") & ((breaks["date"] - date).dt.days.abs() <= NEAR)
                ]
                found.append(len(near) > 0)
                missed = drop * flow.interpolate(limit_area="inside")[date:].sum() * 86.4  # L/s to m³ a day
                covered += [row.volume_low <= missed <= row.volume_high for row in near.head(1).itertuples()]
        print(
            f"Drops of {drop:.0%}: {sum(found)} of {len(found)} ({np.mean(found):.0%}) are dated within {NEAR} "
            f"days; the range holds the true volume in {sum(covered)} of those",
            flush=True,
        )


def speed() -> bool:
    series = paper_series(PAPER["hospital, gamma"], 0.1, 0)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "values.txt", series)
        answer = subprocess.run(["Rscript", "-e", R_TIMING, path], capture_output=True, text=True, check=True)
    seconds, *theirs = map(float, answer.stdout.split())
    assert breakpoints(series.to_numpy()) == theirs
    alone, whole = best_times(
        lambda: breakpoints(series.to_numpy()),
        lambda: meter_breaks(series, method="breakpoints", decompose="none"),
        repeats=5,
    )
    detail = f"{whole.cpu:.3f} s, of which the search {alone.cpu:.3f} s; R {seconds:.2f} s"
    return report("Bai-Perron: CPU time over strucchange's", whole.cpu / seconds, 0.1, detail=detail)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--part", choices=["paper", "quiet", "speed", "real"], action="append")
    parser.add_argument("--method", default=DEFAULT_METHOD)
    parser.add_argument("--decompose", default=DEFAULT_DECOMPOSITION)
    parser.add_argument("--like", type=Path, metavar="FILE")
    args = parser.parse_args()
    parts = args.part or ["paper", "quiet", "speed", "real"]

    def find(series: pd.Series) -> np.ndarray:
        dates = meter_breaks(series, method=args.method, decompose=args.decompose).breaks["date"]
        return (dates - series.index[0]).dt.days.to_numpy()

    distributions = PAPER
    if args.like:
        days = meter_breaks(automts.read(args.like)).days
        fits = fit_families(days.loc[days["sensor"] == days["sensor"].iloc[0], "value"].to_numpy())
        print(fits.drop(columns="distribution").round(3).to_string())
        distributions = fits["distribution"].head(1).to_dict()
    met = "paper" not in parts or paper(find, args.runs, distributions)
    met &= "quiet" not in parts or quiet(find, args.runs)
    if "speed" in parts and shutil.which("Rscript"):
        met &= speed()
    if "real" in parts and DISTRICTS.exists():
        real({"method": args.method, "decompose": args.decompose})
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
