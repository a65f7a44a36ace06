"""What a site remembers of how to clean: its settings, and its maintenance log."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from automts.api.cleaning import step_from
from automts.core.limits import Limits, parse_limits
from automts.core.option_kinds import EVERY_SENSOR
from automts.core.options import options_of
from automts.errors import require_one_of
from automts.sites.matching import Column, sensors_of
from automts.sites.periods import Stretch
from automts.sites.store import Store
from automts.state.log import Log, LogEntry
from automts.state.settings import MODES, Settings
from automts.state.traces import Trace

_DECLARED = options_of(Settings)
# Chosen for each export. The rest are the site's, and `cumulative` is the site's only if it is "off".
OUTPUT_OPTIONS = [
    name for name, own in _DECLARED.items() if own.section == "output" and name not in ("country", "zones")
]
SITE_OPTIONS = [name for name in _DECLARED if name not in (*OUTPUT_OPTIONS, "evaluate")] + ["cumulative"]
METHOD_OPTIONS = ["mode", "only", "detector", "detector_params", "imputer", "imputer_params"]
DEFAULTS: dict[str, Any] = {"remove": "faults", "ends": "day"}
_PER_SENSOR = [name for name in SITE_OPTIONS if _DECLARED[name].per_sensor]
_ROLES = {"outliers": "detector", "gaps": "imputer"}


def settings_of(store: Store) -> Settings:
    stored = store.fact("settings")
    return Settings.from_json(stored) if stored else Settings(**DEFAULTS)


def store_settings(store: Store, settings: Settings, sensors: Collection[str] = ()) -> list[str]:
    """Returns the names of the options that have changed for these sensors."""
    plain = {name: _DECLARED[name].default for name in (*OUTPUT_OPTIONS, "evaluate")}
    if settings.cumulative == "off":
        del plain["cumulative"]
    settings = replace(settings, **plain)
    before, after = (_as_applied(each, sensors) for each in (settings_of(store), settings))
    store.remember("settings", settings.to_json())
    return [name for name in after if before[name] != after[name]] if sensors else []


def _as_applied(settings: Settings, sensors: Collection[str]) -> dict[str, Any]:
    applied = settings.for_sensors(sensors).to_json()
    del applied["zones"]  # they change no sensor's values
    applied["outliers"] = [[each.to_json() for each in settings.detectors(name)] for name in sensors]
    applied["gaps"] = [[each.to_json() for each in settings.imputers(name)] for name in sensors]
    return applied


def with_options(settings: Settings, given: Mapping[str, Any], names: Mapping[str, str]) -> Settings:
    """`names` has each sensor under every name that it may be given by."""
    changes: dict[str, Any] = {}
    for name, value in given.items():
        require_one_of("option of a site", name, [*METHOD_OPTIONS, *SITE_OPTIONS])
        if name in _PER_SENSOR and isinstance(value, Mapping):
            for sensor in set(value) - {EVERY_SENSOR}:
                require_one_of("sensor", sensor, names)
            value = {names.get(sensor, sensor): own for sensor, own in value.items()}
        changes |= {} if name in METHOD_OPTIONS else {name: value}
    require_one_of("mode", mode := given.get("mode", "default"), MODES)
    for name, role in _ROLES.items():
        if given.keys() & {"mode", "only", role, f"{role}_params"}:
            step = step_from(name, given.get("only"), mode, given.get(role), given.get(f"{role}_params"))
            held = getattr(settings, name)  # asking for "auto" again keeps what it found
            changes[name] = (
                held if held and held.method == "auto" and step == replace(held, by_sensor={}) else step
            )
    return settings.overridden(changes)


def with_limits(
    settings: Settings, limits: Mapping[str, Limits], columns: Collection[Column], notes: list[str]
) -> Settings:
    """A file's limits hold for a sensor that has none yet."""
    new = {}
    for column in (column for column in columns if column.title in limits):
        own = _scaled_limits(limits[column.title], column.factor)
        if column.sensor not in settings.limits:
            new[column.sensor] = str(own)
        elif str(held := parse_limits(settings.limits[column.sensor], column.sensor)) != str(own):
            notes.append(f"'{column.sensor}' keeps the site's limits of {held}, and not the file's, {own}.")
    return settings.overridden({"limits": new})


def adopted(
    held: Settings, given: Settings, columns: Collection[Column], whole: bool, known: Collection[str]
) -> Settings:
    """The settings that a file was cleaned with, for all if `whole`, or else for the sensors that are not `known`."""
    every, columns = columns, [column for column in columns if whole or column.sensor not in known]
    changes: dict[str, Any] = {}
    for name in _PER_SENSOR:
        own = {c.sensor: _scaled(name, given.of_sensor(name, c.title), c) for c in columns}
        kept = {sensor: held.of_sensor(name, sensor) for sensor in known}
        changes[name] = {sensor: value for sensor, value in (kept | own).items() if value is not None}
        shared = getattr(held, name)
        shared = shared.get(EVERY_SENSOR) if isinstance(shared, Mapping) else shared
        changes[name] |= {} if shared is None else {EVERY_SENSOR: shared}
    titles = {column.title: column.sensor for column in every}
    renamed = [
        zone._replace(terms=tuple(t._replace(sensor=titles[t.sensor]) for t in zone.terms))
        for zone in replace(given, sensors=None).chosen_zones(titles)
    ]
    changes["zones"] = [*held.zones, *map(str, renamed)]
    base = given if whole else held
    for name in _ROLES:
        step, theirs, ours = (getattr(each, name) for each in (base, given, held))
        pinned = {c.sensor: theirs.by_sensor.get(c.title) for c in columns} if theirs else {}
        by_sensor = (dict(ours.by_sensor) if ours else {}) | pinned
        changes[name] = step and replace(
            step, by_sensor={sensor: own for sensor, own in by_sensor.items() if own}
        )
    return replace(base, **changes)


def _scaled(name: str, value: Any, column: Column) -> Any:
    if value is None or column.factor == 1:
        return value
    if name == "limits":
        return str(_scaled_limits(parse_limits(value, column.title), column.factor))
    return value * column.factor if name in ("resolution", "least_departure") else value


def _scaled_limits(limits: Limits, factor: float) -> Limits:
    return Limits(*(None if bound is None else bound * factor for bound in limits))


def with_found_methods(settings: Settings, traces: Mapping[str, Trace]) -> Settings:
    """What an automatic search has chosen is used from then on."""
    steps: dict[str, Any] = {}
    for name, role in _ROLES.items():
        if (step := getattr(settings, name)) and step.method == "auto":
            chosen = {
                sensor: {"method": "default", "params": {}}
                if trace.cumulative and role == "detector"
                else own.to_json()
                for sensor, trace in traces.items()
                if (own := getattr(trace, role))
            }
            steps[name] = replace(step, by_sensor=chosen | dict(step.by_sensor))
    return replace(settings, **steps)


def names_of(store: Store) -> dict[str, str]:
    """Each sensor, under its name and under the later names that were matched to it."""
    sensors = sensors_of(store)
    return {title: name for title, name in store.fact("matches", {}).items() if name in sensors} | {
        n: n for n in sensors
    }


def sensor_named(store: Store, name: str) -> str:
    if name not in (names := names_of(store)):
        require_one_of("sensor", name, sensors_of(store))
    return names[name]


def log_of(store: Store) -> Log:
    stored = store.fact("log", [])
    times = store.calendar.times([time for entry in stored for time in entry[1:3]])
    entries = (LogEntry(own[0], times[2 * n], times[2 * n + 1], *own[3:]) for n, own in enumerate(stored))
    return Log(tuple(entries), name="The site's log")


def extend_log(store: Store, log: Log) -> list[tuple[str, Stretch]]:
    """An entry replaces an earlier one on the same sensor and times. Returns where the log has changed."""
    entries, changed, instant = (
        {tuple(entry[:3]): entry[3:] for entry in store.fact("log", [])},
        [],
        store.calendar.instant,
    )
    names = names_of(store)
    for entry in log.entries:
        key = names.get(entry.sensor, entry.sensor), instant(entry.start), instant(entry.end, is_end=True)
        if entries.get(key) != [entry.verdict, entry.note]:
            changed.append((key[0], (key[1], key[2] + 1)))
        entries[key] = [entry.verdict, entry.note]
    if changed:
        store.remember("log", [[*key, *rest] for key, rest in entries.items()])
    return changed
