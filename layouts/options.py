"""The "Processing options" panel. Its lists and forms come from what each method declares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dash import dcc, html
from dash.development.base_component import Component

from automts.core.methods import Method
from automts.detectors import DEFAULT_DETECTOR, DETECTORS
from automts.imputers import DEFAULT_IMPUTER, IMPUTERS
from automts.state.settings import Planting, Settings, Step
from layouts import ids
from layouts.controls import action, attributes, fold, hint, row, select, switch, text
from layouts.option_fields import group_options, option_field


class StepKind(NamedTuple):
    title: str
    methods: Mapping[str, type[Method]]
    default: Method


STEPS = {
    "outliers": StepKind("Outliers", DETECTORS, DEFAULT_DETECTOR),
    "gaps": StepKind("Gaps", IMPUTERS, DEFAULT_IMPUTER),
}
_TREAT = {"both": "Both", "outliers": "Outliers only", "gaps": "Gaps only"}
_MODES = {"default": "Default", "parametric": "Parametric", "auto": "Automatic"}
_FAULTS = {"point": "Points", "sequence": "Sequences"}
_VARIABLES = {"": "Any", "univariate": "One sensor", "multivariate": "Several sensors"}


def options_form(settings: Settings, sensors: Sequence[str]) -> list[Component]:
    treat = "both" if settings.outliers and settings.gaps else "outliers" if settings.outliers else "gaps"
    more = [
        option_field(option, getattr(settings, name), sensors)
        for name, option in group_options(Settings, "more").items()
    ]
    return [
        switch(ids.field("treat"), "What to treat", _TREAT, treat),
        _step("outliers", settings.outliers),
        _step("gaps", settings.gaps),
        fold("More options", *more),
    ]


def actions() -> Component:
    progress = [
        html.P(id=ids.PROGRESS_TEXT, role="status"),
        html.Progress(id=ids.PROGRESS_BAR, max="1", **attributes(aria_label="Progress of the evaluation")),
        html.Button("Cancel", id=ids.CANCEL),
    ]
    return html.Div(
        [
            html.P(id=ids.JOB_OUTCOME, className="notice", role="status"),
            html.Span(id=ids.steps(ids.JOB_OUTCOME), className="steps"),
            html.P(id=ids.OUTDATED, className="notice", hidden=True),
            dcc.Store(id=ids.LIVE_CHANGES),
            html.Div(progress, id=ids.PROGRESS, className="stack", hidden=True),
            html.Button("Evaluate", id=ids.EVALUATE, className="primary"),
            recipe_button(),
            dcc.Interval(id=ids.POLL, interval=600, disabled=True),
        ],
        className="stack",
    )


def recipe_button() -> Component:
    help = "Read and clean this file as an earlier one was, from the recipe that you downloaded then"
    return action("Apply a recipe", "recipe", help, className="link")


def mode_help(name: str, mode: str) -> str:
    default = STEPS[name].default
    return {
        "default": f"Uses {default.name}. {default.description}",
        "parametric": "You choose the method and its parameters.",
        "auto": "Tunes every method on planted faults and picks the best for each sensor.",
    }[mode]


def admitted(name: str, step: Step) -> dict[str, str]:
    return {method: method for method, kind in STEPS[name].methods.items() if step.admits(kind)}


def parameter_form(name: str, method: str | None, given: Mapping[str, Any]) -> list[Component]:
    if method is None or method not in STEPS[name].methods:
        return [hint("No method is of that kind. Widen the filter.")]
    kind = STEPS[name].methods[method]
    form = [hint(kind.description)]
    for key, parameter in kind.parameters().items():
        field, label = f"{name}.{method}.{key}", key.replace("_", " ").capitalize()
        value = given.get(key, parameter.default)
        if isinstance(parameter.default, str):
            form.append(
                select(field, label, {choice: choice for choice in parameter.allowed}, value, parameter.help)
            )
        else:
            form.append(
                text(
                    field, f"{label} ({parameter.range_text})", value, parameter.help, str(parameter.default)
                )
            )
    return form


def _step(name: str, chosen: Step | None) -> Component:
    step, kind = chosen or Step(), STEPS[name]
    mode = step.method if step.method in _MODES else "parametric"
    method = step.method if mode == "parametric" else kind.default.name
    method_filter = row(
        select(f"{name}.faults", "Methods for", {"": "Any fault", **_FAULTS}, step.faults),
        select(f"{name}.variables", "Methods using", _VARIABLES, step.variables),
    )
    parametric = [
        select(f"{name}.method", "Method", admitted(name, step), method),
        html.Div(
            parameter_form(name, method, step.params), id=ids.part("parameters", name), className="stack"
        ),
    ]
    return html.Div(
        [
            html.H3(kind.title),
            switch(ids.field(f"{name}.mode"), f"Mode for {name}", _MODES, mode),
            html.P(mode_help(name, mode), id=ids.part("help", name), className="hint"),
            html.Div(method_filter, id=ids.part("filter", name), hidden=mode == "default"),
            html.Div(
                parametric, id=ids.part("parametric", name), className="stack", hidden=mode != "parametric"
            ),
            _planting(name, step.planting),
        ],
        id=ids.part("step", name),
        className="step stack",
        hidden=chosen is None,
        role="group",
        **attributes(aria_label=kind.title),
    )


def _planting(name: str, planting: Planting) -> Component:
    own = "As found"
    timing = {"independent": "Independent", "simultaneous": "Simultaneous"}
    return fold(
        "Evaluation settings",
        hint("Methods are scored on faults planted in good readings, by default like the sensor's own."),
        row(
            select(f"{name}.kind", "Planted faults", {"": own, **_FAULTS}, planting.kind),
            text(f"{name}.percentage", "Share (%)", planting.percentage, placeholder=own),
        ),
        row(
            text(f"{name}.run_length", "Run (readings)", planting.run_length, placeholder=own),
            text(f"{name}.sensors", "Sensors damaged", planting.sensors, placeholder="1"),
        ),
        select(
            f"{name}.timing",
            "Timing across sensors",
            timing,
            "simultaneous" if planting.simultaneous else "independent",
        ),
    )
