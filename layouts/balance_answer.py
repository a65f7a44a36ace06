"""A water balance in words, as the IWA table, and in plots."""

from __future__ import annotations

import pandas as pd
from dash import html
from dash.development.base_component import Component

from automts.analysis.balance.components import INDEX, TITLES
from automts.analysis.balance.result import Balance, summary_sentences, unit_of
from automts.figures.balance import parts_figure, ranking_figure
from automts.utils.formatting import number
from layouts.balance import save_button
from layouts.controls import attributes, hint, table
from layouts.question import answer, caveats, panel, plot, side_by_side, statistics

# Each cell of the IWA table: its column, first row, number of rows and tint.
_CELLS = {
    "system_input": (1, 1, 7, "input"),
    "authorised_consumption": (2, 1, 4, "billed"),
    "water_losses": (2, 5, 3, "real"),
    "billed_authorised": (3, 1, 2, "billed"),
    "unbilled_authorised": (3, 3, 2, "unbilled"),
    "apparent_losses": (3, 5, 2, "apparent"),
    "real_losses": (3, 7, 1, "real"),
    "billed_metered": (4, 1, 1, "billed"),
    "billed_unmetered": (4, 2, 1, "billed"),
    "unbilled_metered": (4, 3, 1, "unbilled"),
    "unbilled_unmetered": (4, 4, 1, "unbilled"),
    "unauthorised": (4, 5, 1, "apparent"),
    "meter_inaccuracy": (4, 6, 1, "apparent"),
    "revenue_water": (5, 1, 2, "billed"),
    "non_revenue_water": (5, 3, 5, "lost"),
}


def waiting(from_sensors: bool) -> Component:
    first = "Choose the sensors at the inlets" if from_sensors else "Type the system input"
    return html.Div(
        [
            html.H1("How much water is lost?"),
            html.P(
                f"{first} and the volumes that you know, each with its band. The balance follows as you type."
            ),
            html.P("Or upload a table with the columns component, volume and band, or fill in the example."),
        ],
        className="nothing card",
    )


def evidence(balance: Balance) -> list[Component]:
    non_revenue, real_losses, *details = summary_sentences(balance)
    saves = [html.Button(f"Download .{suffix}", id=save_button(suffix)) for suffix in ("csv", "xlsx")]
    warnings = [html.P(warning, className="notice", role="alert") for warning in balance.warnings]
    return [
        answer(
            real_losses,
            html.P(" ".join([non_revenue, *details])),
            *warnings,
            caveats(balance.notes),
            actions=saves,
        ),
        panel(
            f"The balance, in {unit_of(balance)}",
            _iwa_table(balance),
            help="Beside each volume are its low and its high, or how far off an input may be.",
        ),
        statistics(
            side_by_side(
                _ranking(balance.ranking),
                panel(
                    "Where the water goes",
                    plot(
                        parts_figure(balance.components, unit_of(balance)), "The four parts of the input", 260
                    ),
                    help="To scale. A whisker runs from the low to the high.",
                ),
            ),
            panel("Every derived component", _components(balance)),
        ),
    ]


def _iwa_table(balance: Balance) -> Component:
    figures = {row.component: (row.volume, _range(row)) for _, row in balance.components.iterrows()}
    for row in balance.inputs.itertuples():
        uncertainty = f"{number(row.minimum)} to {number(row.maximum)}" if pd.notna(row.minimum) else ""
        band = f"within {row.band.partition('-')[2]}%" if row.band else ""
        figures[row.component] = row.volume, band or uncertainty

    def cell(name: str, column: int, first: int, rows: int, tint: str) -> Component:
        volume, uncertainty = figures.get(name, (0, ""))
        wide = name == "real_losses"  # nothing divides it further
        return html.Div(
            [html.Span(TITLES[name]), html.Div([html.Strong(number(volume)), html.Small(uncertainty)])],
            className=f"{tint} negative" if volume < 0 else tint,
            style={"gridArea": f"{first} / {column} / span {rows} / span {1 + wide}"},
            role="listitem",
        )

    cells = [cell(name, *place) for name, place in _CELLS.items()]
    return html.Div(cells, className="iwa", role="list", **attributes(aria_label="The IWA balance"))


def _ranking(ranking: pd.DataFrame) -> Component:
    title = "Measure this better first"
    if ranking.empty:
        return panel(title, hint("No input has any uncertainty."))
    return panel(
        title,
        plot(ranking_figure(ranking), "The inputs by their share of the uncertainty", 260),
        help="Each input's share of the uncertainty, with every band at its upper end.",
    )


def _components(balance: Balance) -> Component:
    def line(row: pd.Series) -> Component:
        share = "" if pd.isna(row.pct_of_input) else f"{row.pct_of_input:.1f}%"
        unit = "" if row.component == INDEX else f" {unit_of(balance)}"
        cells = [number(row.volume) + unit, share, _range(row), _margin(row, "low"), _margin(row, "high")]
        return html.Tr([html.Th(TITLES[row.component], scope="row"), *map(html.Td, cells)])

    head = ["Component", "Value", "Of the input", "Low to high", "Margin at best", "Margin at worst"]
    about_index = hint(
        "The index is real losses over unavoidable ones: 1 is the best that such a network can do."
    )
    return html.Div(
        [
            table(head, [line(row) for _, row in balance.components.iterrows()], "derived"),
            about_index if INDEX in set(balance.components["component"]) else None,
        ],
        className="stack",
    )


def _range(row: pd.Series) -> str:
    return f"{number(row.volume_low)} to {number(row.volume_high)}" if row.high_margin else ""


def _margin(row: pd.Series, end: str) -> str:
    percent = row[f"{end}_pct"]
    return f"±{number(row[f'{end}_margin'])}" + ("" if pd.isna(percent) else f" ({percent:.2f}%)")
