from __future__ import annotations

import argparse
from pathlib import Path

from automts.cli.arguments import add_reading, check_distinct, print_notes, read_options
from automts.cli.terminal import print_line, print_table
from automts.curves import AbnormalDays, abnormal_days
from automts.curves.detectors import DEFAULT, DETECTORS
from automts.curves.hours import NIGHT
from automts.files.reader import read_with
from automts.files.writer import check_destination
from automts.wording import count

MOST_SHOWN = 5


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "curves", help="find abnormal days", description="List the days whose curve differs from like days'."
    )
    add = parser.add_argument
    add("file", type=Path)
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a .csv file, or .xlsx for every table",
    )
    add("--sensor", action="append", metavar="NAME", help="only this sensor; repeatable")
    add("--hours", default=NIGHT, metavar="FROM-TO", help=f"such as 22:00-05:00 or 0-24 (default: {NIGHT})")
    add("--method", default=DEFAULT, choices=list(DETECTORS), help=f"the detector (default: {DEFAULT})")
    add("--reference-until", metavar="DATE", help="learn until this day, then judge each day from its past")
    add(
        "--least-change",
        type=float,
        metavar="PERCENT",
        help="report no smaller difference (default: up to 6)",
    )
    add("--country", metavar="CODE", help="whose public holidays count as Sundays, such as PT or DE-BY")
    add("--seed", type=int, default=0, metavar="N", help="for the resampling (default: 0)")
    add("-q", "--quiet", action="store_true", help="print nothing but errors")
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output)
    check_distinct([args.file], [args.output])
    result = abnormal_days(
        read_with(args.file, read_options(args)),
        sensors=args.sensor,
        hours=args.hours,
        method=args.method,
        reference_until=args.reference_until,
        least_change=args.least_change,
        country=args.country,
        seed=args.seed,
    )
    result.save(args.output)
    if not args.quiet:
        _describe(result, args.output)
    return 0


def _describe(result: AbnormalDays, output: Path) -> None:
    print_notes(result.notes)
    print_line(result.summary)
    if len(result.sensors) > 1:
        print()
        print_table(result.sensors)
    if len(result.days):
        clearest = result.days.nlargest(MOST_SHOWN, "score")
        print("\nThe clearest:")
        print_table(clearest[["sensor", "date", "description"]].assign(date=clearest["date"].dt.date))
    print()
    print_line(f"Wrote {output}: {count(len(result.days), 'row')}.")
