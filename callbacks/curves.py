"""The Abnormal days page. It scores the sensor that is shown, and all of them for a download."""

from __future__ import annotations

import functools
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd
from dash import Input, Output, State, callback, ctx
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from automts.analysis.curves import AbnormalDays
from automts.analysis.curves.api import score_sensors, skip_note
from automts.analysis.curves.detectors import DETECTORS
from automts.analysis.curves.options import Options
from automts.analysis.curves.result import build_result
from automts.analysis.curves.scoring import ScoredDays, score_days
from automts.analysis.hours import NIGHT
from automts.analysis.sensors import Sensors, sensors_of
from automts.errors import InputError
from automts.server.views.sources import Source, inherited_filters, sensors_and_zones
from automts.server.workspaces.workspace import Workspace
from automts.utils.workers import one_thread
from callbacks.choices import choices_of, keep_choices
from callbacks.context import open_workspace
from callbacks.sending import send
from layouts import curves as page
from layouts.question import problem
from layouts.shell import empty_page

_PAGE = "days"
_CHOICES = {
    "kind": page.SOURCE,
    "sensor": page.SENSOR,
    "country": page.COUNTRY,
    "hours": page.HOURS,
    "method": page.METHOD,
    "until": page.UNTIL,
    "least": page.LEAST,
}
_CONTROLS = {"key": Input(page.KEY, "data")} | {name: Input(id, "value") for name, id in _CHOICES.items()}
keep_choices(_PAGE, page.KEY, _CHOICES)


class Question(NamedTuple):
    source: Source
    country: str | None
    options: Options
    sensor: str

    @classmethod
    def of(cls, asked: dict[str, Any]) -> Question:
        options = Options.of(asked["hours"] or NIGHT, asked["method"], asked["until"], asked["least"])
        source = Source.of(open_workspace(asked["key"]), asked["kind"])
        return cls(source, asked["country"] or None, options, asked["sensor"])

    def sensors(self) -> Sensors:
        return _sensors(self.source, self.country)


@functools.lru_cache(maxsize=2)
def _sensors(source: Source, country: str | None) -> Sensors:
    return sensors_of(source.data(), country=country, zones=source.zones)


@functools.lru_cache(maxsize=16)
def _scored(question: Question) -> ScoredDays:
    if question.sensor not in question.sensors().by_name:
        raise InputError("it is not among the sensors chosen under Cleaning")
    with one_thread():
        return score_days(question.sensors().by_name[question.sensor], question.options)


@functools.lru_cache(maxsize=4)
def _answer(question: Question) -> tuple[ScoredDays, AbnormalDays]:
    try:
        scored = _scored(question)
    except InputError as error:
        raise InputError(skip_note(question.sensor, error)) from None
    return scored, build_result([scored], question.options, [], question.sensors().dialect)


def draw_curves(workspace: Workspace | None) -> Component:
    if workspace is None or workspace.problem:
        return empty_page(
            "Find the days that were not like the others",
            "Leaks, bursts and odd use show in a night's curve. This needs two weeks of hourly or finer readings.",
        )
    sensors, chosen = sensors_and_zones(workspace), choices_of(workspace.key, _PAGE)
    return page.curves_page(
        workspace.key, sensors, inherited_filters(workspace), workspace.settings().country, chosen
    )


@callback(Output(page.ABOUT, "children"), Input(page.METHOD, "value"))
def describe_method(method: str) -> str:
    return DETECTORS[method].help if method in DETECTORS else ""


@callback(Output(page.BODY, "children"), inputs={"asked": _CONTROLS})
def draw_answer(asked: dict[str, Any]) -> Any:
    try:
        question = Question.of(asked)
        return page.evidence(*_answer(question), asked, len(question.sensors().by_name))
    except Exception as error:  # the previous answer must not stay beside new choices
        return problem(error, page.REMEDIES, asked["key"])


@callback(
    Output(page.DAY, "children"),
    Output(page.LIST, "value"),
    Input(page.LIST, "value"),
    Input(page.TIMELINE, "clickData"),
    Input(page.ASKED, "data"),
)
def draw_day(
    listed: str | None, click: dict[str, Any] | None, asked: dict[str, Any]
) -> tuple[Component, str]:
    scored, result = _answer(Question.of(asked))
    date = click["points"][0]["x"] if click and ctx.triggered_id == page.TIMELINE else listed
    dates = scored.curves.dates
    row = int(abs(dates - pd.Timestamp(date)).argmin()) if date else len(dates) - 1
    return page.day_panel(scored, result.all_days, row), f"{dates[row]:%Y-%m-%d}"


@callback(Output(page.SHAPES, "children"), Input(page.GROUP, "value"), Input(page.ASKED, "data"))
def draw_shapes(group: str, asked: dict[str, Any]) -> list[Component]:
    scored, result = _answer(Question.of(asked))
    with one_thread():
        return page.shapes(scored, result.all_days, group)


@callback(
    Output(page.FILE, "data"),
    Input(page.CSV, "n_clicks"),
    Input(page.XLSX, "n_clicks"),
    State(page.ASKED, "data"),
    running=[(Output(button, "disabled"), True, False) for button in (page.CSV, page.XLSX)],
    prevent_initial_call=True,
)
def download(csv: int | None, xlsx: int | None, asked: dict[str, Any]) -> dict[str, Any]:
    if not csv and not xlsx:  # the buttons were only drawn
        raise PreventUpdate
    question = Question.of(asked)
    result = score_sensors(
        question.sensors(), question.options, lambda name: _scored(question._replace(sensor=name))
    )
    suffix = "csv" if ctx.triggered_id == page.CSV else "xlsx"
    return send(result.save, f"{PurePath(question.source.workspace.name).stem}-abnormal-days.{suffix}")
