"""From the inputs to the balance, its uncertainties and its warnings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from automts.analysis.balance.components import (
    DAYS,
    INDEX,
    INPUTS,
    NETWORK,
    TITLES,
    Estimate,
    Estimates,
)
from automts.analysis.balance.formulas import Formulas
from automts.analysis.balance.inflow import Inflow, filled_pct
from automts.analysis.balance.monte_carlo import simulate
from automts.analysis.balance.options import Options
from automts.analysis.balance.propagation import Span, Terms, delta, intervals, variance_terms
from automts.analysis.balance.result import Balance
from automts.analysis.balance.statement import Statement
from automts.errors import InputError
from automts.utils.formatting import number
from automts.utils.units import CUBIC_METRE, CUBIC_METRES_PER_UNIT

HIGH_FILLED_PCT = 10  # percent of the system input
UNDERSTATED = 0.7  # a simulated margin below this part of the delta method's deserves a note


def compute_balance(statement: Statement, options: Options, inflow: Inflow | None = None) -> Balance:
    given, notes = dict(statement.estimates), list(statement.notes)
    unit = statement.unit or ""
    if inflow or given.keys() & NETWORK.keys():
        unit = _convertible(statement.unit, notes)
    if inflow:
        given |= _measured(given, inflow, unit, notes)
    formulas = _formulas(given, unit, notes)
    estimates = {name: given.get(name, Estimate(0.0)) for name in [*INPUTS, *NETWORK]}
    values = formulas.values({name: estimate.value for name, estimate in estimates.items()})
    terms = variance_terms(formulas, estimates)
    margins = _margins(formulas, estimates, terms, options, notes)
    return Balance(
        _components(values, margins, estimates["system_input"].value),
        _inputs(given, unit),
        _ranking(terms),
        inflow.table if inflow else pd.DataFrame(columns=["sensor", "unit", "cubic_metres", "filled_pct"]),
        list(_warnings(estimates, values, inflow)),
        notes,
        _unit=unit,
        _dialect=statement.dialect,
    )


def _convertible(unit: str | None, notes: list[str]) -> str:
    if unit is None:
        notes.append("The volumes were taken to be cubic metres.")
    elif unit not in CUBIC_METRES_PER_UNIT:
        raise InputError(
            f"The volumes are in {unit!r}. With sensors or network data, give them in m3, ML or L."
        )
    return unit or CUBIC_METRE


def _measured(given: Estimates, inflow: Inflow, unit: str, notes: list[str]) -> dict[str, Estimate]:
    stated = given.get("system_input")
    if stated is None or stated.band is None:
        raise InputError(
            "The system input needs the band of its sensors, such as 0-5. Its volume may be empty."
        )
    if DAYS in given and abs(given[DAYS].value - inflow.days) >= 1:
        raise InputError(
            f"The period is given as {given[DAYS].value:g} days, but the sensors were added up over "
            f"{inflow.days:.4g}. Change the dates or the days."
        )
    notes.append(str(inflow))
    if stated.value:
        notes.append(f"That replaces the system input of {number(stated.value)} in the table.")
    volume = inflow.cubic_metres / CUBIC_METRES_PER_UNIT[unit]
    return {"system_input": Estimate(volume, stated.band), DAYS: Estimate(inflow.days)}


def _formulas(given: Estimates, unit: str, notes: list[str]) -> Formulas:
    if not given.keys() & NETWORK.keys():
        return Formulas()
    needed = ("mains_km", "connections", "pressure_m", DAYS)
    lacking = [n for n in needed if n not in given or (given[n].value == 0 and n != "connections")]
    if lacking:
        named = " and ".join(f"the {TITLES[name].lower()} ({name})" for name in lacking)
        raise InputError(f"The infrastructure leakage index also needs {named}, above zero.")
    if "private_pipe_km" not in given:
        notes.append("No private pipe is given, so customers' meters are taken to be at the property line.")
    if exact := [TITLES[name].lower() for name in NETWORK if name in given and not given[name].margins[1]]:
        notes.append(f"In the leakage index, these have no band and count as exact: {', '.join(exact)}.")
    return Formulas(given[DAYS].value / 1_000 / CUBIC_METRES_PER_UNIT[unit])


def _margins(
    formulas: Formulas, estimates: Estimates, terms: Mapping[str, Terms], options: Options, notes: list[str]
) -> dict[str, Span]:
    notes.append(f"Uncertainties are by {options}.")
    if options.method == "interval":
        return intervals(terms, options.confidence)
    linear = delta(terms)
    if options.method == "delta":
        return linear
    margins = simulate(formulas, estimates, options.distribution, options.estimator, options.seed)
    if low := [TITLES[name].lower() for name in margins if margins[name][1] < UNDERSTATED * linear[name][1]]:
        notes.append(
            "With such wide bands, this distribution and estimator give much less uncertainty than the "
            f"delta method for: {', '.join(low)}."
        )
    return margins


def _percent(part: float, whole: float) -> float:
    """NaN for a non-zero part of a zero whole."""
    return 100 * part / whole if whole else math.nan if part else 0.0


def _components(values: Mapping[str, float], margins: Mapping[str, Span], supplied: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "component": name,
            "volume": value,
            "low_pct": _percent(margins[name][0], abs(value)),
            "high_pct": _percent(margins[name][1], abs(value)),
            "low_margin": margins[name][0],
            "high_margin": margins[name][1],
            "pct_of_input": math.nan if name == INDEX else _percent(value, supplied),
            # No volume is negative. One that comes out so has a warning, and keeps its whole range.
            "volume_low": max(value - margins[name][1], 0.0 if value >= 0 else -math.inf),
            "volume_high": value + margins[name][1],
        }
        for name, value in values.items()
    )


def _inputs(given: Estimates, unit: str) -> pd.DataFrame:
    """In the shape that is read, so that a saved workbook can be given again."""
    rows = [
        (name, e.value, e.band or "", *(e.extremes or (math.nan, math.nan)), unit if name in INPUTS else "")
        for name in TITLES
        if (e := given.get(name))
    ]
    return pd.DataFrame(rows, columns=["component", "volume", "band", "minimum", "maximum", "unit"])


def _ranking(terms: Mapping[str, Terms]) -> pd.DataFrame:
    """Each input's share of the variance, at the upper end of every band."""

    def share(name: str, of: str) -> float:
        return _percent(terms[of].get(name, (0, 0))[1], sum(high for _, high in terms[of].values()))

    rows = [(name, share(name, "real_losses"), share(name, "non_revenue_water")) for name in INPUTS]
    rows = sorted((row for row in rows if row[1]), key=lambda row: -row[1])
    return pd.DataFrame(rows, columns=["component", "real_losses_pct", "non_revenue_water_pct"])


def _warnings(estimates: Estimates, values: Mapping[str, float], inflow: Inflow | None) -> Iterator[str]:
    advice = "Check that all volumes cover the same period, in the same unit."
    if not estimates["system_input"].value:
        advice = "The system input is missing or zero."
    if values["water_losses"] < 0:
        yield (
            f"Water losses are negative ({number(values['water_losses'])}): "
            f"authorised consumption exceeds the system input. {advice}"
        )
    elif values["real_losses"] < 0:
        yield (
            f"Real losses are negative ({number(values['real_losses'])}): "
            f"the apparent losses exceed all the water lost. {advice}"
        )
    elif not estimates["system_input"].value:
        yield advice
    elif values.get(INDEX, 1) < 1:
        yield "Real losses are below the unavoidable level, which is rare. Check the volumes and the period."
    if inflow and filled_pct(inflow.table) > HIGH_FILLED_PCT:
        yield "Gap fills make up so much of the system input that its band may be too narrow. Was a real burst removed?"
