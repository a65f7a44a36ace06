"""Cleaning some months of a site, with the months around them as their history."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.filling import gaps_beside
from automts.cleaning.flagging import crowding_warnings, select
from automts.core.profile import Profile
from automts.core.record import Record
from automts.pipeline import decide, examine
from automts.preparation.prepare import prepare
from automts.preparation.sampling import sampling_of
from automts.sites import readings, values
from automts.sites.histories import by_month, decisions_on, history_of, store_history
from automts.sites.matching import sensors_of
from automts.sites.months import FEWEST_FOR_A_KIND, approved, summaries, summarise
from automts.sites.options import log_of, settings_of, store_settings, with_found_methods
from automts.sites.periods import Calendar, Stretch, inside, merged, months_between, shared, shifted
from automts.sites.store import Store
from automts.state.findings import Findings
from automts.state.folding import fold, spans_of, timestamps
from automts.state.history import Entry
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask
from automts.utils.formatting import moment
from automts.utils.progress import Progress, stages

SOUND_HOURS, SOUND_READINGS = 11 * 7 * 24, 60  # of each sensor, that a history should hold
MOST_MONTHS, FEW_READINGS = 12, 50_000  # a history is longer only while it holds few readings
MOST_AT_ONCE = 1_000_000  # readings; a longer file is cleaned in parts
SETTLED_HOURS = 4 * 7 * 24  # of sound readings, from which a sensor keeps its profile
SAME_EVENT = 0.8  # the part of an event that was kept, for the rest to be kept when it arrives

Months = Mapping[str, Collection[str]]  # by sensor


def judge(store: Store, months: Months, progress: Progress, notes: list[str]) -> None:
    """Other months change only where a gap or an event runs across the edge, and approved values never."""
    parts = list(_parts(store, sorted({month for own in months.values() for month in own})))
    for part, report in zip(
        parts, stages(progress, [len(part) for part in parts]) if parts else (), strict=True
    ):
        _judge_part(
            store, {name: own for name in months if (own := set(months[name]) & set(part))}, report, notes
        )


def window(store: Store, sensors: Collection[str], first: str, last: str) -> list[str]:
    """These months, and enough on either side for each sensor's habits to show.

    Only sound readings count, so the window of a probe that has long been dead reaches back to when it worked.
    """
    held = [summaries(store, name) for name in sensors]
    counts = dict(store.rows("SELECT month, sum(count) FROM readings GROUP BY month"))

    def reach(edge: str, way: int) -> str:
        beyond = sorted(
            {m for own in held for m in own if (m < edge if way < 0 else m > edge)}, reverse=way < 0
        )
        sound, total, start = np.zeros((len(held), 2)), 0, edge
        for number, month in enumerate(beyond):
            wanting = (sound < (SOUND_HOURS, SOUND_READINGS)).any(axis=1)
            wanting &= np.array([not own.keys().isdisjoint(beyond[number:]) for own in held])
            far = len(months_between(*sorted((start, month)))) > MOST_MONTHS + 1
            silence = len(months_between(*sorted((edge, month)))) > MOST_MONTHS
            if not wanting.any() or silence or (far and total + counts.get(month, 0) > FEW_READINGS):
                break
            sound += [(own[month].sound_hours, own[month].sound) if month in own else (0, 0) for own in held]
            total, edge = total + counts.get(month, 0), month
        return edge

    return months_between(reach(first, -1), reach(last, 1))


def _parts(store: Store, months: list[str]) -> Iterator[list[str]]:
    counts, part = (
        Counter(dict(store.rows("SELECT month, sum(count) FROM readings GROUP BY month"))),
        list[str](),
    )
    for month in months:
        if part and (shifted(part[-1], 1) != month or sum(counts[m] for m in (*part, month)) > MOST_AT_ONCE):
            yield part
            part = []
        part.append(month)
    if part:
        yield part


def _judge_part(store: Store, months: Months, progress: Progress, notes: list[str]) -> None:
    calendar = store.calendar
    own = months_between(min(map(min, months.values())), max(map(max, months.values())))
    around = window(store, months, own[0], own[-1])
    stretch = calendar.stretch_of(around[0])[0], calendar.stretch_of(around[-1])[1]
    covered = {name: readings.coverage(store, name) for name in sensors_of(store)}
    read = {name: _readings(store, name, own, around) for name in covered if shared(covered[name], [stretch])}
    joined = {name: pd.concat(tables.values()) for name, tables in read.items()}
    found, cleaned = dict[str, Trace](), dict[str, Trace]()
    if any(len(table) for table in joined.values()):
        record, log = readings.record_of(store, joined, around[0], around[-1]), log_of(store)
        findings = examine(record, _settings(store, record, notes), progress, log=log)
        notes += [
            note for note in _notes(findings, [calendar.stretch_of(m) for m in own]) if note not in notes
        ]
        store_settings(store, with_found_methods(settings_of(store), findings.traces))
        found = {
            name: _as_stored(store, findings.traces[name], around)
            for name in months
            if name in findings.traces
        }
        findings = replace(findings, traces=findings.traces | found)
        for trace in found.values():
            _continue_kept_events(store, trace, around, findings.settings)
        cleaned = decide(findings, decisions_on(store, found, around, log), found) if found else {}
    for name, renewed in months.items():
        stretches, kept = [calendar.stretch_of(month) for month in renewed], list[Stretch]()
        if name in cleaned:
            kept = _covered(calendar, cleaned[name], covered[name])
            usable = [calendar.stretch_of(month) for month in read[name]]
            # A few readings cannot tell a sensor's step or kind, so their months follow the later ones.
            young = 0 < sum(own.sound for own in summaries(store, name).values()) < SOUND_READINGS
            stretches += (
                usable if young else shared(_across_edges(store, cleaned[name], stretches, around), usable)
            )
        again = values.replace_rows(store, "found", name, found.get(name), stretches, kept)
        again += values.replace_rows(store, "cleaned", name, cleaned.get(name), stretches, kept)
        summarise(store, name, sorted(set(again)), to_review=True)


def _covered(calendar: Calendar, trace: Trace, files: Sequence[Stretch]) -> list[Stretch]:
    """The times to store values for: those of the files, and those between them that wait for no file of their own."""
    step = int(trace.seconds[0] * 1e6)
    if trace.profile.missing_rows != "unknown":  # such a file may start late in its month, and end early
        pairs = [(stop, start) for (_, stop), (start, _) in pairwise(files)]
        files = [*files, *(between for between in pairs if len(calendar.months_in(between)) <= 2)]
    bridged = merged(files, max(values.LONGEST_BRIDGED + step, 3 * step // 2))
    return [(start - step + 1, stop + step // 2) for start, stop in bridged]


def _notes(findings: Findings, own: list[Stretch]) -> list[str]:
    """The warning of many flags is about the new months, and not about their history."""
    chosen = [select(trace, findings.settings) for trace in findings.traces.values()]
    outdated, inner = crowding_warnings(chosen), []
    for trace in chosen:
        before, until = timestamps(trace).searchsorted([own[0][0], own[-1][1]]).tolist()
        inner.append(replace(trace, history_rows=(before, len(trace.raw) - until)))
    return [note for note in findings.notes if note not in outdated] + crowding_warnings(inner)


def _readings(store: Store, sensor: str, own: list[str], around: list[str]) -> dict[str, pd.DataFrame]:
    """By month. A logger that was set to another step starts anew, since a record is cleaned at one step."""
    tables = {month: readings.in_force(store, sensor, month) for month in around}

    def even_step(months: list[str]) -> int | None:
        times = np.unique(np.concatenate([tables[month]["time"] for month in months]))
        sampling = sampling_of(store.calendar.times(times)) if len(times) >= 20 else None
        return sampling.step if sampling and sampling.even else None

    step = even_step(own)
    return {m: table for m, table in tables.items() if m in own or not step or even_step([m]) in (None, step)}


def _settings(store: Store, record: Record, notes: list[str]) -> Settings:
    """The site's, with each sensor's settled profile where these months alone would give another."""
    settings = replace(settings_of(store).for_sensors(record.frame), zones=())
    steps: dict[str, Any] = {
        name: replace(step, method="default")
        for name in ("outliers", "gaps")
        if (step := getattr(settings, name))
        and step.method == "auto"
        and set(record.frame) <= set(step.by_sensor)
    }
    settled = {name: profile for name in record.frame if (profile := _settled_profile(store, name))}
    fixed: dict[str, dict[str, str]] = {"kind": {}, "behaviour": {}, "missing_rows": {}}
    for name, trace in prepare(record, settings, []).items() if settled else ():
        old, new = settled.get(name), trace.profile
        if old is None or np.isnan(trace.raw).all():
            continue
        # A dead probe looks like an idle pump. But a flow may truly stop, and a first flood teaches something.
        stops = not new.idle_level and new.quantity in ("flow", "rain", "")
        idles = new.behaviour in ("on-off", "intermittent") and old.behaviour in ("continuous", "stormy")
        holds = {
            "kind": True,
            "behaviour": idles and not stops,
            "missing_rows": old.missing_rows != "unknown",
        }
        for part in (part for part in fixed if holds[part] and part not in new.declared):
            if (held := getattr(old, part)) != getattr(new, part):
                fixed[part][name] = held
                notes.append(
                    f"'{name}' now looks '{getattr(new, part)}', but keeps the '{held}' of its earlier months. "
                    f"If it has changed, say so (--{part.replace('_', '-')})."
                )
    return replace(settings, **steps).overridden(fixed)


def _settled_profile(store: Store, sensor: str) -> Profile | None:
    held = summaries(store, sensor)
    sound, hours = sum(own.sound for own in held.values()), sum(own.sound_hours for own in held.values())
    if not sound or not (approved(store, sensor) or (hours >= SETTLED_HOURS and sound >= FEWEST_FOR_A_KIND)):
        return None
    return Profile.from_json(values.load(store, "found", sensor, max(held), max(held))[1]["profile"])


def _as_stored(store: Store, trace: Trace, around: list[str]) -> Trace:
    """A part of the profile that the site has settled is not one that the user set.

    Readings at about one time of day keep the approved grid, or one could stand beside its own approved copy.
    """
    settings, times = settings_of(store), timestamps(trace)
    declared = tuple(
        part for part in trace.profile.declared if settings.of_sensor(part, trace.name) is not None
    )
    trace, step = (
        replace(trace, profile=replace(trace.profile, declared=declared)),
        int(trace.seconds[0] * 1e6),
    )
    old = values.load(store, "found", trace.name, around[0], around[-1])[0]
    alike = old.times[
        (old.column("step", np.int64(0)) == step) & inside(old.times, approved(store, trace.name))
    ]
    if not len(alike) or trace.recorded is not None or trace.clock.by_dates:
        return trace
    shift = int(alike[-1] - times[np.abs(times - alike[-1]).argmin()])
    if not 0 < abs(shift) <= step // 2:
        return trace
    return replace(trace, clock=replace(trace.clock, index=trace.index + pd.Timedelta(microseconds=shift)))


def _across_edges(store: Store, trace: Trace, renewed: list[Stretch], around: list[str]) -> list[Stretch]:
    """The gaps and events that run out of the renewed months, by this cleaning or by the stored one."""
    times, old = timestamps(trace), values.load(store, "cleaned", trace.name, around[0], around[-1])[0]
    plain = (old.column("reason", np.int8(0)) == Reason.NONE) & ~old.column("suspected_listed", False)
    unsettled: Mask = (trace.reason != Reason.NONE) | trace.listed | ~np.isin(times, old.times[plain])
    own = inside(times, renewed)
    reached = gaps_beside(own, unsettled & ~own)
    return (
        [(first, last + 1) for first, last in spans_of(trace, np.flatnonzero(reached))]
        if reached.any()
        else []
    )


def _continue_kept_events(store: Store, trace: Trace, around: list[str], settings: Settings) -> None:
    """An event that a person kept does not become a fault because it goes on."""
    steps = [step for month in around for step in history_of(store, month).steps(trace.name)]
    if not steps or trace.suspicion is None:
        return
    (keep, remove, _), times, chosen = fold(trace, steps), timestamps(trace), select(trace, settings)
    seen = inside(times, [each for own in summaries(store, trace.name).values() for each in own.stretches])
    listed = np.flatnonzero(chosen.listed)
    episodes = trace.suspicion.episode_of(listed)
    for episode in np.unique(episodes[keep[listed]]):
        rows = listed[episodes == episode]
        new = rows[~seen[rows] & ~keep[rows]]
        if (
            chosen.flagged[new].any()
            and not remove[rows].any()
            and keep[rows].sum() >= SAME_EVENT * seen[rows].sum()
        ):
            label = f"Kept the rest of the event of {trace.name} from {moment(trace.index[rows[0]])}, as its start was"
            for month, piece in by_month(
                Entry("keep", label, {trace.name: spans_of(trace, new)}), store.calendar, {}
            ):
                store_history(store, month, history_of(store, month).add(piece)[0])
