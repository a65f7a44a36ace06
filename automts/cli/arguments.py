"""Flags that several commands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from automts.cli.option_flags import add_flags, given_values
from automts.cli.standard_output import output_path
from automts.core.options import options_of
from automts.core.record import Record
from automts.core.zones import EXAMPLE
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.reader import read_with
from automts.files.writers.writer import check_destination
from automts.sites.site import Site
from automts.sites.store import is_site
from automts.state.settings import Settings

VOLUME_PARTS = ("kind", "missing_rows")  # the parts of a profile that a volume depends on


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (whatever is not given is worked out)")
    add_flags(group, options_of(ReadOptions).values())


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**given_values(args, options_of(ReadOptions).values()))


def add_profile(parser: argparse.ArgumentParser, parts: Sequence[str] = VOLUME_PARTS) -> None:
    group = parser.add_argument_group("profile (whatever is not given is inferred)")
    add_flags(group, [options_of(Settings)[part] for part in parts])


def profile_options(args: argparse.Namespace, parts: Sequence[str] = VOLUME_PARTS) -> dict[str, Any]:
    return given_values(args, [options_of(Settings)[part] for part in parts])


def check_distinct(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    taken = [path for path in inputs if path]
    for output in filter(None, outputs):
        for other in taken:
            if output.resolve() == other.resolve() or (
                output.exists() and other.exists() and output.samefile(other)
            ):
                raise InputError(f"Writing {output} would overwrite {other}. Choose another name.")
        taken.append(output)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def add_question(parser: argparse.ArgumentParser) -> None:
    """What the commands that ask something of a record share."""
    add = parser.add_argument
    add("file", type=Path, help="a file of readings, or a site")
    add(
        "-o",
        "--output",
        type=output_path,
        required=True,
        metavar="OUT",
        help="a .csv, .xlsx for every table, or - for standard output",
    )
    add("--sensor", action="append", dest="sensors", metavar="NAME", help="only this sensor; repeatable")
    add("--country", metavar="CODE", help="whose public holidays count as Sundays, such as PT or DE-BY")
    add("-q", "--quiet", action="store_true", help="print nothing but errors")
    add_zones(parser)
    add_profile(parser)
    add_reading(parser)


def add_zones(parser: argparse.ArgumentParser) -> None:
    help = f"a sum of meters, such as '{EXAMPLE}'; repeatable"
    parser.add_argument(
        "--zone", action="append", default=[], dest="zones", metavar="NAME=FORMULA", help=help
    )


def readings_in(path: Path, args: argparse.Namespace) -> Record | Site:
    return Site(path) if is_site(path) else read_with(path, read_options(args))


def record_in_question(args: argparse.Namespace) -> Record | Site:
    """The output is checked first, so that no work is done in vain."""
    check_destination(args.output)
    check_distinct([args.file], [args.output])
    return readings_in(args.file, args)
