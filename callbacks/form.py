"""From the values of the page's controls to `Settings`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from automts.core.option_kinds import parse_number, with_point
from automts.core.options import options_of
from automts.errors import InputError
from automts.state.settings import Planting, Settings, Step

Form = Mapping[str, Any]


def form_values(controls: Sequence[Mapping[str, Any]], kind: str = "field") -> Form:
    """By field name, from Dash's list of the controls that match a pattern. An empty control is left out."""
    values = {control["id"][kind]: control.get("value") for control in controls}
    stripped = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
    return {name: value for name, value in stripped.items() if value not in (None, "", [])}


def option_values(form: Form, holder: type, sensors: Sequence[str] = ()) -> dict[str, Any]:
    """An empty control means None where its option allows that, and else the dashboard's default."""
    values = {}
    for name, option in options_of(holder).items():
        typed = form.get(name)
        if option.per_sensor:
            typed = {sensor: form[key] for n, sensor in enumerate(sensors) if (key := f"{name}.{n}") in form}
        if typed:
            values[name] = option.parse(typed)
        else:
            values[name] = None if option.group and option.default is None else option.dashboard_default
    return values


def read_settings(form: Form, sensors: Sequence[str], limited: Sequence[str] = ()) -> Settings:
    """`limited` names the sensors with limits in the file; an emptied box lifts those."""
    values = option_values(form, Settings, sensors)
    values["limits"] = {**dict.fromkeys(limited, "?-?"), **values["limits"]}
    if values["sensors"]:
        values["sensors"] = [sensor for sensor in sensors if sensor in values["sensors"]]
    if not values["granularity"]:
        values["aggregate"] = options_of(Settings)["aggregate"].dashboard_default  # its fields are hidden
    outliers, gaps = _step(form, "outliers"), _step(form, "gaps")
    values["evaluate"] |= any(step != Step() and step.method != "auto" for step in (outliers, gaps) if step)
    return Settings(outliers, gaps, **values)


def _step(form: Form, name: str) -> Step | None:
    if form.get("treat", "both") not in ("both", name):
        return None
    planting = Planting(
        kind=form.get(f"{name}.kind"),
        percentage=_number(form, f"{name}.percentage", "percentage to plant"),
        run_length=_number(form, f"{name}.run_length", "run length"),
        sensors=_number(form, f"{name}.sensors", "number of sensors to damage", 1),
        simultaneous=form.get(f"{name}.timing") == "simultaneous",
    )
    method = form.get(f"{name}.mode", "default")
    if method == "default":
        return Step(planting=planting)
    params = {}
    if method == "parametric":
        if f"{name}.method" not in form:
            raise InputError(f"No method for {name} is of the kind asked for. Widen the method filter.")
        method = form[f"{name}.method"]
        prefix = f"{name}.{method}."
        params = {key.removeprefix(prefix): with_point(form[key]) for key in form if key.startswith(prefix)}
    return Step(method, params, form.get(f"{name}.faults"), form.get(f"{name}.variables"), planting)


def _number(form: Form, name: str, what: str, default: int | None = None) -> Any:
    return parse_number(form[name], what) if name in form else default
