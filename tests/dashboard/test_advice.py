"""The library's real refusals, as the question pages give them."""

import io

import numpy as np
import pandas as pd
import pytest

import automts
from layouts import balance, breaks, curves
from layouts.advice import for_page
from layouts.question import problem

TIMES = pd.date_range("2024-01-01", periods=30 * 24, freq="h")
FLOW = pd.Series(np.random.default_rng(0).normal(10, 1, len(TIMES)), TIMES, name="in (L/s)")
OFFICE_HOURS = FLOW[(TIMES.hour > 7) & (TIMES.hour < 18)]


def balance_of(rows="system_input,,0-5", **options):
    return automts.water_balance(io.BytesIO(f"component,volume,band\n{rows}".encode()), **options)


@pytest.mark.parametrize(
    ("page", "ask", "links"),
    [
        (curves, lambda: automts.abnormal_days(FLOW, hours="night"), ["Change “Hours”"]),
        (curves, lambda: automts.abnormal_days(FLOW, least_change="x"), ["Change “Least change (%)”"]),
        (
            curves,
            lambda: automts.abnormal_days(FLOW, reference_until="x"),
            ["Change “Learn what is normal until”"],
        ),
        (breaks, lambda: automts.meter_breaks(FLOW, threshold=200), ["Change “Inspect from a drop of (%)”"]),
        (breaks, lambda: automts.meter_breaks(FLOW[:99]), ["Change “Meter”", "Upload another file"]),
        (balance, lambda: balance_of(inflow=FLOW.rename("in")), ["Change “Flow unit”"]),
        (balance, lambda: balance_of(inflow=FLOW, start="2020-01-01"), ["Change “From”", "Change “To”"]),
        (
            balance,
            lambda: balance_of(inflow=FLOW.rename("Pressure (m)")),
            ["Change “Sensors”", "Go to Cleaning"],
        ),
        (balance, lambda: balance_of(inflow=OFFICE_HOURS), ["Change “Sensors”", "Go to Cleaning"]),
        (balance, lambda: balance_of("system_input,5,0-5\nmains_km,5,"), ["Change “Service connections”"]),
        (balance, lambda: {}["secret"], ["Reload the page"]),
    ],
)
def test_a_refusal_names_no_flag_and_links_to_what_mends_it(page, ask, links):
    with pytest.raises((automts.InputError, KeyError)) as raised:
        ask()
    _, message, steps = problem(raised.value, page.REMEDIES, "key").children
    assert not any(word in message.children for word in ("--", "Python", "_", "secret"))
    assert [link.children for link in steps.children] == links


def test_a_reading_problem_loses_its_flags():
    with pytest.raises(automts.InputError) as raised:
        automts.read(io.BytesIO(b"time,flow\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n"))
    assert for_page(str(raised.value)).endswith("Set the day order.")
