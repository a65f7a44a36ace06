"""Zones that the relations between the sensors suggest."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from automts.analysis.sensors import Sensor
from automts.core.signals import Signal
from automts.core.zones import Term, Zone
from automts.detection.relations import find_ties
from automts.utils.formatting import round_significant
from automts.utils.units import conversion, known_unit_in_name, name_stem

NEAR_ONE = 0.25  # two flows into and out of a tank weigh alike, give or take this


def suggested_zones(sensors: Collection[Sensor]) -> list[str]:
    """The pipe between meters that read the same water, and each tank with the meters that fill and empty it."""
    signals = {
        own.signal.name: Signal(
            own.signal.name,
            np.where(own.estimated, np.nan, own.signal.values),
            own.signal.clock,
            known_profile=own.profile,
        )
        for own in sensors
        if own.profile.kind == "rate" and not own.profile.relation.startswith("It is the zone")
    }
    units = {own.signal.name: own.unit or known_unit_in_name(own.signal.name) for own in sensors}
    found: dict[frozenset[str], Zone] = {}
    for name, tie in find_ties(list(signals.values())).items():
        if tie.sum_of:
            terms = (Term(name), *(Term(other, -sign) for other, sign in tie.sum_of))
            found.setdefault(frozenset(term.sensor for term in terms), Zone(f"After {_title(name)}", terms))
        for zone in _around_tank(signals[name], [signals[other] for other in tie.tank_flows], units):
            found[frozenset([name])] = zone
    return [str(zone) for zone in found.values()]


def _around_tank(level: Signal, flows: list[Signal], units: dict[str, str]) -> Iterator[Zone]:
    """Its area is that at which the flows best explain its rise and fall."""
    factors = [conversion(units[flow.name], "m³/s") if units[flow.name] else None for flow in flows]
    if not flows or None in factors or not (metres := conversion(units[level.name], "m")):
        return
    rise = np.diff(level.values, append=np.nan) * metres / level.clock.step.total_seconds()
    table = np.column_stack(
        [
            *(flow.values * (factor or 0) for flow, factor in zip(flows, factors, strict=True)),
            np.ones(len(rise)),
        ]
    )
    known = ~np.isnan(table.sum(axis=1) + rise)
    weights = np.linalg.lstsq(table[known], rise[known])[0][:-1]
    strongest = np.abs(weights[np.argmax(np.abs(weights) * table[known, :-1].std(axis=0))])
    terms = [
        Term(flow.name, float(np.sign(weight)))
        for flow, weight in zip(flows, weights, strict=True)
        if abs(abs(weight) / strongest - 1) < NEAR_ONE
    ]
    tank = Term(level.name, -1, storage=True, area=round_significant(1 / strongest, 3))
    yield Zone(f"Around {_title(level.name)}", (*sorted(terms, key=lambda term: -term.factor), tank))


def _title(name: str) -> str:
    return name[: len(name_stem(name))].replace("=", " ").strip()
