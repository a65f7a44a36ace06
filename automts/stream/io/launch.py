"""Checking a stream's files and options, and putting its parts together."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.reader import read_with
from automts.stream.cleaner import StreamCleaner
from automts.stream.feed import Feed
from automts.stream.io.checkpoints import INPUT_FORMAT_KEY, Checkpoints
from automts.stream.io.destinations import Destinations
from automts.stream.io.input_format import InputFormat
from automts.stream.io.journal import Entry
from automts.stream.io.loop import Loop
from automts.stream.io.mqtt import Broker, BrokerConfig, UndeliveredError
from automts.stream.io.site_writer import SiteWriter
from automts.stream.io.sources import Source, StandardInput

_REPEATABLE = ("sensors", "detector_params", "imputer_params", "missing_codes")


@dataclass(frozen=True)
class StreamConfig:
    """`arguments` are those of the cleaner that were given; `paths` has the "output" and "changes" files."""

    history: Path | None
    reading: ReadOptions
    arguments: dict[str, Any]
    paths: dict[str, Path]
    state: Path | None = None
    mqtt_config: BrokerConfig | None = None
    client_id: str | None = None
    live: str | None = None
    site: Path | None = None


def run_stream(config: StreamConfig) -> None:
    try:
        with contextlib.ExitStack() as stack:
            _run(config, stack)
    except UndeliveredError:
        outcome = "They will be sent when the stream resumes" if config.state else "They are lost"
        raise InputError(f"Stopped before the broker had taken the last rows. {outcome}.") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        where = f" at {error.filename}" if error.filename else ""
        raise InputError(f"The stream stopped{where}: {error.strerror or error}.") from None


def _run(config: StreamConfig, stack: contextlib.ExitStack) -> None:
    checkpoints = stack.enter_context(Checkpoints(config.state)) if config.state else None
    destinations = stack.enter_context(Destinations(config.paths))
    entries: list[Entry] | None = None
    if checkpoints and checkpoints.path.exists():
        cleaner, entries = checkpoints.load(destinations.alert)
        input_format, options = (
            InputFormat.restored(cleaner.bookmark[INPUT_FORMAT_KEY]),
            cleaner.bookmark["options"],
        )
        _check_options_match(config, options)
    else:
        cleaner, input_format, options = _start_from_history(config, destinations)
    stack.enter_context(cleaner)
    if config.live is not None:
        destinations.feed = stack.enter_context(contextlib.closing(Feed.named(config.live, cleaner.sensors)))
    if not config.site and entries is not None and cleaner.bookmark.get("for_site"):
        raise InputError(f"The state {config.state} holds readings for a site. Give --site again.")
    site = SiteWriter(config.site, cleaner, _note) if config.site else None
    source: Source
    if config.mqtt_config:
        identity = json.dumps(
            [sorted(config.mqtt_config.inputs), config.mqtt_config.output, cleaner.sensors]
        ).encode()
        client_id = config.client_id or f"automts{hashlib.sha256(identity).hexdigest()[:16]}"
        source = destinations.broker = stack.enter_context(
            contextlib.closing(Broker(config.mqtt_config, client_id, _note))
        )
        destinations.broker.connect()
    else:
        source = StandardInput(sys.stdin.fileno())
    loop = Loop(cleaner, input_format, options, destinations, checkpoints, site)
    stack.enter_context(_graceful_shutdown(destinations.stop))
    if entries is None:
        loop.begin()
    else:
        loop.resume(entries)
        _note(f"Resumed from {config.state}" + (f", at {cleaner.latest}." if cleaner.latest else "."))
    loop.run(source)


def _start_from_history(
    config: StreamConfig, destinations: Destinations
) -> tuple[StreamCleaner, InputFormat, dict[str, Any]]:
    if config.history is None:
        raise InputError("Give --history FILE, or the --state of an earlier run.")
    for path in config.paths.values():
        if config.state and path.exists() and path.stat().st_size:
            raise InputError(
                f"{path} exists, but the state {config.state} does not. Move it away to start anew."
            )
    history = read_with(config.history, config.reading)
    cleaner = StreamCleaner(history, on_alert=destinations.alert, **config.arguments)
    return (
        cleaner,
        InputFormat.of(history.answering_to(cleaner.sensors)),
        (_defaults() | history.reading | _options(config)) if config.state else {},
    )


def _defaults() -> dict[str, Any]:
    return {
        name: parameter.default
        for name, parameter in inspect.signature(StreamCleaner).parameters.items()
        if parameter.kind == parameter.KEYWORD_ONLY
    }


def _options(config: StreamConfig) -> dict[str, Any]:
    """Files are named from the state's folder, so that all can be moved together."""
    assert config.state
    options = config.reading.given() | config.arguments | {"output": None, "changes": None}
    for kind, path in config.paths.items():
        try:
            options[kind] = os.path.relpath(path.resolve(), config.state.resolve().parent)
        except ValueError:  # on another drive
            options[kind] = str(path.resolve())
    if config.history and config.history.is_file():
        with config.history.open("rb") as file:
            options["history"] = hashlib.file_digest(file, "sha256").hexdigest()
    return options


def _check_options_match(config: StreamConfig, saved: dict[str, Any]) -> None:
    saved = _defaults() | saved  # an older state lacks the newer options
    for name, given in _options(config).items():
        if given == (before := saved.get(name)):
            continue
        flag = "--" + (name[:-1] if name in _REPEATABLE else name).replace("_", "-")
        if name == "history":
            fault = f"learned from another history than {config.history}. Leave out --history"
        elif name in ("output", "changes"):
            fault = f"was saved with {f'{flag} {before}' if before else f'no {flag}'}. Do the same"
        else:
            fault = (
                f"was saved with {flag} {'unset' if before is None else before}, not {given}. Leave it out"
            )
        raise InputError(f"The state {config.state} {fault} to resume, or choose a new state to start anew.")


@contextlib.contextmanager
def _graceful_shutdown(stop: threading.Event) -> Iterator[None]:
    """The first signal lets the loop end at a clean point. A second ends it at once."""

    def ask(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        stop.set()

    before = {number: signal.signal(number, ask) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _note(text: str) -> None:
    sys.stderr.write(f"note: {text}\n")
