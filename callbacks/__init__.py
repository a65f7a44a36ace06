"""Importing this package registers every callback with Dash."""

from callbacks import (
    advice,
    delivery,
    evaluation,
    files,
    health,
    live,
    live_options,
    log,
    options,
    pages,
    profiles,
    reading,
    results,
)

__all__ = [
    "advice",
    "delivery",
    "evaluation",
    "files",
    "health",
    "live",
    "live_options",
    "log",
    "options",
    "pages",
    "profiles",
    "reading",
    "results",
]
