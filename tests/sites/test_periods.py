import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from automts import InputError
from automts.sites.periods import Calendar, inside, last_day, merged, shared, without
from automts.utils.units import conversion

STRETCHES = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)).map(sorted).map(tuple), max_size=5)


def members(stretches):
    return {instant for start, stop in stretches for instant in range(start, stop)}


@settings(derandomize=True, max_examples=200)
@given(STRETCHES, STRETCHES)
def test_stretches_behave_as_sets_of_instants(one, other):
    assert members(merged(one)) == members(one)
    assert members(without(one, other)) == members(one) - members(other)
    assert members(shared(one, other)) == members(one) & members(other)
    assert set(np.flatnonzero(inside(np.arange(32), one))) == members(one)


def test_a_month_follows_the_wall_clock():
    calendar, hour = Calendar("Europe/Lisbon"), 3_600_000_000
    assert np.diff(calendar.stretch_of("2024-03")) == [743 * hour]
    assert np.diff(calendar.stretch_of("2024-10")) == [745 * hour]
    assert calendar.stop_of("2024-03") == calendar.stop_of("2024-03-31") == calendar.start_of("2024-04-01")
    assert calendar.stop_of("2024-03-31") == pd.Timestamp("2024-03-31 23:00Z").value // 1000
    assert last_day("2024-02") == "2024-02-29"
    with pytest.raises(InputError, match="is no date"):
        calendar.stop_of("31/03/2024")


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("m3/h", "L/s", 1 / 3.6),
        ("ML/d", "m³/h", 1000 / 24),
        ("l/s", "L/s", 1),
        ("L", "m3", 0.001),
        ("bar", "kPa", 100),
        ("cfs", "L/s", 28.316846592),
        ("ft", "m", 0.3048),
        ("", "L/s", 1),
        ("m3", "L/s", None),
        ("bar", "m", None),
        ("gpm", "L/s", None),
        ("mL/s", "L/s", None),
        ("mg/L", "L", None),
        ("kWh/m3", "m3", None),
    ],
)
def test_units_convert_only_where_that_is_sure(unit, wanted, factor):
    assert conversion(unit, wanted) == (factor and pytest.approx(factor))
