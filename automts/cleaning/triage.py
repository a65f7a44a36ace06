"""Which of a sensor's events need a person first, and which are alike enough to share one decision."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from automts.utils.arrays import Floats, Mask

LARGE = 3.0  # an event's departure times its readings, in usual ranges of the sensor
LARGE_AT_ONCE = 1.0  # or the departure of one reading, in the same
SURE = 0.95  # the confidence from which an event that stays in the data needs no look
UNSURE_URGENCY, LARGE_URGENCY = 1, 2  # an event that is both has their sum
MOST_ALONE = 5  # of one sort; the rest share a row however large they are
_ROUTINE = re.compile(r"^Recurs (?:on )?(.*?) ?at about (\d\d:\d\d)")


def triage(events: pd.DataFrame, readings: Floats) -> pd.DataFrame:
    """One sensor's events with four more columns.

    `size` compares across sensors. `urgency` is 3 for large and unsure, 2 for large, 1 for unsure, else 0.
    Events with the same `like` are of one sort, and those with the same `group`, if any, share a row.
    """
    height = (events["value"] - events["expected"]).abs().fillna(0) / _usual_range(readings)
    size = height * events["readings"]
    large = (size >= LARGE) | (height >= LARGE_AT_ONCE)
    routine = events["why"].map(_routine).astype(str)
    way = np.where(events["value"] < events["expected"], "drops", "rises")
    sort = (events["kind"] + " events").mask(events["kind"].isin(["spike", "burst", "drop"]), way)
    sort = routine.where(routine != "", sort)
    like = events["verdict"] + " " + sort
    alone = large & (routine == "") & (size.groupby(like).rank(method="first", ascending=False) <= MOST_ALONE)
    return events.assign(
        size=size,
        urgency=LARGE_URGENCY * large + UNSURE_URGENCY * (events["verdict"] == "unsure"),
        like=like,
        group=sort.where(routine != "", "Like " + sort).mask(alone, ""),
    )


def needs_person(events: pd.DataFrame, altered: Mask, logged: Mask) -> Mask:
    """The large events that the settings would alter, or whose verdict is not sure. `events` are from `triage`."""
    return (
        (events["urgency"] >= LARGE_URGENCY) & (altered | (events["confidence"] < SURE))
    ).to_numpy() & ~logged


def _routine(why: str) -> str:
    """Such as "Tuesdays 02:00", if that is the reason for the verdict."""
    found = _ROUTINE.match(why)
    return f"{found[1].capitalize()} {found[2]}".strip() if found else ""


def _usual_range(readings: Floats) -> float:
    """That of the middle 90%; or of all, for a sensor that mostly rests at one value."""
    known = readings[np.isfinite(readings)]
    if not len(known):
        return 1.0
    return float(np.ptp(np.percentile(known, [5, 95])) or np.ptp(known) or 1)
