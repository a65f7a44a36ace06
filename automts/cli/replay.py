from __future__ import annotations

import argparse
import csv
import io
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from automts.cli.arguments import add_reading, check_distinct, print_notes, read_options
from automts.core.record import Dialect, Record
from automts.errors import InputError, require_one_of
from automts.files.reader import read_with
from automts.files.writers.csv import write_csv
from automts.files.writers.writer import check_destination, writing
from automts.preparation.window import shown_rows
from automts.state.settings import Settings
from automts.stream.replay import DEFAULT_SHARE, FAULTS, Schedule, make_schedule, paced
from automts.utils.formatting import moment
from automts.utils.spreadsheet_text import escape

MAX_PERCENT = 10


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("replay", help="play a file's readings on standard output, as sensors would")
    add = parser.add_argument
    add("file", type=Path)
    add("--format", choices=("csv", "json"), default="csv", help="CSV (the default) or JSON lines")
    add("--speed", default="max", help="a multiple of real time, such as 3600, or max (the default)")
    add("--start", metavar="DATE", help="such as 2021-03-01 or '2021-03-01 18:00'")
    add("--end", metavar="DATE", help="the last day or time to send")
    add("--sensor", action="append", dest="sensors", metavar="NAME", help="send only this one; repeatable")
    add("-q", "--quiet", action="store_true", help="print no notes")
    add = parser.add_argument_group("planted faults").add_argument
    add("--faults", metavar="KINDS", help=f"all, or some of {','.join(FAULTS)}")
    add("--fault-percent", type=float, metavar="P", help="of the readings, for each kind (default: 1)")
    add("--fault-list", type=Path, metavar="FAULTS.csv", help="write what was planted")
    add("--seed", type=int, default=0, help="the same seed plants the same faults (default: 0)")
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    speed, (kinds, share) = _speed(args.speed), _faults(args)
    settings = Settings(start=args.start, end=args.end, seed=args.seed)
    if args.fault_list:
        check_distinct([args.file], [args.fault_list])
        check_destination(args.fault_list, [".csv"])
    record = read_with(args.file, read_options(args))
    schedule = make_schedule(_chosen(record, args.sensors, settings), record.limits, kinds, share, args.seed)
    if args.format == "json" and "time" in schedule.frame:
        raise InputError("A sensor is named 'time', which JSON lines keep for the time. Use --format csv.")
    if args.fault_list:
        with writing(args.fault_list) as file:
            write_csv(file, schedule.faults, Dialect(utc_offsets=True))
    if not args.quiet:
        print_notes(record.notes)
    if args.format == "csv":
        _send(_header(schedule.frame))
    for line in paced(
        _csv_lines(schedule) if args.format == "csv" else _json_lines(schedule), schedule.due, speed
    ):
        _send(line)
    return 0


def _speed(text: str) -> float:
    try:
        speed = math.inf if text == "max" else float(text.removesuffix("x"))
    except ValueError:
        speed = math.nan
    if not speed >= 0:
        raise InputError(f"The speed is {text!r}. Give a multiple of real time, such as 3600, or max.")
    return speed or math.inf


def _faults(args: argparse.Namespace) -> tuple[list[str], float]:
    if args.faults is None:
        if args.fault_list or args.fault_percent is not None:
            raise InputError("No faults are planted without --faults. Add --faults all.")
        return [], DEFAULT_SHARE
    kinds = [kind.strip() for kind in args.faults.split(",")]
    for kind in kinds:
        require_one_of("fault", kind, ("all", *FAULTS))
    percent = 100 * DEFAULT_SHARE if args.fault_percent is None else args.fault_percent
    if not 0 < percent <= MAX_PERCENT:
        raise InputError(f"--fault-percent must be above 0 and at most {MAX_PERCENT}, not {percent:g}.")
    return list(FAULTS) if "all" in kinds else kinds, percent / 100


def _chosen(record: Record, sensors: list[str] | None, settings: Settings) -> pd.DataFrame:
    whole = record.answering_to(sensors or ()).frame
    frame = whole[shown_rows(whole.index, settings)]
    if sensors:
        for sensor in sensors:
            require_one_of("sensor", sensor, list(whole))
        frame = frame[list(dict.fromkeys(sensors))].dropna(how="all")
    if frame.empty:
        raise InputError(
            f"There is nothing to send. The record runs from {moment(whole.index[0])} "
            f"to {moment(whole.index[-1])}."
        )
    return frame


def _header(frame: pd.DataFrame) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(escape(str(name)) for name in [frame.index.name or "time", *frame])
    return line.getvalue().removesuffix("\r\n")


def _csv_lines(schedule: Schedule) -> Iterator[str]:
    for time, values in schedule.rows():
        yield ",".join([time.isoformat(), *("" if math.isnan(value) else repr(value) for value in values)])


def _json_lines(schedule: Schedule) -> Iterator[str]:
    names = ["time", *schedule.frame]
    for time, values in schedule.rows():
        cells = [time.isoformat(), *(None if math.isnan(value) else value for value in values)]
        yield json.dumps(dict(zip(names, cells, strict=True)), ensure_ascii=False)


def _send(line: str) -> None:
    """As UTF-8 whatever the locale, since another program reads it."""
    sys.stdout.buffer.write(f"{line}\n".encode())
    sys.stdout.buffer.flush()
