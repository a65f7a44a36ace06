import time
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from automts import InputError, Site
from automts.sites.provenance import in_words
from tests.sites.town import NORTH, QUICK, SOUTH, decided, saved, steady, stretch, town


def january():
    frame = steady("2024-01-01", "2024-01-31 23:00")
    frame.loc["2024-01-12 04:00"], frame.loc["2024-01-20 04:00"] = 500, np.nan
    return frame


def test_why_tells_a_value_s_whole_story(site, tmp_path):
    site.add(saved(january(), tmp_path / "jan.csv"), **QUICK)
    Site(site.path, user="second").configure(reject=[("2024-01-12 04:00", NORTH)])
    Site(site.path, user="approver").approve("2024-01-15")
    answer = site.why(NORTH, "2024-01-12 04:00")
    assert [answer[part] for part in ("raw", "file", "value", "flag", "method", "approved_by")] == [
        *(500, "jan.csv", 9, "estimated", "iqr + linear", "approver")
    ]  # fmt: skip
    assert (answer["event"]["kind"], answer["decisions"][0]["by"]) == ("spike", "second")
    assert abs(answer["approved_on"].timestamp() - time.time()) < 600
    assert [heading for heading, _ in in_words(answer)] == [
        *("Value", "Raw reading", "Event", "Evidence", "Method", "Decided by", "Approved by")
    ]  # fmt: skip
    gap = dict(in_words(site.why(NORTH, "2024-01-20 04:00")))
    assert (gap["Raw reading"], gap["Method"], gap["Approved by"]) == (
        "None was sent",
        "linear (gap)",
        "Nobody yet",
    )
    for when in ("2024-01-20 04:07", "2031-01-01"):
        with pytest.raises(InputError, match="has no reading at"):
            site.why(NORTH, when)


def test_approval_warns_of_what_nobody_reviewed(site):
    site.add(january(), **QUICK)
    assert site.status()[["state", "unreviewed"]].to_numpy().tolist() == [["to review", 1]]
    assert len(site.approve("2024-01-11")) == 1
    assert (
        site.approve(date(2024, 1, 31))[1]
        == f"Nobody has reviewed 1 large event. {NORTH}: spike from 2024-01-12 04:00."
    )
    assert site.approve("2024-01") == ["Nothing up to 2024-01 is left to approve."]
    site.reopen("2024-01-12", "To look at the spike")
    decided(site, "2024-01", "keep", NORTH, "2024-01-12 04:00")
    [row] = site.status().to_dict("records")
    assert (row["state"], row["approved_until"]) == ("reviewed", pd.Timestamp("2024-01-11 23:59:59"))
    assert len(site.approve("2024-01")) == 1


def test_readings_sent_again_wait_for_a_reopening(site, tmp_path):
    site.add(january(), **QUICK)
    site.approve("2024-01")
    approved, again = site.export().frame, january()
    again.loc["2024-01-05 00:00"], again.loc["2024-01-20 04:00"] = 10.5, 11
    assert "in 2 readings" in site.add(saved(again, tmp_path / "again.csv"))[0]
    assert site.export().frame.equals(approved)
    assert site.differences().drop(columns="time").fillna(-1).to_numpy().tolist() == [
        [NORTH, 11, 10.5, "again.csv"],
        [NORTH, -1, 11, "again.csv"],
    ]
    with pytest.raises(InputError, match="is approved, so nothing was changed"):
        decided(site, "2024-01", "keep", NORTH, "2024-01-12 04:00")
    with pytest.raises(InputError, match="needs a reason"):
        site.reopen("2024-01", " ")
    site.reopen("2024-01-15", "The logger was read out")
    assert site.export().frame.loc[["2024-01-05 00:00", "2024-01-20 04:00"], NORTH].tolist() == [11, 11]
    assert len(site.differences()) == 1
    assert site.log()["action"].tolist() == ["add", "approve", "add", "reopen"]
    assert "The logger was read out" in site.log()["details"].iloc[-1]


def test_new_settings_reach_a_month_only_once_it_is_reopened(site):
    site.add(january(), **QUICK)
    site.approve("2024-01")
    site.configure(imputer="mean")
    assert site.why(NORTH, "2024-01-20 04:00")["method"] == "linear"
    site.reopen("2024-01", "Another fill")
    assert site.why(NORTH, "2024-01-20 04:00")["method"] == "mean"


def test_the_approver_must_not_be_the_editor(site):
    site.add(january(), **QUICK)
    site.configure(two_people=True)
    decided(Site(site.path, user="second"), "2024-01", "remove", NORTH, "2024-01-12 04:00")
    for user in ("editor", "Second"):
        with pytest.raises(InputError, match="must not be the editor"):
            Site(site.path, user=user).approve("2024-01")
    Site(site.path, user="third").approve("2024-01")
    assert site.status()["state"].tolist() == ["approved"]


def test_as_of_gives_the_file_of_that_day(site, monkeypatch, tmp_path):
    def on(day):
        monkeypatch.setattr(time, "time_ns", lambda: int(datetime(2024, 2, day, 23, 30).timestamp() * 1e9))

    on(1)
    site.add(january(), **QUICK)
    site.export(tmp_path / "then.csv", flags=True)
    on(2)
    decided(site, "2024-01", "keep", NORTH, "2024-01-12 04:00")
    on(4)
    site.add(town("2024-02-01", "2024-02-03"))
    site.approve("2024-01")
    site.export(tmp_path / "again.csv", as_of="2024-02-01", flags=True)
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "then.csv").read_bytes()
    assert site.export(as_of="2024-02-03").frame.agg(["max", "count"])[NORTH].tolist() == [500, 744]
    assert site.export(as_of="2024-02-02 23:00").frame[NORTH].max() == 11
    assert list(site.export(as_of="2024-02-04").frame) == [NORTH, SOUTH]
    with pytest.raises(InputError, match="no approved value"):
        site.export(as_of="2024-02-03", approved_only=True)
    with pytest.raises(InputError, match="did not exist"):
        site.export(as_of="2024-01-31")


DAYS = st.integers(0, 11)
STEPS = st.one_of(
    st.tuples(st.just("add"), DAYS, st.integers(1, 5)),
    st.tuples(st.sampled_from(["approve", "keep", "log"]), DAYS, st.just(0)),
    st.tuples(st.just("set"), st.just(0), st.integers(0, 2)),
)


@settings(derandomize=True, max_examples=8, deadline=None, database=None)
@given(st.lists(STEPS, min_size=4, max_size=6))
def test_nothing_but_a_reopening_changes_an_approved_value(tmp_path_factory, steps):
    site, first = Site(tmp_path_factory.mktemp("site") / "town.automts"), pd.Timestamp("2024-01-26")

    def damaged(day, days, seed):
        frame = (
            town(first + pd.Timedelta(days=day), first + pd.Timedelta(days=day + days))[[NORTH]] + seed / 10
        )
        chance = np.random.default_rng(seed).random(frame.shape)
        return frame.mask(chance < 0.1).mask(chance > 0.97, 300)

    def approved():
        result = site.export(approved_only=True)
        changes = result.changes.set_index("time")[["original", "method", "lower", "upper"]]
        return result.frame.join(result.flags.add_suffix(" flag")).join(changes).astype(str).fillna("")

    site.add(damaged(3, 4, 0), **QUICK)
    site.approve("2024-01-30")
    before = approved()
    for seed, (step, day, number) in enumerate(steps, 1):
        when = first + pd.Timedelta(days=day)
        match step:
            case "add":
                site.add(damaged(day, number, seed))
            case "approve":
                site.approve(when.date())
            case "keep":
                site.configure(keep=stretch(NORTH, when, when + pd.Timedelta(days=2)))
            case "log":
                site.configure(log=stretch(NORTH, when, when + pd.Timedelta(hours=30), verdict="fault"))
            case "set":
                site.configure(**[{"imputer": "mean"}, {"limits": {NORTH: "0-22"}}, {"only": "gaps"}][number])
        now = approved()
        assert now.loc[before.index].equals(before)
        before = now


def test_no_approved_figure_rests_on_a_value_that_may_change(site):
    def daily():
        return site.export(approved_only=True, cumulative="consumption", granularity="1d").frame

    frame = steady("2024-01-20", "2024-02-05").assign(
        **{"Meter (m3)": lambda own: own[NORTH].cumsum() + 5_000}
    )
    site.add(frame[:"2024-02-01 05:00"], imputer="linear")
    site.approve("2024-01")
    assert daily().loc["2024-01-31"].tolist() == [10, 240]
    site.approve("2024-02", sensors=[NORTH])
    before = daily()
    site.add(frame.loc["2024-02"] + 30)
    assert daily().equals(before) and before.index[-1] == pd.Timestamp("2024-01-31")
    assert site.status().query("month == '2024-01'")["value"].tolist() == pytest.approx([12 * 864, 12 * 240])


def test_a_reopening_takes_in_flags_too(site, tmp_path):
    frame = steady("2024-01-01", "2024-01-02").assign(**{f"{NORTH} flag": "measured"})
    site.add(saved(frame, tmp_path / "first.csv"), **QUICK)
    site.approve("2024-01")
    frame.iloc[3, 1] = "estimated"
    site.add(saved(frame, tmp_path / "again.csv"))
    assert site.why(NORTH, "2024-01-01 03:00")["flag"] == "measured"
    site.reopen("2024-01", "New flags")
    assert site.why(NORTH, "2024-01-01 03:00")["flag"] == "estimated"
