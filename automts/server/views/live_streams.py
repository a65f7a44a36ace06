"""The named streams that `automts stream --live` runs on this machine."""

from __future__ import annotations

import contextlib
import json
import time
from typing import NamedTuple

from automts.errors import InputError
from automts.server.workspaces.workspace import DAY, keep_days
from automts.stream.feed import RecentActivity, feed_path, feeds_folder

HEARTBEAT_TIMEOUT_SECONDS = 15  # a running stream touches its file twice a second


class StreamStatus(NamedTuple):
    state: str  # waiting, running, ended or lost
    recent: RecentActivity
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


def read_status(name: str) -> StreamStatus:
    path = feed_path(name)
    try:
        silent = max(0.0, time.time() - path.stat().st_mtime)
        stored = json.loads(path.read_text(encoding="utf-8"))
        recent = RecentActivity.from_json(stored)
    except FileNotFoundError:
        raise InputError(f"There is no stream named {name!r} now.") from None
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
        raise InputError(f"The file of the stream {name!r} is damaged. Start the stream again.") from None
    if stored["ended"]:
        return StreamStatus("ended", recent, silent)
    if silent > HEARTBEAT_TIMEOUT_SECONDS:
        return StreamStatus("lost", recent, silent)
    return StreamStatus("running" if recent.rows else "waiting", recent, silent)
