"""The page of meter breaks: the meters to inspect, and the evidence for one of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from automts.analysis.breaks.meter import Meter
from automts.analysis.breaks.options import (
    DECOMPOSITIONS,
    DEFAULT_DECOMPOSITION,
    DEFAULT_METHOD,
    DEFAULT_THRESHOLD,
    METHODS,
)
from automts.analysis.breaks.result import MeterBreaks, missed
from automts.figures.breaks import decomposition_figure, levels_figure, profile_figure
from automts.server.workspaces.choices import Choices
from automts.utils.formatting import number
from layouts.controls import dropdown, fold, hint, labelled, table
from layouts.question import (
    answer,
    caveats,
    chosen_dropdown,
    panel,
    plot,
    question_page,
    side_by_side,
    source_switch,
    statistics,
)

KEY = "breaks-key"
BODY = "breaks-body"
SOURCE = "breaks-source"
SENSOR = "breaks-sensor"
METHOD = "breaks-method"
METHOD_HELP = "breaks-method-help"
DECOMPOSE = "breaks-decompose"
THRESHOLD = "breaks-threshold"
DOWNLOAD = "breaks-download"
FIRST = ""  # the choice of sensor that follows the ranking
_THRESHOLD = "Inspect from a drop of (%)"
# The controls that mend each kind of refusal.
REMEDIES = {
    "^The threshold": [_THRESHOLD],
    "multiplicative": ["Decomposition"],
    "not among the sensors": ["Meter", "Data"],
    "cannot be judged": ["Meter"],
}


def pick(sensor: Any) -> dict[str, Any]:
    return {"breaks-pick": sensor}


def save(suffix: Any) -> dict[str, Any]:
    return {"breaks-save": suffix}


def breaks_page(key: str, sensors: Sequence[str], inherited: str, chosen: Choices) -> Component:
    typed = chosen.text("threshold", f"{DEFAULT_THRESHOLD:g}")
    meters = {FIRST: "The most suspect"} | {name: name for name in sensors}
    methods = {name: title for name, (title, _) in METHODS.items()}
    method = chosen.one_of("method", methods, DEFAULT_METHOD)
    decompose = chosen.one_of("decompose", DECOMPOSITIONS, DEFAULT_DECOMPOSITION)
    controls = [
        source_switch(SOURCE, key, inherited, chosen),
        labelled(
            "Meter",
            chosen_dropdown(SENSOR, meters, chosen, "sensor", FIRST),
            "Every sensor is searched. This one is drawn.",
        ),
        labelled(
            _THRESHOLD,
            dcc.Input(id=THRESHOLD, value=typed, debounce=0.6, autoComplete="off"),
            "A meter is listed if it still reads this much below a former level.",
        ),
        fold(
            "How breaks are found",
            html.Div(
                [
                    labelled("Method", dropdown(METHOD, methods, method)),
                    html.P(id=METHOD_HELP, className="hint"),
                ],
                className="field",
            ),
            labelled(
                "Decomposition",
                dropdown(DECOMPOSE, DECOMPOSITIONS, decompose),
                "How the weekly pattern is taken out. STL lets it change slowly; additive keeps it a fixed amount, "
                "and multiplicative a fixed share. None leaves in every season.",
            ),
            # A choice that changes the answer stays in sight.
            open=(method, decompose) != (DEFAULT_METHOD, DEFAULT_DECOMPOSITION),
        ),
    ]
    return question_page("Meter breaks", controls, BODY, dcc.Store(KEY, data=key), dcc.Download(DOWNLOAD))


def findings(result: MeterBreaks, words: tuple[str, str], meter: Meter) -> list[Component | None]:
    name = meter.daily.name
    breaks, days = (rows[rows["sensor"] == name] for rows in (result.breaks, result.days))
    short = len(breaks) and meter.short
    warning = "The record is under two years long, so a sudden change of season can pass for a break."
    caution = html.P(warning, className="notice") if short else None
    downloads = [
        html.Button(f"Download {suffix}", id=save(suffix), title=help)
        for suffix, help in ((".csv", "A row for each break"), (".xlsx", "Every table"))
    ]
    return [
        answer(words[0], html.P(words[1]), caution, caveats(result.notes), actions=downloads),
        _meters(result, name),
        panel(
            f"Levels and breaks of {name}",
            plot(levels_figure(meter, breaks), f"Daily values, levels and breaks of {name}", 290),
            _breaks(breaks) if len(breaks) else hint("No break was found."),
        ),
        statistics(
            side_by_side(
                panel(
                    "Decomposition",
                    plot(decomposition_figure(days), f"Decomposition of {name}", 360),
                    help="The parts add up to the daily values. A break shows in the trend.",
                ),
                panel(
                    "L-moment profiles",
                    plot(profile_figure(meter.profiles), f"L-moment profiles of {name}", 360),
                    help="The readings' mean, their variability relative to it, and their skewness.",
                ),
            ),
            _slopes(breaks) if len(breaks) else None,
        ),
    ]


def _meters(result: MeterBreaks, shown: str) -> Component | None:
    """The ranking, then links to the other sensors that have a break."""
    rows = [
        _row(
            meter.rank,
            _link(meter.sensor),
            _date(meter.since),
            f"{meter.drop_pct:.1f}%",
            missed(meter),
            chosen=meter.sensor == shown,
        )
        for meter in result.ranking.itertuples()
    ]
    ranked = set(result.ranking["sensor"])
    others = [_link(name) for name in result.breaks["sensor"].unique() if name not in ranked]
    if not rows and not others:
        return None
    head = ["Rank", "Meter", "Low since", "Drop", "Unregistered"]
    return panel(
        "Meters to inspect" if rows else "Sensors with a break",
        html.Div(table(head, rows, "ranking"), className="breaks-rows") if rows else None,
        html.P([html.Small("Others with a break:") if rows else None, *others], className="breaks-others")
        if others
        else None,
    )


def _breaks(breaks: pd.DataFrame) -> Component:
    head = ["First day", "Likely range", "Change", "Level before", "Level after", "Unregistered since", "Why"]
    rows = [
        _row(
            _date(row.date),
            "–"
            if pd.isna(row.earliest)
            else " to ".join(dict.fromkeys(map(_date, (row.earliest, row.latest)))),
            row.direction if pd.isna(row.change_pct) else f"{row.change_pct:+.1f}%",
            *map(number, (row.level_before, row.level_after)),
            missed(row) or "–",
            html.Small(row.why),
        )
        for row in breaks.itertuples()
    ]
    return html.Div(table(head, rows), className="breaks-rows")


def _slopes(breaks: pd.DataFrame) -> Component:
    rows = [
        _row(_date(row.date), number(row.slope_before), number(row.slope_after))
        for row in breaks.itertuples()
    ]
    return panel(
        "Slopes",
        table(["First day", "Slope before, a day", "Slope after, a day"], rows),
        help="They rest on single days, so they are noisy.",
    )


def _link(sensor: str) -> Component:
    return html.Button(sensor, id=pick(sensor), className="link", title="Draw this sensor")


def _row(*cells: Any, chosen: bool = False) -> Component:
    return html.Tr([html.Td(cell) for cell in cells], className="chosen" if chosen else None)


def _date(day: pd.Timestamp) -> str:
    return f"{day:%Y-%m-%d}"
