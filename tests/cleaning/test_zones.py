import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import automts
from automts import InputError
from automts.api.result import cleaned_record
from automts.cli import main
from automts.core.zones import Term, Zone, parse_zone
from tests.sites.town import NORTH, SOUTH, saved, town

SENSORS = ["Inlet A (L/s)", "Inlet A - old", "Inlet-B (m3/h)", "A+B", "2", "Tank (m)", "storage (m3)"]
HOURS = pd.date_range("2024-03-01", periods=4, freq="h", name="time")
GAPS = {"only": "gaps", "imputer": "linear", "kind": "rate"}


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("inlet a+Inlet-B-A+B", [Term(SENSORS[0]), Term(SENSORS[2]), Term("A+B", -1)]),
        ("-Inlet A - old + 0.5 * 2", [Term(SENSORS[1], -1), Term("2", 0.5)]),
        ('"Inlet A (L/s)" - storage(Tank (m), 200 m2)', [Term(SENSORS[0]), Term("Tank (m)", -1, True, 200)]),
        ("storage (m3) - storage(storage (m3))", [Term(SENSORS[6]), Term(SENSORS[6], -1, True)]),
    ],
)
def test_a_formula_is_read_by_the_longest_names(formula, terms):
    assert parse_zone(f"Z = {formula}", SENSORS) == Zone("Z", tuple(terms))


@given(
    st.lists(
        st.tuples(st.sampled_from(SENSORS), st.sampled_from([1, -1, 0.25, -3]), st.booleans()),
        min_size=1,
        max_size=4,
    )
)
def test_a_zone_reads_back_as_it_was_written(parts):
    zone = Zone("Z", tuple(Term(name, factor, tank, 12.5 if tank else None) for name, factor, tank in parts))
    assert parse_zone(str(zone), SENSORS) == zone


@pytest.mark.parametrize(
    "text",
    [
        "Z",
        "= 2",
        "Z = ",
        "Z = 2 +",
        "Z = 2 2",
        "Z = 7",
        "Z = 2 * * 2",
        "2 = A+B",
        "Z = __import__('os').getcwd()",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="zone"):
        parse_zone(text, SENSORS)


def test_a_zone_with_a_tank_by_hand():
    """36 m³/h is 10 L/s. A rise of 0.09 m in an hour, over 200 m², stores 18 m³/h, which is 5 L/s."""
    columns = {"A (L/s)": [20, 22, 21, 23], "B (m3/h)": [36, 72, 36, 54], "Export (L/min)": [60, 120, 0, 60]}
    frame = pd.DataFrame(columns | {"Tank level (cm)": [300, 309, 291, 291]}, HOURS)
    zones = {"North": "A + B - Export - storage(Tank level, 200 m2)", "South (m3/h)": "0.5 * A"}
    result = automts.clean(frame, zones=zones, **GAPS)
    assert result.frame["North"].tolist()[:3] == [20 + 10 - 1 - 5, 22 + 20 - 2 + 10, 21 + 10]
    assert result.flags["North"].tolist() == ["measured"] * 3 + ["missing"]
    assert result.frame["South (m3/h)"].tolist() == pytest.approx([36, 39.6, 37.8, 41.4])
    assert result.summary.set_index("sensor").loc["North", ["unit", "after"]].tolist() == [
        "m³",
        pytest.approx(105 * 3.6),
    ]


def test_a_register_and_a_finer_meter_join_at_the_longer_step():
    times = pd.date_range(HOURS[0], periods=96, freq="15min")
    index = pd.Series(100 + np.cumsum([0, *[36, 18] * 11, 36]), times[::4], name="Meter (m3)")
    frame = pd.concat([pd.Series(np.arange(96.0) % 16, times, name="A (L/s)"), index], axis=1, sort=True)
    result = automts.clean(frame, zones="Z = A + Meter", sensors="Z", only="gaps")
    assert result.frame.to_dict("list")["Z"][:3] == [1.5 + 10, 5.5 + 5, 9.5 + 10]
    assert list(result.frame) == ["Z"]


def test_flags_and_bands_carry_through():
    frame = town(end="2024-01-31")
    frame.iloc[100:104, 0] = frame.iloc[102:106, 1] = np.nan
    traces = cleaned_record(
        result := automts.clean(frame, zones=f"Z = {NORTH} - {SOUTH}", only="gaps")
    ).delivered
    zone, north, south = traces["Z"], traces[NORTH], traces[SOUTH]
    assert np.flatnonzero(result.flags["Z"] == "estimated").tolist() == list(range(100, 106))
    assert zone.lower[[100, 102]] == pytest.approx(
        [north.lower[100] - south.cleaned[100], north.lower[102] - south.upper[102]]
    )
    assert zone.upper[105] == pytest.approx(north.cleaned[105] - south.lower[105])
    assert set(result.changes["sensor"]) == {NORTH, SOUTH}


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        ("A + P", "can add only flows"),
        ("A + G", "gpm of 'G .gpm.' cannot be converted"),
        ("A - storage(P)", "needs the area"),
    ],
)
def test_what_cannot_be_added_is_refused(formula, says):
    frame = pd.DataFrame(np.arange(12).reshape(4, 3) % 5, HOURS, ["A (L/s)", "P (m)", "G (gpm)"])
    with pytest.raises(InputError, match=says):
        automts.clean(frame, zones={"Z": formula}, **GAPS)


def test_a_zone_goes_wherever_a_sensor_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame, zone = town(end="2024-02-15 23:00"), "Net = North - South"
    net = (frame[NORTH] - frame[SOUTH]).round(10)
    saved(frame, "town.csv")
    outputs = ["--report", "r.html", "--save-recipe", "r.json", "--events", "e.csv"]
    assert (
        main(
            [
                "clean",
                "town.csv",
                "-o",
                "a.xlsx",
                "--zone",
                zone,
                "--sensor",
                "Net",
                "--only",
                "gaps",
                *outputs,
            ]
        )
        == 0
    )
    assert automts.apply_recipe("r.json", "town.csv").frame["Net"].equals(net)
    site = automts.Site("town.automts")
    site.add(frame, only="gaps")
    site.approve("2024-02")
    site.configure(zones=zone)
    daily = site.export(sensors="Net", granularity="1d", aggregate="volume", approved_only=True).frame
    assert daily["Net (m³)"].tolist() == pytest.approx((3.6 * net.resample("D").sum()).tolist())
    assert automts.leaks(site).zones["zone"].tolist() == ["Net"]
    assert automts.abnormal_days(frame, zones=zone, sensors=["Net"]).sensors["sensor"].tolist() == ["Net"]
    assert set(automts.meter_breaks(site).days["sensor"]) == {NORTH, SOUTH, "Net"}
    site.configure(without_zones=["Net"])
    assert list(site.export().frame) == [NORTH, SOUTH]
