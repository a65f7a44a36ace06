"""A zone's net inflow as a trace, so that it is delivered and analysed as a sensor is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.value_flags import flags_of
from automts.core.marks import Mark
from automts.core.profile import Profile
from automts.core.registers import consumption
from automts.core.signals import Clock
from automts.core.zones import Term, Zone
from automts.errors import InputError
from automts.preparation.granularity import period_starts
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.formatting import duration, listing
from automts.utils.units import (
    conversion,
    known_unit_in_name,
    states_a_rate,
    states_another_unit,
    volume_unit,
)

_PER_HOUR = "m³/h"
_AMOUNTS = ["raw", "cleaned", "below", "above"]  # the last two are the widths of a fill's band


def with_zones(traces: Mapping[str, Trace], settings: Settings, notes: list[str]) -> dict[str, Trace]:
    """The chosen sensors, and then the chosen zones."""
    zones = {zone.name: zone_trace(zone, traces, notes) for zone in settings.chosen_zones(traces)}
    return {name: trace for name, trace in traces.items() if name in (settings.sensors or traces)} | zones


def zone_trace(zone: Zone, traces: Mapping[str, Trace], notes: list[str]) -> Trace:
    """A value takes the worst flag of its parts. Bands are added in full, since simultaneous fills are correlated."""
    own = [traces[term.sensor] for term in zone.terms]
    unit = _unit(zone, own, notes)
    parts = [_part(zone, term, trace, unit) for term, trace in zip(zone.terms, own, strict=True)]
    clock, steps = own[0].clock, own[0].steps
    if not all(trace.index.equals(clock.index) for trace in own):
        clock, parts = _on_one_clock(zone, own, parts)
        steps = None
    raw, cleaned, below, above = np.sum([part[_AMOUNTS] for part in parts], axis=0).T.round(10)
    flags = np.max([part["flag"] for part in parts], axis=0).astype(np.int8)
    shown = np.all([part["shown"].astype(bool) for part in parts], axis=0)
    estimated, nothing = flags >= Mark.ESTIMATED, np.full(len(raw), np.nan)
    reason = np.select(
        [estimated & np.isnan(raw), estimated & (raw != cleaned), raw != cleaned],
        [Reason.MISSING, Reason.REMOVED, Reason.CORRECTED],
    )
    notes.append(f"The zone {zone}{f' is in {unit}' if unit else ' has no known unit'}.")
    return Trace(
        zone.name,
        clock,
        raw,
        reason.astype(np.int8),
        shown,
        score=nothing,
        expected=nothing,
        cleaned=cleaned,
        lower=np.where(below + above > 0, cleaned - below, np.nan),
        upper=np.where(below + above > 0, cleaned + above, np.nan),
        bridged=np.zeros(len(raw), dtype=bool),
        discarded=own[0].discarded[:0],
        unit="" if known_unit_in_name(zone.name) else unit,
        profile=Profile("rate", quantity="flow", relation=f"It is the zone {zone}."),
        marks=np.minimum(flags, Mark.ESTIMATED),
        steps=steps,
    )


def _unit_of(trace: Trace) -> str:
    return trace.unit or known_unit_in_name(trace.name)


def _holds_volumes(trace: Trace) -> bool:
    return trace.profile.kind in ("amount", "register") or bool(
        volume_unit(trace.label) and not states_a_rate(trace.label)
    )


def _unit(zone: Zone, traces: Sequence[Trace], notes: list[str]) -> str:
    """The one in the zone's name, or else that of its first meter."""
    meters = [trace for term, trace in zip(zone.terms, traces, strict=True) if not term.storage]
    for trace in meters:
        is_flow = volume_unit(trace.label) and (
            states_a_rate(trace.label) or trace.profile.quantity != "level"
        )
        if not is_flow and (trace.profile.quantity not in ("flow", "") or states_another_unit(trace.label)):
            raise InputError(
                f"The zone '{zone.name}' can add only flows, and '{trace.name}' is none. "
                f"Write a tank as storage({trace.name}, 200 m2)."
            )
    stated = [_PER_HOUR if _holds_volumes(t) and _unit_of(t) else _unit_of(t) for t in meters] or [_PER_HOUR]
    unit = next(filter(None, [known_unit_in_name(zone.name), *stated]), "")
    if unit and not states_a_rate(f"({unit})"):
        raise InputError(f"The zone '{zone.name}' is a flow, so its unit must be one, such as L/s.")
    if unit and (unitless := [trace.name for trace in meters if not _unit_of(trace)]):
        notes.append(
            f"In the zone '{zone.name}', {listing(unitless)} had no unit, and was taken to be in {unit}."
        )
    return unit


def _part(zone: Zone, term: Term, trace: Trace, unit: str) -> pd.DataFrame:
    """What the term adds to the zone in each of its sensor's steps."""
    flag, shown, raw, cleaned = flags_of(trace), trace.shown, trace.raw, trace.cleaned
    below, above = (
        np.where(trace.standing, 0, np.abs(edge - cleaned)) for edge in (trace.lower, trace.upper)
    )
    if term.storage or trace.cumulative:  # a step's change rests on the readings at both its ends
        if trace.cumulative:
            raw, cleaned = np.diff(trace.running(raw), append=np.nan), consumption(trace.running(cleaned))
        else:
            raw, cleaned = (np.diff(level, append=np.nan) for level in (raw, cleaned))
        flag = np.maximum(flag, np.append(flag[1:], Mark.MISSING))
        below, above = np.append(below[1:], 0) + above, np.append(above[1:], 0) + below
    elif trace.profile.kind == "amount":  # none is due while another tariff counts
        idle = (trace.reason == Reason.UNSCHEDULED) & (trace.profile.missing_rows == "not-expected")
        raw, cleaned, below, above, flag = (
            np.where(idle, 0, each) for each in (raw, cleaned, below, above, flag)
        )
        shown = shown | (idle & (np.cumsum(shown) > 0) & (np.cumsum(shown[::-1])[::-1] > 0))
    factor: Any = term.factor * _factor(zone, term, trace, unit)
    if term.storage or _holds_volumes(trace):
        factor = factor * 3_600 / trace.seconds
    if term.factor < 0:
        below, above = above, below
    amounts = (raw * factor, cleaned * factor, below * abs(factor), above * abs(factor))
    flag = np.where(np.isnan(cleaned), Mark.MISSING, flag)
    return pd.DataFrame(
        dict(zip(_AMOUNTS, amounts, strict=True)) | {"flag": flag, "shown": shown}, trace.index
    )


def _factor(zone: Zone, term: Term, trace: Trace, unit: str) -> float:
    """To the zone's unit, from a flow or from a volume in one hour."""
    own = _unit_of(trace)
    if term.storage and not unit:
        raise InputError(
            f"The zone '{zone.name}' has a tank, so it needs a unit. Name it like '{zone.name} (L/s)'."
        )
    if term.storage and not (term.area or volume_unit(f"({own})")):
        raise InputError(
            f"The zone '{zone.name}' needs the area of its tank, as in storage({trace.name}, 200 m2)."
        )
    if term.storage or (own and _holds_volumes(trace)):
        size, per_hour = conversion(own, "m" if term.area else "m³"), conversion(_PER_HOUR, unit)
        factor = size and per_hour and size * (term.area or 1) * per_hour
    else:
        factor = conversion(own, unit)
    if factor is None:
        raise InputError(
            f"In the zone '{zone.name}', the {own} of '{trace.name}' cannot be converted to {unit}."
        )
    return factor


def _on_one_clock(
    zone: Zone, traces: Sequence[Trace], parts: list[pd.DataFrame]
) -> tuple[Clock, list[pd.DataFrame]]:
    """That of the longest step."""
    step = pd.Timedelta(seconds=max(trace.seconds.max() for trace in traces))
    for trace in traces:
        if step % trace.clock.step or trace.clock.by_dates:
            raise InputError(
                f"The zone '{zone.name}' needs meters whose steps fit each other, but '{trace.name}' is read every "
                f"{duration(trace.clock.step)}, and another every {duration(step)}."
            )
    groups = [part.groupby(period_starts(pd.DatetimeIndex(part.index), step)) for part in parts]
    parts = [
        own[_AMOUNTS]
        .sum(skipna=False)
        .div(own.size(), axis=0)
        .assign(flag=own["flag"].max(), shown=own["shown"].any())
        for own in groups
    ]
    index = pd.DatetimeIndex(pd.concat(parts, axis=1, sort=True).index, name=traces[0].index.name)
    absent = {"flag": Mark.MISSING, "shown": False}
    return replace(traces[0].clock, index=index, step=step), [
        part.reindex(index).fillna(absent) for part in parts
    ]
