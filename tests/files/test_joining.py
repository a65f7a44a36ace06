import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.files.layouts.joining import join_records


def record(name, values, start="2024-03-01", unit=None, tz=None):
    frame = pd.DataFrame(
        {name: values}, pd.date_range(start, periods=len(values), freq="h", tz=tz), dtype=float
    )
    return automts.Record(frame, units={name: unit} if unit else {})


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 99), min_size=2, max_size=30), st.data())
def test_a_record_cut_in_two_is_joined_whole(values, data):
    whole, cut = record("flow", values).frame, data.draw(st.integers(1, len(values) - 1))
    joined = join_records({"b": automts.Record(whole[cut:]), "a": automts.Record(whole[:cut])})
    assert joined.frame["flow"].to_dict() == whole["flow"].to_dict()


def test_overlaps_are_duplicates():
    joined = join_records({"a": record("flow", [1, 2, 3]), "b": record("Flow ", [3, 4], "2024-03-01 02:00")})
    assert joined.frame["flow"].tolist() == [1, 2, 3, 3, 4]
    assert automts.clean(joined, only="gaps").summary["duplicate"].tolist() == [1]


@pytest.mark.parametrize(
    "one, other",
    [
        (record("Q", [1], unit="L/s"), record("Q", [1], unit="m3/h")),
        (record("Q (L/s)", [1]), record("Q [m3/h]", [1])),
        (record("Q (ML/d)", [1]), record("Q", [1], unit="mL/d")),
    ],
)
def test_a_clash_of_units_is_refused(one, other):
    with pytest.raises(automts.InputError, match=r"in 'a', but in .* in 'b'"):
        join_records({"a": one, "b": other})


def test_spellings_of_a_unit_agree_and_places_differ():
    assert list(join_records({"a": record("Q (m³/h)", [1]), "b": record("Q", [1], unit="M3/H")}).frame) == [
        "Q (m³/h)"
    ]
    assert join_records({"a": record("Q (north)", [1]), "b": record("Q (south)", [2])}).frame.shape == (1, 2)


def test_untitled_sensors_of_one_period_take_the_names_of_their_files():
    joined = join_records({"in.csv": record("value", [1, 2, 3]), "out.csv": record("value", [7, 8, 9])})
    assert joined.frame.to_dict("list") == {"in": [1, 2, 3], "out": [7, 8, 9]}


def test_a_month_without_a_clock_change_takes_the_zone_of_the_others():
    joined = join_records({"a": record("Q", [1], "2024-07-01"), "b": record("Q", [2], tz="Europe/Lisbon")})
    assert joined.frame.index[-1] == pd.Timestamp("2024-06-30 23:00", tz="UTC")


@pytest.mark.parametrize("factor, sensors", [(3, ["north", "south"]), (1.01, ["Flow"])])
def test_one_title_over_one_period_is_two_sensors_unless_the_readings_are_close(factor, sensors):
    flow = range(10, 22)
    files = {"north.csv": record("Flow", flow), "south.csv": record("Flow", [factor * q for q in flow])}
    assert list(join_records(files).frame) == sensors


def test_feet_and_metres_clash():
    with pytest.raises(automts.InputError, match="in ft in 'a', but in m in 'b'"):
        join_records({"a": record("Level (ft)", [1]), "b": record("Level (m)", [1])})


def test_the_other_files_settle_the_day_order():
    days = [f"time,Q\n{day}/03/2024 10:00,1\n{day}/03/2024 11:00,2\n" for day in ("02", "13")]
    assert automts.read([io.BytesIO(day.encode()) for day in days]).frame.index[0] == pd.Timestamp(
        "2024-03-02 10:00"
    )


@pytest.mark.parametrize("unit", ["L/s", "", "m3/h"])
def test_a_tag_keeps_to_one_unit(unit):
    rows = [f"F1,2024-03-01 0{hour}:00,{hour}.5,{'l/s' if hour < 2 else unit}\n" for hour in range(4)]
    file = io.StringIO("".join(["tag,time,value,unit\n", *rows]))
    if unit == "m3/h":
        with pytest.raises(automts.InputError, match="'F1' is in l/s in some rows, but in m3/h in others"):
            automts.read(file)
    else:
        assert automts.read(file).units == {"F1": "l/s"}


@pytest.mark.parametrize(
    ("later", "warned"), [([1.5, 0, 1.7], True), ([150, 0, 170], False), ([0, 0, 0], False)]
)
def test_a_sensor_a_thousand_times_smaller_in_one_source_is_warned_of(later, warned):
    joined = join_records({"a": record("Q", [1200, 1300, 1400]), "b": record("Q", later, "2024-03-02")})
    assert joined.frame["Q"].tolist() == [1200, 1300, 1400, *later]
    assert any("typically 1,300 in 'a', but 1.6 in 'b'" in note for note in joined.notes) == warned
    assert len(joined.notes) == warned
