"""What the user may say of the zones. All of it is optional."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from automts.analysis.hours import NIGHT, Hours
from automts.core.option_kinds import EVERY_SENSOR, Number, PerSensor, Text
from automts.core.options import normalise_options, option, options_of
from automts.errors import require_one_of
from automts.utils.units import name_stem

ByZone = float | Mapping[str, float] | None
NIGHT_USE = 1.7  # litres an hour for each property, the usual allowance for a household


@dataclass(frozen=True)
class LeakOptions:
    hours: str = option(
        NIGHT, Text(), "Night hours", f"such as 22:00-05:00 (default: {NIGHT})", metavar="FROM-TO"
    )  # fmt: skip
    price: float | None = option(
        None, Number(0, 1e9), "Price of a m³", "of a cubic metre, for the cost", noun="price", metavar="AMOUNT"
    )  # fmt: skip
    properties: float | Mapping[str, float] | None = option(
        None, PerSensor(Number(0, 1e9)), "Properties", "how many a zone supplies; repeatable",
        noun="number of properties", metavar="N",
    )  # fmt: skip
    night_use: float | Mapping[str, float] | None = option(
        NIGHT_USE, PerSensor(Number(0, 1e6)), "Night use of each (L/h)",
        f"of a property, in litres an hour (default: {NIGHT_USE})", noun="night use", metavar="LITRES",
    )  # fmt: skip
    large_users: float | Mapping[str, float] | None = option(
        None, PerSensor(Number(0, 1e12)), "Large users at night", "their night flow, in the zone's unit",
        noun="flow of large users", metavar="FLOW",
    )  # fmt: skip
    mains_km: float | Mapping[str, float] | None = option(
        None, PerSensor(Number(0, 1e6)), "Mains (km)", "the length of a zone's mains",
        noun="length of mains", metavar="KM",
    )  # fmt: skip
    pressure: str | Mapping[str, str] | None = option(
        None, PerSensor(Text()), "Pressure", "the sensor of a zone's mean pressure", metavar="NAME"
    )  # fmt: skip
    leak_exponent: float | Mapping[str, float] | None = option(
        1.0, PerSensor(Number(0, 3)), "Leak exponent", "N1, by which leakage follows the pressure (default: 1)",
        metavar="N1",
    )  # fmt: skip

    def __post_init__(self) -> None:
        normalise_options(self)
        Hours.parse(self.hours)

    def of_zone(self, name: str, zone: str) -> Any:
        return options_of(LeakOptions)[name].of_sensor(getattr(self, name), zone)

    def for_zones(self, zones: Collection[str]) -> LeakOptions:
        """A zone may be named without its unit, as in a formula."""

        def full_name(given: str) -> str:
            alike = [zone for zone in zones if name_stem(zone) == name_stem(given)]
            if given not in (EVERY_SENSOR, *zones) and len(alike) == 1:
                return alike[0]
            if given != EVERY_SENSOR:
                require_one_of("zone", given, zones)
            return given

        by_zone: dict[str, Any] = {
            name: {full_name(zone): own for zone, own in value.items()}
            for name in options_of(LeakOptions)
            if isinstance(value := getattr(self, name), Mapping)
        }
        return replace(self, **by_zone)
