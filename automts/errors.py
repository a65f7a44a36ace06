"""The one error that users are expected to see."""

from __future__ import annotations

from collections.abc import Collection

MOST_LISTED = 30


class InputError(ValueError):
    """A file or an option is at fault, and the message says how to mend it."""


def require_one_of(what: str, given: object, allowed: Collection[object]) -> None:
    if given not in allowed:
        names = [str(name) for name in allowed]
        listed = ", ".join(names[:MOST_LISTED]) + (" and others" if len(names) > MOST_LISTED else "")
        raise InputError(f"Unknown {what} {given!r}. Choose from: {listed}.")
