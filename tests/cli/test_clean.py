from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from automts.detectors import DETECTORS
from automts.imputers import IMPUTERS

VALUES = ["10.25", "12", "90", "14", "", "13", "12.125", "-3", "10", "11"]
CSV = "time,flow\nLimits,0-?\n" + "".join(f"2021-01-04 {h:02}:00,{v}\n" for h, v in enumerate(VALUES))
PLAIN = ("--detector", "iqr", "--imputer", "linear")


@pytest.fixture(autouse=True)
def upload(tmp_path):
    (tmp_path / "in.csv").write_text(CSV)


def test_a_plain_csv_gives_a_plain_csv_and_its_changes(run):
    status, out, _ = run("clean", "in.csv", "-o", "out.csv", "--changes", "changes.csv", *PLAIN)
    assert status == 0
    assert "3 changes" in out
    cleaned = ["10.25", "12", "13", "14", "13.5", "13", "12.125", "11.0625", "10", "11"]
    rows = [f"2021-01-04 {hour:02}:00:00,{value}" for hour, value in enumerate(cleaned)]
    assert Path("out.csv").read_text().splitlines() == ["time,flow", *rows]
    assert pd.read_csv("changes.csv")["reason"].tolist() == ["outlier", "missing", "out_of_range"]


def test_rows_of_the_changes_can_be_kept(run):
    run("clean", "in.csv", "-o", "out.csv", "--changes", "changes.csv", *PLAIN)
    run("clean", "in.csv", "-o", "out.csv", "--keep", "changes.csv", *PLAIN)
    assert pd.read_csv("out.csv")["flow"][[2, 7]].tolist() == [90, 11.0625]


def test_a_log_and_tables_of_stretches_go_beside_a_recipe(run):
    run("clean", "in.csv", "-o", "out.csv", "--events", "events.csv", "--save-recipe", "r.json", *PLAIN)
    Path("log.csv").write_text("start;verdict;note\n2021-01-04 01:00;fault;=1+1\n")
    Path("reject.csv").write_text("From\tTo\n2021-01-04 04:30\t2021-01-04 05:30\n", encoding="utf-16")
    flags = ("--log", "log.csv", "--keep", "events.csv", "--reject", "reject.csv", "--events", "new.csv")
    assert run("clean", "in.csv", "-o", "out.csv", "--recipe", "r.json", *flags)[0] == 0
    assert pd.read_csv("out.csv")["flow"][1:6].tolist() == [50.125, 90, 14, 13.375, 12.75]
    assert pd.read_csv("new.csv")["note"].dropna().tolist() == ["'=1+1"]
    assert "would overwrite" in run("clean", "in.csv", "-o", "log.csv", "--log", "log.csv")[2]


def test_a_workbook_has_the_data_and_its_evidence(run):
    assert run("clean", "in.csv", "-o", "out.xlsx", "-q", *PLAIN) == (0, "", "")
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["data", "changes", "summary", "monthly", "events", "decisions"]
    assert [cell.value for cell in book["data"][4]] == [pd.Timestamp("2021-01-04 02:00"), 13]


def test_flags_reach_the_library(run):
    flags = [
        "--only",
        "gaps",
        "--imputer",
        "moving-average",
        "--imputer-param",
        "reach=1",
        "--limits",
        "flow=0-50",
    ]
    run(
        "clean",
        "in.csv",
        "-o",
        "out.csv",
        *flags,
        "--granularity",
        "2h",
        "--aggregate",
        "sum",
        "--end",
        "2021-01-04 05:00",
    )
    assert pd.read_csv("out.csv")["flow"].tolist() == [22.25, 27, 26.5]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b"", [], "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(50), [], "picture"),
        (b"a,b\n1.5,2\n3.5,4\n", [], "time"),
        (CSV.encode(), ["--detector", "magic"], "Unknown detector 'magic'"),
        (CSV.encode(), ["--mode", "magic"], "invalid choice"),
        (CSV.encode(), ["--limits", "flow"], "NAME=VALUE"),
        (CSV.encode(), ["-o", "in.csv"], "would overwrite"),
        (CSV.encode(), ["-o", "out.pdf"], ".csv or .xlsx"),
        (CSV.encode(), ["-o", "nowhere/out.csv"], "does not exist"),
        (CSV.encode(), ["--keep", "absent.csv"], "Cannot read absent.csv"),
    ],
)
def test_a_fault_is_one_line_and_nothing_is_written(run, content, flags, message):
    Path("in.csv").write_bytes(content)
    status, _, error = run("clean", "in.csv", "-o", "out.csv", *flags)
    assert status != 0
    assert message in error and error.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["in.csv"]
    assert Path("in.csv").read_bytes() == content


def test_methods_lists_the_registries(run):
    _, out, _ = run("methods")
    assert all(f"  {name}" in out for name in [*DETECTORS, *IMPUTERS])


def test_inspect_shows_the_readings_and_assumptions(run):
    _, out, _ = run("inspect", "in.csv")
    assert "10 rows of 1 sensor" in out
    assert "1 hour apart" in out and "'flow' 0-?" in out


def test_the_districts_come_out_whole(run, shared):
    assert run("clean", shared / "districts.xlsx", "-o", "out.csv")[0] == 0
    cleaned = pd.read_csv("out.csv", index_col=0)
    assert cleaned.shape == (8760, 10)
    assert (cleaned >= 0).all(axis=None)


def test_inspect_tells_what_each_sensor_measures(run):
    Path("in.csv").write_text(CSV.replace("flow", "Rain (mm)").replace("-3", "3"))
    assert "- Rain (mm): An amount per interval, intermittent" in run("inspect", "in.csv")[1]


def test_the_last_lines_account_for_the_total_within_100_columns(run):
    Path("in.csv").write_text(CSV.replace("flow", "Inlet of the northern district " * 3 + "flow (m3/h)"))
    lines = run("clean", "in.csv", "-o", "out.csv", *PLAIN)[1].splitlines()
    assert max(map(len, lines)) <= 100
    # 90 and -3 go; 13, 13.5 and 11.0625 come.
    account = next(line for line in lines if "total" in line)
    assert account.split()[-6:] == ["169.38", "-87.00", "0", "+37.56", "119.94", "30.0%"]


@pytest.mark.parametrize("how", [PLAIN, ("--recipe", "recipe.json")])
def test_a_reading_can_be_rejected(run, how):
    run("clean", "in.csv", "-o", "out.csv", "--save-recipe", "recipe.json", *PLAIN)
    Path("false.csv").write_text("time,sensor\n2021-01-04 05:00,flow\n")
    assert run("clean", "in.csv", "-o", "out.csv", "--reject", "false.csv", *how)[0] == 0
    assert pd.read_csv("out.csv")["flow"][[4, 5]].tolist() == [13.375, 12.75]


def test_the_report_names_the_reviewer(run):
    run("clean", "in.csv", "-o", "out.csv", "--report", "report.html", "--reviewer", "Ana Reis", *PLAIN)
    assert "Ana Reis" in Path("report.html").read_text(encoding="utf-8")
    assert "needs --report" in run("clean", "in.csv", "-o", "out.csv", "--reviewer", "Ana Reis")[2]
