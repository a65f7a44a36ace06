import numpy as np
import pandas as pd
import pytest

import automts
from automts.state.settings import Settings
from tests.exports import account, demand, on_change, pump, rain


def late(rows, hours=400):
    """Beside a sensor that is always read, one with `hours` readings that starts `rows` hours later."""
    whole = demand(40, "1h")[: rows + hours]
    return pd.concat([whole[rows:].rename("Late"), whole], axis=1, sort=True)


@pytest.mark.parametrize(
    ("ends", "rows", "filled"),
    [
        *(("auto", 100, True), ("auto", 101, False), ("day", 24, True), ("day", 25, False)),
        *(("fill", 500, True), ("empty", 1, False)),
    ],
)
@pytest.mark.parametrize("turned", [False, True], ids=["starts late", "is discontinued"])
def test_an_end_is_filled_only_if_it_is_short(ends, rows, filled, turned):
    frame = late(rows)
    frame = frame[::-1].set_axis(frame.index) if turned else frame
    result = automts.clean(frame, only="gaps", imputer="linear", ends=ends)
    assert result.frame["Late"].isna().sum() == (0 if filled else rows)
    assert result.frame.index.equals(frame.index)
    assert ("'Late' is read only from" in " ".join(result.notes)) != filled


def test_the_dashboard_fills_a_day_at_most():
    assert Settings.for_dashboard().ends == "day"


def test_a_gap_inside_a_short_life_is_still_filled():
    frame = late(500)
    frame.iloc[600:610, 0] = np.nan
    assert automts.clean(frame, only="gaps").frame["Late"].count() == 400


def test_a_longest_gap_does_not_fill_a_long_end():
    assert automts.clean(late(200), only="gaps", max_gap="30d").frame["Late"].count() == 400


def test_a_gauge_that_came_late_was_not_dry_before():
    wet = rain(90, "15min")
    wet = wet[(wet > 0) & (wet.index > wet.index[5000])]
    frame = pd.concat([wet, demand(90)], axis=1, sort=True)
    assert automts.clean(frame, only="gaps").frame[wet.name].first_valid_index() == wet.index[0]
    declared = automts.clean(frame, only="gaps", missing_rows={wet.name: "zero"})
    assert declared.frame[wet.name].iloc[0] == 0


def test_a_pump_that_was_taken_out_does_not_hold_its_last_flow():
    flow = pump(7, noise=0)
    flow = flow[: flow[flow > 0].index[-1]]
    frame = pd.concat([on_change(flow), demand(28)], axis=1, sort=True)
    assert account(frame, only="gaps")["after"] == pytest.approx(flow.sum() / 60, abs=36)  # an hour's flow


@pytest.mark.parametrize("storms", [[200], [100, 900, 1100]])
def test_a_sampler_gets_no_samples_outside_its_storms(storms):
    level = demand(14, name="Level (m)")
    taken = level.index[np.concatenate([start + 2 * np.arange(12) for start in storms])] + pd.Timedelta(
        "7min"
    )
    bottles = pd.Series(np.resize(np.arange(12.0) // 2, len(taken)), taken, name="Bottle")
    frame = pd.concat([level, bottles], axis=1, sort=True)
    cleaned = automts.clean(frame, only="gaps").frame
    assert cleaned["Bottle"].dropna().to_dict() == bottles.to_dict()
    assert cleaned.index.equals(frame.index)


@pytest.mark.parametrize("epoch", ["1970-01-01 00:00:03", "1969-12-31 19:00", "1980-01-06", "2000-01-01"])
@pytest.mark.parametrize("rows", [1, 4, 150])
def test_rows_of_an_unset_clock_are_left_out_with_a_note(epoch, rows):
    flow = demand(14)
    stamps = flow.index.to_numpy().copy()
    stamps[300 : 300 + rows] = pd.date_range(epoch, periods=rows, freq="15min")
    result = automts.clean(flow.set_axis(stamps), only="gaps")
    assert result.frame.index.equals(flow.index)
    assert f"Left out: {rows} row" in " ".join(result.notes)


def test_a_record_that_really_starts_at_an_epoch_keeps_its_start():
    days = pd.date_range("1970-01-01", "1979-12-31").delete(slice(400, 900))
    level = pd.Series(np.sin(np.arange(len(days)) / 50), days, name="Level (m)")
    assert automts.clean(level, only="gaps", imputer="linear").frame.index[0] == days[0]


def test_the_reader_leaves_out_an_unset_clock_too(tmp_path):
    rows = ["2024-03-01 00:00,1", "1970-01-01 00:00,2", "2024-03-01 02:00,3", "2024-03-01 03:00,4"]
    (tmp_path / "a.csv").write_text("\n".join(["time,flow", *rows]))
    record = automts.read(tmp_path / "a.csv")
    assert record.frame["flow"].tolist() == [1, 3, 4]
    assert "Left out: 1 row dated 1970" in " ".join(record.notes)


def test_a_trial_reading_long_before_does_not_start_the_life():
    frame = late(500)
    frame.iloc[[3, 4], 0] = 20
    result = automts.clean(frame, only="gaps")
    assert result.frame["Late"].dropna().to_dict() == frame["Late"].dropna().to_dict()
    assert "'Late' is read only from 2023-03-26 20:00" in " ".join(result.notes)
