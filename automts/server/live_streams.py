"""The named streams that `automts stream --live` runs on this machine."""

from __future__ import annotations

import contextlib
import json
import time
from typing import NamedTuple

from automts.errors import InputError
from automts.server.workspace import DAY, keep_days
from automts.stream.feed import Recent, feed_path, feeds_folder

SECONDS_TO_GIVE_UP = 15  # a running stream touches its file twice a second


class Watched(NamedTuple):
    state: str  # waiting, running, ended or lost
    recent: Recent
    silent_seconds: float


def stream_names() -> list[str]:
    """The streams that stopped long ago are deleted on the way."""
    names = []
    for path in feeds_folder().glob("stream-*.json"):
        with contextlib.suppress(FileNotFoundError):
            if path.stat().st_mtime < time.time() - keep_days() * DAY:
                path.unlink()
            else:
                names.append(path.stem.removeprefix("stream-"))
    return sorted(names, key=str.casefold)


def watch(name: str) -> Watched:
    path = feed_path(name)
    try:
        silent = max(0.0, time.time() - path.stat().st_mtime)
        stored = json.loads(path.read_text(encoding="utf-8"))
        recent = Recent.from_json(stored)
    except FileNotFoundError:
        raise InputError(f"There is no stream named {name!r} now.") from None
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
        raise InputError(f"The file of the stream {name!r} is damaged. Start the stream again.") from None
    if stored["ended"]:
        return Watched("ended", recent, silent)
    if silent > SECONDS_TO_GIVE_UP:
        return Watched("lost", recent, silent)
    return Watched("running" if recent.rows else "waiting", recent, silent)
