import numpy as np
import pandas as pd
import pytest
from pytest import approx

import automts
from automts import InputError
from automts.cli import main
from tests.analysis.balance.tables import HEADER, NETWORK, balance

TABLE = HEADER + "system_input,,0-5\nbilled_metered,100,0-5\n"


def steady(name, value=10.0, step="h", periods=240, start="2025-03-01", zone=None):
    return pd.Series(value, pd.date_range(start, periods=periods, freq=step, tz=zone), name=name)


def supplied(inflow, **options):
    return balance(TABLE, inflow=inflow, **options).inputs["volume"][0]


@pytest.mark.parametrize(
    ("name", "step", "unit", "a_day"),
    [
        ("Inlet (L/s)", "15min", None, 864),
        ("Inlet m3/h", "h", None, 240),
        ("Inlet (m³/s)", "h", None, 864_000),
        ("Inlet (ML/d)", "h", None, 10_000),
        ("Inlet (L/s)", "D", None, 864),
        ("Inlet (m3)", "D", None, 10),
        ("Inlet", "h", "l/min", 14.4),
        ("Inlet (m3)", "15min", "m3", 960),
    ],
)
def test_units(name, step, unit, a_day):
    found = supplied(
        steady(name, step=step, periods=480), start="2025-03-02", end="2025-03-04", flow_unit=unit
    )
    assert found == approx(3 * a_day)


def test_sensors_add_up_and_their_fills_are_told():
    north, south = steady("North (L/s)"), steady("South", 36.0)
    north.iloc[48:108] = np.nan
    frame = pd.concat([north, south, steady("Pressure (m)")], axis=1)
    found = balance(TABLE, inflow=frame, sensors=[north.name, "South"], flow_unit="m3/h", network=NETWORK)
    assert found.inflow["cubic_metres"].tolist() == approx([8_640, 8_640])
    assert found.inflow["filled_pct"].tolist() == approx([25, 0])
    assert "12.5% of the system input is fills" in found.summary and "fills" in found.warnings[0]
    assert found.components.set_index("component")["volume"]["unavoidable_real_losses"] == approx(10 * 240)


def test_a_meter_gives_the_rise_of_its_index():
    index = steady("Meter (m3)", np.random.default_rng(0).uniform(5, 9, 240)).cumsum()
    expected = index["2025-03-05 00:00"] - index["2025-03-02 00:00"]
    assert supplied(index, start="2025-03-02", end="2025-03-04") == approx(expected)
    assert supplied(index) == approx(index.iloc[-1] - index.iloc[0])


def test_the_day_that_the_clocks_change_has_23_hours():
    flow = steady("Inlet (m3/h)", start="2025-03-25", zone="Europe/Lisbon")
    assert supplied(flow, start="2025-03-30", end="2025-03-30") == approx(230)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("Inlet", {}, "unit of 'Inlet' is not known"),
        ("Inlet volume", {}, "is not known"),
        ("Inlet (gpm)", {}, "is not known"),
        ("Inlet (1000 m3/d)", {}, "is not known"),
        ("Inlet (L/s)", {"flow_unit": "m3/h"}, "says that it is in L/s"),
        ("Inlet (L/s)", {"start": "2025-02-01"}, "cover 2025-03-01 00:00 to 2025-03-11 00:00"),
        ("Inlet (L/s)", {"start": "2025-03-05", "end": "2025-03-02"}, "before it starts"),
        ("Inlet (L/s)", {"end": "03/05/2025"}, "Write it as"),
        ("Inlet (L/s)", {"days": 365}, "added up over 10"),
        ("Inlet (L/s)", {"sensors": ["Outlet"]}, "Unknown sensor"),
    ],
)
def test_nothing_is_guessed(name, options, message):
    with pytest.raises(InputError, match=message):
        supplied(steady(name), **options)


def test_monthly_totals_are_not_put_on_a_regular_grid():
    with pytest.raises(InputError, match="over a week apart"):
        supplied(steady("Inlet (m3)", step="MS", periods=12))


def test_gaps_that_the_cleaning_left_are_not_taken_for_zero():
    flow = steady("Inlet (L/s)")
    flow.iloc[50:70] = np.nan
    with pytest.raises(InputError, match="20 empty values"):
        supplied(automts.clean(flow, only="outliers"))


def test_the_command_adds_up_a_real_district(shared, tmp_path, capsys):
    (tmp_path / "in.csv").write_text(TABLE)
    flags = ["--inflow", str(shared / "districts.csv"), "--sensor", "DMA 3 (L/s)", "--keep-outliers"]
    dates = ["--start", "2021-06-01", "--end", "2021-06-30"]
    assert main(["balance", str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv"), *flags, *dates]) == 0
    june = pd.read_csv(shared / "districts.csv", index_col=0, parse_dates=True).loc["2021-06", "DMA 3 (L/s)"]
    written = pd.read_csv(tmp_path / "out.csv", index_col=0)["volume"]["non_revenue_water"]
    assert written + 100 == approx(june.mean() * 86.4 * 30, rel=0.002)
    assert "of the system input is fills" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["Pressure (m)", "Tank level", "Inlet (bar)", "Chlorine (mg/L)"])
def test_only_a_flow_is_added_up_unless_its_kind_is_declared(name):
    with pytest.raises(InputError, match="does not add up to a volume"):
        supplied(steady(name), flow_unit="m3/h")
    assert supplied(steady(name), flow_unit="m3/h", kind="rate") == approx(10 * 240)


def test_the_fills_of_a_flagged_download_still_count_as_fills(tmp_path):
    flow = steady("Inlet (L/s)")
    flow.iloc[48:96] = np.nan  # 48 of 240 hours
    automts.clean(flow, imputer="linear", flags=True).save(tmp_path / "flagged.csv")
    found = balance(TABLE, inflow=automts.read(tmp_path / "flagged.csv"))
    assert "20.0% of the system input is fills" in found.summary


def test_real_losses_have_a_low_and_a_high_and_the_low_is_not_negative():
    def real_losses(billed):
        found = balance(HEADER + f"system_input,800,0-5\nbilled_metered,{billed},0-5", method="delta")
        return found.components.set_index("component").loc["real_losses"], found.summary

    row, summary = real_losses(600)  # margins of 40 and 30 make one of 50
    assert (row.volume_low, row.volume_high) == approx((150, 250))
    assert "Real losses are 200 (low 150, high 250), 25.0% of the system input." in summary
    assert real_losses(790)[0].volume_low == 0
