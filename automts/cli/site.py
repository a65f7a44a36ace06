"""`automts site`: one continuing record."""

from __future__ import annotations

import argparse
import functools
import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from automts.cli.arguments import add_reading, check_distinct, print_notes, read_options
from automts.cli.cleaning_flags import add_decisions, add_methods, add_output, given_methods
from automts.cli.option_flags import add_flags, assignments, given_values
from automts.cli.outputs import add_outputs, check_outputs, write_outputs
from automts.cli.standard_output import output_path
from automts.cli.terminal import print_line, print_table, print_wrapped, progress_bar
from automts.core.options import options_of
from automts.core.record import Dialect
from automts.files.options import ReadOptions
from automts.files.writers.workbook import Sheet
from automts.files.writers.writer import check_destination, write
from automts.sites.exporting import local_time
from automts.sites.months import APPROVED
from automts.sites.options import DEFAULTS, OUTPUT_OPTIONS, SITE_OPTIONS
from automts.sites.provenance import in_words
from automts.sites.site import LOOK_BACK, Site
from automts.state.settings import Settings
from automts.utils.formatting import count, listing, moment

MOST_PRINTED = 10  # differences
_DECLARED = options_of(Settings)
_OF_A_SITE = [
    replace(_DECLARED[name], default=DEFAULTS.get(name, _DECLARED[name].default))
    for name in SITE_OPTIONS
    if name != "limits"
]
_OF_AN_EXPORT = [_DECLARED[name] for name in (*OUTPUT_OPTIONS, "country", "zones")]
_ADDRESS = "such as postgresql://user@host/scada; the password is AUTOMTS_DB_PASSWORD"
_DATE = "a month, a day or a time, such as 2024-03-31"


def add(commands: argparse._SubParsersAction) -> None:
    about = "Keep one continuing record in one file, and approve it month by month."
    parser = commands.add_parser("site", help="keep a continuing record", description=about)
    actions = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, run: Callable[[Site, argparse.Namespace], None], help: str
    ) -> argparse.ArgumentParser:
        own = actions.add_parser(
            name, help=help, description=f"{help[0].upper()}{help[1:]}.", allow_abbrev=False
        )
        own.add_argument("site", type=Path, help="the site's file, such as town.automts")
        own.set_defaults(run=functools.partial(_run, run))
        return own

    own = command("add", _add, "add files and clean them; this creates the site if need be")
    own.add_argument("file", type=Path, nargs="+")
    _add_columns(own)
    _add_settings(own).add_argument(
        "--recipe", type=Path, metavar="FILE", help="take the settings of a saved recipe"
    )
    add_reading(own)

    own = command("pull", _pull, "add what is new in a database; this creates the site if need be")
    own.add_argument("database", nargs="?", help=f"{_ADDRESS} (default: as before)")
    which = own.add_mutually_exclusive_group().add_argument
    which("--table", metavar="NAME", help="a table or a view, long or wide")
    which("--query", metavar="SQL", help="a SELECT that gives such a table")
    own.add_argument(
        "--look-back", default=LOOK_BACK, metavar="DURATION", help=f"for late rows (default: {LOOK_BACK})"
    )
    own.add_argument("--since", metavar="DATE", help="fetch all rows from this day on")
    _add_columns(own)
    _add_settings(own)
    add_reading(own)

    own = command("push", _push, "write the cleaned values to a database")
    own.add_argument("database", help=_ADDRESS)
    own.add_argument("--table", required=True, metavar="NAME", help="it is created if need be")
    add_flags(own, [_DECLARED[name] for name in ("sensors", "start", "end")])
    _add_approved_only(own)
    _add_quiet(own)

    own = command("set", _set, "change how the site cleans, or add a log or decisions")
    own.add_argument(
        "--two-people",
        action=argparse.BooleanOptionalAction,
        help="nobody may approve what they added or decided",
    )
    own.add_argument(
        "--without-zone", action="append", default=[], metavar="NAME", help="forget this zone; repeatable"
    )
    add_flags(_add_settings(own), [options_of(ReadOptions)["limits"]])

    own = command("status", _status, "say what is approved, and what waits for a person")
    own.add_argument(
        "-o",
        "--output",
        type=output_path,
        metavar="OUT",
        help="also write each sensor's months to a .csv or .xlsx file",
    )
    own.add_argument(
        "--differences", type=Path, metavar="FILE", help="also list the readings that were kept aside"
    )
    own.add_argument(
        "--json",
        action="store_true",
        help="print silent sensors, new faults, new leaks and months to approve",
    )
    own.add_argument(
        "--since", metavar="DATE", help="with --json, what counts as new (default: the last 31 days)"
    )

    own = command("approve", _approve, "fix the values up to a date")
    own.add_argument("--until", required=True, metavar="DATE", help=f"{_DATE}; included")
    _add_sensors(own)

    own = command("reopen", _reopen, "let approved values change again")
    own.add_argument("--from", "--start", dest="start", required=True, metavar="DATE", help=_DATE)
    own.add_argument("--until", metavar="DATE", help="included (default: all that follows)")
    own.add_argument("--reason", required=True, metavar="TEXT", help="why, for the log")
    _add_sensors(own)

    own = command("export", _export, "write the cleaned record")
    add_outputs(own)
    own.add_argument("--as-of", metavar="DATE", help="as it stood at the end of that day, or at that time")
    _add_approved_only(own)
    _add_quiet(own)
    add_output(own)

    own = command("why", _why, "say where one value came from")
    own.add_argument("sensor")
    own.add_argument("time", help='such as "2024-03-12 04:00"')

    command("log", _log, "list all that was done, and by whom")

    own = command("remove", _remove, "take out a file that was added by mistake")
    own.add_argument("file", help="its name, or its number in the log")
    own.add_argument("--reason", required=True, metavar="TEXT", help="why, for the log")

    own = command("backup", _backup, "write a checked copy, also while the site is in use")
    own.add_argument("-o", "--output", type=Path, required=True, metavar="COPY")


def _run(command: Callable[[Site, argparse.Namespace], None], args: argparse.Namespace) -> int:
    command(Site(args.site), args)
    return 0


def _add_sensors(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, [_DECLARED["sensors"]])


def _add_columns(parser: argparse.ArgumentParser) -> None:
    help = "a column, and the site's name for it; repeatable"
    parser.add_argument("--match", action="append", metavar="NEW=OLD", help=help)
    _add_sensors(parser)


def _add_approved_only(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--approved-only", action="store_true", help="leave out the values that may still change"
    )


def _add_quiet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="print nothing but errors")


def _add_settings(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    add_decisions(parser)
    _add_quiet(parser)
    methods = add_methods(parser, _OF_A_SITE)
    add_flags(methods, [option for option in _OF_A_SITE if option.section == "output"])
    return methods


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    given = given_methods(args) | given_values(args, [*_OF_A_SITE, options_of(ReadOptions)["limits"]])
    return given | {"log": args.log, "keep": args.keep, "reject": args.reject}


def _add(site: Site, args: argparse.Namespace) -> None:
    check_distinct(args.file, [site.path])
    options = read_options(args).given() | _settings(args)
    with progress_bar(args.quiet) as progress:
        progress(0, f"Reading {', '.join(path.name for path in args.file)}")
        match = assignments(args.match, "--match")
        told = site.add(
            args.file, match=match, sensors=args.sensors, recipe=args.recipe, progress=progress, **options
        )
    _tell(() if args.quiet else told)


def _pull(site: Site, args: argparse.Namespace) -> None:
    where = {name: getattr(args, name) for name in ("table", "query", "look_back", "since", "sensors")}
    options: dict[str, Any] = (
        read_options(args).given() | _settings(args) | {"match": assignments(args.match, "--match")}
    )
    with progress_bar(args.quiet) as progress:
        told = site.pull(args.database, progress=progress, **where, **options)
    _tell(() if args.quiet else told)


def _push(site: Site, args: argparse.Namespace) -> None:
    which = {name: getattr(args, name) for name in ("table", "sensors", "start", "end", "approved_only")}
    with progress_bar(args.quiet) as progress:
        told = site.push(args.database, progress=progress, **which)
    _tell(() if args.quiet else told)


def _set(site: Site, args: argparse.Namespace) -> None:
    with progress_bar(args.quiet) as progress:
        told = site.configure(
            two_people=args.two_people, without_zones=args.without_zone, progress=progress, **_settings(args)
        )
    _tell(() if args.quiet else told)


def _approve(site: Site, args: argparse.Namespace) -> None:
    _tell(site.approve(args.until, sensors=args.sensors), "warning")


def _reopen(site: Site, args: argparse.Namespace) -> None:
    with progress_bar() as progress:
        told = site.reopen(args.start, args.reason, until=args.until, sensors=args.sensors, progress=progress)
    _tell(told)


def _remove(site: Site, args: argparse.Namespace) -> None:
    with progress_bar() as progress:
        told = site.remove(args.file, args.reason, progress=progress)
    _tell(told)


def _tell(told: Sequence[str], kind: str = "note") -> None:
    """What was done, and then the notes."""
    for done in told[:1]:
        print_wrapped(done)
    for note in told[1:]:
        print(f"{kind}: {note}", file=sys.stderr)


def _export(site: Site, args: argparse.Namespace) -> None:
    check_outputs(args, [site.path])
    with progress_bar(args.quiet) as progress:
        result = site.export(
            as_of=args.as_of, approved_only=args.approved_only, **given_values(args, _OF_AN_EXPORT)
        )
        write_outputs(args, result, progress)
    if not args.quiet:
        print_notes(result.notes)
        print_line(
            f"Wrote {args.output}: {count(len(result.frame), 'row')}, {count(len(result.changes), 'change')}."
        )


def _why(site: Site, args: argparse.Namespace) -> None:
    answer = site.why(args.sensor, args.time)
    print_line(f"{answer['sensor']} at {moment(answer['time'])}")
    for heading, text in in_words(answer):
        print_wrapped(f"{heading}: {text}")


def _status(site: Site, args: argparse.Namespace) -> None:
    status, differences = site.status(), site.differences()
    check_distinct([site.path], [args.output, args.differences])
    for path, sheet in (
        (args.output, Sheet("months", [status])),
        (args.differences, Sheet("differences", [differences])),
    ):
        if path:
            check_destination(path)
            write(path, [sheet], Dialect())
    if args.json:
        from automts.analysis.attention import attention

        print(json.dumps(attention(site, args.since), indent=2))
        return
    rows = [
        (month, len(own), _states(own["state"]), own["unreviewed"].sum(), own["estimated (%)"].max())
        for month, own in status.groupby("month")
    ]
    print_table(
        pd.DataFrame(
            rows, columns=["month", "sensors", "state", "large events to review", "most estimated (%)"]
        )
    )
    waiting = status[(status["unreviewed"] > 0) & (status["state"] != APPROVED)]
    print()
    print_wrapped(f"Sensors: {listing(status['sensor'].unique(), 12)}.")
    if len(waiting):
        print_wrapped(f"Large events wait for a person in {listing(waiting['sensor'].unique(), 12)}.")
    if len(differences):
        print_wrapped(
            f"Kept aside: {count(len(differences), 'reading')} sent again for approved periods, with a difference. "
            "Reopen those periods to take them in."
        )
        print_table(differences.head(MOST_PRINTED).assign(time=lambda table: table["time"].map(moment)))


def _states(states: pd.Series) -> str:
    counts = states.value_counts()
    return (
        str(counts.index[0]) if len(counts) == 1 else ", ".join(f"{n} {state}" for state, n in counts.items())
    )


def _log(site: Site, _args: argparse.Namespace) -> None:
    for time, user, _, details in site.log().itertuples(index=False):
        print_line(f"{local_time(time.value // 1_000).isoformat(' ')}  {user}  {details}")


def _backup(site: Site, args: argparse.Namespace) -> None:
    site.backup(args.output)
    print_line(f"Wrote {args.output}, and checked it.")
