"""The Abnormal days page: the answer, each day against its usual curve, and the statistics behind them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from automts.analysis.curves import AbnormalDays
from automts.analysis.curves.detectors import DEFAULT, DETECTORS
from automts.analysis.curves.detectors.foada import views
from automts.analysis.curves.scoring import ScoredDays
from automts.analysis.curves.tables import HIGHER, NORMAL
from automts.analysis.hours import NIGHT
from automts.figures import curves as figures
from automts.server.workspaces.choices import Choices
from automts.utils.calendars import countries
from automts.utils.formatting import count, number
from automts.utils.units import CUBIC_METRE
from layouts.advice import control_link
from layouts.controls import attributes, dropdown, fold, hint, labelled, options, table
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

KEY, BODY, ASKED, FILE = "curves-key", "curves-body", "curves-asked", "curves-file"
SOURCE, SENSOR, HOURS, METHOD = "curves-source", "curves-sensor", "curves-hours", "curves-method"
UNTIL, LEAST, COUNTRY = "curves-until", "curves-least", "curves-country"
TIMELINE, LIST, DAY, GROUP, SHAPES = (
    "curves-timeline",
    "curves-list",
    "curves-day",
    "curves-group",
    "curves-shapes",
)
CSV, XLSX, ABOUT = "curves-csv", "curves-xlsx", "curves-about"

_UNTIL, _LEAST = "Learn what is normal until", "Least change (%)"
_END_THE_REFERENCE = "end the reference"  # the words of a note for setting _UNTIL
# The controls that mend each kind of refusal.
REMEDIES = {
    "^Cannot read the hours": ["Hours"],
    "^Cannot read the day|what is normal needs": [_UNTIL],
    "^The least change": [_LEAST],
    "not among the sensors": ["Sensor", "Data"],
    "cannot be judged": ["Sensor", "Hours"],
}
ALL_DAYS = "All days"
MOST_LISTED = 200
FEWEST_FOR_TERNARY = 4


def curves_page(
    key: str, sensors: Sequence[str], inherited: str, country: str | None, chosen: Choices
) -> Component:
    places = {"": "None", **dict(sorted(countries().items(), key=lambda place: place[1]))}
    places.setdefault(country or "", country or "")
    methods = {name: detector.title for name, detector in DETECTORS.items()}
    method, least = chosen.one_of("method", methods, DEFAULT), chosen.text("least")
    controls = [
        source_switch(SOURCE, key, inherited, chosen),
        labelled(
            "Sensor", chosen_dropdown(SENSOR, {name: name for name in sensors}, chosen, "sensor", sensors[0])
        ),
        labelled(
            "Hours",
            _box(HOURS, chosen.text("hours", NIGHT), NIGHT),
            "Leaks show best at night, when little is used. Try 22:00-05:00, or 0-24 for whole days.",
        ),
        labelled(
            _UNTIL,
            _box(UNTIL, chosen.text("until"), "The end, or YYYY-MM-DD"),
            "Each later day is judged from its past alone, so any lasting change is flagged every day.",
        ),
        labelled(
            "Holidays of",
            chosen_dropdown(COUNTRY, places, chosen, "country", country or ""),
            "They are compared with Sundays.",
        ),
        fold(
            "How days are judged",
            html.Div(
                [labelled("Method", dropdown(METHOD, methods, method)), html.P(id=ABOUT, className="hint")]
            ),
            labelled(
                _LEAST,
                _box(LEAST, least, "Automatic: up to 6"),
                "A smaller difference from the usual level is not reported, however certain.",
            ),
            open=method != DEFAULT or bool(least),  # a choice that changes the answer stays in sight
        ),
    ]
    stores = dcc.Store(id=KEY, data=key), dcc.Download(id=FILE)
    return question_page("Abnormal days", controls, BODY, *stores)


def evidence(
    scored: ScoredDays, result: AbnormalDays, asked: Mapping[str, object], sensors: int
) -> list[Component]:
    """`result` is that of this sensor alone. The parts that other callbacks fill read `asked` back."""
    of_all = f"Downloads hold all {sensors} sensors." if sensors > 1 else ""
    buttons = [
        html.Button("Download .csv", id=CSV, title=of_all),
        html.Button("Download .xlsx", id=XLSX, title=of_all),
    ]
    groups = [ALL_DAYS, *dict.fromkeys(scored.curves.groups)]
    lasting = [note for note in result.notes if _END_THE_REFERENCE in note]  # it may be a leak that stays
    timeline = figures.timeline_figure(scored, result.all_days)
    return [
        dcc.Store(id=ASKED, data=dict(asked)),
        answer(
            result.summary,
            html.P(_lead(scored.name, result.days)),
            *map(_lasting_change, lasting),
            caveats([note for note in result.notes if note not in lasting]),
            actions=[html.Div([html.Div(buttons, className="bar"), hint(of_all)], className="curves-files")],
        ),
        panel(
            "Each day's mean over these hours",
            plot(timeline, "Each day's mean beside its usual one", 190, TIMELINE),
        ),
        side_by_side(_listing(result.days), html.Div(id=DAY, className="curves-day")),
        statistics(
            html.Div(
                labelled("Group", dropdown(GROUP, dict(zip(groups, groups, strict=True)), ALL_DAYS)),
                className="curves-heading",
            ),
            html.Div(id=SHAPES, className="stack curves-shapes"),
            side_by_side(_groups(result.all_days), _smoothing(scored)),
        ),
    ]


def day_panel(scored: ScoredDays, days: pd.DataFrame, row: int) -> Component:
    day = days.iloc[row]
    return panel(
        f"{day['date']:%A %Y-%m-%d}",
        plot(figures.day_figure(scored, row), "The chosen day beside its usual curve", 230),
        help=f"{day['description'] or 'Normal'}.",
    )


def shapes(scored: ScoredDays, days: pd.DataFrame, group: str) -> list[Component]:
    shown = (days["group"] == group).to_numpy() | (group not in set(days["group"]))
    rainbow = panel(
        "Rainbow plot",
        plot(figures.rainbow_figure(scored, shown), "Every day's curve, coloured by its date"),
        help="One curve a day, from red to violet. Separate bands of colour mean that the pattern has changed.",
    )
    if shown.sum() < FEWEST_FOR_TERNARY:
        return [rainbow]
    helps = {
        "curves": "Each day as a mix of three extreme days. A few alone at a corner are abnormal.",
        "derivatives": "The same for the changes between readings, which shows unusually noisy days.",
    }
    ternaries = [
        panel(
            f"Ternary plot of the {name}",
            plot(figures.ternary_figure(curves, days[shown]), f"Ternary plot of the {name}", 260),
            help=helps[name],
        )
        for name, curves in views(scored.residuals.sample[shown]).items()
    ]
    return [rainbow, side_by_side(*ternaries)]


def _lead(name: str, days: pd.DataFrame) -> str:
    if days.empty:
        return f"{name} keeps to its usual pattern."
    higher = days[(days["difference"] == HIGHER) & (days["volume_unit"] == CUBIC_METRE)]
    if higher.empty:
        return f"On {name}, the clearest is {days['date'][days['score'].idxmax()]:%Y-%m-%d}."
    excess = higher["excess_volume"]
    return (
        f"{name} passed {number(excess.sum(), 3)} m³ more than usual on {count(len(higher), 'higher day')}, "
        f"most on {higher['date'][excess.idxmax()]:%Y-%m-%d}."
    )


def _listing(days: pd.DataFrame) -> Component:
    listed = days.nlargest(MOST_LISTED, "score")
    labels = {
        f"{date:%Y-%m-%d}": f"{date:%a %Y-%m-%d}\t{words}"
        for date, words in zip(listed["date"], listed["description"], strict=True)
    }
    choices = dcc.RadioItems(options(labels), next(iter(labels), None), id=LIST)
    more = f" The download has all {len(days):,}." if len(days) > len(listed) else ""
    return panel(
        "Abnormal days, clearest first",
        html.Div(choices, className="curves-list", role="group", **attributes(aria_label="Abnormal days")),
        help=f"Choose one, or click any day above.{more}"
        if labels
        else "There is none. Click any day above to see it.",
    )


def _groups(days: pd.DataFrame) -> Component:
    rows = [
        html.Tr(
            [
                html.Td(str(name)),
                html.Td(len(group)),
                html.Td((group["difference"] != NORMAL).sum()),
                html.Td((group["rebuilt_pct"] > 0).sum()),
                html.Td(number(group["usual_mean"].median(), 3)),
            ]
        )
        for name, group in days.groupby("group", sort=False)
    ]
    head = ["Group", "Days", "Abnormal", "Partly rebuilt", "Usual mean"]
    return panel("Groups", table(head, rows, "curves-groups"))


def _smoothing(scored: ScoredDays) -> Component:
    residuals = scored.residuals
    if not residuals.variances:
        return panel("Smoothing", help="These curves have too few points to smooth.")
    return panel(
        "Smoothing",
        plot(
            figures.elbow_figure(residuals.variances, residuals.bases), "Variance by number of splines", 200
        ),
        help=f"Curves are smoothed by {residuals.bases} cubic B-splines: more would add little.",
    )


def _lasting_change(note: str) -> Component:
    before, _, after = note.partition(_END_THE_REFERENCE)
    return html.P([before, "set ", control_link(_UNTIL), after], className="notice")


def _box(id: str, value: str, placeholder: str) -> Component:
    return dcc.Input(value, id=id, placeholder=placeholder, debounce=True, autoComplete="off")
