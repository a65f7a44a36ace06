from __future__ import annotations

import argparse
from pathlib import Path

from automts.analysis.curves import AbnormalDays, abnormal_days
from automts.analysis.curves.detectors import DEFAULT, DETECTORS
from automts.analysis.hours import NIGHT
from automts.cli.arguments import (
    add_question,
    print_notes,
    profile_options,
    record_in_question,
)
from automts.cli.terminal import print_line, print_table
from automts.utils.formatting import count

MOST_SHOWN = 5


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "curves", help="find abnormal days", description="List the days whose curve differs from like days'."
    )
    add_question(parser)
    add = parser.add_argument
    add("--hours", default=NIGHT, metavar="FROM-TO", help=f"such as 22:00-05:00 or 0-24 (default: {NIGHT})")
    add("--method", default=DEFAULT, choices=list(DETECTORS), help=f"the detector (default: {DEFAULT})")
    add("--reference-until", metavar="DATE", help="learn until this day, then judge each day from its past")
    add(
        "--least-change",
        type=float,
        metavar="PERCENT",
        help="report no smaller difference (default: up to 6)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for the resampling (default: 0)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    result = abnormal_days(
        record_in_question(args),
        sensors=args.sensors,
        zones=args.zones,
        hours=args.hours,
        method=args.method,
        reference_until=args.reference_until,
        least_change=args.least_change,
        country=args.country,
        seed=args.seed,
        **profile_options(args),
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
