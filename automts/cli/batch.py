from __future__ import annotations

import argparse
import contextlib
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from automts.api.cleaning import settings_from
from automts.cli.cleaning_flags import add_cleaning, file_cleaning, write_options
from automts.cli.terminal import print_line, progress_bar
from automts.errors import InputError
from automts.files.writers.writer import DATA_SUFFIXES
from automts.fleet.batch import Batch, Runner
from automts.fleet.cluster import run_on_cluster
from automts.fleet.local import run_locally
from automts.fleet.plan import SUMMARY, Plan, is_input, make_plan
from automts.fleet.sites import SiteTask, sites_in, update_sites
from automts.sites.options import OUTPUT_OPTIONS
from automts.sites.site import system_user
from automts.sites.store import SUFFIX
from automts.utils.formatting import count, listing
from automts.utils.progress import Progress
from automts.utils.workers import cores


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "batch",
        help="clean a folder of files, or update a folder of sites",
        description="Clean every file in a folder and its subfolders. A rerun skips what is done.",
    )
    add = parser.add_argument
    add("folder", type=Path)
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FOLDER",
        help=f"for the cleaned files and {SUMMARY}",
    )
    add(
        "--sites",
        action="store_true",
        help="update a site for each subfolder; implied if the folder holds sites",
    )
    formats = [suffix[1:] for suffix in DATA_SUFFIXES]
    add(
        "--format",
        choices=formats,
        default="csv",
        help="of the cleaned files; inp is EPANET patterns (default: csv)",
    )
    add("--changes", action="store_true", help="also list each file's changed readings, in NAME.changes.csv")
    add("-q", "--quiet", action="store_true", help="print nothing but errors")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="how many files to clean at once (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="clean on a Dask cluster, such as tcp://HOST:8786")
    add_cleaning(parser)
    parser.set_defaults(run=run, refuse=parser.error)


def run(args: argparse.Namespace) -> int:
    if args.sites or (
        any(args.folder.glob(f"*{SUFFIX}")) and not any(map(is_input, args.folder.glob("[!.]*.*")))
    ):
        return _update_sites(args)
    if args.output is None:
        args.refuse("the following arguments are required: -o/--output")
    runner = _runner(args)
    cleaning = replace(file_cleaning(args), same_sensors=False, bands=args.changes or args.format == "xlsx")
    settings_from(cleaning.arguments)  # a mistyped option is one error, and not one for each file
    try:
        plan = make_plan(args.folder, args.output, f".{args.format}")
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    if plan.left_out and not args.quiet:
        _print_to_stderr(f"note: Left out: {listing(plan.left_out)}.")
    batch = Batch(plan, cleaning, args.changes, write_options(args))
    try:
        with progress_bar(args.quiet) as bar:
            batch.run(runner, bar if args.quiet or sys.stderr.isatty() else _progress_lines())
    finally:
        for name, cause in sorted(batch.failed.items()):
            _print_to_stderr(f"automts: {name}: {cause}")
        if batch.handled and not args.quiet:
            _describe(batch, plan)
    return 1 if batch.failed else 0


def _update_sites(args: argparse.Namespace) -> int:
    cleaning, runner = file_cleaning(args), _runner(args)
    settings_from(cleaning.arguments)  # a mistyped option is one error, and not one for each file
    exporting = {name: value for name, value in cleaning.arguments.items() if name in OUTPUT_OPTIONS}
    adding = {name: value for name, value in cleaning.arguments.items() if name not in exporting}
    adding |= cleaning.options.given() | {"recipe": args.recipe and args.recipe.absolute()}
    if args.changes:
        raise InputError("--changes is not for sites. Use `automts site export --changes`.")
    suffix = f".{args.format}" if args.output else None
    tasks = [
        SiteTask(path.stem, path, system_user(), adding, exporting, suffix, write_options(args))
        for path in sites_in(args.folder, args.output)
    ]
    with progress_bar(args.quiet) as bar:
        summary = update_sites(tasks, runner, args.output, bar)
    for site, _, done, error in summary.itertuples(index=False):
        if not args.quiet and (done or not error):
            print_line(f"{site}: {done or 'There is nothing new.'}")
        if error:
            _print_to_stderr(f"automts: {site}: {error}")
    return int(summary["error"].any())


def _runner(args: argparse.Namespace) -> Runner:
    if args.scheduler is not None:
        if not args.scheduler.strip():
            raise InputError("--scheduler needs an address, such as tcp://HOST:8786.")
        return partial(run_on_cluster, address=args.scheduler)
    if args.workers is not None and args.workers < 1:
        raise InputError(f"--workers must be 1 or more, not {args.workers}.")
    return partial(run_locally, workers=args.workers or cores())


def _progress_lines() -> Progress:
    """For a log: a line at each twentieth of the way."""
    shown = 0

    def report(fraction: float, text: str) -> None:
        nonlocal shown
        if int(20 * fraction) > shown:
            shown = int(20 * fraction)
            _print_to_stderr(text)

    return report


def _describe(batch: Batch, plan: Plan) -> None:
    others = {
        "done before": len(batch.skipped),
        "failed": len(batch.failed),
        "unfinished": len(plan.outputs) - batch.handled,
    }
    parts = [
        f"Cleaned {count(len(batch.cleaned), 'file')}",
        *(f"{n:,} {what}" for what, n in others.items() if n),
    ]
    print_line(f"{', '.join(parts)}. See {plan.destination / SUMMARY}.")


def _print_to_stderr(text: str) -> None:
    with contextlib.redirect_stdout(sys.stderr):
        print_line(text)
