from __future__ import annotations

import argparse
import contextlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from automts.cli.arguments import add_profile, add_reading, check_distinct, profile_options, read_options
from automts.cli.option_flags import add_flags, assignments
from automts.cli.standard_output import STANDARD_OUTPUT
from automts.core.options import options_of
from automts.errors import InputError
from automts.files.writers.writer import check_destination, check_name
from automts.preparation.profiles import PARTS
from automts.state.settings import EFFORTS, MODES, Settings

if TYPE_CHECKING:
    from automts.stream.io.mqtt import BrokerConfig

_ARGUMENTS = (
    "buffer", "window", "mode", "search_every", "effort", "only", "detector", "imputer", "sensors", "country",
    "max_gap", "seed", "remove", "sensitivity", "marked_bad",
)  # fmt: skip
_BROKER_FLAGS = ("topic_in", "topic_out", "topic_alerts", "client_id")


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "stream",
        help="clean readings as they arrive",
        description="Clean CSV or JSON lines from standard input or an MQTT broker, and write rows of CSV.",
    )
    add = parser.add_argument
    add("--history", type=Path, metavar="FILE", help="earlier readings to learn from; eight weeks are best")
    add("-o", "--output", type=Path, metavar="OUT.csv", help="write here, not to standard output")
    add("--changes", type=Path, metavar="FILE.csv", help="also list every changed reading")
    add("--state", type=Path, metavar="FILE", help="save the state here, and resume from it if it exists")
    add("--live", metavar="NAME", help="show the stream on the dashboard's Live page")
    add("--site", type=Path, metavar="FILE", help="also add the readings to this site, once a day")

    methods = parser.add_argument_group("methods")
    add_flags(methods, [options_of(Settings)[name] for name in ("remove", "sensitivity", "marked_bad")])
    add = methods.add_argument
    add("--buffer", type=int, metavar="STEPS", help="later steps to wait for (default: 6)")
    add("--window", type=int, metavar="STEPS", help="earlier steps that a method sees (default: 200)")
    add("--mode", choices=MODES, help="auto, the default, searches for better methods in the background")
    add("--search-every", metavar="DURATION", help="in the stream's own time, or never (default: 1d)")
    add("--effort", choices=EFFORTS, help="of that search (default: quick)")
    add("--only", choices=("outliers", "gaps"), help="leave the other step out")
    for role in ("detector", "imputer"):
        add(f"--{role}", metavar="NAME", help="a name from `automts methods`, default or auto")
        add(f"--{role}-param", action="append", metavar="NAME=VALUE", help="repeatable")
    add("--sensor", action="append", dest="sensors", metavar="NAME", help="only this sensor; repeatable")
    add("--country", metavar="CODE", help="whose public holidays apply, such as PT or DE-BY")
    add("--max-gap", metavar="DURATION", help="stop filling a gap after this long, such as 6h")
    add("--seed", type=int, help="(default: 0)")

    add = parser.add_argument_group(
        "MQTT (credentials: AUTOMTS_MQTT_USERNAME and AUTOMTS_MQTT_PASSWORD)"
    ).add_argument
    add("--mqtt", metavar="BROKER", help="HOST, HOST:PORT, or mqtts://HOST:PORT for TLS")
    add("--topic-in", action="append", metavar="TOPIC", help="repeatable (default: automts/raw/#)")
    add("--topic-out", metavar="TOPIC", help="(default: automts/clean)")
    add("--topic-alerts", metavar="TOPIC", help="(default: automts/alerts)")
    add("--client-id", metavar="ID", help="names the session (default: made from the topics and sensors)")
    add_profile(parser, PARTS)
    add_reading(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from automts.stream.io.launch import StreamConfig, run_stream

    paths = {
        kind: path
        for kind in ("output", "changes")
        if (path := getattr(args, kind)) and str(path) != STANDARD_OUTPUT
    }
    _check_files(args.history, list(paths.values()), args.state)
    check_distinct([args.site], [*paths.values(), args.state])
    reading, arguments = read_options(args), _cleaner_arguments(args)
    run_stream(
        StreamConfig(
            args.history,
            reading,
            arguments,
            paths,
            args.state,
            _broker_config(args),
            args.client_id,
            args.live,
            args.site,
        )
    )
    return 0


def _check_files(history: Path | None, tables: list[Path], state: Path | None) -> None:
    from automts.stream.io.checkpoints import sidecar_paths

    for path in tables:
        check_name(path, (".csv",))
    if state:
        check_destination(state, (state.suffix.lower(),))
    outputs = [*tables, state, *sidecar_paths(state)] if state else tables
    check_distinct([history], outputs)
    for path in outputs:
        with contextlib.suppress(OSError):
            if os.path.samestat(os.fstat(0), path.stat()):
                raise InputError(f"Writing {path} would overwrite the input. Choose another name.")


def _cleaner_arguments(args: argparse.Namespace) -> dict[str, Any]:
    arguments = {name: getattr(args, name) for name in _ARGUMENTS} | {
        "detector_params": assignments(args.detector_param, "--detector-param") or None,
        "imputer_params": assignments(args.imputer_param, "--imputer-param") or None,
    }
    given = {name: value for name, value in arguments.items() if value is not None}
    given |= profile_options(args, PARTS)
    return given | ({"search_every": None} if args.search_every == "never" else {})


def _broker_config(args: argparse.Namespace) -> BrokerConfig | None:
    from automts.stream.io.mqtt import BrokerConfig

    if args.mqtt is None:
        if unused := [name for name in _BROKER_FLAGS if getattr(args, name)]:
            raise InputError(f"--{unused[0].replace('_', '-')} needs --mqtt BROKER.")
        return None
    return BrokerConfig(
        args.mqtt,
        args.topic_in or ["automts/raw/#"],
        args.topic_out or "automts/clean",
        args.topic_alerts or "automts/alerts",
    )
