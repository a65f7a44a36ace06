import numpy as np
import pandas as pd
import pytest

import automts
from tests.exports import account, daily_rain, demand, rain, river, times, wind


def measure(sensor):
    return account(sensor, only="gaps")["measure"]


@pytest.mark.parametrize(
    "name",
    [
        *(
            "Consumption, active (kW)",
            "Total power [MW]",
            "Verbrauch (W)",
            "Usage (%)",
            "Rain gauge battery (V)",
        ),
        *("Price (EUR/m3)", "Energy price per kWh", "Specific consumption (kWh/m3)", "Total chlorine (mg/L)"),
        *("Tunnel volume (m3)", "Speicherinhalt (m3)", "Volume in tank (m3)", "Lake volume (ML)"),
        *("Total head (m)", "Flow temperature (°C)"),
    ],
)
def test_what_cannot_be_added_up_has_a_mean(name):
    assert measure(demand(3, name=name)) == "mean"


@pytest.mark.parametrize(
    "name",
    [
        "Consumption (kWh)",
        "Tariff 1 (kWh)",
        "Tank inlet (m3)",
        "Volume MW-3 (m3)",
        "Alum used (kg)",
        "Hotel (m3)",
    ],
)
def test_amounts_still_have_a_total(name):
    assert measure(demand(3, name=name)) == "total"


def test_a_volume_that_moves_like_a_tank_s_is_not_summed():
    outflow = demand(7)
    held = (5000 + (outflow.mean() - outflow).cumsum()).round(1)
    assert measure(held.rename("Volume (m3)")) == "mean"


@pytest.mark.parametrize("name", ["ฝน", "Sademäärä (mm)", "x"])
@pytest.mark.parametrize("blank", [False, True])
@pytest.mark.parametrize("gauge", [daily_rain(), rain(120).resample("1h").sum()], ids=["daily", "hourly"])
def test_rain_is_known_by_its_shape(name, blank, gauge):
    summary = account(gauge.mask(blank & (gauge == 0)).rename(name))
    assert (summary["measure"], summary["after"]) == ("total", pytest.approx(gauge.sum()))


def test_a_river_with_lost_rows_is_not_rain():
    flow = river(name="x")
    assert measure(flow[np.random.default_rng(0).random(len(flow)) < 0.4]) == "mean"


@pytest.mark.parametrize("name", ["Wind direction (deg)", "Windrichtung", "WD"])
@pytest.mark.parametrize("mode", ["default", "auto"])
def test_a_wind_from_the_north_has_no_outliers(name, mode):
    assert automts.clean(wind(name=name), mode=mode).changes.empty


def test_directions_are_filled_and_averaged_across_north():
    vane = pd.Series([340, 350, np.nan, 10, 20, 300, 320, 340], times(1, "3h"), name="Direction (deg)")
    options = {"only": "gaps", "imputer": "linear"}
    assert automts.clean(vane, **options).frame.iloc[2, 0] % 360 == pytest.approx(0)
    means = automts.clean(vane, **options, granularity="6h").frame.iloc[:, 0]
    assert means.tolist() == pytest.approx([345, 5, 340, 330])


def test_a_frozen_vane_is_found():
    vane = wind()
    vane.iloc[400:550] = 123
    assert set(automts.clean(vane, remove="faults").changes["time"]) == set(vane.index[401:550])


@pytest.mark.parametrize("name", ["HourlyPrecipIn", "Rain 1h (mm)", "Regen (mm)"])
def test_the_rain_of_the_last_hour_is_not_summed_on_every_row(name):
    fallen = rain(60)
    fallen.iloc[[1000, 9000, 15_000]] = 0.2
    assert measure(fallen.rolling(12, 1).sum().round(1).rename(name)) == "mean"


def test_hourly_rain_in_hourly_rows_is_summed():
    assert measure(rain(60).resample("1h").sum().rename("Hourly rain (mm)")) == "total"
