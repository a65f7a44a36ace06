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
from automts.stream.io.checkpoints import Checkpoints
from automts.stream.io.habits import Habits
from automts.stream.io.journal import Entry
from automts.stream.io.loop import Loop
from automts.stream.io.mqtt import Broker, Route, UndeliveredError
from automts.stream.io.outlets import Outlets
from automts.stream.io.sources import Source, StandardInput

_REPEATABLE = ("sensors", "detector_params", "imputer_params", "missing_codes")


@dataclass(frozen=True)
class Plan:
    """`arguments` are those of the cleaner that were given; `paths` has the "output" and "changes" files."""

    history: Path | None
    reading: ReadOptions
    arguments: dict[str, Any]
    paths: dict[str, Path]
    state: Path | None = None
    route: Route | None = None
    client_id: str | None = None
    live: str | None = None


def run_stream(plan: Plan) -> None:
    try:
        with contextlib.ExitStack() as stack:
            _run(plan, stack)
    except UndeliveredError:
        outcome = "They will be sent when the stream resumes" if plan.state else "They are lost"
        raise InputError(f"Stopped before the broker had taken the last rows. {outcome}.") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        where = f" at {error.filename}" if error.filename else ""
        raise InputError(f"The stream stopped{where}: {error.strerror or error}.") from None


def _run(plan: Plan, stack: contextlib.ExitStack) -> None:
    checkpoints = stack.enter_context(Checkpoints(plan.state)) if plan.state else None
    outlets = stack.enter_context(Outlets(plan.paths))
    entries: list[Entry] | None = None
    if checkpoints and checkpoints.path.exists():
        cleaner, entries = checkpoints.load(outlets.alert)
        habits, options = Habits.restored(cleaner.bookmark["habits"]), cleaner.bookmark["options"]
        _check_agreement(plan, options)
    else:
        cleaner, habits, options = _learn(plan, outlets)
    stack.enter_context(cleaner)
    if plan.live is not None:
        outlets.feed = stack.enter_context(contextlib.closing(Feed.named(plan.live, cleaner.sensors)))
    source: Source
    if plan.route:
        identity = json.dumps([sorted(plan.route.inputs), plan.route.output, cleaner.sensors]).encode()
        client_id = plan.client_id or f"automts{hashlib.sha256(identity).hexdigest()[:16]}"
        source = outlets.broker = stack.enter_context(
            contextlib.closing(Broker(plan.route, client_id, _note))
        )
        outlets.broker.connect()
    else:
        source = StandardInput(sys.stdin.fileno())
    loop = Loop(cleaner, habits, options, outlets, checkpoints)
    stack.enter_context(_stopping_gently(outlets.stop))
    if entries is None:
        loop.begin()
    else:
        loop.resume(entries)
        _note(f"Resumed from {plan.state}" + (f", at {cleaner.latest}." if cleaner.latest else "."))
    loop.run(source)


def _learn(plan: Plan, outlets: Outlets) -> tuple[StreamCleaner, Habits, dict[str, Any]]:
    if plan.history is None:
        raise InputError("Give --history FILE, or the --state of an earlier run.")
    for path in plan.paths.values():
        if plan.state and path.exists() and path.stat().st_size:
            raise InputError(
                f"{path} exists, but the state {plan.state} does not. Move it away to start anew."
            )
    history = read_with(plan.history, plan.reading)
    cleaner = StreamCleaner(history, on_alert=outlets.alert, **plan.arguments)
    defaults = {
        name: parameter.default
        for name, parameter in inspect.signature(StreamCleaner).parameters.items()
        if parameter.kind == parameter.KEYWORD_ONLY
    }
    return cleaner, Habits.of(history), (defaults | history.reading | _options(plan)) if plan.state else {}


def _options(plan: Plan) -> dict[str, Any]:
    """Files are named from the state's folder, so that all can be moved together."""
    assert plan.state
    options = plan.reading.given() | plan.arguments | {"output": None, "changes": None}
    for kind, path in plan.paths.items():
        try:
            options[kind] = os.path.relpath(path.resolve(), plan.state.resolve().parent)
        except ValueError:  # on another drive
            options[kind] = str(path.resolve())
    if plan.history and plan.history.is_file():
        with plan.history.open("rb") as file:
            options["history"] = hashlib.file_digest(file, "sha256").hexdigest()
    return options


def _check_agreement(plan: Plan, saved: dict[str, Any]) -> None:
    for name, given in _options(plan).items():
        if given == (before := saved.get(name)):
            continue
        flag = "--" + (name[:-1] if name in _REPEATABLE else name).replace("_", "-")
        if name == "history":
            fault = f"learned from another history than {plan.history}. Leave out --history"
        elif name in ("output", "changes"):
            fault = f"was saved with {f'{flag} {before}' if before else f'no {flag}'}. Do the same"
        else:
            fault = (
                f"was saved with {flag} {'unset' if before is None else before}, not {given}. Leave it out"
            )
        raise InputError(f"The state {plan.state} {fault} to resume, or choose a new state to start anew.")


@contextlib.contextmanager
def _stopping_gently(stop: threading.Event) -> Iterator[None]:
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
