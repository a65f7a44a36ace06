"""What an option declares. Its check, flag, form field, recipe key and line in the report derive from it."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from automts.core.option_kinds import EVERY_SENSOR, Kind, PerSensor, Switch

Section = Literal["methods", "profile", "output"]
Group = Literal["target", "more", "reading"]
_AS_IN_THE_LIBRARY: Any = object()


class ValueFlag(NamedTuple):
    """A flag that takes no argument, and stands for one value of its option."""

    flag: str
    value: Any
    help: str


@dataclass(frozen=True)
class Option:
    default: Any
    kind: Kind
    label: str  # in a form and in the report
    help: str = ""  # of the flag
    name: str = ""  # of the field; `options_of` fills it in
    noun: str = ""  # in messages, if not the label

    flag: str | None = ""  # if not spelt as the name; None for no flag
    metavar: str | None = None
    value_flags: Sequence[ValueFlag] = ()  # in place of `flag`; they exclude each other
    section: Section = "methods"  # of --help and of the report

    group: Group | None = None  # where the dashboard shows it; None for nowhere
    hint: str = ""  # under the control
    placeholder: str = ""  # what an empty control means
    dashboard_default: Any = _AS_IN_THE_LIBRARY
    live: bool = False  # whether it can change after an evaluation, without another

    in_recipe: bool = True
    beside_recipe: bool = False  # whether it may be given with a recipe, which it then overrides
    in_report: bool = True  # False if the report leaves it out, or words it itself

    def normalise(self, given: Any) -> Any:
        """None passes only where it is the default."""
        return None if given is None and self.default is None else self.kind.normalise(given, self.noun)

    def parse(self, typed: Any) -> Any:
        return self.kind.parse(typed, self.noun)

    def show(self, value: Any) -> str:
        return "" if value is None else self.kind.show(value)

    def of_sensor(self, value: Any, sensor: str) -> Any:
        """One sensor's part of a value, or None if it has none."""
        if not isinstance(value, Mapping):
            return value
        return value.get(sensor, value.get(EVERY_SENSOR, self.default) if self.shared else None)

    @property
    def per_sensor(self) -> bool:
        return isinstance(self.kind, PerSensor)

    @property
    def shared(self) -> bool:
        """Whether it is per sensor, and also takes one value for every sensor."""
        return isinstance(self.kind, PerSensor) and self.kind.shared


def option(default: Any, kind: Kind, label: str, help: str = "", **traits: Any) -> Any:
    """Declare a field of `Settings` or `ReadOptions`. `traits` are the other fields of `Option`."""
    metadata = {"option": Option(default, kind, label, help, **traits)}
    return dataclasses.field(default_factory=lambda: copy.copy(default), metadata=metadata)


@functools.cache
def options_of(holder: type) -> Mapping[str, Option]:
    """A dataclass's options by name, in the order of its fields."""
    declared = {field.name: field.metadata.get("option") for field in dataclasses.fields(holder)}
    return {name: _completed(name, given) for name, given in declared.items() if given}


def normalise_options(holder: Any) -> None:
    """For the `__post_init__` of a frozen dataclass."""
    for name, declared in options_of(holder.__class__).items():
        object.__setattr__(holder, name, declared.normalise(getattr(holder, name)))


def values_among(arguments: Mapping[str, Any], holder: type) -> dict[str, Any]:
    """Those of a function's `locals()` that are options of `holder`. It must have a keyword for each."""
    return {name: arguments[name] for name in options_of(holder)}


def _completed(name: str, given: Option) -> Option:
    negation = "no-" if isinstance(given.kind, Switch) and given.default else ""
    same_default = given.dashboard_default is _AS_IN_THE_LIBRARY
    return dataclasses.replace(
        given,
        name=name,
        noun=given.noun or given.label.lower(),
        flag=f"--{negation}{name.replace('_', '-')}" if given.flag == "" else given.flag,
        dashboard_default=given.default if same_default else given.dashboard_default,
    )
