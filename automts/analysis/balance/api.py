"""The public function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from automts.analysis.balance.calculation import compute_balance
from automts.analysis.balance.cells import read_number
from automts.analysis.balance.components import DAYS, NETWORK, Estimate
from automts.analysis.balance.inflow import cleaned, measure
from automts.analysis.balance.options import Options
from automts.analysis.balance.result import Balance
from automts.analysis.balance.statement import Statement
from automts.analysis.balance.tables import Source, read_statement
from automts.analysis.sensors import Data
from automts.errors import InputError, require_one_of
from automts.files.options import ReadOptions


def water_balance(
    table: Source,
    *,
    method: str = "interval",
    confidence: float = 0.95,
    distribution: str = "gamma",
    estimator: str = "mad",
    seed: int = 0,
    network: Mapping[str, float] | None = None,
    days: float | None = None,
    unit: str | None = None,
    inflow: Data | None = None,
    sensors: Sequence[str] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    flow_unit: str | None = None,
    kind: str | Mapping[str, str] | None = None,
    missing_rows: str | Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> Balance:
    """Compute the IWA water balance of one period, with the uncertainty of every component.

    Parameters
    ----------
    table : path, binary file or DataFrame
        The columns are `component`, `volume`, and either `band` (the accuracy in percent, such as "0-5") or
        `minimum` and `maximum`. A component that is left out is zero.
    method : {"interval", "delta", "monte-carlo"}, default="interval"
        How uncertainty is propagated: simultaneous confidence intervals, the delta method, or simulation.
    confidence : float, default=0.95
        The joint confidence level of "interval", at least 0.5 and below 1.
    distribution : {"gamma", "normal", "truncated-normal", "log-normal", "skew-normal"}, default="gamma"
        The distribution of the inputs, for "monte-carlo".
    estimator : {"mad", "iqr", "sd"}, default="mad"
        The estimator of the standard deviation, for "monte-carlo".
    seed : int, default=0
        The seed of "monte-carlo".
    network : mapping of str to float, optional
        Exact values of `mains_km`, `connections`, `pressure_m` and, optionally, `private_pipe_km`. With
        `days`, they add the infrastructure leakage index.
    days : float, optional
        The length of the period.
    unit : str, optional
        The unit of the table's volumes: "m3", "ML" or "L". Cubic metres are assumed where it matters.
    inflow : Record, Result, DataFrame or Series, optional
        Flow readings to add up as the system input. Anything but a `Result` is cleaned first.
    sensors : sequence of str, optional
        The inlets among the sensors of `inflow`. Required if it has more than one.
    start, end : str or date, optional
        The first and the last day of `inflow` to add up. By default, the time that all its sensors cover.
    flow_unit : str, optional
        The unit of sensors that state none, such as "L/s" or "m3/h".
    kind : {"rate", "amount", "register", "state"} or mapping, optional
        What a value of `inflow` is, for all sensors or by sensor. By default it is inferred.
    missing_rows : {"unknown", "zero", "unchanged", "not-expected"} or mapping, optional
        What it means that a time has no reading. By default it is inferred.
    sheet : str or int, optional
        The sheet that holds the table, in a workbook.
    decimal : {".", ","}, optional
        The table's decimal mark. By default, it is inferred.

    Returns
    -------
    Balance
        With the tables `components`, `inputs`, `ranking` and `inflow`, and with `summary`, `warnings`,
        `notes` and `save(path)`. docs/water-balance-method.md lists the columns.

    Raises
    ------
    InputError
        If an option or a row of the table is invalid.

    References
    ----------
    .. [1] A dissertation on the propagation of uncertainties in the annual water balance and on outliers in
       flow time series, for the three methods. The copy consulted gives no author or title.

    Examples
    --------
    The upper margin of non-revenue water is the root of the summed squares of 50,000, 35,000 and 10,000:

    >>> import pandas as pd
    >>> import automts
    >>> table = pd.DataFrame(
    ...     {
    ...         "component": ["system_input", "billed_metered", "billed_unmetered"],
    ...         "volume": [1_000_000, 700_000, 20_000],
    ...         "band": ["0-5", "0-5", "20-50"],
    ...     }
    ... )
    >>> balance = automts.water_balance(table, method="delta")
    >>> row = balance.components.set_index("component").loc["non_revenue_water"]
    >>> round(row["volume"]), round(row["high_margin"])
    (280000, 61847)
    """
    options = Options(method, confidence, distribution, estimator, seed)
    if inflow is None and (sensors or start or end or flow_unit or kind or missing_rows):
        raise InputError("Sensors, dates, a flow unit and a profile describe the inflow, which is not given.")
    statement = read_statement(table, ReadOptions(sheet=sheet, decimal=decimal), unit, inflow is not None)
    statement = with_network(statement, {**(network or {}), **({} if days is None else {DAYS: days})})
    if inflow is None:
        return compute_balance(statement, options, None)
    result = cleaned(inflow, sensors, kind=kind, missing_rows=missing_rows)
    return compute_balance(statement, options, measure(result, sensors, start, end, flow_unit))


def with_network(statement: Statement, facts: Mapping[str, float]) -> Statement:
    """Add exact network figures that the table lacks."""
    estimates = dict(statement.estimates)
    for name, value in facts.items():
        require_one_of("network figure", name, [*NETWORK, DAYS])
        if name in estimates:
            raise InputError(f"{name} is given twice: in the table, and as an option.")
        try:
            estimates[name] = Estimate(read_number(str(value), "value", ".", ""))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return replace(statement, estimates=estimates)
