from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from automts.api import clean
from automts.calendars import DAY_KINDS
from automts.cli.arguments import add_reading, assignments, check_distinct, print_notes, read_options
from automts.cli.terminal import print_table, progress_bar
from automts.files.keep_list import read_keep_list
from automts.files.reader import read_with
from automts.files.writer import check_destination
from automts.settings import CUMULATIVE, EFFORTS, MODES
from automts.wording import count


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("clean", help="clean a file", description="Clean a file of sensor readings.")
    parser.add_argument("file", type=Path)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a .csv or .xlsx file"
    )
    parser.add_argument("--changes", type=Path, metavar="FILE", help="also list every changed reading")
    parser.add_argument(
        "--keep", type=Path, metavar="FILE", help="a CSV file of time and sensor: outliers to keep"
    )
    parser.add_argument("--evaluate", action="store_true", help="score the methods on planted faults")
    parser.add_argument("-q", "--quiet", action="store_true", help="print nothing but errors")
    add_cleaning(parser)
    add_reading(parser)
    parser.set_defaults(run=run)


def add_cleaning(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("methods")
    group.add_argument(
        "--mode", choices=MODES, default="default", help="auto finds the best methods for each sensor"
    )
    group.add_argument("--only", choices=("outliers", "gaps"), help="leave the other step out")
    for role in ("detector", "imputer"):
        group.add_argument(f"--{role}", metavar="NAME", help="a name from `automts methods`, default or auto")
        group.add_argument(f"--{role}-param", action="append", metavar="NAME=VALUE", help="repeatable")
    group.add_argument("--effort", choices=EFFORTS, default="standard", help="how hard auto searches")
    group.add_argument("--max-gap", metavar="DURATION", help="leave longer gaps empty, such as 6h")
    group.add_argument("--seed", type=int, default=0, help="the same seed gives the same result")

    group = parser.add_argument_group("output")
    group.add_argument("--sensor", action="append", metavar="NAME", help="only this sensor; repeatable")
    group.add_argument("--start", metavar="DATE", help="such as 2021-03-01")
    group.add_argument("--end", metavar="DATE", help="included")
    group.add_argument(
        "--calendar", action="append", choices=DAY_KINDS, metavar="DAYS", help="only these: %(choices)s"
    )
    group.add_argument("--country", metavar="CODE", help="whose public holidays apply, such as PT or DE-BY")
    group.add_argument("--granularity", metavar="DURATION", help="a coarser step, such as 1h or 1d")
    group.add_argument(
        "--aggregate", action="append", metavar="[SENSOR=]HOW", help="mean, sum or integral; repeatable"
    )
    group.add_argument(
        "--cumulative", choices=CUMULATIVE, default="index", help="how to deliver a meter's index"
    )


def cleaning_arguments(args: argparse.Namespace, sensors: list[str]) -> dict[str, Any]:
    """The flags of `add_cleaning`, as arguments of `clean`."""
    same = ("mode", "only", "detector", "imputer", "effort", "max_gap", "seed", "start", "end", "country")
    given = args.aggregate or []
    for_all = {sensor: how for how in given if "=" not in how for sensor in sensors}
    return {name: getattr(args, name) for name in (*same, "granularity", "cumulative")} | {
        "detector_params": assignments(args.detector_param, "--detector-param"),
        "imputer_params": assignments(args.imputer_param, "--imputer-param"),
        "sensors": args.sensor,
        "calendar": args.calendar or (),
        "aggregate": for_all | assignments([how for how in given if "=" in how], "--aggregate"),
    }


def run(args: argparse.Namespace) -> int:
    outputs = [path for path in (args.output, args.changes) if path]
    for path in outputs:
        check_destination(path)
    check_distinct([args.file, args.keep], outputs)
    record = read_with(args.file, read_options(args))
    keep = read_keep_list(args.keep) if args.keep else None
    with progress_bar(args.quiet) as progress:
        arguments = cleaning_arguments(args, list(record.frame))
        result = clean(record, **arguments, keep=keep, evaluate=args.evaluate, progress=progress)
    result.save(args.output)
    if args.changes:
        result.save_changes(args.changes)
    if not args.quiet:
        print_notes(result.notes)
        print_table(result.summary)
        if len(chosen := result.evaluation[result.evaluation["chosen"]]):
            for step, scores in chosen.groupby("step", sort=False):
                print(f"\nScores on planted {step}:")
                print_table(
                    scores.drop(columns=["step", "rank", "params", "chosen", "note"]).dropna(
                        axis=1, how="all"
                    )
                )
        size = f"{count(len(result.frame), 'row')}, {count(len(result.changes), 'change')}"
        print(f"\nWrote {args.output}: {size}.")
    return 0
