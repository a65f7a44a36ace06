from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from automts.api.result import Result
from automts.cli.arguments import print_notes
from automts.cli.cleaning_flags import add_cleaning, add_decisions, file_cleaning
from automts.cli.outputs import add_outputs, check_outputs, write_outputs
from automts.cli.terminal import print_by_sensor, print_line, print_table, print_wrapped, progress_bar
from automts.report.account_text import IMPLIED_HINT, accounts_as_text, change_counts
from automts.utils.formatting import count, listing


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("clean", help="clean a file", description="Clean a file of sensor readings.")
    add = parser.add_argument
    add("file", type=Path, nargs="+", help="several are joined by time and name")
    add_outputs(parser)
    add_decisions(parser)
    add(
        "--history",
        type=Path,
        action="append",
        metavar="FILE",
        help="a file to learn from only; repeatable",
    )
    add("-q", "--quiet", action="store_true", help="print nothing but errors")
    add_cleaning(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_outputs(args, [*args.file, *(args.history or ()), args.keep, args.reject, args.log, args.recipe])
    cleaning = replace(
        file_cleaning(args), bands=bool(args.changes or args.report or args.output.suffix.lower() == ".xlsx")
    )
    with progress_bar(args.quiet) as progress:
        progress(0, f"Reading {', '.join(path.name for path in args.file)}")
        result = cleaning.run(args.file, args.keep, progress, args.history, args.reject, args.log)
        write_outputs(args, result, progress)
    if not args.quiet:
        _describe(result, args.output)
    return 0


def _describe(result: Result, output: Path) -> None:
    print_notes(result.notes)
    summary, counts = result.summary.set_index("sensor"), change_counts(result.summary, result.changes)
    others = summary[["kept", "left_empty"]]
    print_by_sensor(summary[["readings"]].join(counts).join(others.loc[:, others.any()]))
    if "implied" in counts:
        print_wrapped(IMPLIED_HINT)
    print()
    for role in ("detector", "imputer"):
        for method, group in summary[summary[role] != ""].groupby(role, sort=False):
            which = "" if len(group) == len(summary) else f" of {listing(group.index, len(group))}"
            print_wrapped(f"{role.capitalize()}{which}: {method}")
    chosen = result.evaluation[result.evaluation["chosen"]].drop(columns=["rank", "params", "chosen", "note"])
    for step, scores in chosen.groupby("step", sort=False):
        print(f"\nScores on planted {step}:")
        print_table(scores.drop(columns="step").dropna(axis=1, how="all"))
    print()
    print_by_sensor(accounts_as_text(result.summary).rename(columns=str.lower))
    print()
    print_line(f"Wrote {output}: {count(len(result.frame), 'row')}, {count(len(result.changes), 'change')}.")
