from __future__ import annotations

import argparse
from pathlib import Path

from automts.breaks import MeterBreaks, meter_breaks
from automts.breaks.options import (
    DECOMPOSITIONS,
    DEFAULT_DECOMPOSITION,
    DEFAULT_METHOD,
    DEFAULT_THRESHOLD,
    METHODS,
)
from automts.cli.arguments import add_reading, check_distinct, print_notes, read_options
from automts.cli.terminal import print_line, print_table
from automts.files.reader import read_with
from automts.files.writer import check_destination
from automts.wording import count

MOST_PRINTED = 20


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "breaks",
        help="find meters that began to read low",
        description="Find lasting drops and rises in each meter's level, and rank the meters to inspect.",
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
    add(
        "--method",
        choices=METHODS,
        default=DEFAULT_METHOD,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: %(default)s)",
    )
    add(
        "--decompose",
        choices=DECOMPOSITIONS,
        default=DEFAULT_DECOMPOSITION,
        help="how the seasons are taken out (default: %(default)s)",
    )
    add(
        "--threshold",
        type=float,
        default=DEFAULT_THRESHOLD,
        metavar="PERCENT",
        help="the drop that calls for an inspection (default: %(default)g)",
    )
    add("--sensor", action="append", dest="sensors", metavar="NAME", help="only this sensor; repeatable")
    add("--country", metavar="CODE", help="whose public holidays apply, such as PT or DE-BY")
    add("-q", "--quiet", action="store_true", help="print nothing but errors")
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output)
    check_distinct([args.file], [args.output])
    result = meter_breaks(
        read_with(args.file, read_options(args)),
        method=args.method,
        decompose=args.decompose,
        threshold=args.threshold,
        sensors=args.sensors,
        country=args.country,
    )
    result.save(args.output)
    if not args.quiet:
        _describe(result, args.output)
    return 0


def _describe(result: MeterBreaks, output: Path) -> None:
    print_notes(result.notes)
    print_line(result.summary)
    breaks = result.breaks[["sensor", "date", "change_pct", "level_before", "level_after"]]
    for title, table in (("Meters to inspect", result.ranking), ("Breaks", breaks)):
        if len(table):
            print(f"\n{title}{f' (the first {MOST_PRINTED})' if len(table) > MOST_PRINTED else ''}:")
            shown = table.head(MOST_PRINTED).astype(dict.fromkeys(table.select_dtypes("datetime"), str))
            print_table(
                shown.map(lambda cell: round(cell) if isinstance(cell, float) and cell >= 1e4 else cell)
            )
    print()
    print_line(f"Wrote {output}: {count(len(result.breaks), 'break')}.")
