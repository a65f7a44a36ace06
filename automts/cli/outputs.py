"""The files that a result is written to."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path

from automts.api.result import Result
from automts.cli.arguments import check_distinct
from automts.cli.cleaning_flags import write_options
from automts.cli.standard_output import output_path
from automts.errors import InputError
from automts.files.writers.writer import DATA_SUFFIXES, TABLE_SUFFIXES, check_destination
from automts.utils.progress import Progress

_OUTPUTS: dict[str, tuple[Callable[..., None], tuple[str, ...]]] = {
    "output": (Result.save, DATA_SUFFIXES),
    "changes": (Result.save_changes, TABLE_SUFFIXES),
    "events": (Result.save_events, TABLE_SUFFIXES),
    "report": (Result.save_report, (".html", ".htm")),
    "save_recipe": (Result.save_recipe, (".json",)),
}


def add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=output_path,
        required=True,
        metavar="OUT",
        help="a .csv, .xlsx, .parquet or EPANET .inp file, or - for standard output",
    )
    add("--changes", type=Path, metavar="FILE", help="also list every changed reading")
    add("--events", type=Path, metavar="FILE", help="also list the spikes, bursts, drops and stuck spells")
    add("--report", type=Path, metavar="FILE.html", help="also write a report")
    add("--reviewer", default="", metavar="NAME", help="who reviewed the cleaning, for the report")
    add("--save-recipe", type=Path, metavar="FILE.json", help="also save the choices, for --recipe")


def check_outputs(args: argparse.Namespace, inputs: Iterable[Path | None]) -> None:
    """Before the work, so that none is done in vain."""
    for name, path in _asked(args).items():
        check_destination(path, _OUTPUTS[name][1])
    if args.reviewer and not args.report:
        raise InputError("--reviewer needs --report FILE.html.")
    check_distinct(inputs, _asked(args).values())


def write_outputs(args: argparse.Namespace, result: Result, progress: Progress) -> None:
    how = write_options(args)
    keywords = {"output": asdict(how), "changes": {"excel": how.excel}, "events": {"excel": how.excel}}
    keywords["report"] = {"reviewer": args.reviewer}
    for name, path in _asked(args).items():
        progress(1, f"Writing {path.name}")
        _OUTPUTS[name][0](result, path, **keywords.get(name, {}))


def _asked(args: argparse.Namespace) -> dict[str, Path]:
    return {name: path for name in _OUTPUTS if (path := getattr(args, name))}
