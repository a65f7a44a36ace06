"""The flags that say how to clean, for every command that cleans files."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any

from automts.api.file_cleaning import FileCleaning
from automts.cleaning.recipes import Recipe
from automts.cli.arguments import add_reading, read_options
from automts.cli.option_flags import add_flags, assignments, given_values
from automts.core.options import Option, options_of
from automts.errors import InputError
from automts.files.writers.options import WriteOptions
from automts.state.settings import MODES, Settings

_ROLES = ("detector", "imputer")


def add_cleaning(parser: argparse.ArgumentParser) -> None:
    add_methods(parser, options_of(Settings).values()).add_argument(
        "--recipe", type=Path, metavar="FILE", help="clean as a saved recipe says, with no search"
    )
    add_output(parser)
    add_reading(parser)


def add_methods(parser: argparse.ArgumentParser, options: Collection[Option]) -> argparse._ArgumentGroup:
    sections = {title: parser.add_argument_group(title) for title in ("methods", "profile")}
    add = sections["methods"].add_argument
    add("--mode", choices=MODES, help="auto finds the best methods for each sensor")
    add("--only", choices=("outliers", "gaps"), help="leave the other step out")
    for role in _ROLES:
        add(f"--{role}", metavar="NAME", help="a name from `automts methods`, default or auto")
        add(f"--{role}-param", action="append", metavar="NAME=VALUE", help="repeatable")
    for title, section in sections.items():
        add_flags(section, [option for option in options if option.section == title])
    return sections["methods"]


def add_output(parser: argparse.ArgumentParser) -> None:
    section = parser.add_argument_group("output")
    add_flags(section, [option for option in options_of(Settings).values() if option.section == "output"])
    add_flags(section, options_of(WriteOptions).values())


def add_decisions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--keep",
        type=Path,
        metavar="FILE",
        help="a table of time and sensor, or of start and end: outliers to keep",
    )
    add("--reject", type=Path, metavar="FILE", help="a file like that: readings to remove, flagged or not")
    add("--log", type=Path, metavar="FILE", help="a maintenance log: sensor, start, end, verdict and note")


def write_options(args: argparse.Namespace) -> WriteOptions:
    return WriteOptions(**given_values(args, options_of(WriteOptions).values()))


def file_cleaning(args: argparse.Namespace) -> FileCleaning:
    methods, declared = given_methods(args), options_of(Settings)
    options = given_values(args, declared.values())
    clashing = [
        *(f"--{name.replace('_params', '-param')}" for name in methods),
        *(declared[name].flag for name in options if not declared[name].beside_recipe),
    ]
    if args.recipe and clashing:
        raise InputError(f"{clashing[0]} cannot be used with --recipe, which settles that itself.")
    recipe = Recipe.load(args.recipe) if args.recipe else None
    return FileCleaning(read_options(args), methods | options, recipe)


def given_methods(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `clean` that make up its two steps."""
    given = {name: getattr(args, name) for name in ("mode", "only", *_ROLES)}
    for role in _ROLES:
        given[f"{role}_params"] = assignments(getattr(args, f"{role}_param"), f"--{role}-param") or None
    return {name: value for name, value in given.items() if value is not None}
