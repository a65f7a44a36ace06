"""Evaluate, its progress, and Cancel."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update, set_props

from automts.server import jobs
from automts.server.jobs import runners
from automts.server.views.review import Review
from callbacks.context import open_upload
from callbacks.form import form_values, read_settings
from layouts import ids

_NOT_IN_THE_FORM = ("remove", "sensitivity", "least_departure", "zones")


@callback(
    Output(ids.JOB, "data"),
    Input(ids.EVALUATE, "n_clicks"),
    State(ids.field(ALL), "value"),
    State(ids.WORKSPACE, "data"),
    running=[(Output(ids.EVALUATE, "disabled"), True, False)],
    prevent_initial_call=True,
)
def submit(_clicks: int, _values: list[Any], key: str) -> str:
    workspace = open_upload(key)
    record = workspace.record()
    settings = read_settings(form_values(ctx.states_list[0]), list(record.frame), list(record.limits))
    held = Review.of(workspace, workspace.run).settings if workspace.run else workspace.settings()
    settings = replace(settings, **{name: getattr(held, name) for name in _NOT_IN_THE_FORM})
    job = jobs.submit(workspace, settings)
    set_props(ids.MESSAGE, {"hidden": True})
    return job.key


@callback(Input(ids.JOB, "data"), background=True, prevent_initial_call=True)
def evaluate(_job: str) -> None:
    runners.work_until_idle()


@callback(
    output={
        "run": Output(ids.RUN, "data"),
        "idle": [Output(ids.POLL, "disabled"), Output(ids.PROGRESS, "hidden")],
        "busy": Output(ids.EVALUATE, "hidden"),
        "fraction": Output(ids.PROGRESS_BAR, "value"),
        "text": Output(ids.PROGRESS_TEXT, "children"),
        "outcome": Output(ids.JOB_OUTCOME, "children"),
    },
    inputs=[Input(ids.POLL, "n_intervals"), Input(ids.JOB, "data"), Input(ids.CANCEL, "n_clicks")],
    state=[State(ids.WORKSPACE, "data"), State(ids.RUN, "data"), State(ids.JOB_OUTCOME, "children")],
)
def follow(
    _ticks: int, _job: str, _cancels: int, key: str, shown_run: str | None, shown: str | None
) -> dict[str, Any]:
    """Also runs when the page is drawn, which finds a job again after a reload."""
    workspace = open_upload(key)
    if f"{ids.CANCEL}.n_clicks" in ctx.triggered_prop_ids:
        jobs.cancel(workspace)
    job = jobs.current(workspace)
    busy = bool(job and job.active)
    outcome = job.text if job and not busy else ""
    return {
        "run": no_update if workspace.run == shown_run else workspace.run,
        "idle": [not busy, not busy],
        "busy": busy,
        "fraction": str(job.fraction) if job else "0",
        "text": jobs.describe(job) if job and busy else "",
        "outcome": no_update if outcome == (shown or "") else outcome,
    }
