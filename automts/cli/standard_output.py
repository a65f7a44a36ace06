"""`-o -`: a command's table goes to standard output as CSV, and all that it says goes to standard error."""

from __future__ import annotations

import argparse
import contextlib
import io
import shutil
import sys
import tempfile
from pathlib import Path

STANDARD_OUTPUT = "-"


def output_path(text: str) -> Path | str:
    return text if text == STANDARD_OUTPUT else Path(text)


def run_command(args: argparse.Namespace) -> int:
    """The table is written whole first, so a failure sends nothing down the pipe."""
    if getattr(args, "output", None) != STANDARD_OUTPUT:
        return args.run(args)
    with tempfile.TemporaryDirectory(prefix="automts-") as folder:
        args.output = Path(folder, "output.csv")
        with contextlib.redirect_stdout(io.StringIO()) as said:
            status = args.run(args)
        sys.stderr.write(said.getvalue().replace(str(args.output), "standard output"))
        with args.output.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
    return status
