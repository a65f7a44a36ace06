"""The tables of nights, leaks and zones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from automts.analysis.leaks.allowances import HOURS_A_DAY, LOW_FACTOR
from automts.analysis.leaks.causes import LEAK, METER, TRANSFER, USE
from automts.analysis.leaks.options import LeakOptions
from automts.analysis.leaks.rises import SIDE, WANDER
from automts.analysis.leaks.standing import HELD, Standing
from automts.cleaning.demands import steady_leakage
from automts.utils.formatting import number, round_significant

Z_90 = 1.645
STALE = 7  # days since a zone's last night, from which its sentence says so
_DAY = "datetime64[s]"
LEAK_COLUMNS = {
    "zone": "str",
    "start": _DAY,
    "end": _DAY,
    "size": float,
    "unit": "str",
    "onset": "str",
    "size_now": float,
    **dict.fromkeys(("volume", "volume_low", "volume_high", "saved"), float),
    **dict.fromkeys(("volume_unit", "likely", "why"), "str"),
}
_OTHER_CAUSES = {USE: "more use", TRANSFER: "a transfer from a neighbour", METER: "its meter"}


def night_table(own: Standing) -> pd.DataFrame:
    zone, days = own.zone, own.zone.course.days
    flow, factor = zone.nights.minimum[days], own.allowances.factor[days]
    leakage = (flow - own.allowances.night_use).clip(min=0)
    return pd.DataFrame(
        {
            "zone": zone.name,
            "date": zone.dates.as_unit("s"),
            "night_flow": flow,
            "unit": zone.unit,
            "level": zone.course.level.round(6),
            "night_use": own.allowances.night_use,
            "leakage": leakage,
            "night_day_factor": factor,
            "daily_loss": leakage * factor * zone.volume_an_hour,
            "volume_unit": zone.volume_unit,
        }
    )


def leak_table(standings: Sequence[Standing]) -> pd.DataFrame:
    return pd.DataFrame(
        [row for own in standings for row in _leak_rows(own)], columns=list(LEAK_COLUMNS)
    ).astype(LEAK_COLUMNS)


def _leak_rows(own: Standing) -> Iterator[dict[str, Any]]:
    zone, factor = own.zone, own.allowances.factor
    by_day = factor * zone.volume_an_hour * (np.arange(len(factor)) <= zone.course.days[-1])
    for rise, cause in zip(zone.rises, own.causes, strict=True):
        excess = zone.on_every_day(rise.excess)
        volume, days = float(excess @ by_day), np.count_nonzero(excess * by_day)
        # Its size is unsure, and so is the hour at which it began or ended.
        margin = np.hypot(
            Z_90 * np.hypot(rise.error, WANDER * zone.course.noise[rise.start]) / rise.size, 1 / days
        )
        low = volume * max(0, 1 - margin) * (1 if own.allowances.has_pressure else LOW_FACTOR / HOURS_A_DAY)
        saved = np.nan
        if rise.stop is not None and cause.likely == LEAK:
            saved = (
                rise.excess[max(0, rise.stop - SIDE) : rise.stop].max()
                * by_day[zone.course.days[rise.stop] :].sum()
            )
        figures = {
            "size": rise.size,
            "size_now": rise.excess[-1],
            "volume": volume,
            "volume_low": low,
            "volume_high": volume * (1 + margin),
            "saved": saved,
        }
        yield {name: round_significant(value, 4) for name, value in figures.items()} | {
            "zone": zone.name,
            "start": zone.dates[rise.start],
            "end": None if rise.stop is None else zone.dates[rise.stop],
            "unit": zone.unit,
            "onset": "sudden" if rise.sudden else "slow",
            "volume_unit": zone.volume_unit,
            "likely": cause.likely,
            "why": cause.why,
        }


def ranked(standings: Sequence[Standing]) -> list[Standing]:
    """Zones of unknown unit cannot be compared with the others, so they come last."""
    return sorted(standings, key=lambda own: (not own.zone.volume_unit, -own.recoverable * own.volume_a_day))


def zone_table(standings: Sequence[Standing], options: LeakOptions) -> pd.DataFrame:
    """`standings` are in the order of their rank."""
    last, rows = max(own.zone.dates[-1] for own in standings), []
    for rank, own in enumerate(standings, 1):
        zone, daily, leakage = own.zone, own.recoverable * own.volume_a_day, leakage_of(own)
        cost = daily * 365 * options.price if options.price is not None and zone.volume_unit else np.nan
        mains, leaks = options.of_zone("mains_km", zone.name), own.running(LEAK)
        figures = {
            "night_flow": own.now,
            "lowest": own.lowest,
            "recoverable": own.recoverable,
            "recoverable_a_day": daily,
            "cost_a_year": cost,
            "leakage": leakage,
            "leakage_a_day_per_km": leakage * own.volume_a_day / mains if mains else np.nan,
            "background": own.allowances.background,
        }
        rows.append(
            {"rank": rank, "zone": zone.name, "unit": zone.unit, "volume_unit": zone.volume_unit}
            | {name: round_significant(value, 4) for name, value in figures.items()}
            | {"leaking_since": zone.dates[leaks[0][0].start] if leaks else None, "visit": own.worth_a_visit}
            | {"sentence": _sentence(own, daily, cost, last)}
        )
    return pd.DataFrame(rows).astype({"leaking_since": _DAY})


def leakage_of(own: Standing) -> float:
    """The present night flow less the night use, in the zone's unit."""
    if not np.isnan(use := own.allowances.night_use):
        return max(0.0, own.now - use)
    return steady_leakage(own.now, float(np.nanmean(own.zone.nights.hourly[own.zone.course.days[-HELD:]])))


def _sentence(own: Standing, daily: float, cost: float, last: pd.Timestamp) -> str:
    zone, leaks = own.zone, own.running(LEAK)

    def flow(value: float) -> str:
        return f"{number(value, 3)} {zone.unit}".strip()

    text = f"Its night flow is {flow(own.now)}"
    if (last - zone.dates[-1]).days > STALE:
        text = f"When last read, on {zone.dates[-1]:%Y-%m-%d}, its night flow was {flow(own.now)}"
    if own.worth_a_visit:
        leak = "a possible leak" if all(cause.doubtful for _, cause in leaks) else "a leak"
        since = (
            f", and {leak} has run since {zone.dates[leaks[0][0].start]:%Y-%m-%d}"
            if leaks
            else f", against {flow(own.lowest)} in {own.lowest_on:%B %Y}"
        )
        amount = f"{number(round_significant(daily, 2))} {zone.volume_unit or 'units'} a day"
        worth = "" if np.isnan(cost) else f", worth {number(round_significant(cost, 2))} a year"
        return f"{text}{since}: {flow(own.recoverable)} could be recovered, or about {amount}{worth}."
    if others := own.running(*_OTHER_CAUSES):
        start, looks = zone.dates[others[-1][0].start], _OTHER_CAUSES[others[-1][1].likely]
        return f"{text}, and its rise since {start:%Y-%m-%d} looks like {looks}, not a leak."
    if zone.course.noise[-1] > abs(own.now) / 4:
        return f"{text}, but it varies too much to show a leak, as where a pump or a tank is in the zone."
    return f"{text}, {'close to ' * bool(own.recoverable)}the lowest that it has held in a like season."
