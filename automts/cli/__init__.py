"""The `automts` command. Each subcommand is a module with `add` and `run`."""

from __future__ import annotations

import argparse
import contextlib
import gc
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import NoReturn

from automts.cli.standard_output import run_command
from automts.errors import InputError
from automts.utils.version import __version__

COMMANDS = (
    "serve", "clean", "site", "user", "inspect", "methods", "stream", "replay", "batch", "leaks", "curves", "breaks",
    "balance",
)  # fmt: skip
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """With `only` the name of a command, the others are not imported."""
    parser = _Parser(prog="automts", description="Clean sensor time series.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"automts {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [only] if only in COMMANDS else COMMANDS:
        importlib.import_module(f"automts.cli.{name}").add(commands)
    for subparser in commands.choices.values():
        subparser.allow_abbrev = False  # a new flag must never break a script's abbreviation
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    _escape_unprintable()
    try:
        with _exiting_on_interrupt(), _without_collection(own_process=argv is None):
            parser = build_parser(next(iter(sys.argv[1:] if argv is None else argv), None))
        args = parser.parse_args(argv)
        status = run_command(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"automts: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 1
    except MemoryError:
        print(
            "automts: The memory ran out. Choose fewer sensors (--sensor), or split the file.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
        return 141
    return status


def _escape_unprintable() -> None:
    """A letter that the console's code page lacks is printed as an escape, as on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")


@contextlib.contextmanager
def _without_collection(own_process: bool) -> Iterator[None]:
    """For imports, which make many objects and no garbage. A calling program's collector is left alone."""
    if not own_process:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextlib.contextmanager
def _exiting_on_interrupt() -> Iterator[None]:
    """For imports: a compiled module that is loading turns KeyboardInterrupt into an error of its own."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
