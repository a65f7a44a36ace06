"""The page is drawn from settings, and settings are read from the page."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from automts.core.limits import Limits
from automts.core.record import Record
from automts.errors import InputError
from automts.state.settings import Planting, Settings, Step
from callbacks.form import form_values, read_settings
from layouts import ids
from layouts.cleaning import cleaning_page, welcome_page
from layouts.options import STEPS
from layouts.target import granularities

SENSORS = ["flow", "<b>p.1</b>"]
RECORD = Record(
    pd.DataFrame(1.0, pd.date_range("2021-01-01", periods=50, freq="15min"), SENSORS),
    {"flow": Limits(0, None)},
)


def through_the_page(settings, **typed):
    page = cleaning_page("key", "flows.csv", RECORD, settings, None)
    fields = [
        part
        for part in page._traverse()
        if isinstance(getattr(part, "id", None), dict) and "field" in part.id
    ]
    form = form_values(
        [{"id": field.id, "value": typed.get(field.id["field"], field.value)} for field in fields]
    )
    return read_settings(form, SENSORS, list(RECORD.limits))


def test_an_untouched_page_gives_the_defaults_and_the_limits_of_the_file():
    own = {"aggregate": "auto", "true_units": True, "times": "recorded", "ends": "day"}
    own |= {"remove": "faults", "list_repeats": False}
    assert through_the_page(Settings.for_dashboard()) == Settings(limits={"flow": "0-?"}, calendar=[], **own)


def test_a_method_that_the_user_chose_is_always_scored():
    assert through_the_page(Settings(Step("iqr"))).evaluate
    assert not through_the_page(Settings()).evaluate


def test_only_an_overruled_sensor_has_controls_for_its_profile():
    page = cleaning_page("key", "flows.csv", RECORD, Settings(kind={SENSORS[1]: "amount"}), None)
    drawn = [part.id for part in page._traverse_ids()]
    assert ids.field("behaviour.1") in drawn
    assert ids.field("behaviour.0") not in drawn


@pytest.mark.parametrize(("step", "name"), [(step, name) for step in STEPS for name in STEPS[step].methods])
def test_every_method_has_a_form_that_gives_its_defaults(step, name):
    method = STEPS[step].methods[name]
    read = getattr(through_the_page(Settings(**{step: Step(name)})), step)
    assert read.method == name
    assert set(read.params) == set(method.parameters())
    assert method.build(read.params) == method()


plantings = st.builds(
    Planting,
    st.sampled_from([None, "point", "sequence"]),
    st.none() | st.floats(0.1, 50),
    st.none() | st.integers(1, 500),
    st.integers(1, 2),
    st.booleans(),
)


@given(plantings, st.sampled_from(["default", "auto"]), st.booleans(), st.integers(0, 2**32 - 1))
def test_settings_survive_the_page(planting, mode, outliers, seed):
    step = Step(mode, planting=planting)
    settings = Settings(
        step if outliers else None, step, SENSORS[1:], limits={"flow": "-5--1"}, start="2021-01-01",
        end="2021-01-02", calendar=["holidays"], country="PT", granularity="1h",
        aggregate=dict(zip(SENSORS, ["sum", "integral"], strict=True)),
        max_gap="6h", effort="quick", evaluate=True, seed=seed, true_units=True, remove="faults", list_repeats=False,
        kind={"flow": "amount"}, behaviour={"flow": "on-off"}, missing_rows={SENSORS[1]: "zero"},
        resolution={"flow": 0.25},
    )  # fmt: skip
    assert through_the_page(settings) == settings


def test_an_emptied_box_lifts_the_limits_of_the_file():
    assert through_the_page(Settings(), **{"limits.0": " "}).limits == {"flow": "?-?"}


def test_a_decimal_comma_is_read():
    assert through_the_page(Settings(), **{"gaps.percentage": "2,5"}).gaps.planting.percentage == 2.5


@pytest.mark.parametrize(
    ("field", "typed", "message"),
    [
        ("seed", "abc", "seed must be a number"),
        ("gaps.run_length", "1,000", "run length must be a number"),
        ("gaps.run_length", "2.5", "whole number"),
        ("limits.0", "9-1", "lower limit of 'flow'"),
    ],
)
def test_a_mistyped_value_is_named(field, typed, message):
    with pytest.raises(InputError, match=message):
        through_the_page(Settings(), **{field: typed})


def test_only_coarser_granularities_are_offered():
    assert list(granularities(pd.Timedelta("2h"))) == ["", "6h", "12h", "1d", "1w"]


def test_the_page_without_a_file_shows_the_options():
    assert ids.field("seed") in [part.id for part in welcome_page()._traverse_ids()]
