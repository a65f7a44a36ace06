import io

import numpy as np
import pandas as pd
import pytest

import automts
from automts import InputError, Site
from tests.sites.town import NORTH, QUICK, SOUTH, decided, saved, steady, stretch, town


def test_one_file_in_a_site_is_that_file_cleaned(site):
    frame = town(end="2024-03-10", zone="Europe/Lisbon")
    frame.iloc[700:790, 0] = np.nan  # over the end of January
    frame.iloc[1000:1040, 1] = 7.77
    frame.iloc[[50, 1500], 0] = 900, -4
    frame = pd.concat([frame, frame.iloc[[9]] + 3]).sort_index()
    site.add(frame, limits={NORTH: "0-?"})
    ours, theirs = site.export(), automts.clean(frame, remove="faults", ends="day", limits={NORTH: "0-?"})
    assert {"duplicate", "out_of_range", "outlier", "stuck", "missing"} == set(theirs.changes["reason"])
    for table in ("frame", "flags", "changes", "events", "summary"):
        pd.testing.assert_frame_equal(getattr(ours, table), getattr(theirs, table), check_freq=False)


def test_a_site_keeps_a_burst_unless_told_otherwise(site):
    frame = town(end="2024-01-31 23:00")
    frame.loc["2024-01-20 02:00":"2024-01-20 08:00", NORTH] += [6, 14, 16, 15, 11, 7, 3]
    site.add(frame)
    assert site.export().frame.equals(frame)
    assert site.configure(remove="unusual")[0] == "Changed the settings: remove = unusual."
    assert site.export().frame.loc["2024-01-20 04:00", NORTH] < 27


def test_a_new_month_moves_only_the_gap_that_runs_into_it(site):
    frame = town()
    frame.loc["2024-01-10 03:00":"2024-01-10 20:00", NORTH] = np.nan
    frame.loc["2024-01-30":"2024-02-01 05:00", NORTH] = np.nan
    site.add(frame.loc["2024-01"])
    before = site.export().frame
    assert before.loc["2024-01-30":, NORTH].isna().all()
    site.add(frame.loc["2024-02"])
    after = site.export().frame
    assert after[:"2024-01-29"].equals(before[:"2024-01-29"])
    assert (after - town())[NORTH].abs()["2024-01-30":"2024-02-01"].max(skipna=False) < 1


def test_a_short_file_is_filled_from_the_past(site):
    frame = town()
    site.add(frame.loc["2024-01"])
    site.add(frame.loc["2024-02-01"].mask(lambda day: np.c_[day.index.hour.isin(range(2, 22))].repeat(2, 1)))
    assert (site.export().frame - frame).loc["2024-02-01"].abs().max().max() < 1  # a line would miss by 5


def test_files_in_any_order_and_one_that_comes_late(site, tmp_path):
    frame = town()
    files = {month: saved(frame.loc[f"2024-0{month}"], tmp_path / f"{month}.csv") for month in (1, 2, 3, 4)}
    site.add([files[4], files[1]], **QUICK)
    site.approve("2024-04")
    waiting = site.export(flags=True)
    assert waiting.frame.index.equals(frame.index)
    assert (waiting.flags.loc["2024-02":"2024-03"] == "missing").all().all()
    for month in (3, 2):
        site.add(files[month])
    assert site.export().frame.equals(frame)
    assert site.status().query("sensor == @NORTH")["state"].tolist() == [
        "approved",
        *["to review"] * 2,
        "approved",
    ]
    assert [site.why(NORTH, f"2024-0{month}-05")["file"] for month in files] == [
        f"{month}.csv" for month in files
    ]


def test_the_same_file_twice_changes_no_byte(site, tmp_path):
    path = saved(town(end="2024-01-10"), tmp_path / "jan.csv")
    options = {"mode": "auto", "only": "gaps", "effort": "quick", "sensors": [NORTH]}
    site.add(path, **options)
    before = site.path.read_bytes()
    assert site.add(path, **options)[:2] == [
        "Nothing has changed.",
        "The readings of jan.csv were added before.",
    ]
    assert site.path.read_bytes() == before


def test_a_later_file_is_in_force_and_the_earlier_is_not_lost(site, tmp_path):
    first = saved(steady("2024-01-01", "2024-01-03"), tmp_path / "first.csv")
    second = steady("2024-01-02", "2024-01-04")
    second.iloc[:2, 0] = 10.5, np.nan
    site.add(first, **QUICK)
    assert "replaces 1 reading" in site.add(saved(second, tmp_path / "second.csv"))[0]
    site.add(first)
    assert site.export().frame[NORTH]["2024-01-02"].tolist()[:3] == [10.5, 9, 11]
    assert [(r["file"], r["value"]) for r in site.why(NORTH, "2024-01-02")["readings"]] == [
        ("first.csv", 11),
        ("second.csv", 10.5),
    ]
    site.remove("second.csv", "The wrong export")
    assert site.export().frame.equals(steady("2024-01-01", "2024-01-03"))
    site.approve("2024-01")
    with pytest.raises(InputError, match=r"rest on first\.csv"):
        site.remove(1, "Also wrong")


def test_a_renamed_sensor_and_another_unit(site):
    site.add(steady("2024-01-01", "2024-01-01 23:00"), **QUICK)
    site.add(
        steady("2024-01-02", "2024-01-02 23:00", name="Inlet 7 (m3/h)") * 3.6, match={"Inlet 7 (m3/h)": NORTH}
    )
    site.add(steady("2024-01-03", "2024-01-03 23:00", name="Inlet 7 (m3/h)") * 3.6)  # the match is remembered
    site.add(steady("2024-01-04", "2024-01-04 23:00", name="north  (L/min)") * 60)
    assert site.export().frame.equals(steady("2024-01-01", "2024-01-04 23:00"))
    [reading] = site.why("Inlet 7 (m3/h)", "2024-01-03 00:00")["readings"]
    assert (reading["sent"], reading["unit"], reading["value"]) == (pytest.approx(39.6), "m3/h", 11)
    before = site.path.read_bytes()
    with pytest.raises(InputError, match="in bar, which cannot be converted to the L/s"):
        site.add(pressure := steady("2024-01-01", "2024-01-02", name="North (bar)"))
    with pytest.raises(InputError, match="Unknown sensor of the site 'Nord'"):
        site.add(pressure, match={"North (bar)": "Nord"})
    assert site.path.read_bytes() == before
    site.add(pressure, match={"North (bar)": "North (bar)"})
    assert list(site.export().frame) == [NORTH, "North (bar)"]


def test_files_in_other_zones_meet_on_the_site_s_clock(site):
    frame = town("2024-10-20", "2024-11-03", zone="Europe/Lisbon")
    site.add(frame[:"2024-10-24"], **QUICK)
    site.add(frame["2024-10-25":"2024-10-28"].tz_localize(None))  # with the repeated hour
    site.add(frame["2024-10-29":].tz_convert("Asia/Tokyo"))
    assert site.export().frame.equals(frame)
    passes = [site.why(NORTH, f"2024-10-27 01:00{offset}")["value"] for offset in ("+01:00", "+00:00")]
    assert passes == frame.loc["2024-10-27", NORTH].tolist()[1:3]


def test_the_day_order_limits_and_log_are_remembered(site, tmp_path):
    def exported(frame, name):
        frame.to_csv(tmp_path / name, date_format="%d/%m/%Y %H:%M")
        return tmp_path / name

    log = stretch(NORTH, "2024-01-31 22:00", "2024-02-01 01:00", verdict="fault", note="Meter swapped")
    site.add(
        exported(steady("2024-01-01", "2024-01-31 23:00"), "jan.csv"),
        limits={NORTH: "0-11.2"},
        log=log,
        **QUICK,
    )
    february = steady("2024-02-01", "2024-02-01 23:00")
    february.iloc[10] = 11.5
    site.add(exported(february, "feb.csv"))
    changes = site.export(start="2024-02-01").changes
    assert changes["time"].dt.hour.tolist() == [0, 1, 10]
    assert changes["cause"].tolist() == ["fault in the maintenance log"] * 2 + ["outside the limits"]
    assert "Meter swapped" in site.why(NORTH, "2024-02-01 01:00")["event"]["why"]


def test_a_probe_that_stays_dead_for_months_is_never_taken_for_sound(site):
    frame = town(end="2024-07-31 23:00")[[NORTH]]
    frame.loc["2024-02-20":] = 17.31
    site.add(frame[:"2024-02"])
    for month in range(3, 8):
        site.add(frame.loc[f"2024-0{month}"])
    assert set(site.export(start="2024-02-21").flags[NORTH]) <= {"estimated", "missing"}


def test_a_kept_event_stays_kept_when_it_goes_on(site):
    frame = steady("2024-01-01", "2024-02-29 23:00")
    frame.loc["2024-01-31 18:00":"2024-02-01 05:00"] += 40
    site.add(frame.loc["2024-01"], keep=stretch(NORTH, "2024-01-31 18:00", "2024-01-31 23:00"), **QUICK)
    site.add(frame.loc["2024-02"])
    assert site.export().frame.equals(frame)
    assert "as its start was" in site.why(NORTH, "2024-02-01 05:00")["decisions"][0]["decision"]


def test_a_decision_moves_no_other_estimate_and_outlasts_new_readings(site):
    frame = town()
    frame.loc["2024-01-10 03:00":"2024-01-10 20:00", NORTH] = np.nan
    site.add(frame[:"2024-01-20"])
    before = site.export().frame
    decided(site, "2024-01", "remove", NORTH, "2024-01-15 03:00", "2024-01-15 05:00")
    decided(site, "2024-01", "type", SOUTH, "2024-01-16 03:00", None, 9.5)
    moved = (site.export().frame != before).stack()
    assert [time.day for time, _ in moved.index[moved]] == [15, 15, 15, 16]
    site.add(frame["2024-01-21":"2024-02"])
    assert site.why(SOUTH, "2024-01-16 03:00")["value"] == 9.5
    assert site.why(NORTH, "2024-01-15 04:00")["flag"] == "estimated"


@pytest.mark.parametrize(
    ("options", "says"),
    [({"granularity": "1d"}, "Unknown option of a site"), ({"limits": {"East": "0-9"}}, "Unknown sensor 'East'"),
     ({"detector": "none"}, "detector"), ({"log": stretch("East", "2024-01-01")}, "East")],
)  # fmt: skip
def test_a_refused_first_file_leaves_no_site(tmp_path, options, says):
    with pytest.raises(InputError, match=says):
        Site(tmp_path / "town.automts").add(steady("2024-01-01", "2024-01-02"), **options)
    assert list(tmp_path.iterdir()) == []


def test_local_times_keep_the_hour_that_repeats_after_the_site_began(site, tmp_path):
    frame = town("2024-09-25", "2024-10-31 23:00", zone="Europe/Rome")[[NORTH]]
    frame.iloc[30] = 500
    september, october = (
        saved(frame.loc[month].tz_localize(None), tmp_path / f"{month}.csv")
        for month in ("2024-09", "2024-10")
    )
    log = stretch(NORTH, "2024-09-27 10:00", verdict="fault")
    site.add(september, keep=[("2024-09-26 06:00", NORTH)], log=log, **QUICK)
    site.approve("2024-09")
    site.export(tmp_path / "before.csv", flags=True)
    site.add(october)
    assert site.add(september)[0] == "Nothing has changed."
    assert site.export(start="2024-10").frame.to_numpy().tolist() == frame.loc["2024-10"].to_numpy().tolist()
    for options in ({"approved_only": True}, {"as_of": site.log()["time"][1].isoformat()}):
        site.export(tmp_path / "after.csv", flags=True, **options)
        assert (tmp_path / "after.csv").read_text() == (tmp_path / "before.csv").read_text()
    assert site.why(NORTH, "2024-09-26 06:00")["decisions"] and site.why(NORTH, "2024-09-27 10:00")["event"]
    assert site.status()["state"].tolist() == ["approved", "to review"]


def test_a_guessed_zone_gives_way_to_the_site_s(site, tmp_path):
    frame = town("2024-10-28", "2024-11-06", zone="America/Chicago")
    site.add(frame.loc["2024-10"], **QUICK)
    site.add(saved(frame.loc["2024-11"].tz_localize(None), tmp_path / "november.csv"))  # read as New York's
    assert site.export().frame.equals(frame)


def test_a_daily_round_at_varying_times_has_one_row_a_reading(site):
    minutes = np.random.default_rng(3).integers(-80, 80, 16)
    times = pd.date_range("2024-01-01 08:00", periods=16) + pd.to_timedelta(minutes, unit="min")
    use = pd.Series(100.0 + np.arange(16) * 7 % 11, times, name="Use (m3)")
    site.add(use[:12], only="gaps")
    for day in range(12, 16):
        site.approve(times[day - 1].date())
        site.add(use[day : day + 1])
    assert site.export().frame["Use (m3)"].tolist() == use.tolist()


def test_monthly_reads_one_at_a_time_become_an_index(site):
    index = pd.Series(
        1_000.0 + np.cumsum(300 + np.arange(12) % 3), pd.date_range("2023-01", periods=12, freq="MS")
    )
    for month in range(12):
        site.add(index[month : month + 1].rename("Meter (m3)"))
    assert site.export().frame["Meter (m3)"].tolist() == index.tolist()
    assert site.status()["value"].tolist()[:-1] == np.diff(index).tolist()


def test_a_dry_spell_over_the_edge_of_a_month_is_dry_and_a_week_between_files_is_filled(site):
    hours = pd.date_range("2024-01-03", "2024-02-25", freq="h")
    wet = hours[(hours.day % 4 == 3) & (hours.hour < 5) & ((hours < "2024-01-20") | (hours > "2024-02-10"))]
    rain = pd.Series(0.2 * (1 + np.arange(len(wet)) % 3), wet, name="Rain (mm)")
    for month in ("2024-01", "2024-02"):
        site.add(rain.loc[month], missing_rows={"Rain (mm)": "zero"}, **QUICK)
    assert site.export(start="2024-01-21", end="2024-02-09").frame["Rain (mm)"].tolist() == [0] * 20 * 24
    site.add(steady("2024-01-01", "2024-01-07 23:00"))
    site.add(steady("2024-01-15", "2024-01-16"))
    assert site.export(sensors=NORTH).frame[NORTH].notna().all()


def test_a_thousands_mark_in_a_short_file_is_not_taken_for_a_decimal_one(site):
    site.add(
        io.BytesIO(b"date;Use (m3)\n2024-01-29;1.131,5\n2024-01-30;2.012,0\n2024-01-31;1.500,5\n"), **QUICK
    )
    short = b"date;Use (m3)\n2024-02-01;1.234\n2024-02-02;2.100\n"
    with pytest.raises(InputError, match="decimal mark may have been misread"):
        site.add(io.BytesIO(short))
    site.add(io.BytesIO(short), decimal=",")
    assert site.export(start="2024-02").frame["Use (m3)"].tolist() == [1_234, 2_100]


def test_a_removed_first_file_leaves_no_zone_behind(site):
    site.add(town(end="2024-01-02", zone="UTC"), **QUICK)
    site.remove(1, "The wrong town")
    site.add(frame := steady("2024-01-01", "2024-01-02"))
    assert site.export().frame.equals(frame)
