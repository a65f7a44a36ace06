"""The page of leaks: the zones in the order to visit them, one zone's night line, and a list for the crew."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from automts.analysis.hours import NIGHT
from automts.analysis.leaks.options import LeakOptions
from automts.analysis.leaks.result import Leaks, standings_of, summary_parts
from automts.core.options import options_of
from automts.core.zones import split_zone
from automts.figures.leaks import SMALL_HEIGHT, SMALL_WIDTH, night_figure, small_plot
from automts.server.views.leak_form import BY_ZONE
from automts.server.workspaces.choices import Choices
from automts.utils.formatting import MISSING, number, round_significant
from layouts.controls import action, attributes, dropdown, fold, hint, labelled, options, table
from layouts.question import answer, caveats, panel, plot, question_page

KEY, BODY, ZONE, HOURS, PRICE, DOWNLOAD = (
    f"leaks-{name}" for name in ("key", "body", "zone", "hours", "price", "download")
)
ZONES, ZONES_CHANGED, FACTS, FACTS_CHANGED, OFFERED = (
    f"leaks-{n}" for n in ("zones", "changed", "facts", "typed", "offered")
)
NAME, INFLOWS, OUTFLOWS, TANK, AREA, ADD, REFUSED = (
    f"zone-{n}" for n in ("name", "in", "out", "tank", "area", "add", "refused")
)
FIRST = ""  # the choice of zone that follows the ranking
MOST_ROWS = 100
_DECLARED = options_of(LeakOptions)
_DOWNLOADS = {
    "leaks.xlsx": ("Download .xlsx", "The zones, the leaks and every night"),
    "typical-days.inp": ("EPANET days", "Each zone's typical weekday and weekend day"),
    "typical-use.inp": ("The same without leakage", "Those days, less the zone's steady leakage"),
}
# The controls that mend each kind of refusal.
REMEDIES = {
    "hours|00:00": [_DECLARED["hours"].label],
    **{own.noun: [own.label] for name, own in _DECLARED.items() if name != "hours"},
}


def button(kind: str, value: Any) -> dict[str, Any]:
    """`kind` is pick, remove, take or save."""
    return {f"leaks-{kind}": value}


def fact(name: Any) -> dict[str, Any]:
    return {"leaks-fact": name}


def about_zone(name: Any) -> dict[str, Any]:
    """Says whose boxes are drawn."""
    return {"leaks-about": name}


def leaks_page(key: str, sensors: Sequence[str], used: str, chosen: Choices) -> Component:
    def box(id: str, name: str, placeholder: str) -> Component:
        typed = dcc.Input(
            id=id, value=chosen.text(name), placeholder=placeholder, debounce=0.6, autoComplete="off"
        )
        return labelled(_DECLARED[name].label, typed)

    def picker(id: str, label: str, help: str = "", multi: bool = True) -> Component:
        return labelled(
            label, dcc.Dropdown(options({name: name for name in sensors}), id=id, multi=multi), help
        )

    builder = [
        labelled("Name of the zone", dcc.Input(id=NAME, autoComplete="off", maxLength=60)),
        picker(INFLOWS, "Water comes in by"),
        picker(OUTFLOWS, "And goes out by"),
        picker(TANK, "Level of its tank", multi=False),
        labelled("Area of the tank (m²)", dcc.Input(id=AREA, autoComplete="off")),
        html.Div(html.Button("Add the zone", id=ADD)),
        html.P(id=REFUSED, className="notice", role="alert"),
        html.Div(id=OFFERED, className="stack"),
    ]
    shown = chosen.text("zone")
    controls = [
        hint(used),
        html.Div(id=ZONES, className="stack zone-list"),
        fold("Make a zone of several meters", *builder),
        html.Div([box(HOURS, "hours", NIGHT), box(PRICE, "price", "None")], className="row"),
        labelled(
            "Zone to draw",
            dropdown(ZONE, {FIRST: "The first in rank", **({shown: shown} if shown else {})}, shown),
        ),
        html.Div(id=FACTS),
    ]
    stores = [
        dcc.Store(KEY, data=key),
        dcc.Store(ZONES_CHANGED),
        dcc.Store(FACTS_CHANGED),
        dcc.Download(DOWNLOAD),
    ]
    return question_page("Leaks", controls, BODY, *stores)


def zone_list(zones: Sequence[str]) -> list[Component]:
    def line(text: str) -> Component:
        name = split_zone(text)[0]
        remove = html.Button(
            "Remove", id=button("remove", name), className="link", **attributes(aria_label=f"Remove {name}")
        )
        return html.P([html.Strong(name), text.removeprefix(name), " ", remove])

    return list(map(line, zones)) or [hint("Each flow is a zone of its own.")]


def offered_zones(zones: Sequence[str]) -> list[Component]:
    lines = [
        html.P([text, " ", html.Button("Use", id=button("take", text), className="link")]) for text in zones
    ]
    return [hint("The relations between the sensors suggest:"), *lines] if zones else []


def zone_facts(zone: str, typed: Mapping[str, str], pressures: Sequence[str]) -> Component:
    def field(name: str) -> Component:
        option = _DECLARED[name]
        if name == "pressure":
            gauges = {"": "None"} | {gauge: gauge for gauge in pressures}
            return labelled(option.label, dropdown(fact(name), gauges, typed.get(name) or ""))
        box = dcc.Input(
            id=fact(name),
            value=typed.get(name) or "",
            placeholder=option.show(option.default),
            debounce=0.6,
            autoComplete="off",
        )
        return labelled(option.label, box)

    about = hint("All optional. They sharpen its leakage and its volumes.")
    return fold(
        f"About {zone}", about, *map(field, BY_ZONE), dcc.Store(id=about_zone(zone)), open=any(typed.values())
    )


def findings(result: Leaks, shown: str, source: str) -> list[Component | None]:
    headline, details = summary_parts(result.zones)
    actions = [
        action("Print the crew list", "print"),
        *(
            html.Button(label, id=button("save", name), title=help, className="link" * name.endswith(".inp"))
            for name, (label, help) in _DOWNLOADS.items()
        ),
    ]
    standings, rises = standings_of(result), result.leaks[result.leaks["zone"] == shown]
    [row] = result.zones[result.zones["zone"] == shown].to_dict("records")
    return [
        answer(headline, html.P(details), caveats(result.notes), actions=actions),
        panel(
            "Zones, by the water that could be recovered now",
            html.Div(_ranking(result, shown), className="leak-rows"),
        ),
        panel(
            f"Night flow of {shown}",
            html.P(row["sentence"]),
            hint(_leakage(row)) if pd.notna(standings[shown].allowances.night_use) else None,
            plot(night_figure(standings[shown]), f"Night flow, leaks and repairs of {shown}", 280),
            _rises(rises) if len(rises) else hint("No lasting rise was found."),
        ),
        _crew_list(result, source),
    ]


def _ranking(result: Leaks, shown: str) -> Component:
    standings, (start, end) = standings_of(result), result.nights["date"].agg(["min", "max"])
    priced = bool(result.zones["cost_a_year"].notna().any())
    rows = []
    for row in result.zones.head(MOST_ROWS).to_dict("records"):
        picture = html.Img(
            src=small_plot(standings[row["zone"]], start, end), alt="", width=SMALL_WIDTH, height=SMALL_HEIGHT
        )
        cells = [
            row["rank"],
            html.Button(row["zone"], id=button("pick", row["zone"]), className="link", title=row["sentence"]),
            picture,
            _flow(row["night_flow"], row["unit"]),
            _flow(row["recoverable"], row["unit"]),
            _rough(row["recoverable_a_day"], row["volume_unit"]),
            *([_rough(row["cost_a_year"])] * priced),
            _date(row["leaking_since"]),
        ]
        look = f"{'chosen' * (row['zone'] == shown)} {'visit' * row['visit']}"
        rows.append(html.Tr(list(map(html.Td, cells)), className=look))
    head = [
        "Rank",
        "Zone",
        "Its nights",
        "Night flow",
        "Recoverable",
        "A day",
        *(["Cost a year"] * priced),
        "Leaking since",
    ]
    return table(head, rows, "ranking")


def _rises(rises: pd.DataFrame) -> Component:
    rows = [
        html.Tr(
            [
                html.Td(cell)
                for cell in (
                    f"{_date(row['start'])}, {row['onset']}",
                    "Still running" if pd.isna(row["end"]) else _date(row["end"]),
                    _flow(row["size"], row["unit"]),
                    f"{_rough(row['volume_low'])} to {_rough(row['volume_high'], row['volume_unit'])}",
                    _rough(row["saved"], row["volume_unit"]),
                    [html.Strong(f"{row['likely'].capitalize()}. "), row["why"]],
                )
            ]
        )
        for row in rises.to_dict("records")
    ]
    return table(["Start", "End", "Size", "Volume", "Saved since", "Most likely"], rows, "rises")


def _crew_list(result: Leaks, source: str) -> Component:
    """Shown only on paper."""
    standings, (start, end) = standings_of(result), result.nights["date"].agg(["min", "max"])
    running, items = result.leaks[result.leaks["end"].isna()], []
    for row in result.zones[result.zones["visit"]].to_dict("records"):
        rises = [
            html.P(
                f"{own['onset'].capitalize()} rise from {_date(own['start'])}, "
                f"now {_flow(own['size_now'], own['unit'])}. {own['why']}"
            )
            for own in running[running["zone"] == row["zone"]].to_dict("records")
        ]
        picture = html.Img(src=small_plot(standings[row["zone"]], start, end), alt="", width=2 * SMALL_WIDTH)
        items.append(
            html.Li(
                [
                    html.H2(row["zone"]),
                    html.P(row["sentence"]),
                    *rises,
                    picture,
                    html.P("Visited on, by, and found:", className="blank"),
                ]
            )
        )
    title = html.H1(f"Crew list: {source}, nights of {_date(start)} to {_date(end)}")
    return html.Section(
        [title, html.Ol(items) if items else html.P("No zone needs a visit.")], className="crew-list"
    )


def _leakage(row: Mapping[Any, Any]) -> str:
    parts = [f"Less the night use, about {_flow(row['leakage'], row['unit'])} leaks in all"]
    if pd.notna(row["leakage_a_day_per_km"]):
        parts.append(f"or {_rough(row['leakage_a_day_per_km'], row['volume_unit'])} a day for each km")
    if pd.notna(row["background"]):
        parts.append(f"of which {_flow(row['background'], row['unit'])} is too small to find")
    return f"{', '.join(parts)}."


def _flow(value: float, unit: str) -> str:
    return f"{number(value, 3)} {unit}".strip()


def _rough(value: float, unit: str = "") -> str:
    return MISSING if pd.isna(value) else f"{number(round_significant(value, 2))} {unit}".strip()


def _date(day: pd.Timestamp) -> str:
    return MISSING if pd.isna(day) else f"{day:%Y-%m-%d}"
