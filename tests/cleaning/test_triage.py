"""The order of the list of events, and which share a row."""

import numpy as np
import pandas as pd
import pytest

from automts.cleaning.triage import needs_person, triage
from automts.utils.units import unit_in_name

READINGS = np.linspace(0, 100 / 9, 101)  # the middle 90% span 10
TIMER = "Recurs on Tuesdays at about 02:00, as a timer or a routine does"


def events(*rows):
    table = pd.DataFrame(rows, columns=["kind", "value", "readings", "verdict", "why"])
    return triage(table.assign(expected=5.0), READINGS)


def test_urgency_and_groups_by_hand():
    found = events(
        ("spike", 25, 1, "unsure", ""),
        ("burst", 9, 10, "real", ""),
        ("spike", 7, 1, "unsure", ""),
        ("spike", 3, 1, "real", ""),
        ("spike", 35, 1, "real", TIMER),
        ("stuck", 6, 4, "fault", ""),
    )
    assert found["size"].tolist() == pytest.approx([2, 4, 0.2, 0.2, 3, 0.4])
    assert found["urgency"].tolist() == [3, 2, 1, 0, 2, 0]
    assert found["group"].tolist() == [
        "",
        "",
        "Like rises",
        "Like drops",
        "Tuesdays 02:00",
        "Like stuck events",
    ]


def test_only_the_five_largest_of_a_sort_stand_alone():
    found = events(*[("spike", value, 1, "fault", "") for value in range(20, 27)])
    assert found["group"].tolist() == ["Like rises"] * 2 + [""] * 5


@pytest.mark.parametrize(
    ("name", "unit"), [("DMA 1 (L/s)", "L/s"), ("p [bar]", "bar"), ("flow (2)", ""), ("q", "")]
)
def test_the_unit_in_a_name(name, unit):
    assert unit_in_name(name) == unit


@pytest.mark.parametrize(
    ("value", "confidence", "altered", "logged", "needed"),
    [
        (25, 0.6, False, False, True),
        (25, 0.99, True, False, True),
        (25, 0.99, False, False, False),
        (25, 0.6, True, True, False),
        (7, 0.6, True, False, False),
    ],
)
def test_a_person_is_needed_for_what_is_large_and_altered_or_in_doubt(
    value, confidence, altered, logged, needed
):
    found = events(("spike", value, 1, "real", "")).assign(confidence=confidence)
    assert needs_person(found, np.array([altered]), np.array([logged])).tolist() == [needed]
