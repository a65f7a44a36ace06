"""The lines of the list of events: what the filters leave, which events share a line, and which are alike."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from automts.utils.formatting import count

FILTERS = ("sensor", "kind", "verdict", "decision")
SHORT_LIST = 15  # events; so few are all shown at first
LIKE_IN_SIZE = 2  # times larger or smaller
_TOTALS = ("readings", "gaps", "correctable", "seconds")

Row = dict[str, Any]


def lines(rows: Sequence[Row], filters: Mapping[str, str]) -> list[str | Row]:
    """Most urgent first. A line is an event's id, or a group with the ids of its `members`."""
    groups: dict[str, list[Row]] = {}
    for row in sorted(_filtered(rows, filters), key=lambda row: (-row["urgency"], -(row["size"] or 0))):
        key = json.dumps([row["sensor"], row["like"]]) if row["group"] else row["id"]
        groups.setdefault(key, []).append(row)
    return [_group(key, members) if len(members) > 1 else members[0]["id"] for key, members in groups.items()]


def reach(rows: Sequence[Row], filters: Mapping[str, str]) -> list[str]:
    """What "Remove these" takes. A log's entry with no event under it is left out, since its readings are sound."""
    return [row["id"] for row in _filtered(rows, filters) if row["decision"] != "Noted"]


def scope_of(rows: Sequence[Row], asked: str | None) -> str:
    """ "pressing" lists the events that need a person, and "all" every one. "first" is how the list opens."""
    pressing = asked == "pressing" or (asked == "first" and len({row["event"] for row in rows}) > SHORT_LIST)
    return "pressing" if pressing else "all"


def progress(rows: Sequence[Row], filters: Mapping[str, str]) -> str:
    """Of the events that the filters leave. That of the decision is not applied, or the count would never rise."""
    listed = _filtered(rows, {**filters, "decision": ""})
    if not listed:
        return "Nothing to be reviewed"
    return f"{sum(row['reviewed'] for row in listed):,} of {len(listed):,} reviewed"


def more_like(rows: Sequence[Row], decided: Sequence[Row]) -> Row | None:
    """The unreviewed events of the same sensor and sort as those `decided`, and of about the size of one of them."""
    if len(sorts := {(row["sensor"], row["like"]) for row in decided}) != 1:
        return None
    [(sensor, like)], own = sorts, {row["id"] for row in decided}
    sizes = [row["size"] for row in decided]
    ids = [
        row["id"]
        for row in rows
        if (row["sensor"], row["like"]) in sorts
        and not row["reviewed"]
        and row["decision"] != "Noted"
        and row["id"] not in own
        and any(size / LIKE_IN_SIZE <= row["size"] <= size * LIKE_IN_SIZE for size in sizes)
    ]
    about = f"Unreviewed in {sensor}: {like}, from half to twice the size"
    return {"ids": ids, "about": about} if ids else None


def _filtered(rows: Sequence[Row], filters: Mapping[str, str]) -> list[Row]:
    wanted = [(field, filters[field]) for field in FILTERS if filters.get(field)]
    if filters.get("scope") == "pressing":
        rows = [row for row in rows if row["pressing"]]
    return [row for row in rows if all(row[field] == value for field, value in wanted)]


def _group(key: str, members: Sequence[Row]) -> Row:
    """It is shown by its largest event."""
    largest, reviewed = members[0], sum(row["reviewed"] for row in members)

    def shared(field: str, otherwise: object) -> object:
        return largest[field] if all(row[field] == largest[field] for row in members) else otherwise

    undecided = f"{reviewed} of {len(members)}" if reviewed < len(members) else None
    return largest | {
        "id": key,
        "members": [row["id"] for row in members],
        "title": f"{largest['group']}, {count(len(members), 'time')}",
        "kind": shared("kind", "mixed"),
        "keep": shared("keep", None),
        "decision": shared("decision", undecided or "Partly kept"),
        "why": shared("why", f"The largest: {largest['why']}"),
        "note": "; ".join(dict.fromkeys(row["note"] for row in members if row["note"])),
        "excess": None if largest["excess"] is None else sum(row["excess"] or 0 for row in members),
        **{field: sum(row[field] for row in members) for field in _TOTALS},
    }
