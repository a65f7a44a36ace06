from __future__ import annotations

import argparse
from pathlib import Path

from automts.analysis.breaks import MeterBreaks, meter_breaks
from automts.analysis.breaks.options import (
    DECOMPOSITIONS,
    DEFAULT_DECOMPOSITION,
    DEFAULT_METHOD,
    DEFAULT_THRESHOLD,
    METHODS,
)
from automts.analysis.breaks.result import missed
from automts.cli.arguments import (
    add_question,
    print_notes,
    profile_options,
    record_in_question,
)
from automts.cli.terminal import print_line, print_table
from automts.utils.formatting import count

MOST_PRINTED = 20


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "breaks",
        help="find meters that began to read low",
        description="Find lasting drops and rises in each meter's level, and rank the meters to inspect.",
    )
    add_question(parser)
    add = parser.add_argument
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
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    result = meter_breaks(
        record_in_question(args),
        method=args.method,
        decompose=args.decompose,
        threshold=args.threshold,
        sensors=args.sensors,
        zones=args.zones,
        country=args.country,
        **profile_options(args),
    )
    result.save(args.output)
    if not args.quiet:
        _describe(result, args.output)
    return 0


def _describe(result: MeterBreaks, output: Path) -> None:
    print_notes(result.notes)
    print_line(result.summary)
    breaks = result.breaks[["sensor", "date", "change_pct", "level_before", "level_after"]]
    ranking = result.ranking[["rank", "sensor", "since", "drop_pct"]].assign(
        unregistered=[missed(meter) for meter in result.ranking.itertuples()]
    )
    for title, table in (("Meters to inspect", ranking), ("Breaks", breaks)):
        if len(table):
            print(f"\n{title}{f' (the first {MOST_PRINTED})' if len(table) > MOST_PRINTED else ''}:")
            shown = table.head(MOST_PRINTED).astype(dict.fromkeys(table.select_dtypes("datetime"), str))
            print_table(shown)
    print()
    print_line(f"Wrote {output}: {count(len(result.breaks), 'break')}.")
