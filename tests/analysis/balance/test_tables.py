import datetime as dt
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from automts import InputError
from automts.analysis.balance import water_balance
from automts.analysis.balance.cells import read_band, read_number, unambiguous
from automts.cli import main
from tests.analysis.balance.tables import FULL, HAND, HEADER, NETWORK, balance, rows


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cells in sheets:
        sheet = book.create_sheet()
        for row in cells:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        "Component;Volume;Band\r\nSystem Input;1.000.000;0-5%\r\nBILLED METERED;700.000;0–5 %\r\n"
        "billed-unmetered;20.000,0;20 - 50\r\n;;\r\n",
        'component, volume, band\nsystem_input,"1,000,000", 0-5\nbilled_metered,"700,000",0%-5%\n'
        'billed_unmetered,"20,000",20 to 50\nunauthorized,0,\nmeter_inaccuracy,,\n',
        "Water balance 2024\n\nband\tcomponent\tvolume (m³/year)\tremark\n0-5\tSystem input volume\t1 000 000\tok\n"
        "±0-5\tBilled metered consumption\t700 000 m3\n20-50\tBilled unmetered consumption\t2e4\n".encode(
            "utf-16"
        ),
        HAND.replace("0-5\n", "0–5\n").encode("cp1252"),
        "sep=|\n" + HAND.replace(",", "|"),
        HAND.removeprefix(HEADER),
        HAND + "unauthorised,-,–",
        workbook(
            [["About"], ["nothing"]],
            [
                [],
                [None, "Component", "Volume", "Uncertainty band"],
                [None, "system_input", 1e6, "0-5"],
                [None, "billed_metered", 700_000, dt.date(2000, 5, 1)],
                [None, "billed_unmetered", "20 000", "20-50"],
            ],
        ),
    ],
    ids=["semicolons", "quoted", "tabs", "cp1252", "declared", "headless", "dashes", "workbook"],
)
def test_tables_as_people_write_them(table):
    pd.testing.assert_frame_equal(rows(table), rows(HAND))


def test_a_dataframe():
    frame = pd.read_csv(io.StringIO(HAND))
    for table in (frame, frame.set_index("component")):
        pd.testing.assert_frame_equal(water_balance(table).components, balance(HAND).components)


@pytest.mark.parametrize(
    "text",
    ["20-May", "May-20", "mai/20", "20. Mai", "5/20/2025", "20/05/2025", "2025-05-20 00:00:00", "2020-05-01"],
)
def test_a_band_that_became_a_date(text):
    assert read_band(text) == ("5-20", True)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HAND + "billed_metred,5,0-5", r"Row 5 \('billed_metred'\).*Is it billed_metered\?"),
        (HAND + "\nBilled Metered,5,0-5", "Row 6 .* given twice; see Row 3"),
        (HAND + "real_losses,5,0-5", "Row 5 .* worked out from the inputs"),
        (HAND + "unauthorised,-5,0-5", "Row 5 .* negative"),
        (HAND + "unauthorised,5", "Row 5 .* band is missing"),
        (HAND + "unauthorised,5,3-7", "Row 5 .* band is '3-7'"),
        (HAND + "unauthorised,5,2025-06-20", "Row 5 .* band is '2025-06-20'"),
        (HAND + "unauthorised,,0-5", "Row 5 .* volume is missing"),
        (HAND + "unauthorised,2%,0-5", "Row 5 .* '2%'"),
        (HAND + "unauthorised,2 ML,0-5", "Row 5 .* '2 ML'"),
        (HAND + "unauthorised,yes,0-5", "Row 5 .* not a number"),
        (HAND + "unauthorised,1e300,0-5", "Row 5 .* outside the supported range"),
        (HAND + "unauthorised,5,000,0-5", "Row 5 .* more cells than the header"),
        (HAND + "unauthorised,15.000,0-5", "Row 5 .* may mean 15 000 or 15"),
        (HAND.replace(",", ";") + "unauthorised;1,250;0-5", r"Row 5 .* may mean 1250 or 1\.25\. "),
        ("component,volume,min,max\nsystem_input,5,6,7", "Row 2 .* not between"),
        ("component,volume,min,max\nsystem_input,5,4,", "Row 2 .* both the minimum and the maximum"),
        ("component,volume,band,min,max\nsystem_input,5,0-5,4,6", "Row 2 .* Keep one of the two"),
        ("component,volume,min (%),max (%)\nsystem_input,5,0,5", "one unit"),
        (
            "component,volume,band,unit\nsystem_input,5,0-5,ML\nbilled_metered,9,0-5,m3",
            "Row 3 .* Give it in ML",
        ),
        ("component,volume,volume,band\nsystem_input,5,6,0-5", "two columns for the volume"),
        ("time,flow\n2021-01-01,5", "needs the columns"),
        (HEADER, "No volume is given"),
        ("", "empty"),
    ],
)
def test_an_invalid_or_ambiguous_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        balance(table)


def test_the_decimal_mark_can_be_set():
    table = "component;volume;band\nsystem_input;1,250;0-5"
    assert [rows(table, decimal=mark)["volume"]["real_losses"] for mark in ",."] == [1.25, 1_250]


def test_two_sheets_need_a_choice():
    book = workbook(*([["component", "volume", "band"], ["system_input", n, "0-5"]] for n in (1.125, 2.125)))
    with pytest.raises(InputError, match="each hold a balance"):
        balance(book)
    assert rows(book, sheet="Sheet2")["volume"]["real_losses"] == 2.125


@given(
    st.one_of(st.floats(1e-9, 1e15), st.integers(0, 10**7).map(lambda n: n / 1_000)),
    st.sampled_from([".", ",", None]),
)
def test_a_number_put_in_the_form_is_read_back(number, decimal):
    assert read_number(unambiguous(number), "volume", decimal, "") == number


def test_a_saved_workbook_can_be_given_again(tmp_path):
    first = balance(FULL, network=NETWORK, days=365, unit="ML")
    first.save(tmp_path / "balance.xlsx")
    pd.testing.assert_frame_equal(water_balance(tmp_path / "balance.xlsx").components, first.components)


def test_the_hand_example_through_the_command(tmp_path, capsys):
    table, out = tmp_path / "in.csv", tmp_path / "out.csv"
    table.write_text(HAND)
    assert main(["balance", str(table), "-o", str(out), "--method", "delta"]) == 0
    assert "280,000 (low 218,153, high 341,847), 28.0% of the system input" in capsys.readouterr().out
    written = pd.read_csv(out).iloc[:, :4].round(2)
    assert list(written) == ["component", "volume", "low_pct", "high_pct"]
    assert ["non_revenue_water", 280_000, 1.43, 22.09] in written.to_numpy().tolist()

    assert main(["balance", str(table), "-o", str(table)]) == 1
    assert table.read_text() == HAND


def test_a_quiet_command_still_warns(tmp_path, capsys):
    (tmp_path / "in.csv").write_text(HAND + "unauthorised,300000,0-5")
    assert main(["balance", str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.xlsx"), "-q"]) == 0
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.startswith("warning: Real losses are negative")
