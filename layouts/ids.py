"""The ids that callbacks share with layouts. assets/*.js repeats the few that it uses."""

from __future__ import annotations

from typing import Any

URL = "url"
PAGE = "page"
NAVIGATION = "navigation"
MESSAGE = "message"
MESSAGE_TEXT = "message-text"
FILES = "files"
FILES_POLL = "files-poll"

WORKSPACE = "workspace"
RUN = "run"
LOG = "log-in-use"
LOG_CHANGED = "log-changed"
JOB = "job"
POLL = "poll"
EVALUATE = "evaluate"
CANCEL = "cancel"
PROGRESS = "progress"
PROGRESS_BAR = "progress-bar"
PROGRESS_TEXT = "progress-text"
JOB_OUTCOME = "job-outcome"
OUTDATED = "outdated"
LIVE_CHANGES = "live-changes"
AGGREGATES = "aggregates"
PROFILES_OF = "profiles-of"
PROFILES = "profiles"
REGISTERS = "registers"
METERS = "meters"
METER_NAMES = "meter-names"
UNEVEN = "uneven"

HEALTH = "health"
HEALTH_LIMITS = "health-limits"
HEALTH_OF = "health-of"

FIRST_ROWS = "first-rows"
READ_AGAIN = "read-again"
READING_OF = "reading-of"
READING_PROBLEM = "reading-problem"

RESULTS = "results"
SENSOR = "plot-sensor"
PLOT = "plot"
TAB = "tab"
RANKING = "ranking"
REVIEWER = "reviewer"
CHECKLIST = "checklist"
TALLY = "tally"
REVIEWED = "reviewed"
OFFER = "offer"
REMOVE = "remove-choice"
SENSITIVITY = "sensitivity"
SENSITIVITY_SHOWN = "sensitivity-shown"
LEAST_DEPARTURE = "least-departure"
DEPARTURE_UNIT = "departure-unit"
DECIDED = "decided"
CLEAN = "clean"
CLEAN_REQUEST = "clean-request"
DELIVERY = "delivery"
OUTCOME = "outcome"
WITHHELD = "withheld"
WORKBENCH = "workbench"
SECOND_SENSOR = "second-sensor"
PLOT_STATUS = "plot-status"
SELECTED = "selected"
ABOUT = "about"
PREVIEW = "preview"
HISTORY = "history"
DONE = "done"
NOTE = "note"
FIRST_OFFSET = "first-offset"
LAST_OFFSET = "last-offset"


def field(name: Any) -> dict[str, Any]:
    """A control whose value goes into the settings."""
    return {"field": name}


def reading(name: Any) -> dict[str, Any]:
    """A control whose value goes into the options for reading the file."""
    return {"reading": name}


def part(name: str, step: Any) -> dict[str, Any]:
    """A region of one step's options."""
    return {"part": name, "step": step}


def profile(name: str, sensor: Any) -> dict[str, Any]:
    """A piece of the profile of the sensor with that number."""
    return {"profile": name, "sensor": sensor}


def steps(message: str) -> str:
    """The links that follow a message."""
    return f"{message}-steps"


def pane(name: Any) -> dict[str, Any]:
    return {"pane": name}
