"""Which of a site's sensors each column of a file is, and in what unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from automts.core.record import Record
from automts.errors import InputError, require_one_of
from automts.files.layouts.joining import unit_of
from automts.sites.store import Store
from automts.utils.formatting import listing
from automts.utils.units import conversion, name_stem


class Column(NamedTuple):
    sensor: str
    title: str
    unit: str
    factor: float  # to the sensor's unit


def sensors_of(store: Store) -> list[str]:
    """In the order of their arrival. A sensor whose files were all removed is gone."""
    sql = (
        "SELECT DISTINCT sensor FROM columns JOIN files ON id = file "
        "WHERE action <= ?1 AND coalesce(removed > ?1, TRUE)"
    )
    present = {name for (name,) in store.rows(sql, store.as_of)}
    return [name for name in store.fact("sensors", {}) if name in present]


def proposed_sensors(store: Store, titles: Collection[str], asked: Mapping[str, str]) -> dict[str, str]:
    """A title that is no sensor of the site stands for itself, and becomes one."""
    known = sensors_of(store)
    for title, sensor in asked.items():
        if sensor != title:
            require_one_of("sensor of the site", sensor, known)
    remembered = {title: sensor for title, sensor in store.fact("matches", {}).items() if sensor in known}
    given = remembered | {name: name for name in known} | dict(asked)
    sensors = {title: given[title] for title in titles if title in given}
    own = Counter(map(name_stem, titles))
    for title in (title for title in titles if title not in given):
        alike = {
            sensor
            for name, sensor in given.items()
            if sensor in known and name_stem(name) == name_stem(title)
        }
        alone = len(alike) == 1 == own[name_stem(title)] and not alike & set(sensors.values())
        sensors[title] = alike.pop() if alone else title
    return {title: sensors[title] for title in titles}


def matched(store: Store, record: Record, asked: Mapping[str, str], notes: list[str]) -> list[Column]:
    """The site remembers the new sensors, and the new names."""
    sensors, known = proposed_sensors(store, list(record.frame), asked), sensors_of(store)
    if twice := [name for name, times in Counter(sensors.values()).items() if times > 1]:
        titles = [title for title, name in sensors.items() if name == twice[0]]
        raise InputError(
            f"{listing(titles)} would both be the sensor '{twice[0]}'. Match one of them otherwise."
        )
    units, columns = store.fact("sensors", {}), []
    for title, sensor in sensors.items():
        unit = unit_of(record, title)
        if sensor not in known or (unit and not units[sensor]["unit"]):
            units[sensor] = {"unit": unit, "stated": record.units.get(title, "") if sensor == title else unit}
        wanted = units[sensor]["unit"]
        if (factor := conversion(unit, wanted)) is None:
            other = "Rename it" if title == sensor else f'Give --match "{title}={title}"'
            raise InputError(
                f"'{title}' is in {unit}, which cannot be converted to the {wanted} of the site's '{sensor}'. "
                f"Convert it in the file. {other} if it is another sensor."
            )
        if factor != 1:
            notes.append(f"'{title}' was converted from {unit} to the {wanted} of '{sensor}'.")
        elif title != sensor:
            notes.append(
                f"'{title}' was taken to be '{sensor}'" + (f", in {wanted}." if wanted and not unit else ".")
            )
        columns.append(Column(sensor, title, unit, factor))
    if known and (new := [name for name in sensors.values() if name not in known]):
        absent = [name for name in known if name not in sensors.values()]
        advice = (
            f" If one is a new name for {listing(absent)}, remove this file and add it again with a match."
        )
        notes.append(f"New in the site: {listing(new)}.{advice * bool(absent)}")
    store.remember("sensors", units)
    store.remember(
        "matches", store.fact("matches", {}) | {t: name for t, name in sensors.items() if t != name}
    )
    return columns
