"""Writes docs/reference.md from the command's parser and the public docstrings. Run `make reference`."""

from __future__ import annotations

import argparse
import enum
import functools
import inspect
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import automts
from automts.cli import build_parser

PAGE = Path(__file__).with_suffix(".md")
WIDTH = 100
TABLES = {"Parameters": "Parameter", "Attributes": "Attribute"}  # of a docstring, with their first heading
INTRODUCTION = """\
# Reference

This page lists every [command](#commands) with its flags, and every [public Python name](#python) with its
parameters. For worked examples, see [Command line](cli.md) and [Library](library.md).

The page is written by `make reference` from the source code, so make any correction there."""

Row = tuple[str, ...]
Command = tuple[argparse.ArgumentParser, str]  # with its description


def page() -> str:
    return "\n\n".join([INTRODUCTION, *command_part(), *python_part()]) + "\n"


def command_part() -> Iterator[str]:
    commands = list(subcommands(build_parser()))
    shared = shared_flags(flags_by_group(parser) for parser, _ in commands)
    yield "## Commands"
    yield "`automts --version` prints the release, and every command takes `--help`."
    for parser, description in commands:
        yield from (f"### `{parser.prog}`", description)
        groups = flags_by_group(parser)
        if own := [row for title, rows in groups.items() for row in rows if row not in shared.get(title, ())]:
            yield table(("Argument", "Meaning"), own)
        for title, rows in groups.items():
            if names := [f"`{flag_of(row)}`" for row in rows if row in shared.get(title, ())]:
                link = f"[flags for {title}](#flags-for-{title.lower().replace(' ', '-')})"
                takes_all = len(names) == len(shared[title])
                yield (
                    f"It takes all the {link}."
                    if takes_all
                    else f"Of the {link}, it takes {', '.join(names)}."
                )
    yield "## Flags that commands share"
    for title, rows in shared.items():
        yield from (f"### Flags for {title}", table(("Flag", "Meaning"), rows))


def subcommands(parser: argparse.ArgumentParser) -> Iterator[Command]:
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for choice in action._choices_actions:
                command = action.choices[choice.dest]
                yield command, command.description or f"{choice.help[0].upper()}{choice.help[1:]}."
                yield from subcommands(command)


def flags_by_group(parser: argparse.ArgumentParser) -> dict[str, list[Row]]:
    """The flags that stand in no group of their own have an empty title."""
    groups = defaultdict(list)
    for group in parser._action_groups:
        title = "" if group in (parser._positionals, parser._optionals) else group.title.partition(" (")[0]
        for action in group._group_actions:
            is_flag = not isinstance(action, argparse._HelpAction | argparse._SubParsersAction)
            if is_flag and action.help != argparse.SUPPRESS:
                groups[title].append((f"`{usage(action)}`", meaning(action)))
    return groups


def shared_flags(commands: Iterable[dict[str, list[Row]]]) -> dict[str, list[Row]]:
    """By group, the flags that several commands have. Of two wordings of a flag, the commoner is shared."""
    uses = Counter((title, row) for groups in commands for title in groups if title for row in groups[title])
    shared: dict[str, dict[str, Row]] = defaultdict(dict)
    for (title, row), count in uses.items():
        flag = flag_of(row)
        if count > max(1, uses[title, shared.get(title, {}).get(flag)]):
            shared[title][flag] = row
    return {title: list(rows.values()) for title, rows in shared.items()}


def flag_of(row: Row) -> str:
    return row[0].strip("`").split()[0]


def usage(action: argparse.Action) -> str:
    value = action.metavar or (
        "{" + ",".join(map(str, action.choices)) + "}" if action.choices else action.dest.upper()
    )
    forms = {0: "", "?": f"[{value}]", "*": f"[{value} ...]", "+": f"{value} ..."}
    return f"{', '.join(action.option_strings)} {forms.get(action.nargs, value)}".strip()


def meaning(action: argparse.Action) -> str:
    text = (action.help or "") % vars(action)
    return f"{text} (required)".strip() if action.required and action.option_strings else text


def python_part() -> Iterator[str]:
    yield "## Python"
    yield "Each name is imported from `automts`. `help()` also shows the examples of most of them."
    for name in sorted(automts.__all__, key=str.lower):
        public = getattr(automts, name)
        yield f"### `automts.{name}`"
        if inspect.isfunction(public) or (inspect.isclass(public) and "\nParameters\n" in docstring(public)):
            yield signature(name, public)
        yield from described(public)
        if isinstance(public, enum.EnumType):
            yield f"Its members are {', '.join(f'`{member}`' for member in public.__members__)}."
        elif inspect.isclass(public):
            yield from members(name, public)


def members(name: str, public: type) -> Iterator[str]:
    own = {key: value for key, value in vars(public).items() if not key.startswith("_")}
    properties = [
        (f"`{key}`", docstring(value))
        for key, value in own.items()
        if inspect.isdatadescriptor(value) or isinstance(value, functools.cached_property)
    ]
    if properties:
        yield table(("Property", "Meaning"), properties)
    for key, value in own.items():
        if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
            method = getattr(public, key)
            yield from (f"#### `{name}.{key}`", signature(key, method), *described(method))


def signature(name: str, function: Callable[..., Any]) -> str:
    """With no annotations, since the docstrings give the types in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    text = f"{name}{inspect.Signature(parameters)}"
    return f"```text\n{textwrap.fill(text, WIDTH, subsequent_indent='    ', break_on_hyphens=False)}\n```"


def docstring(public: object) -> str:
    """Without the marks of citations, whose list is left out."""
    return re.sub(r" \[\d+\]_", "", inspect.cleandoc(public.__doc__ or "")).replace("``", "`")


def described(public: object) -> Iterator[str]:
    """The summary of a docstring in NumPy's style, its parameters and attributes, and what it returns."""
    summary, *sections = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", docstring(public))
    if summary:
        yield summary
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = [
            (*head.partition(" : ")[::2], " ".join(text.split()))
            for head, text in re.findall(r"(?m)^(\S.*)((?:\n .*)*)", body)
        ]
        if title in TABLES:
            rows = [(f"`{name}`", kind, text) for name, kind, text in entries]
            yield table((TABLES[title], "Type", "Meaning"), rows)
        elif title in ("Returns", "Raises"):
            yield from (f"**{title}** `{name}`: {text}" for name, _, text in entries)


def table(header: Row, rows: Iterable[Row]) -> str:
    cells = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in (header, *rows)]
    first, *others = (f"| {' | '.join(row)} |" for row in cells)
    return "\n".join([first, "|---" * len(header) + "|", *others])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
