"""A recipe: how one file was read and cleaned, to be applied to the next without a search."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from automts.cleaning.learning import checked, learn
from automts.core.methods import Method
from automts.core.options import options_of
from automts.core.record import Record
from automts.core.signals import DAY, Clock, Signal
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.writers.writer import writing
from automts.models.families import courses, daily_medians, nearest
from automts.state.decisions import Decisions
from automts.state.findings import Findings
from automts.state.settings import Settings, Step
from automts.utils.formatting import listing

FORMAT, VERSION = "automts-recipe", 1
MOST_BYTES = 20_000_000
_KEPT = [option for option in options_of(Settings).values() if option.in_recipe]
_SHARED = [option.name for option in _KEPT if not option.per_sensor]
_PER_SENSOR = [option.name for option in _KEPT if option.per_sensor]
# Every recipe was saved with these, so one without them is damaged. Newer options take their default.
_REQUIRED = ("calendar", "country", "granularity", "cumulative", "max_gap", "seed")


@dataclass(frozen=True)
class Recipe:
    """`sensors` are those that it was made on. Any other gets a relative's methods, or those of `settings`' steps."""

    reading: ReadOptions
    settings: Settings
    sensors: tuple[str, ...]

    @classmethod
    def of(cls, findings: Findings, decisions: Decisions) -> Recipe:
        settings, traces = findings.settings, findings.traces

        def fixed(step: Step | None, methods: Mapping[str, Method | None]) -> Step | None:
            chosen = {sensor: method.to_json() for sensor, method in methods.items() if method}
            return step and Step(
                "default" if step.method == "auto" else step.method, step.params, by_sensor=chosen
            )

        by_sensor = settings.for_sensors(traces)
        kept = {option.name: getattr(by_sensor, option.name) for option in _KEPT}
        kept["limits"] = {
            name: t.limits
            for name, t in traces.items()
            if t.limits != (None, None) or name in settings.limits
        }
        portable = Settings(
            outliers=fixed(
                settings.outliers, {name: t.detector for name, t in traces.items() if not t.cumulative}
            ),
            gaps=fixed(settings.gaps, {name: t.imputer for name, t in traces.items()}),
            sensors=settings.sensors,
            learnt=learn(traces, decisions.rows, settings.learnt),
            **kept,
        )
        return cls(ReadOptions(**findings.reading), portable, tuple(traces))

    @classmethod
    def load(cls, path: Path) -> Recipe:
        try:
            with path.open("rb") as file:
                return cls.parse(file.read(MOST_BYTES))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None

    @classmethod
    def parse(cls, text: str | bytes) -> Recipe:
        try:
            stored = json.loads(text)
        except (ValueError, RecursionError) as error:
            where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise InputError(f"The recipe is not a JSON file: it cannot be read{where}.") from None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError("That file is not an AutoMTS recipe.")
        try:
            if stored["version"] > VERSION:
                raise InputError("This recipe was saved by a newer release of AutoMTS. Upgrade to use it.")
            return cls._from_json(stored)
        except InputError:
            raise
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            fault = f"{error} is missing" if isinstance(error, KeyError) else "a value is of the wrong kind"
            raise InputError(f"The recipe is damaged: {fault}.") from None

    @classmethod
    def _from_json(cls, stored: dict[str, Any]) -> Recipe:
        sensors = stored["sensors"]

        def entries(key: str) -> dict[str, Any]:
            return {name: own[key] for name, own in sensors.items() if own.get(key) is not None}

        def step(role: str) -> Step | None:
            return stored[role] and Step(
                stored[role]["method"], stored[role]["params"], by_sensor=entries(role)
            )

        options = {name: stored[name] for name in _SHARED if name in stored or name in _REQUIRED}
        options |= {name: entries(name) for name in _PER_SENSOR}
        settings = Settings(
            outliers=step("detector"),
            gaps=step("imputer"),
            sensors=list(sensors) if stored["only_these_sensors"] else None,
            learnt=checked(stored.get("learnt", {})),
            **options,
        )
        for sensor in sensors:  # an unknown method is refused now, not in the middle of a run
            settings.detectors(sensor), settings.imputers(sensor)
        return cls(ReadOptions(**stored["reading"]), settings, tuple(sensors))

    def to_json(self) -> dict[str, Any]:
        settings = self.settings
        steps = {"detector": settings.outliers, "imputer": settings.gaps}

        def own(sensor: str) -> dict[str, Any]:
            methods = {role: step and step.by_sensor.get(sensor) for role, step in steps.items()}
            return methods | {name: settings.of_sensor(name, sensor) for name in _PER_SENSOR}

        return {
            "format": FORMAT,
            "version": VERSION,
            "reading": self.reading.given(),
            **{role: step and {"method": step.method, "params": step.params} for role, step in steps.items()},
            **{name: getattr(settings, name) for name in _SHARED},
            **({"learnt": settings.learnt} if settings.learnt else {}),
            "only_these_sensors": settings.sensors is not None,
            "sensors": {sensor: own(sensor) for sensor in self.sensors},
        }

    def save(self, path: Path) -> None:
        with writing(path, [".json"]) as file:
            file.write(json.dumps(self.to_json(), indent=2, ensure_ascii=False, default=str).encode() + b"\n")

    def settings_for(self, record: Record, strict: bool = True) -> tuple[Settings, list[str]]:
        """The settings for this record's sensors, and notes on those that differ.

        If `strict`, a record that has none of the recipe's sensors is refused: it is likely the wrong file.
        """
        meant = {alias: name for alias, name in record.aliases.items() if name not in self.sensors}
        if any(sensor in meant and sensor not in record.frame for sensor in self.sensors):
            stored = self.to_json()
            stored["sensors"] = {meant.get(name, name): own for name, own in stored["sensors"].items()}
            return self._from_json(stored).settings_for(replace(record, aliases={}), strict)
        present = [sensor for sensor in self.sensors if sensor in record.frame]
        if not present and (strict or self.settings.sensors):
            raise InputError(f"The file has none of the recipe's sensors: {listing(self.sensors)}.")
        notes = []
        if absent := [sensor for sensor in self.sensors if sensor not in present]:
            notes.append(f"In the recipe, but not in this file: {listing(absent)}.")
        new = [sensor for sensor in record.frame if sensor not in present and not self.settings.sensors]
        relatives = self._relatives(record, present, new)
        notes += [
            f"'{name}' is not in the recipe. It takes the methods of '{known}', which it is most like."
            for name, known in relatives.items()
        ]
        if unmatched := [sensor for sensor in new if sensor not in relatives]:
            notes.append(f"Not in the recipe, and so cleaned with its general methods: {listing(unmatched)}.")
        settings = self.settings.for_sensors(present)
        limits = settings.limits
        if overruled := [
            name for name in limits if str(record.limits.get(name, limits[name])) != limits[name]
        ]:
            notes.append(f"The recipe's limits were used, not this file's, for {listing(overruled)}.")
        chosen = present if self.settings.sensors else None
        outliers, gaps = (
            _inherited(step, relatives) for step in (self.settings.outliers, self.settings.gaps)
        )
        return replace(settings, outliers=outliers, gaps=gaps, sensors=chosen), notes

    def _relatives(self, record: Record, present: list[str], new: list[str]) -> dict[str, str]:
        """Each new sensor's nearest neighbour among the known ones, if their methods differ at all."""
        methods = {(*self.settings.detectors(name), *self.settings.imputers(name)) for name in present}
        if not new or len(methods) < 2:
            return {}
        clock = Clock(record.frame.index, DAY)  # only its dates are used
        signals = (Signal(name, values.to_numpy(copy=True), clock) for name, values in record.frame.items())
        by_sensor = courses({signal.name: daily_medians(signal) for signal in signals})
        known = {name: by_sensor[name] for name in present if name in by_sensor}
        return {name: nearest(by_sensor[name], known) for name in new if name in by_sensor and len(known) > 1}


def _inherited(step: Step | None, relatives: Mapping[str, str]) -> Step | None:
    if step is None:
        return None
    inherited = {name: step.by_sensor[known] for name, known in relatives.items() if known in step.by_sensor}
    return replace(step, by_sensor={**step.by_sensor, **inherited})
