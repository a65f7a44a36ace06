from __future__ import annotations

import argparse

from automts.analysis.leaks.api import leaks
from automts.analysis.leaks.options import LeakOptions
from automts.cli.arguments import add_question, check_distinct, print_notes, profile_options, readings_in
from automts.cli.option_flags import add_flags, given_values
from automts.cli.terminal import print_line, print_wrapped
from automts.core.options import options_of
from automts.errors import InputError
from automts.files.writers.writer import PATTERNS_SUFFIX, TABLE_SUFFIXES, check_destination
from automts.utils.formatting import count

MOST_PRINTED = 20


def add(commands: argparse._SubParsersAction) -> None:
    about = (
        "Find leaks in the night flow, and rank the zones. An .inp file gets their typical days for EPANET."
    )
    parser = commands.add_parser("leaks", help="find leaks, and rank the zones", description=about)
    add_question(parser)
    add_flags(
        parser.add_argument_group("the zones (SENSOR is a zone's name)"), options_of(LeakOptions).values()
    )
    parser.add_argument("--without-leakage", action="store_true", help="take it out of the typical days")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output, [*TABLE_SUFFIXES, PATTERNS_SUFFIX])
    check_distinct([args.file], [args.output])
    if args.without_leakage and args.output.suffix.lower() != PATTERNS_SUFFIX:
        raise InputError("--without-leakage needs an output that ends in .inp.")
    options = given_values(args, options_of(LeakOptions).values()) | profile_options(args)
    result = leaks(
        readings_in(args.file, args), zones=args.zones, sensors=args.sensors, country=args.country, **options
    )
    result.save(args.output, leakage=not args.without_leakage)
    if not args.quiet:
        print_notes(result.notes)
        if not args.zones:
            print_notes(f'The sensors suggest --zone "{zone}"' for zone in result.suggested_zones)
        print_wrapped(result.summary)
        print()
        for row in result.zones.head(MOST_PRINTED).to_dict("records"):
            print_wrapped(f"{row['rank']}. {row['zone']}: {row['sentence']}")
        print()
        print_line(
            f"Wrote {args.output}: {count(len(result.leaks), 'rise')} in {count(len(result.zones), 'zone')}."
        )
    return 0
