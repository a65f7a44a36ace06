import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import automts
from automts.api.result import as_result
from automts.pipeline import examine, finish
from automts.report import document
from automts.state.decisions import Correction, Decisions, Note
from automts.state.settings import Settings, Step
from automts.utils import colours

MARKUP = '<img src="x">&amp;</svg>'
QUICK = {"detector": "iqr", "imputer": "linear"}


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        self.elements, self.rows, self.text, self._in_cell = [], [], "", False
        result.save_report(folder / "report.html")
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes)))
        if name == "tr":
            self.rows.append([])
        if name in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, name):
        self._in_cell &= name not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    def path(self, colour):
        return next(given["d"] for _, given in self.elements if given.get("stroke") == colour)


def readings(rows=400, name="flow"):
    values = 10 + np.sin(np.arange(rows) / 4)
    values[[100, 101, 200]], values[300] = 50, np.nan
    return pd.DataFrame({name: values}, pd.date_range("2024-01-01", periods=rows, freq="h"))


def decide(frame, decisions, **more):
    settings = Settings(Step("iqr"), Step("linear"))
    return as_result(finish(examine(automts.Record(frame, **more), settings), decisions))


def test_it_tells_every_decision_and_change(tmp_path):
    frame = readings()
    at = frame.index
    decisions = Decisions(
        {"flow": at[[100]]},
        {"flow": at[[24]]},
        [Correction("flow", at[48], at[50], 0, -2)],
        [Note("flow", at[101], "Fire"), Note("flow", at[72], "Serviced")],
    )
    rows = Page(decide(frame, decisions), tmp_path).rows
    first = rows.index(["Sensor", "From", "To", "Decision", "Note"]) + 1
    assert [row[1:] for row in rows[first : first + 4]] == [
        ["2024-01-02 00:00", "", "1 reading removed by hand", ""],
        ["2024-01-03 00:00", "2024-01-03 02:00", "Drift corrected, from +0 to -2", ""],
        ["2024-01-04 00:00", "", "Note", "Serviced"],
        [
            "2024-01-05 04:00",
            "2024-01-05 05:00",
            "Burst: 1 reading kept, 1 reading removed as flagged",
            "Fire",
        ],
    ]
    changes = rows.index(["Sensor", "Outlier", "Missing", "Corrected", "Total"])
    assert rows[changes + 1] == ["flow", "3", "1", "2", "6"]


def test_users_text_stays_text_and_nothing_is_loaded(tmp_path):
    frame = readings(name=MARKUP)
    decisions = Decisions(notes=[Note(MARKUP, frame.index[100], f"note {MARKUP}")])
    page = Page(decide(frame, decisions, notes=[f"read {MARKUP}"], units={MARKUP: "<img>"}), tmp_path)
    assert not {"img", "script", "link"} & {name for name, _ in page.elements}
    assert not re.search(r"https?:|url\(|@import", page.source)
    assert f"note {MARKUP}" in page.text
    assert f"read {MARKUP}" in page.text


def test_a_long_record_stays_small_and_shows_its_spike(tmp_path):
    frame = readings(100_000)
    frame.iloc[[100, 101, 200]], frame.iloc[75_000] = 10, 50
    frame.iloc[1::7] = np.nan
    page = Page(automts.clean(frame, **QUICK), tmp_path)
    assert len(page.source) < 70_000
    assert page.path(colours.VERMILION).startswith("M2135 30m")  # three quarters along, at the top


def test_separate_fills_are_not_joined(tmp_path):
    assert Page(automts.clean(readings(), **QUICK), tmp_path).path(colours.ORANGE).count("M") == 3


def test_plots_left_out_are_counted_and_every_decision_is_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MOST_PLOTS", 1)
    frame = readings().assign(level=1.0)
    decisions = Decisions({"flow": frame.index[[100, 200]]}, notes=[Note("flow", frame.index[200], "Fire")])
    text = Page(decide(frame, decisions), tmp_path).text
    assert all(part in text for part in ("Fire", "1 of 2 sensors"))
    assert text.count("1 reading kept") == 2


def test_scored_methods_are_ranked(tmp_path):
    rows = Page(automts.clean(readings(), evaluate=True, effort="quick", **QUICK), tmp_path).rows
    assert "iqr (used)" in rows[rows.index(["Finding outliers", "F1", "Precision", "Recall"]) + 1][0]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (readings().iloc[:1], QUICK),
        (readings().assign(empty=np.nan, zero=0.0), QUICK),
        (
            readings().tz_localize("Europe/Lisbon"),
            {"only": "gaps", "calendar": "weekends", "imputer": "linear"},
        ),
        (readings(), {"only": "outliers", "detector": "iqr", "granularity": "1d", "start": "2024-01-03"}),
        (readings().fillna(1).cumsum(), {"cumulative": "consumption", **QUICK}),
        (readings().set_axis(pd.date_range("1990", periods=400, freq="MS")), QUICK),
    ],
)
def test_every_kind_of_result_has_a_report(tmp_path, frame, options):
    page = Page(automts.clean(frame, **options), tmp_path)
    assert [name for name, _ in page.elements].count("article") == frame.shape[1]
    assert not re.search(r"\b(nan|NaT|None(?!\.))\b", page.source)


def test_a_wrong_suffix_is_refused(tmp_path):
    with pytest.raises(automts.InputError, match=r"\.html"):
        automts.clean(readings(), **QUICK).save_report(tmp_path / "report.pdf")


def test_it_gives_the_profile_and_the_account_and_an_implied_row_is_no_gap(tmp_path):
    index = pd.date_range("2024-01-01", periods=10, freq="h")
    frame = pd.DataFrame({MARKUP: [1, 2, 3, 4, 500, 6, 7, 8.0]}, index.delete([7, 8]))
    options = {"kind": "amount", "missing_rows": "zero", "limits": {MARKUP: "0-99"}}
    page = Page(automts.clean(frame, only="gaps", imputer="linear", **options), tmp_path)
    assert "A missing row is zero (as you set)." in page.text
    assert [MARKUP, "total", "531.00", "-500.00", "0", "+5.00", "36.00", "10.0%"] in page.rows
    assert page.rows[1][:3] == [MARKUP, "100%", "0"]
    assert page.rows[page.rows.index(["Sensor", "Out of range", "Implied", "Total"]) + 1][1:] == [
        "1",
        "2",
        "3",
    ]
