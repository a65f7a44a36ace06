import numpy as np
import pandas as pd
import pytest

import automts
from automts.analysis.sensors import sensors_of
from automts.utils.units import volume_unit


def series(name, values, step="h"):
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values), freq=step), float, name)


@pytest.mark.parametrize(
    ("name", "step", "factor"),
    [
        ("in (L/s)", "h", 3600),
        ("in", "15min", 0.25),
        ("in (m3/h)", "D", 24),
        ("in (m3)", "D", 1),
        ("in (m3)", "15min", 1),
        ("Q (l/seg)", "h", 3600),
        ("Caudal (m3/dia)", "D", 1),
        ("Q (m3/j)", "6h", 0.25),
    ],
)
def test_a_value_becomes_the_volume_of_its_step(name, step, factor):
    assert sensors_of(series(name, [3, 1, 2], step)).by_name[name].volume_per_value == factor


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("DMA 1 (L/s)", "L"),
        ("flow_m3_h", "m³"),
        ("in [Ml/d]", "ML"),
        ("mL/min", None),
        ("mg/L", None),
        ("Level", None),
        ("Hotel / main (m3)", "m³"),
        ("Q (1000 m3/d)", None),
        ("Q (m3/mês)", None),
    ],
)
def test_the_unit_of_volume(label, unit):
    assert (volume_unit(label) or [None])[0] == unit


def test_a_meter_gives_its_consumption():
    used = np.random.default_rng(0).integers(1, 9, 60)
    sensor = sensors_of(series("m", used.cumsum())).by_name["m"]
    assert sensor.signal.values[:-1].tolist() == used[1:].tolist()
    assert sensor.volume_per_value == 1


def test_a_result_gives_its_fills_and_says_which_they_are():
    sensor = sensors_of(automts.clean(series("x", [1, np.nan, 4]), imputer="linear")).by_name["x"]
    assert sensor.signal.values.tolist() == [1, 2.5, 4]
    assert sensor.estimated.tolist() == [False, True, False]


def flagged_file(tmp_path, readings, estimated):
    flags = np.where(estimated, "estimated", "measured")
    readings.to_frame().assign(**{f"{readings.name} flag": flags}).to_csv(tmp_path / "flagged.csv")
    return automts.read(tmp_path / "flagged.csv")


def test_values_that_the_file_flags_as_estimates_make_no_abnormal_day_and_no_break(tmp_path):
    flow = series("in (L/s)", np.random.default_rng(0).normal(10, 0.1, 90 * 24))
    late = flow.index >= "2024-03-01"  # the last 30 days
    flow[late] *= 0.5
    record = flagged_file(tmp_path, flow, late)
    assert sensors_of(record).by_name[flow.name].estimated.tolist() == late.tolist()
    assert len(automts.meter_breaks(flow).breaks) == 1
    assert automts.meter_breaks(record).breaks.empty
    assert len(automts.abnormal_days(record).all_days) == 60


def test_a_sensor_that_is_all_estimates_is_still_judged_and_a_note_says_so(tmp_path):
    flow = series("in (L/s)", np.random.default_rng(0).normal(10, 0.1, 40 * 24))
    record = flagged_file(tmp_path, flow, np.arange(len(flow)) >= 24)
    for result in (automts.meter_breaks(record), automts.abnormal_days(record)):
        assert any("flags as estimates were used too" in note for note in result.notes)
