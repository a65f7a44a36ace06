"""Adding a month of 40 sensors at 15 minutes to a site of five years, beside adding it to a site of one year."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from common import ChildRun, report, run_child

MOST_TIME, MOST_MEGABYTES = 1.5, 1_000
YEARS = 5


def write_files(folder: Path) -> None:
    """Ten made networks of four sensors, with 1% missing and a false reading in each 5,000."""
    import numpy as np
    import pandas as pd

    from automts.datasets.example import true_network

    frame = pd.concat(
        [true_network(53 * YEARS + 10, 96, seed).add_prefix(f"{seed} ") for seed in range(10)], axis=1
    )
    chance = np.random.default_rng(0).random(frame.shape)
    frame = frame.mask(chance < 0.01).mask(chance > 0.9998, frame * 9).round(2)
    months = [month for _, month in frame.groupby(frame.index.to_period("M"))][1:]
    for year in range(YEARS):
        pd.concat(months[12 * year : 12 * year + 12]).to_parquet(folder / f"year-{year + 1}.parquet")
    months[12 * YEARS].to_csv(folder / "month.csv")


def automts(*words: object) -> ChildRun:
    run = run_child([sys.executable, "-m", "automts", "site", *map(str, words)])
    if run.exit_code:
        sys.exit(run.output)
    return run


def measure(folder: Path) -> bool:
    short, long, trial = (folder / f"{name}.automts" for name in ("one", "five", "trial"))
    if not long.exists():
        if (made := run_child([sys.executable, __file__, "--write", str(folder)])).exit_code:
            sys.exit(made.output)
        automts("add", short, folder / f"year-{YEARS}.parquet")
        for year in range(1, YEARS + 1):
            run = automts("add", long, folder / f"year-{year}.parquet")
            print(f"Adding year {year}: {run.wall:.0f} s, {run.peak_mb:.0f} MB", flush=True)
    runs: dict[Path, list[ChildRun]] = {short: [], long: []}
    for site in [short, long] * 2:
        shutil.copy(site, trial)
        runs[site].append(automts("add", trial, folder / "month.csv"))
    one, five = (min(run.wall for run in runs[site]) for site in (short, long))
    statuses = " and ".join(f"{automts('status', site).wall:.1f} s" for site in (short, long))
    print(
        f"The sites take {short.stat().st_size / 1e6:.0f} and {long.stat().st_size / 1e6:.0f} MB; status, {statuses}."
    )
    return all(
        [
            report(
                "Adding a month, five years over one",
                five / one,
                MOST_TIME,
                detail=f"{five:.1f} s, {one:.1f} s",
            ),
            report("Its peak memory", max(run.peak_mb for run in runs[long]), MOST_MEGABYTES, "MB"),
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--folder", type=Path, help="keep the sites here, and use them again: they take minutes to make"
    )
    parser.add_argument(
        "--write", type=Path, help=argparse.SUPPRESS
    )  # in a child, to keep this process small
    args = parser.parse_args()
    if args.write:
        write_files(args.write)
        return 0
    with tempfile.TemporaryDirectory() as temporary:
        return 0 if measure(args.folder or Path(temporary)) else 1


if __name__ == "__main__":
    sys.exit(main())
