import numpy as np
import pandas as pd
import pytest

import automts
from automts import InputError
from automts.analysis.balance.inflow import measure
from automts.cli import main
from tests.sites.town import NORTH, QUICK, SOUTH, saved, steady, town


def test_totals_by_hand_across_a_change_of_step(site, tmp_path):
    """10 L/s is 864 m³ a day, at any step."""
    site.add(steady("2024-01-01", "2024-01-31 23:00"), **QUICK)
    site.add(steady("2024-02-01", "2024-02-29 23:45", "15min"))
    assert site.status()["value"].tolist() == pytest.approx([31 * 864, 29 * 864])
    result = site.export(tmp_path / "daily.xlsx", granularity="1d", aggregate="volume")
    assert result.frame["North (m³)"].tolist() == pytest.approx([864] * 60)
    assert result.summary["after"].tolist() == pytest.approx([60 * 864])
    monthly = pd.read_excel(tmp_path / "daily.xlsx", "monthly", engine="calamine")
    assert monthly[["value", "month covered (%)"]].to_numpy().ravel() == pytest.approx(
        [26_784, 100, 25_056, 100]
    )
    assert len(site.export().frame) == 744 + 29 * 96
    assert len(site.export(granularity="1h").frame) == 60 * 24
    assert measure(site).cubic_metres == pytest.approx(60 * 864)
    with pytest.raises(InputError, match="needs one step"):
        site.export(tmp_path / "patterns.inp")


def test_a_register_s_month_ends_with_the_next_one_s_first_reading(site):
    use = steady("2024-01-01", "2024-02-10", name="Meter (m3)")
    index = use.cumsum() + 5_000
    site.add(index.loc["2024-01"], imputer="linear")
    site.approve("2024-01")
    site.add(index.loc["2024-02"])
    assert site.status()["value"][0] == 7_440
    assert site.export(end="2024-01-31", cumulative="consumption").frame.sum().item() == 7_440


def test_uneven_readings_after_even_ones(site):
    even, uneven = town(end="2024-01-31 23:00")[[NORTH]], town("2024-02-01", "2024-02-20", "min")[[NORTH]]
    uneven = uneven[np.random.default_rng(1).random(len(uneven)) < 0.05]
    site.add(even, **QUICK)
    site.approve("2024-01")
    site.add(uneven)
    assert site.export(end="2024-01-31").frame.equals(even)
    assert site.export(times="recorded").frame.equals(pd.concat([even, uneven]))
    assert uneven.iloc[500].item() in [
        each["value"] for each in site.why(NORTH, uneven.index[500])["readings"]
    ]


def test_the_questions_answer_as_on_the_cleaned_file(site):
    frame = town()
    frame.loc["2024-04-20":"2024-04-22", NORTH] += 6
    site.add(frame, only="gaps")
    for question, table in ((automts.abnormal_days, "days"), (automts.meter_breaks, "breaks")):
        pd.testing.assert_frame_equal(getattr(question(site), table), getattr(question(frame), table))
    assert len(automts.abnormal_days(site, sensors=[NORTH]).days) >= 3
    assert measure(site, [SOUTH]).cubic_metres == pytest.approx(3.6 * frame[SOUTH].sum())


def test_the_commands_of_a_month(tmp_path, monkeypatch, capsys):
    def run(*words, status=0):
        assert main(["site", words[0], "town.automts", *words[1:]]) == status
        return " ".join(" ".join(capsys.readouterr()).split())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOGNAME", "operator")
    frame = town(end="2024-01-31 23:00")
    frame.iloc[100, 0] = 900
    saved(frame, "jan.csv"), saved((frame + 1)[:5].rename(columns={NORTH: "Inlet"}), "again.csv")
    assert "There is no site town.automts" in run("status", status=1)
    assert "Added jan.csv (file 1): 1,488 readings of 2 sensors" in run(
        "add", "jan.csv", "--limits", f"{SOUTH}=0-99"
    )
    assert "warning: Nobody has reviewed 1 large event" in run("approve", "--until", "2024-01-31")
    assert "Those were kept aside" in run("add", "again.csv", "--match", f"Inlet={NORTH}")
    assert "2024-01 2 approved 1" in run("status", "-o", "months.csv", "--differences", "aside.xlsx")
    assert len(pd.read_excel("aside.xlsx", engine="calamine")) == 10
    assert "Raw reading: 900, from jan.csv, added by operator" in run("why", NORTH, "2024-01-05 04:00")
    assert "operator approved values from" in run(
        "export",
        "-o",
        "a.csv",
        "--granularity",
        "1d",
        "--sensor",
        SOUTH,
        "--layout",
        "long",
        "--report",
        "a.html",
    )
    assert pd.read_csv("a.csv")["value"].tolist() == pytest.approx(frame[SOUTH].resample("D").mean().tolist())
    assert "would overwrite" in run("status", "-o", "town.automts", status=1)
    assert "Now in force: 10 readings" in run("reopen", "--from", "2024-01", "--reason", "A new export")
    assert "must not be the editor" in run("set", "--two-people")
    assert "Removed again.csv" in run("remove", "2", "--reason", "A mistake")
    assert "checked it" in run("backup", "-o", "copy.automts")
    assert run("log").count(" operator ") == 6
    assert main(["curves", "copy.automts", "-o", "days.csv", "-q"]) == 0
    assert main(["clean", "copy.automts", "-o", "b.csv"]) == 1
    assert "automts site export" in capsys.readouterr().err
