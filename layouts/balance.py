"""The Water balance page's form. layouts/balance_answer.py has what stands beside it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from automts.analysis.balance.components import BANDS, DAYS, INPUTS, NETWORK, TITLES
from automts.analysis.balance.inflow import FLOW_UNITS
from automts.analysis.balance.monte_carlo import DISTRIBUTIONS
from automts.analysis.balance.options import Options
from automts.server.views.balance_form import EMPTY, EXTREMES, OTHER_UNIT
from automts.server.workspaces.choices import Choices
from automts.utils.units import CUBIC_METRES_PER_UNIT
from layouts.advice import cleaning_link
from layouts.controls import action, attributes, dropdown, fold, hint, labelled, row, switch
from layouts.question import question_page

BODY, KEY, UPLOAD, UPLOADED = "balance-body", "balance-key", "balance-upload", "balance-uploaded"
EXAMPLE, CLEAR, DOWNLOAD = "balance-example", "balance-clear", "balance-download"

_HELP = {
    "system_input": "All the water put into the network in the period.",
    "billed_metered": "Read on customers' meters, and invoiced.",
    "billed_unmetered": "Invoiced at a flat rate, or by estimate.",
    "unbilled_metered": "Metered but free, such as your own buildings.",
    "unbilled_unmetered": "Flushing, fire fighting, street cleaning.",
    "unauthorised": "Illegal connections and tampered meters.",
    "meter_inaccuracy": "What customers' meters fail to register.",
    "mains_km": "In km, without the service connections.",
    "connections": "How many pipes lead from the mains to properties.",
    "private_pipe_km": "In km, from property lines to meters. May be empty.",
    "pressure_m": "In metres of head; 1 bar is 10.2 m.",
}
_METHODS = {"interval": "Intervals", "delta": "Delta", "monte-carlo": "Monte Carlo"}
_ESTIMATORS = {"mad": "MAD", "iqr": "IQR", "sd": "Standard deviation"}
_USUAL_METHOD = {"method": Options.method, "confidence": str(Options.confidence)}
# The controls that mend each kind of refusal.
REMEDIES = {
    **{f"^{TITLES[name]}:": [TITLES[name]] for name in _HELP},
    f"^{TITLES[DAYS]}:": ["Days in the period"],
    **{f"also needs the {TITLES[name].lower()}": [TITLES[name]] for name in NETWORK},
    "also needs": ["Days in the period"],
    "^The volumes are in": ["Unit of the volumes"],
    "band of the system input": [TITLES["system_input"]],
    "flow unit|says that it is in|its unit is a volume": ["Flow unit"],
    "period|^The (start|end) is": ["From", "To"],
    "over a week apart": ["Source"],
    "does not add up|sensor|has no values|is read only": ["Sensors"],
}


def field(name: Any) -> dict[str, Any]:
    return {"balance_field": name}


def part(condition: Any, place: Any) -> dict[str, Any]:
    """Shown only while "FIELD=VALUE" holds; see assets/balance.js."""
    return {"balance_part": condition, "place": place}


def save_button(suffix: Any) -> dict[str, Any]:
    return {"balance_save": suffix}


def balance_page(key: str | None, sensors: Sequence[str], inherited: str, form: Choices) -> Component:
    starts = html.Div(
        [
            action("Upload a table", "chooseBalance", "A .csv or .xlsx file of component, volume and band"),
            html.Button("Fill in an example", id=EXAMPLE),
            html.Button("Clear", id=CLEAR, className="link"),
        ],
        className="bar",
    )
    units = {**{unit: unit for unit in CUBIC_METRES_PER_UNIT}, OTHER_UNIT: "Other"}
    volumes = _section(
        "Volumes",
        hint("An empty volume is zero. The band says how far off it may be."),
        _switch(form, "unit", "Unit of the volumes", units, EMPTY["unit"]),
        _quantity(form, "system_input", _sensor_fields(form, key, sensors, inherited)),
        *(_quantity(form, name) for name in INPUTS if name != "system_input"),
    )
    days = labelled("Days in the period", _box(form, f"{DAYS}:volume", "365 for a year"))
    network = _section(
        "Network",
        hint("Optional. It gives the infrastructure leakage index."),
        *(_quantity(form, name) for name in _HELP if name not in INPUTS),
        _when("source=typed", days, place=DAYS),
    )
    page = question_page(
        "Water balance",
        [
            starts,
            html.P(id=UPLOADED, className="hint", role="status"),
            volumes,
            network,
            _method_fields(form),
        ],
        BODY,
        dcc.Store(id=KEY, data=key),
        dcc.Store(id=UPLOAD),
        dcc.Download(id=DOWNLOAD),
    )
    return html.Div(page, className="balance")


def _quantity(form: Choices, name: str, sensor_fields: Component | None = None) -> Component:
    """A value with its band, or with its minimum and maximum."""
    bands = {band: f"{band.replace('-', '–')}%" for band in BANDS} | {EXTREMES: "Min, max"}
    what = "Volume" if name in INPUTS else "Value"
    value = labelled(what, _box(form, f"{name}:volume", what))
    if sensor_fields:
        instead = _when("source=sensors", hint("The sensors' accuracy:"), place=name)
        value = html.Div([_when("source=typed", value), instead])
    band = _choice(
        form,
        f"{name}:band",
        "Band",
        bands if name in INPUTS else {"": "Exact"} | bands,
        EMPTY[f"{name}:band"],
    )
    extremes = row(
        *(labelled(end.title(), _box(form, f"{name}:{end}", end.title())) for end in ("minimum", "maximum"))
    )
    return html.Div(
        [
            html.Div([html.Strong(TITLES[name]), hint(_HELP[name])]),
            sensor_fields,
            html.Div(
                [row(value, band), _when(f"{name}:band={EXTREMES}", extremes)], className="figures stack"
            ),
        ],
        className="quantity stack",
        role="group",
        **attributes(aria_label=TITLES[name]),
    )


def _sensor_fields(form: Choices, key: str | None, sensors: Sequence[str], inherited: str) -> Component:
    sources = {"typed": "Type it"} | ({"sensors": "From flow sensors"} if sensors else {})
    source = _switch(form, "source", "Source", sources, "typed")
    chosen = dcc.Dropdown(
        list(sensors),
        form.some_of("sensors", sensors),
        id=field("sensors"),
        multi=True,
        placeholder="Choose the inlets",
    )
    how = (
        f"Their cleaned values are added up, with the outliers that you kept. {inherited}"
        if inherited
        else "They are cleaned by default and added up. To count bursts in full, keep them under Cleaning."
    )
    fields = _when(
        "source=sensors",
        labelled("Sensors", chosen, how),
        row(
            *(
                labelled(label, _box(form, name, kind="date"))
                for name, label in (("start", "From"), ("end", "To"))
            )
        ),
        hint("Both days count. With no dates, the whole record does."),
        _choice(
            form, "flow_unit", "Flow unit", {"": "As the file says"} | {unit: unit for unit in FLOW_UNITS}, ""
        ),
    )
    no_record = (
        None if sensors else hint(["Or ", cleaning_link(key, "upload flow sensors"), ", to add it up."])
    )
    return html.Div([html.Div(source, hidden=not sensors), no_record, fields], className="stack")


def _method_fields(form: Choices) -> Component:
    levels = {str(level): f"{level:.0%}" for level in (0.8, 0.9, 0.95, 0.99)}
    distributions = {name: name.replace("-", " ").capitalize() for name in DISTRIBUTIONS}
    return fold(
        "How uncertainty is worked out",
        _switch(form, "method", "Method", _METHODS, Options.method),
        _when(
            "method=interval",
            hint(
                "Each error may lie anywhere in its band. The confidence applies to all the results at once."
            ),
            _choice(form, "confidence", "Confidence", levels, str(Options.confidence)),
        ),
        _when(
            "method=delta", hint("From every input at the lower end of its band, to all at the upper end.")
        ),
        _when(
            "method=monte-carlo",
            hint("The balance is drawn many times at each end of the bands, and its spread is measured."),
            row(
                _choice(form, "distribution", "Distribution", distributions, Options.distribution),
                _choice(form, "estimator", "Spread", _ESTIMATORS, Options.estimator),
            ),
        ),
        # A choice that changes the answer stays in sight.
        open=any(form.get(name, usual) != usual for name, usual in _USUAL_METHOD.items()),
    )


def _section(title: str, *children: Component) -> Component:
    return html.Section([html.H3(title), *children], className="step stack")


def _when(condition: str, *children: Component, place: str = "") -> Component:
    """`place` tells apart the parts that share a condition."""
    return html.Div(list(children), id=part(condition, place), className="stack", hidden=True)


def _box(form: Choices, name: str, placeholder: str = "", kind: Any = "text") -> Component:
    """Numbers are typed as text: a number box reports a mistyped value as an empty one."""
    pause = 0.4 if kind == "text" else False  # seconds; Dash's pause raises a script error in a date box
    return dcc.Input(
        form.text(name),
        id=field(name),
        type=kind,
        placeholder=placeholder,
        autoComplete="off",
        debounce=pause,
    )


def _choice(
    form: Choices, name: str, label: str, labels: Mapping[str, str], default: str | None
) -> Component:
    box = dropdown(field(name), labels, form.one_of(name, labels, default), placeholder=label)
    return labelled(label, box)


def _switch(form: Choices, name: str, label: str, labels: Mapping[str, str], default: str) -> Component:
    return switch(field(name), label, labels, form.one_of(name, labels, default))
