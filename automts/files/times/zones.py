"""Time zones and clock changes: a repeated autumn hour is two hours, and a skipped spring hour is none."""

from __future__ import annotations

import datetime as dt
import functools
import re
import zoneinfo

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.files.times.stamps import HOUR, SECOND
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.formatting import moment

# One zone for each widespread rule of clock changes. Local times read the same in all that share a rule.
DST_ZONES = {
    "Europe/Paris": "central Europe",
    "Europe/London": "Portugal, Ireland and the United Kingdom",
    "Europe/Athens": "eastern Europe",
    "America/New_York": "North America",
    "Australia/Sydney": "south-eastern Australia",
    "Pacific/Auckland": "New Zealand",
}
AS_DECLARED = "header"
GUESSED = "The times follow the clock changes of"  # opens the note on a zone that the file does not name
_FIXED_ZONES = {"MEZ": "UTC+01:00", "MESZ": "UTC+02:00", "CEST": "UTC+02:00", "Z": "UTC", "0": "UTC"}


def parse_zone(name: str) -> dt.tzinfo:
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip(), re.I):
        offset = dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return dt.timezone(-offset if fixed[1] == "-" else offset)
    known = {zone.lower(): zone for zone in _zone_names()}
    if name.strip().lower() not in known:
        raise InputError(f"Unknown time zone {name!r}. Give a name such as Europe/Lisbon, or UTC+01:00.")
    return zoneinfo.ZoneInfo(known[name.strip().lower()])


def zone_in_title(title: str) -> str:
    stated = re.search(r"(?<![A-Z])(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?(?![A-Z])", title, re.I)
    return stated[0] if stated else ""


def declared_zone(stated: str) -> str | None:
    """A header's words for its zone, as a name that `parse_zone` takes."""
    name = re.sub(r"\s+", "", stated)
    name = _FIXED_ZONES.get(name.upper(), name)
    if name:
        try:
            parse_zone(name)
        except InputError:
            raise InputError(
                f"The header's time zone, {stated!r}, is not known. Give one such as Europe/Lisbon or UTC+01:00."
            ) from None
    return name or None


def note_stated_zone(stated: str, notes: list[str]) -> None:
    if stated:
        notes.append(
            f"The header names the time zone {stated}, which was not applied: "
            f"the times are as written. Set the time zone to '{AS_DECLARED}' to apply it."
        )


@functools.cache
def _zone_names() -> list[str]:
    return sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})


def _index(microseconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(microseconds.astype("datetime64[us]"))


def from_offsets(wall: Ints, offset: Floats, zone: str | None, notes: list[str]) -> pd.DatetimeIndex:
    """Times with a UTC offset keep their local time, unless a zone is given."""
    if np.isnan(offset).any():
        if np.nanmin(offset) != np.nanmax(offset):
            lacking = moment(_index(wall)[int(np.isnan(offset).argmax())])
            raise InputError(f"The time {lacking} has no UTC offset, though others do. Give all of them one.")
        offset = np.full(len(wall), np.nanmax(offset))
    utc = _index(wall - offset.astype(np.int64)).tz_localize("UTC")
    if zone:
        notes.append(f"The times were converted to {zone}.")
        return utc.tz_convert(parse_zone(zone))
    if not np.ptp(offset):
        return utc.tz_convert(dt.timezone(dt.timedelta(microseconds=offset[0])))
    edges = np.flatnonzero(np.diff(offset))[:50]
    for name in (*DST_ZONES, *_zone_names()):
        for rows in (np.concatenate([edges, edges + 1]), slice(None)):
            if not np.array_equal(utc[rows].tz_convert(name).tz_localize(None).asi8, wall[rows]):
                break
        else:
            notes.append(f"The UTC offsets change as in {name}, which was taken as the time zone.")
            return utc.tz_convert(name)
    notes.append("The UTC offsets fit no one time zone, so the times were converted to UTC.")
    return utc


def from_wall(wall: Ints, series: Ints, zone: str | None, notes: list[str]) -> pd.DatetimeIndex:
    """`wall` is in the file's order, oldest first; `series` tells apart the sensors of a long table."""
    # A logger that stamps the end of each interval changes its clock just after the hour.
    shifts = (0, SECOND)
    if zone:
        for shift in shifts:
            index = _localise(wall - shift, series, parse_zone(zone))
            if not index.hasnans:
                notes.append(f"The times were read as local time in {zone}.")
                return index + pd.Timedelta(shift, "us")
        absent = _index(wall)[_localise(wall, series, parse_zone(zone)).isna()][0]
        raise InputError(
            f"The time {moment(absent)} does not exist in {zone}, where the clocks skipped that hour. "
            "If the logger ignores summer time, give a fixed zone such as UTC+01:00, or none."
        )
    # Clocks change early on a Sunday; the Unix epoch is 72 hours before a Sunday.
    sundays = np.flatnonzero((wall // HOUR - 72 + 4) % 168 < 14)
    for shift in shifts:
        for name, region in DST_ZONES.items():
            if evidence := _clock_changes(wall, series, sundays, name, shift):
                notes.append(
                    f"{GUESSED} {region}: {' and '.join(evidence)}. They were read "
                    f"as {name}, so that no reading is lost or invented. Set the time zone if it is another."
                )
                return _localise(wall - shift, series, zoneinfo.ZoneInfo(name)) + pd.Timedelta(shift, "us")
    return _index(wall)


def needs_offsets(times: pd.DatetimeIndex) -> bool:
    """Whether these times, written with no offsets, would be read back with a row lost or a gap invented.

    They must survive both with their zone given and with none. Only a series in time order is judged.
    """
    if times.tz is None or times.hasnans:
        return False
    steps, wall = np.diff(times.as_unit("us").asi8), times.tz_localize(None).as_unit("us").asi8
    if (steps <= 0).any() or not len(steps):
        return False
    regular = steps == np.median(steps)
    regular &= regular.mean() > 0.5
    series = np.zeros(len(wall), dtype=np.int64)
    for read in (from_wall(wall, series, None, []), _localise(wall, series, times.tz)):
        read_steps = np.diff(read.asi8)
        if (read_steps <= 0).any() or (read_steps != steps)[regular].any():
            return True
    return False


def _localise(wall: Ints, series: Ints, zone: dt.tzinfo) -> pd.DatetimeIndex:
    index = _index(wall)
    summer = np.ones(len(wall), dtype=bool)
    twice = np.flatnonzero(index.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna())
    for rows in pd.Series(twice).groupby([series[twice], index.year[twice]]).indices.values():
        summer[twice[rows]] = _before_clock_change(wall[twice[rows]])
    return index.tz_localize(zone, ambiguous=summer, nonexistent="NaT")


def _before_clock_change(times: Ints) -> Mask:
    """Which rows of a repeated hour came before the clock went back."""
    back = np.flatnonzero(np.diff(times) < 0)
    if len(back) == 1:
        return np.arange(len(times)) <= back[0]
    same_time = pd.Series(times).groupby(times)
    return (same_time.cumcount() < same_time.transform("size") / 2).to_numpy()


@functools.cache
def _transitions(name: str, year: int) -> list[tuple[int, bool]]:
    """The start of each skipped (True) or repeated (False) hour, on the wall clock."""
    zone, found = zoneinfo.ZoneInfo(name), []
    first_sunday = dt.datetime(year, 1, 7) - dt.timedelta(days=dt.date(year, 1, 1).weekday())
    for week in range(52):
        sunday = first_sunday + dt.timedelta(weeks=week)
        if zone.utcoffset(sunday) != zone.utcoffset(sunday.replace(hour=5)):
            for hour in range(5):
                time = sunday.replace(hour=hour)
                before, after = zone.utcoffset(time), zone.utcoffset(time.replace(fold=1))
                if before is not None and after is not None and before != after:
                    found.append((int(np.datetime64(time, "us").astype(np.int64)), after > before))
    return found


def _clock_changes(wall: Ints, series: Ints, sundays: Ints, name: str, shift: int) -> list[str]:
    """Descriptions of the zone's clock changes that the times show; empty if any time contradicts one."""
    times = wall[sundays] - shift
    years = [year for year in np.unique(_index(times).year).tolist() if 1970 <= year <= 2100]
    skipped, repeated = [], []
    for start, skips in (change for year in years for change in _transitions(name, year)):
        near = sundays[(times >= start - 3 * HOUR) & (times < start + 4 * HOUR)]
        hour = (wall[near] - shift - start) // HOUR
        label = f"the hour from {moment(pd.Timestamp(start, unit='us'))}"
        if skips and (hour == 0).any():
            return []
        if skips and {-1, 1} <= set(hour):
            skipped.append(f"{label} is skipped")
        elif not skips and _is_repeated_hour(wall[near], series[near], hour == 0):
            repeated.append(f"{label} comes twice")
    if skipped and not repeated:
        # In a record that often lacks an hour, this one proves nothing.
        hours = np.unique(wall // HOUR)
        if (np.diff(hours) == 2).sum() > len(skipped) + len(hours) / 200:
            return []
    return skipped[:1] + repeated[:1]


def _is_repeated_hour(times: Ints, series: Ints, within: Mask) -> bool:
    """Whether timestamps repeat or decrease within this hour, and not in the hours around it."""
    if (np.diff(times) > 0).all():
        return False

    def count_anomalies(rows: Mask) -> tuple[int, int]:
        frame = pd.DataFrame({"time": times[rows], "series": series[rows]})
        jumps_back = frame.groupby("series")["time"].diff() < -HOUR / 2
        return int(frame.duplicated().sum()), int(jumps_back.sum())

    (duplicates, jumps_back), (duplicates_around, jumps_back_around) = (
        count_anomalies(within),
        count_anomalies(~within),
    )
    whole_hour_twice = duplicates >= max(1, 0.3 * within.sum()) and duplicates_around <= duplicates / 4
    return whole_hour_twice or (jumps_back > 0 and not jumps_back_around)
