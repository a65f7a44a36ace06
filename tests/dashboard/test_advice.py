"""The library's real refusals, as the question pages give them."""

import ast
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import automts
from automts.server.wording import for_page
from layouts import balance, breaks, curves
from layouts.advice import cleaning_steps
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


def library_texts():
    """Every text in the code that a page can reach, with a word for each value that is put into it."""
    package = Path(automts.__file__).parent
    for path in package.rglob("*.py"):
        if {"cli", "fleet", "io"} & set(path.relative_to(package).parts) or path.name == "wording.py":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        apart = [node.value for node in nodes if isinstance(node, ast.Expr)]  # docstrings
        apart += [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
        for node in set(nodes) - set(apart):
            if isinstance(node, ast.JoinedStr):
                yield "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def test_no_message_of_the_library_names_a_flag_on_a_page():
    flagged = [text for text in library_texts() if re.search(r"[ (]--[a-z]", text)]
    assert len(flagged) > 10
    assert [text for text in flagged if re.search("--[a-z]|Python", for_page(text))] == []


def test_a_plugin_s_error_stays_off_the_page():
    told = for_page("The imputer 'own' (from mine.fills) failed on 'a.b'. KeyError: 'secret'")
    assert (
        told
        == "The imputer 'own' (from mine.fills) failed on 'a.b'. Choose another method, and tell its author."
    )


@pytest.mark.parametrize(
    ("options", "links"),
    [
        ({"start": "2030-01-01"}, ["Change “From”", "Change “To”"]),
        ({"granularity": "90min"}, ["Change “Granularity”"]),
        ({"limits": {"in (L/s)": "9-1"}}, ["Change “Limits of each sensor”"]),
        ({"calendar": "holidays"}, ["Change “Holidays of”"]),
        ({"max_gap": "long"}, ["Change “Longest gap to fill”"]),
    ],
)
def test_a_refusal_on_the_cleaning_page_links_to_its_control(options, links):
    with pytest.raises(automts.InputError) as raised:
        automts.clean(FLOW, **options)
    assert [link.children for link in cleaning_steps(str(raised.value))] == links
