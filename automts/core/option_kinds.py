"""The kinds of value that an option can take: how each is checked, typed and shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from automts.core.limits import parse_limits
from automts.core.zones import split_zone
from automts.errors import InputError, require_one_of
from automts.utils.durations import duration_text, parse_duration

EVERY_SENSOR = ""  # as a key of a `PerSensor` value


class Kind:
    """Any value, kept as it is given. `noun` names the option in a message."""

    def normalise(self, given: Any, noun: str) -> Any:
        """Check a value, and return it in the form that is stored."""
        return given

    def parse(self, typed: Any, noun: str) -> Any:
        """The value that a form's control stands for."""
        return typed

    def show(self, value: Any) -> str:
        """The text that `parse` reads back."""
        return str(value)


class Text(Kind):
    def normalise(self, given: Any, noun: str) -> str:
        return str(given)


class Date(Text):
    """A date or a time. It is read later, in the record's time zone."""


class Duration(Kind):
    def normalise(self, given: Any, noun: str) -> str:
        text = str(duration_text(given))
        parse_duration(text, noun)
        return text


class Choice(Kind):
    """One of `values`, or of the keys of `labels` if a capitalised value will not do as its label."""

    def __init__(self, *values: str, labels: Mapping[str, str] | None = None) -> None:
        self.labels = dict(labels or {value: value.capitalize() for value in values})

    def normalise(self, given: Any, noun: str) -> Any:
        require_one_of(noun, given, list(self.labels))
        return given


class Switch(Choice):
    """True or False. A form offers the two as a choice, of which the first means True."""

    def __init__(self, labels: Mapping[str, str] | None = None) -> None:
        super().__init__("yes", "no", labels=labels)
        self.on, self.off = self.labels

    def normalise(self, given: Any, noun: str) -> bool:
        if isinstance(given, str):  # "false" would count as true
            raise InputError(f"The {noun} must be True or False, not {given!r}.")
        return bool(given)

    def parse(self, typed: str, noun: str) -> bool:
        return bool(super().normalise(typed, noun) == self.on)

    def show(self, value: bool) -> str:
        return self.on if value else self.off


@dataclass(frozen=True)
class Number(Kind):
    """Both bounds are themselves allowed."""

    low: float
    high: float
    whole: bool = False

    def normalise(self, given: Any, noun: str) -> float:
        number: Any = given
        if not isinstance(given, Integral if self.whole else Real) or not self.low <= number <= self.high:
            kind = "a whole number" if self.whole else "a number"
            raise InputError(
                f"The {noun} must be {kind} from {self.low:.12g} to {self.high:.12g}, not {given!r}."
            )
        return int(number) if self.whole else float(number)

    def parse(self, typed: str, noun: str) -> float:
        return parse_number(typed, noun)

    def show(self, value: float) -> str:
        return str(value).removesuffix(".0")


class Several(Kind):
    """A list. A lone text stands for a list of one."""

    def __init__(self, each: Kind) -> None:
        self.each = each

    def normalise(self, given: Any, noun: str) -> Any:
        return [self.each.normalise(one, noun) for one in ([given] if isinstance(given, str) else given)]

    def show(self, value: Any) -> str:
        return ", ".join(map(self.each.show, value))


class Formulas(Several):
    """Texts such as "North = Inlet A - Export", or formulas by name. A later one replaces an earlier of its name."""

    def __init__(self) -> None:
        super().__init__(Text())

    def normalise(self, given: Any, noun: str) -> list[str]:
        if isinstance(given, Mapping):
            given = [f"{name} = {formula}" for name, formula in given.items()]
        formulas = dict(map(split_zone, super().normalise(given or (), noun)))
        return [f"{name} = {formula}" for name, formula in formulas.items()]

    def show(self, value: Any) -> str:
        return "; ".join(value)


class PerSensor(Kind):
    """Values by sensor. If `shared`, a lone value, or the one under `EVERY_SENSOR`, serves the others."""

    def __init__(self, each: Kind, shared: bool = True) -> None:
        self.each, self.shared = each, shared

    def normalise(self, given: Any, noun: str) -> Any:
        if isinstance(given, Mapping):
            return {str(sensor): self.each.normalise(value, noun) for sensor, value in given.items()}
        if self.shared:
            return self.each.normalise(given, noun)
        if given:
            raise InputError(f"Give the {noun} by sensor, as a dictionary, not as {given!r}.")
        return {}

    def parse(self, typed: Mapping[str, str], noun: str) -> dict[str, Any]:
        return {sensor: self.each.parse(text, noun) for sensor, text in typed.items()}

    def show(self, value: Any) -> str:
        if not isinstance(value, Mapping):
            return self.each.show(value)
        return "; ".join(f"{sensor or 'others'}: {self.each.show(own)}" for sensor, own in value.items())


class SensorLimits(PerSensor):
    """Each sensor's limits, as text such as "0-?"."""

    def __init__(self) -> None:
        super().__init__(Kind(), shared=False)

    def normalise(self, given: Any, noun: str) -> dict[str, str]:
        by_sensor = super().normalise(given, noun)
        return {sensor: str(parse_limits(bounds, sensor)) for sensor, bounds in by_sensor.items()}


def parse_number(text: str, noun: str) -> float:
    try:
        number = float(with_point(text))
    except ValueError:
        raise InputError(f"The {noun} must be a number, not {text!r}.") from None
    return int(number) if number.is_integer() else number


def with_point(text: str) -> str:
    """Take 2,5 for 2.5, but leave 1,000 to be refused: it may mean one or a thousand."""
    whole, _, decimals = text.partition(",")
    return text if len(decimals) == 3 and whole != "0" else text.replace(",", ".")
