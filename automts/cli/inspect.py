from __future__ import annotations

import argparse
from pathlib import Path

import pandas as pd

from automts.cleaning.health import record_health
from automts.cli.arguments import add_reading, read_options
from automts.cli.terminal import print_line, print_table, print_wrapped
from automts.core.record import Record
from automts.errors import InputError
from automts.files.reader import read_with
from automts.utils.formatting import count, moment
from automts.utils.units import unit_in_name


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("inspect", help="show how a file is read, and what each sensor measures")
    parser.add_argument("file", type=Path)
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    record = read_with(args.file, read_options(args))
    frame = record.frame
    size = f"{count(len(frame), 'row')} of {count(frame.shape[1], 'sensor')}"
    print(f"{size}, from {moment(frame.index[0])} to {moment(frame.index[-1])}\n")
    sensors = {
        "sensor": frame.columns,
        "unit": [record.units.get(name) or unit_in_name(name) for name in frame],
        "readings": frame.count(),
        "empty": frame.isna().sum(),
        "lowest": frame.min(),
        "median": frame.median(),
        "highest": frame.max(),
        "limits": [str(record.limits.get(name, "")) for name in frame],
    }
    print_table(pd.DataFrame(sensors))
    print("\nWhat each sensor measures:")
    _print_profiles(record)
    print("\nWhat was assumed:")
    for note in record.notes:
        print_line(f"- {note}")
    return 0


def _print_profiles(record: Record) -> None:
    try:
        profiles = record_health(record).profiles
    except InputError as error:  # the rest of the output helps to find the cause
        print_wrapped(f"Unknown. {error}")
        return
    for name, profile in profiles.items():
        print_wrapped(f"- {name}: {profile}")
    print("To overrule a part, give `clean` --kind, --behaviour, --missing-rows, --resolution or --limits.")
