from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from automts.api.result import Result
from automts.cli.arguments import check_distinct, print_notes
from automts.cli.cleaning_flags import add_cleaning, file_cleaning, write_options
from automts.cli.terminal import print_by_sensor, print_line, print_table, print_wrapped, progress_bar
from automts.errors import InputError
from automts.files.writers.writer import DATA_SUFFIXES, TABLE_SUFFIXES, check_destination
from automts.report.account_text import IMPLIED_HINT, accounts_as_text, change_counts
from automts.utils.formatting import count, listing

_OUTPUTS: dict[str, tuple[Callable[..., None], tuple[str, ...]]] = {
    "output": (Result.save, DATA_SUFFIXES),
    "changes": (Result.save_changes, TABLE_SUFFIXES),
    "events": (Result.save_events, TABLE_SUFFIXES),
    "report": (Result.save_report, (".html", ".htm")),
    "save_recipe": (Result.save_recipe, (".json",)),
}


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("clean", help="clean a file", description="Clean a file of sensor readings.")
    add = parser.add_argument
    add("file", type=Path, nargs="+", help="several are joined by time and name")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a .csv, .xlsx, .parquet or EPANET .inp file",
    )
    add("--changes", type=Path, metavar="FILE", help="also list every changed reading")
    add("--events", type=Path, metavar="FILE", help="also list the spikes, bursts, drops and stuck spells")
    add("--report", type=Path, metavar="FILE.html", help="also write a report")
    add("--reviewer", default="", metavar="NAME", help="who reviewed the cleaning, for the report")
    add("--save-recipe", type=Path, metavar="FILE.json", help="also save the choices, for --recipe")
    add(
        "--keep",
        type=Path,
        metavar="FILE",
        help="a table of time and sensor, or of start and end: outliers to keep",
    )
    add("--reject", type=Path, metavar="FILE", help="a file like that: readings to remove, flagged or not")
    add("--log", type=Path, metavar="FILE", help="a maintenance log: sensor, start, end, verdict and note")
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
    outputs = {name: path for name in _OUTPUTS if (path := getattr(args, name))}
    for name, path in outputs.items():
        check_destination(path, _OUTPUTS[name][1])
    if args.reviewer and not args.report:
        raise InputError("--reviewer needs --report FILE.html.")
    inputs = [*args.file, *(args.history or ()), args.keep, args.reject, args.log, args.recipe]
    check_distinct(inputs, outputs.values())
    cleaning = file_cleaning(args)
    how = write_options(args)
    keywords = {"output": asdict(how), "changes": {"excel": how.excel}, "events": {"excel": how.excel}}
    keywords["report"] = {"reviewer": args.reviewer}
    with progress_bar(args.quiet) as progress:
        progress(0, f"Reading {', '.join(path.name for path in args.file)}")
        result = cleaning.run(args.file, args.keep, progress, args.history, args.reject, args.log)
        for name, path in outputs.items():
            progress(1, f"Writing {path.name}")
            _OUTPUTS[name][0](result, path, **keywords.get(name, {}))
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
