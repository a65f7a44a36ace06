"""How many of the stretches that people removed from a raw record are hit by a flag."""

from __future__ import annotations

import argparse

import pandas as pd

import automts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("raw")
    parser.add_argument("removed", help="a CSV file with the columns sensor, start and end")
    args = parser.parse_args()
    record = automts.read(args.raw)
    changes = automts.clean(record, only="outliers").changes
    stretches = pd.read_csv(args.removed, parse_dates=["start", "end"])
    hit = without_readings = inside = 0
    for sensor, start, end in stretches[["sensor", "start", "end"]].itertuples(index=False):
        flags = int(changes.loc[changes["sensor"] == sensor, "time"].between(start, end).sum())
        hit, inside = hit + bool(flags), inside + flags
        without_readings += not record.frame.loc[start:end, sensor].count()
    print(
        f"{hit} of {len(stretches)} stretches are hit; {without_readings} of the others hold only missing codes."
    )
    print(
        f"{inside:,} of {len(changes):,} flags lie in a stretch, of {record.frame.count().sum():,} readings."
    )


if __name__ == "__main__":
    main()
