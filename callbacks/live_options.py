"""The side panels after an evaluation: an option applies at once, or holds back the download."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, ctx, no_update

from automts.cleaning.live_options import check_covered
from automts.core.options import options_of
from automts.core.record import Record
from automts.errors import InputError
from automts.server.failures import plain_message
from automts.server.views.review import Review
from automts.server.workspaces.drafts import keep_draft
from automts.state.settings import LIVE_OPTIONS, Settings, Step
from callbacks.context import open_workspace
from callbacks.form import Form, form_values, read_settings
from layouts import ids
from layouts.controls import options

_DECLARED = options_of(Settings)


@callback(
    Output(ids.OUTDATED, "children"),
    Output(ids.OUTDATED, "hidden"),
    Output(ids.LIVE_CHANGES, "data"),
    Input(ids.field(ALL), "value"),
    Input(ids.RUN, "data"),
    Input(ids.DECIDED, "data", allow_optional=True),
    State(ids.WORKSPACE, "data"),
)
def follow_form(_values: list[Any], run: str | None, _decided: int | None, key: str) -> tuple[str, bool, Any]:
    """Also runs after each stored change, so that the options in force end up as this page's form shows them."""
    workspace, form = open_workspace(key), form_values(ctx.inputs_list[0])
    try:
        keep_draft(workspace, *_differences(form, workspace.record(), workspace.settings()))
        changes, problem = compare(form, Review.of(workspace, run)) if run else ({}, "")
    except InputError as error:
        return (plain_message(error), False, no_update) if run else ("", True, no_update)
    return problem, not problem, {"options": changes, "run": run} if changes else no_update


def compare(form: Form, review: Review) -> tuple[dict[str, Any], str]:
    """The live options that the form has changed, and which others need a new evaluation."""
    record, held = review.workspace.record(), review.settings
    chosen, differing = _differences(form, record, held)
    changes = {name: getattr(chosen, name) for name in differing if name in LIVE_OPTIONS}
    if changes:
        check_covered(review.workspace.findings(review.run), held.with_live(changes), record)
    outdated = [name for name in differing if name not in (*changes, "evaluate")]  # scores change no value
    labels = [_DECLARED[name].label if name in _DECLARED else name.capitalize() for name in outdated]
    return changes, f"Changed since the evaluation: {', '.join(labels)}. Evaluate again." if labels else ""


def _differences(form: Form, record: Record, held: Settings) -> tuple[Settings, list[str]]:
    """The form's settings, and the options in which they differ from those `held`."""
    chosen = read_settings(form, list(record.frame), list(record.limits))
    new, old = _comparable(chosen, record), _comparable(held, record)
    differing = [name for name in new if new[name] != old[name]]
    if not (chosen.granularity or held.granularity) and "aggregate" in differing:
        differing.remove("aggregate")  # its fields are hidden
    return chosen, differing


def _comparable(settings: Settings, record: Record) -> dict[str, Any]:
    """What the form has controls for, without the differences of spelling that a recipe or an older run has."""

    def bare(step: Step | None) -> Step | None:
        return step and replace(step, params={}, by_sensor={})

    own = replace(settings, limits={**record.limits, **settings.limits}).for_sensors(record.frame)
    return {
        **{name: getattr(own, name) for name, declared in _DECLARED.items() if declared.group},
        "sensors": set(settings.sensors or record.frame),
        "outliers": (bare(settings.outliers), settings.detectors()),
        "gaps": (bare(settings.gaps), settings.imputers()),
    }


@callback(
    Output(ids.SENSOR, "options"),
    Output(ids.SENSOR, "value", allow_duplicate=True),
    Input(ids.DECIDED, "data"),
    State(ids.SENSOR, "options"),
    State(ids.SENSOR, "value"),
    State(ids.WORKSPACE, "data"),
    State(ids.RUN, "data"),
    prevent_initial_call=True,
)
def offer_chosen_sensors(_decided: int, offered: list[Any], shown: str, key: str, run: str) -> Any:
    names = Review.of(open_workspace(key), run).sensors
    chosen = options({name: name for name in names})
    return no_update if chosen == offered else chosen, no_update if shown in names else names[0]


clientside_callback(
    ClientsideFunction("automts", "applyOptions"), Input(ids.LIVE_CHANGES, "data"), prevent_initial_call=True
)
