from __future__ import annotations

import argparse
import sys
from pathlib import Path

import pandas as pd

from automts.analysis.balance.api import with_network
from automts.analysis.balance.calculation import compute_balance
from automts.analysis.balance.components import DAYS, NETWORK
from automts.analysis.balance.inflow import FLOW_UNITS, Inflow, cleaned, measure
from automts.analysis.balance.monte_carlo import DISTRIBUTIONS, ESTIMATORS
from automts.analysis.balance.options import METHODS, Options
from automts.analysis.balance.result import Balance
from automts.analysis.balance.tables import read_statement
from automts.cli.arguments import (
    add_profile,
    add_reading,
    add_zones,
    check_distinct,
    print_notes,
    profile_options,
    read_options,
    readings_in,
)
from automts.cli.standard_output import output_path
from automts.cli.terminal import print_line, print_table
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.writers.writer import check_destination
from automts.utils.formatting import number


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "balance",
        help="work out the water balance and its uncertainty",
        description="Work out the IWA water balance. The reading flags describe the --inflow file if there "
        "is one, and otherwise the table.",
    )
    add = parser.add_argument
    add("file", type=Path, help="a table of component, volume and band (or minimum and maximum)")
    add(
        "-o",
        "--output",
        type=output_path,
        required=True,
        metavar="OUT",
        help="a .csv or .xlsx file, or - for standard output",
    )
    add("--unit", help="of the table's volumes: m3 (the default), ML or L")
    add("-q", "--quiet", action="store_true", help="print nothing but errors and warnings")

    add = parser.add_argument_group("uncertainty").add_argument
    add("--method", choices=METHODS, default=Options.method, help="default: %(default)s")
    add("--confidence", type=float, default=Options.confidence, help="of interval (default: %(default)s)")
    for flag, choices in (("distribution", DISTRIBUTIONS), ("estimator", ESTIMATORS)):
        default = getattr(Options, flag)
        add(f"--{flag}", choices=list(choices), default=default, help="of monte-carlo (default: %(default)s)")
    add("--seed", type=int, default=Options.seed, help="the same seed gives the same result (default: 0)")

    add = parser.add_argument_group("infrastructure leakage index (or give these as rows)").add_argument
    add("--mains-km", type=float, metavar="KM", help="the length of mains")
    add("--connections", type=int, metavar="N", help="the number of service connections")
    add("--private-pipe-km", type=float, metavar="KM", help="from property lines to meters (default: 0)")
    add("--pressure-m", type=float, metavar="M", help="the average pressure, in metres of head")
    add("--days", type=float, metavar="N", help="the length of the period, such as 365")

    add = parser.add_argument_group("system input from flow sensors").add_argument
    add("--inflow", type=Path, metavar="FILE", help="a file of readings to clean and add up, or a site")
    add("--sensor", action="append", dest="sensors", metavar="NAME", help="an inlet's sensor; repeatable")
    add("--start", metavar="DATE", help="such as 2021-01-01")
    add("--end", metavar="DATE", help="included")
    add("--flow-unit", metavar="UNIT", help=f"of sensors that state none: {', '.join(FLOW_UNITS)}")
    add("--keep-outliers", action="store_true", help="only fill gaps, so that bursts count in full")
    add_zones(parser)
    add_profile(parser)
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_destination(args.output)
    check_distinct([args.file, args.inflow], [args.output])
    if not args.inflow and (args.sensors or args.start or args.end or args.flow_unit or args.keep_outliers):
        raise InputError("--sensor, --start, --end, --flow-unit and --keep-outliers need --inflow FILE.")
    if not args.inflow and profile_options(args):
        raise InputError("--kind and --missing-rows need --inflow FILE.")
    options = Options(args.method, args.confidence, args.distribution, args.estimator, args.seed)
    reading = ReadOptions() if args.inflow else read_options(args)
    statement = read_statement(args.file, reading, args.unit, measured=bool(args.inflow))
    facts = {name: value for name in (*NETWORK, DAYS) if (value := getattr(args, name)) is not None}
    balance = compute_balance(with_network(statement, facts), options, _inflow(args) if args.inflow else None)
    balance.save(args.output)
    if not args.quiet:
        _describe(balance, args.output)
    for warning in balance.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return 0


def _inflow(args: argparse.Namespace) -> Inflow:
    record = readings_in(args.inflow, args)
    result = cleaned(
        record,
        args.sensors,
        zones=args.zones,
        only="gaps" if args.keep_outliers else None,
        **profile_options(args),
    )
    if not args.quiet:
        print_notes(result.notes)
    return measure(result, args.sensors, args.start, args.end, args.flow_unit)


def _describe(balance: Balance, output: Path) -> None:
    print_notes(balance.notes)
    print_line(balance.summary)
    for table in (balance.components[["component", "volume", "low_pct", "high_pct"]], balance.ranking):
        if len(table):
            print()
            print_table(table.apply(_aligned))
    print()
    print_line(f"Wrote {output}.")


def _aligned(column: pd.Series) -> pd.Series:
    """Numbers in full, where a table would print 1.2e+06."""
    if column.name == "component":
        return column
    texts = column.map(number if column.name == "volume" else "{:.2f}".format).where(column.notna(), "")
    return texts.str.rjust(max(len(str(column.name)), texts.str.len().max()))
