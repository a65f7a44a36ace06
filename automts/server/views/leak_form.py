"""From what is typed on the page of leaks to its options, and to a zone's formula."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from automts.analysis.hours import NIGHT
from automts.analysis.leaks.options import LeakOptions
from automts.analysis.sensors import sensors_of
from automts.core.option_kinds import parse_number
from automts.core.options import options_of
from automts.core.zones import Term, Zone, parse_zone, split_zone
from automts.errors import InputError
from automts.server.workspaces.workspace import Workspace

BY_ZONE = [name for name, option in options_of(LeakOptions).items() if option.per_sensor]


def leak_options(
    hours: str | None, price: str | None, typed: Mapping[str, Mapping[str, str]], zones: Collection[str]
) -> LeakOptions:
    """`typed` has the texts of each zone's boxes. Those of a zone that is gone are passed over."""
    declared, given = options_of(LeakOptions), dict[str, Any]()
    for name in BY_ZONE:
        texts = {zone: text for zone in zones if (text := (typed.get(zone, {}).get(name) or "").strip())}
        given |= {name: declared[name].parse(texts)} if texts else {}
    cost = declared["price"].parse(price.strip()) if price and price.strip() else None
    return LeakOptions((hours or "").strip() or NIGHT, cost, **given)


def picked_zone(
    name: str | None, inflows: Sequence[str], outflows: Sequence[str], tank: str | None, area: str | None
) -> str:
    if not (name := (name or "").strip()) or "=" in name:
        raise InputError("Give the zone a name, with no equals sign in it.")
    if not inflows and not tank:
        raise InputError("Choose the meters that water comes into the zone by.")
    if both := [meter for meter in inflows if meter in outflows]:
        raise InputError(f"'{both[0]}' cannot both bring water in and take it out.")
    terms = [*map(Term, inflows), *(Term(meter, -1) for meter in outflows)]
    if tank:
        size = parse_number(area.strip(), "tank's area") if area and area.strip() else None
        if size is not None and not 0 < size < 1e9:
            raise InputError(f"The tank's area must be above zero, not {area}.")
        terms.append(Term(tank, -1, storage=True, area=size))
    return str(Zone(name, tuple(terms)))


def add_zone(workspace: Workspace, text: str) -> None:
    """It is worked out first, so that one with clashing units is refused now."""
    record, settings = workspace.record(), workspace.settings()
    sensors = list(workspace.findings(workspace.run).traces) if workspace.run else list(record.frame)
    zone = parse_zone(text, list(record.frame))
    if absent := [term.sensor for term in zone.terms if term.sensor not in sensors]:
        raise InputError(f"'{absent[0]}' is not among the sensors chosen under Cleaning.")
    sensors_of(record, [zone.name], zones=text)
    workspace.change_zones(settings.overridden({"zones": text}).zones)


def remove_zone(workspace: Workspace, name: str) -> None:
    workspace.change_zones([text for text in workspace.settings().zones if split_zone(text)[0] != name])
