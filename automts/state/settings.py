"""Everything that the user chose about one cleaning. It is checked on creation, and survives JSON."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, TypeVar

from automts.core.methods import Method, require_method
from automts.core.option_kinds import (
    EVERY_SENSOR,
    Choice,
    Date,
    Duration,
    Formulas,
    Number,
    PerSensor,
    SensorLimits,
    Several,
    Switch,
    Text,
)
from automts.core.options import normalise_options, option, options_of
from automts.core.profile import BEHAVIOURS, KINDS, MISSING_ROWS
from automts.core.zones import EXAMPLE, Zone, members, parse_zone, split_zone
from automts.detection.parameters import MOST_SENSITIVE
from automts.detectors import DEFAULT_DETECTOR, DETECTORS, Detector
from automts.errors import InputError, require_one_of
from automts.imputers import DEFAULT_IMPUTER, IMPUTERS, Imputer
from automts.utils.calendars import DAY_KINDS, check_calendar

MODES = ("default", "auto")
EFFORTS = ("quick", "standard", "thorough")
FAULT_KINDS = ("point", "sequence")
VARIABLES = ("univariate", "multivariate")
_METER_TREATMENTS = {
    "index": "Keep as an index",
    "consumption": "Consumption per step",
    "off": "Ordinary sensors",
}
_END_TREATMENTS = {
    "empty": "Leave empty",
    "day": "Fill up to a day",
    "auto": "Fill up to a quarter of the sensor's span",
    "fill": "Always fill",
}

M = TypeVar("M", bound=Method)


def _choice(words: Mapping[str, str]) -> Choice:
    return Choice(labels={value: text.capitalize() for value, text in words.items()})


@dataclass(frozen=True)
class Planting:
    """The faults that methods are scored on. None takes that trait from the sensor's own faults.

    `sensors` is how many are damaged together: the one being scored and its closest neighbours.
    """

    kind: str | None = None
    percentage: float | None = None
    run_length: int | None = None
    sensors: int = 1
    simultaneous: bool = False

    def __post_init__(self) -> None:
        if self.kind is not None:
            require_one_of("kind of fault", self.kind, FAULT_KINDS)
        if self.percentage is not None and not 0 < self.percentage <= 50:
            raise InputError(
                f"The percentage to plant must be above 0 and at most 50, not {self.percentage:g}."
            )
        for what, number in (("run length", self.run_length), ("number of sensors to damage", self.sensors)):
            if number is not None and not (isinstance(number, Integral) and number >= 1):
                raise InputError(f"The {what} must be a whole number, 1 or more, not {number!r}.")


@dataclass(frozen=True)
class Step:
    """How outliers, or gaps, are treated: `method` is "default", "auto" or a method's name.

    `faults` and `variables` narrow the candidates of "auto". `by_sensor` has the methods of a recipe, as
    `Method.to_json` writes them; they take the place of `method` for those sensors.
    """

    method: str = "default"
    params: Mapping[str, Any] = field(default_factory=dict)
    faults: str | None = None
    variables: str | None = None
    planting: Planting = field(default_factory=Planting)
    by_sensor: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.faults is not None:
            require_one_of("kind of fault", self.faults, FAULT_KINDS)
        if self.variables is not None:
            require_one_of("kind of method", self.variables, VARIABLES)
        if self.method == "auto" and self.params:
            raise InputError("Automatic mode tunes the parameters itself. Name a method to set them.")

    def admits(self, method: type[Method]) -> bool:
        variables = "multivariate" if method.multivariate else "univariate"
        return self.faults in (None, *method.faults) and self.variables in (None, variables)

    def candidates(self, what: str, registry: Mapping[str, type[M]], default: M, sensor: str) -> list[M]:
        """The one method asked for, or all that "auto" may try, the default first."""
        own = self.by_sensor.get(sensor, {"method": self.method, "params": self.params})
        require_method(what, own["method"], [*MODES, *registry])
        if own["method"] != "auto":
            return [
                registry[default.name if own["method"] == "default" else own["method"]].build(own["params"])
            ]
        admitted = [method() for method in registry.values() if self.admits(method)]
        if not admitted:
            raise InputError(f"No {what} is of the kind asked for. Widen the method filter.")
        return sorted(admitted, key=lambda method: method.name != default.name)


@dataclass(frozen=True)
class Settings:
    """A step that is None is not run. Times and durations are text, such as "2021-03-01" and "6h"."""

    outliers: Step | None = field(default_factory=Step)
    gaps: Step | None = field(default_factory=Step)
    sensors: Sequence[str] | None = option(
        None, Several(Text()), "Sensors", "only this sensor; repeatable",
        flag="--sensor", metavar="NAME", section="output", group="target", placeholder="All sensors",
        in_recipe=False, in_report=False, live=True,
    )  # fmt: skip
    zones: Sequence[str] = option(
        (), Formulas(), "Zones", f"also deliver a sum of meters, such as '{EXAMPLE}'; repeatable",
        flag="--zone", metavar="NAME=FORMULA", section="output", beside_recipe=True, live=True,
    )  # fmt: skip
    limits: Mapping[str, Any] = option(
        {}, SensorLimits(), "Limits of each sensor",
        noun="limits", flag=None, group="target", placeholder="No limits", in_report=False,
        hint="A reading outside its limits becomes a gap. Write 0-100, or 0-? for no upper limit.",
    )  # fmt: skip
    start: str | None = option(
        None, Date(), "From", "such as 2021-03-01",
        metavar="DATE", section="output", group="target", in_recipe=False, beside_recipe=True, live=True,
    )  # fmt: skip
    end: str | None = option(
        None, Date(), "To", "included",
        metavar="DATE", section="output", group="target", in_recipe=False, beside_recipe=True, live=True,
    )  # fmt: skip
    calendar: Sequence[str] = option(
        (), Several(Choice(*DAY_KINDS)), "Days", f"only these: {', '.join(DAY_KINDS)}",
        noun="kind of day", metavar="DAYS", section="output", group="target", placeholder="Every day",
        live=True,
    )  # fmt: skip
    country: str | None = option(
        None, Text(), "Holidays of", "whose public holidays apply, such as PT or DE-BY",
        metavar="CODE", section="output", group="target", placeholder="None",
    )  # fmt: skip
    granularity: str | None = option(
        None, Duration(), "Granularity", "a coarser step, such as 1h or 1d",
        metavar="DURATION", section="output", group="target", in_report=False, live=True,
    )  # fmt: skip
    aggregate: str | Mapping[str, str] = option(
        "mean", PerSensor(Choice("auto", "volume", "mean", "sum", "integral")), "Aggregate",
        "mean, sum, integral, volume for flows in cubic metres, or auto to follow the profile; repeatable",
        metavar="HOW", section="output", group="target", in_report=False, dashboard_default="auto",
        hint="Auto sums amounts and averages the rest. Volume also turns each flow into cubic metres.",
        live=True,
    )  # fmt: skip
    true_units: bool = option(
        False, Switch(), "Rename integrals", "give an integral's column the unit of its total, L for L/s",
        noun="true_units option", section="output", dashboard_default=True, in_report=False, live=True,
    )  # fmt: skip
    times: str = option(
        "grid", Choice(labels={"recorded": "At their own times", "grid": "On a regular grid"}), "Uneven readings",
        "deliver uneven readings on a regular grid, or at their recorded times",
        noun="choice of times", section="output", group="target", dashboard_default="recorded", live=True,
    )  # fmt: skip
    flags: bool = option(
        False, Switch({"yes": "Beside each sensor", "no": "None"}), "Flag columns",
        "write beside each sensor: measured, corrected, estimated, kept or missing",
        noun="flags option", section="output", group="target", in_report=False, beside_recipe=True, live=True,
        hint="They say of each value: measured, corrected, estimated, kept or missing.",
    )  # fmt: skip
    cumulative: str = option(
        "index", Choice(labels=_METER_TREATMENTS), "Cumulative meters", "how to deliver a meter's index",
        noun="treatment of meter indexes", section="output", group="target", in_report=False,
    )  # fmt: skip
    kind: str | Mapping[str, str] | None = option(
        None, PerSensor(_choice(KINDS)), "What a value is", f"{', '.join(KINDS)}; repeatable",
        noun="kind of value", metavar="KIND", section="profile", group="target", placeholder="As found",
        in_report=False,
    )  # fmt: skip
    behaviour: str | Mapping[str, str] | None = option(
        None, PerSensor(_choice(BEHAVIOURS)), "How it behaves", f"{', '.join(BEHAVIOURS)}; repeatable",
        noun="behaviour", metavar="HOW", section="profile", group="target", placeholder="As found",
        in_report=False,
    )  # fmt: skip
    missing_rows: str | Mapping[str, str] | None = option(
        None, PerSensor(_choice(MISSING_ROWS)), "A missing row is", f"{', '.join(MISSING_ROWS)}; repeatable",
        noun="meaning of a missing row", metavar="MEANING", section="profile", group="target",
        placeholder="As found", in_report=False,
    )  # fmt: skip
    resolution: float | Mapping[str, float] | None = option(
        None, PerSensor(Number(0, 1e12)), "Resolution", "the sensor's smallest step, which fills keep to; repeatable",
        metavar="STEP", section="profile", group="target", placeholder="As found", in_report=False,
    )  # fmt: skip
    remove: str = option(
        "unusual", Choice(labels={"unusual": "Everything unusual", "faults": "Sensor faults only"}), "Remove",
        "everything unusual, bursts included, or only what the instrument got wrong",
        noun="choice of what to remove", dashboard_default="faults", live=True,
    )  # fmt: skip
    list_repeats: bool = option(
        True, Switch(), "List repeated rows", "do not list a row that only repeats another as a change",
        noun="list_repeats option", flag="--hide-repeats", section="output", dashboard_default=False,
        in_report=False, live=True,
    )  # fmt: skip
    marked_bad: str = option(
        "remove", Choice(labels={"remove": "Remove", "keep": "Treat as any other"}), "Readings marked bad",
        "remove or keep the readings that the file's quality column marks as bad",
        noun="treatment of readings marked bad", group="more",
    )  # fmt: skip
    sensitivity: float = option(
        1.0, Number(0.25, MOST_SENSITIVE), "Sensitivity", f"from 0.25 to {MOST_SENSITIVE}; higher flags more",
        live=True,
    )  # fmt: skip
    least_departure: float | Mapping[str, float] | None = option(
        None, PerSensor(Number(0, 1e12)), "Least departure",
        "leave alone events that stay closer than this to the expected value, in the sensor's unit; repeatable",
        metavar="AMOUNT", live=True,
    )  # fmt: skip
    effort: str = option(
        "standard", Choice(*EFFORTS), "Effort", "how hard auto searches",
        group="more", hint="More effort tries more settings and takes longer.", in_recipe=False,
    )  # fmt: skip
    evaluate: bool = option(
        False, Switch({"yes": "Score them", "no": "Skip the scores"}), "Scores of the default methods",
        "score the methods on planted faults",
        noun="evaluate option", group="more", hint="It takes about twice as long. Other methods are always scored.",
        in_recipe=False, beside_recipe=True, in_report=False,
    )  # fmt: skip
    max_gap: str | None = option(
        None, Duration(), "Longest gap to fill", "leave longer gaps empty, such as 6h",
        metavar="DURATION", group="more", hint="Such as 6h or 2d. Longer gaps stay empty.",
        placeholder="No limit", in_report=False, live=True,
    )  # fmt: skip
    ends: str = option(
        "auto", Choice(labels=_END_TREATMENTS), "Before the first reading and after the last",
        "fill the time before a sensor's first reading and after its last, or leave it empty; "
        "auto fills up to a quarter of its own span, and day up to a day",
        noun="treatment of a sensor's ends", group="more", dashboard_default="day", live=True,
        hint="A sensor may have been installed late, or taken out.",
    )  # fmt: skip
    seed: int = option(
        0, Number(0, 2**32 - 1, whole=True), "Seed", "the same seed gives the same result",
        group="more", hint="The same seed gives the same result.",
    )  # fmt: skip
    # What cleaning/learning.py took from a user's decisions.
    learnt: Mapping[str, Any] = field(default_factory=dict)
    # False if no output shows them, since they cost more than the fills. It is not stored.
    bands: bool = True

    def __post_init__(self) -> None:
        if not (self.detectors() + self.imputers()):
            raise InputError("Choose outliers, gaps or both.")
        normalise_options(self)
        if self.sensors is not None and not self.sensors:
            raise InputError("Choose at least one sensor.")
        check_calendar(self.calendar, self.country)

    @classmethod
    def for_dashboard(cls) -> Settings:
        return cls(**{name: declared.dashboard_default for name, declared in options_of(Settings).items()})

    def detectors(self, sensor: str = "") -> list[Detector]:
        return (
            self.outliers.candidates("detector", DETECTORS, DEFAULT_DETECTOR, sensor) if self.outliers else []
        )

    def imputers(self, sensor: str = "") -> list[Imputer]:
        return self.gaps.candidates("imputer", IMPUTERS, DEFAULT_IMPUTER, sensor) if self.gaps else []

    def of_sensor(self, name: str, sensor: str) -> Any:
        """The value of a per-sensor option for one sensor."""
        return options_of(Settings)[name].of_sensor(getattr(self, name), sensor)

    def named_sensors(self) -> list[str]:
        """Every sensor that an option names."""
        named = list(self.sensors or ())
        for name, value in self._per_sensor().items():
            if isinstance(value, Mapping):
                shared = options_of(Settings)[name].shared
                named += [sensor for sensor in value if not (shared and sensor == EVERY_SENSOR)]
        return [name for name in named if name not in self.zone_names]

    @property
    def zone_names(self) -> list[str]:
        return [split_zone(text)[0] for text in self.zones]

    def chosen_zones(self, sensors: Collection[str]) -> list[Zone]:
        """Those that `self.sensors` names, or all if it names none."""
        named = [text for text in self.zones if split_zone(text)[0] in (self.sensors or ())]
        return [parse_zone(text, sensors) for text in named or self.zones]

    def needed_sensors(self, sensors: Collection[str]) -> list[str]:
        """Of these, the chosen ones and the meters of the chosen zones."""
        chosen = [name for name in self.sensors or sensors if name not in self.zone_names]
        return list(dict.fromkeys([*chosen, *members(self.chosen_zones(sensors))]))

    def for_sensors(self, sensors: Iterable[str]) -> Settings:
        """The same, with each per-sensor option written out for these sensors and no others."""
        names = list(sensors)
        written: dict[str, Any] = {
            name: {sensor: own for sensor in names if (own := self.of_sensor(name, sensor)) is not None}
            for name in self._per_sensor()
        }
        return dataclasses.replace(self, **written)

    def overridden(self, given: Mapping[str, Any]) -> Settings:
        """Values for some sensors leave those of the others as they are, and so do some zones."""
        changes = dict(given)
        for name, held in self._per_sensor().items():
            if isinstance(new := given.get(name), Mapping) and EVERY_SENSOR not in new and held is not None:
                changes[name] = {**(held if isinstance(held, Mapping) else {EVERY_SENSOR: held}), **new}
        if "zones" in given:
            changes["zones"] = [*self.zones, *options_of(Settings)["zones"].normalise(given["zones"])]
        return dataclasses.replace(self, **changes)

    def with_live(self, given: Mapping[str, Any]) -> Settings:
        """Change options that need no new evaluation. None for one sensor takes its value away."""
        changes = dict(given)
        for name, new in given.items():
            require_one_of("option that applies at once", name, LIVE_OPTIONS)
            if options_of(Settings)[name].per_sensor and isinstance(new, Mapping):
                held = getattr(self, name)
                merged = {**(held if isinstance(held, Mapping) else {EVERY_SENSOR: held}), **new}
                changes[name] = {sensor: own for sensor, own in merged.items() if own is not None} or (
                    options_of(Settings)[name].default
                )
        return dataclasses.replace(self, **changes)

    def _per_sensor(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name, own in options_of(Settings).items() if own.per_sensor}

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in dataclasses.asdict(self).items() if name != "bands"}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Settings:
        """An option that is newer than the stored settings takes the library's default."""

        def step(given: Mapping[str, Any] | None) -> Step | None:
            return None if given is None else Step(**{**given, "planting": Planting(**given["planting"])})

        return cls(**{**stored, "outliers": step(stored["outliers"]), "gaps": step(stored["gaps"])})


LIVE_OPTIONS = [name for name, declared in options_of(Settings).items() if declared.live]
