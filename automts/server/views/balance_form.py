"""The page's form: a text for each field, turned into a balance, or filled from a table."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from automts.analysis.balance.calculation import compute_balance
from automts.analysis.balance.cells import unambiguous
from automts.analysis.balance.components import DAYS, INPUTS, NETWORK, TITLES, Estimate
from automts.analysis.balance.inflow import Inflow, cleaned, measure
from automts.analysis.balance.options import Options
from automts.analysis.balance.result import Balance
from automts.analysis.balance.statement import Row, Statement, statement_of
from automts.api.result import Result
from automts.errors import InputError
from automts.server.views.sources import Source
from automts.utils.units import CUBIC_METRE, CUBIC_METRES_PER_UNIT

Form = Mapping[str, Any]

EXTREMES, OTHER_UNIT = "min-max", "other units"  # choices beside the bands, and beside the known units
QUANTITIES = [*INPUTS, *NETWORK]
OF_THE_RECORD = ("source", "sensors", "start", "end", "flow_unit")  # fields that suit one upload only
EMPTY: Form = {
    **{f"{name}:{part}": "" for name in QUANTITIES for part in ("volume", "band", "minimum", "maximum")},
    **{f"{name}:band": None for name in INPUTS},  # no band is chosen for the user
    f"{DAYS}:volume": "",
    "unit": CUBIC_METRE,
}
EXAMPLE = Statement(
    {
        "system_input": Estimate(2_400_000, "0-5"),
        "billed_metered": Estimate(1_580_000, "0-5"),
        "billed_unmetered": Estimate(45_000, "20-50"),
        "unbilled_metered": Estimate(30_000, "0-5"),
        "unbilled_unmetered": Estimate(25_000, "50-100"),
        "unauthorised": Estimate(24_000, "100-300"),
        "meter_inaccuracy": Estimate(96_000, "20-50"),
        "mains_km": Estimate(210, "0-5"),
        "connections": Estimate(9_500, "0-5"),
        "private_pipe_km": Estimate(28, "20-50"),
        "pressure_m": Estimate(42, "5-20"),
        DAYS: Estimate(365),
    }
)


def filled_with(statement: Statement) -> dict[str, Any]:
    form = dict(EMPTY)
    if statement.unit:
        form["unit"] = statement.unit if statement.unit in CUBIC_METRES_PER_UNIT else OTHER_UNIT
    for name, estimate in statement.estimates.items():
        form[f"{name}:volume"] = unambiguous(estimate.value)
        if estimate.extremes:
            form[f"{name}:minimum"], form[f"{name}:maximum"] = map(unambiguous, estimate.extremes)
        if name != DAYS:
            form[f"{name}:band"] = EXTREMES if estimate.extremes else estimate.band or ""
    return form


def balance_of(form: Form, source: Source | None) -> Balance | None:
    """`source` holds the sensors, if they give the system input. None until there is a system input."""
    rows = [row for name in [*QUANTITIES, DAYS] if (row := _row(form, name, measured=source is not None))]
    if not rows or rows[0].component != "system_input":
        return None
    if source and not rows[0].band:
        raise InputError("Choose the band of the system input: how accurate its sensors are.")
    statement = statement_of(rows, unit=form["unit"], measured=source is not None)
    options = Options(form["method"], float(form["confidence"]), form["distribution"], form["estimator"])
    return compute_balance(statement, options, _inflow(form, source) if source else None)


def _row(form: Form, name: str, measured: bool) -> Row | None:
    """Fields that the page hides do not count."""
    volume, band, minimum, maximum = (
        (form.get(f"{name}:{part}") or "").strip() for part in ("volume", "band", "minimum", "maximum")
    )
    if measured and name == "system_input":
        return Row(TITLES[name], name, band="" if band == EXTREMES else band) if form["sensors"] else None
    if not volume or (measured and name == DAYS):
        return None
    if band == EXTREMES:
        return Row(TITLES[name], name, volume, minimum=minimum, maximum=maximum)
    return Row(TITLES[name], name, volume, band)


def _inflow(form: Form, source: Source) -> Inflow:
    names = tuple(form["sensors"])
    start, end, unit = (form[field] or None for field in ("start", "end", "flow_unit"))
    return measure(_cleaned(source, names), names, start, end, unit)


@functools.lru_cache(maxsize=2)
def _cleaned(source: Source, names: tuple[str, ...]) -> Result:
    return cleaned(source.data(), names, zones=source.zones)
