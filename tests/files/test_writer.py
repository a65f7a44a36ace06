"""Our own exports read back identically, in the user's dialect, and names stay text."""

import codecs
import csv
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import automts

DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]
FORMULAS = ["=1+1", "+A", "@x", "-B", "<b>x</b>"]
CLOCKS = [
    ("2024-05-13", None),
    ("2024-03-30 20:00", "Europe/Paris"),
    ("2024-10-26 20:00", "Europe/Paris"),
    ("2024-11-02 20:00", "America/New_York"),
]


def readings(names, start="2024-05-13", zone=None, seed=0, scale=1.0):
    times = pd.date_range(start, periods=48, freq="15min", tz=zone, unit="us", name="time")
    frame = pd.DataFrame(np.random.default_rng(seed).uniform(1, 9, (48, len(names))) * scale, times, names)
    frame.iloc[5] = np.nan
    return frame


def cleaned(frame, separator=",", decimal=".", encoding="utf-8", offsets=False):
    written = frame if offsets else frame.tz_localize(None)
    text = written.to_csv(sep=separator, decimal=decimal)
    return automts.clean(automts.read(io.BytesIO(text.encode(encoding))), only="gaps", imputer="linear")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@settings(max_examples=25, deadline=None)
@given(
    dialect=st.sampled_from(DIALECTS),
    clock=st.sampled_from(CLOCKS),
    offsets=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    seed=st.integers(0, 1_000),
    scale=st.sampled_from([1e-9, 1.0, -1e3, 1e15]),
)
def test_an_export_reads_back_identically(
    tmp_path_factory, suffix, dialect, clock, offsets, encoding, seed, scale
):
    frame = readings(["Pressão", 'Flow; "in", m³/h'], *clock, seed, scale)
    result = cleaned(frame, *dialect, encoding, offsets)
    path = tmp_path_factory.mktemp("export") / f"clean.{suffix}"
    result.save(path)
    back = automts.read(path).frame
    pd.testing.assert_frame_equal(back, result.frame, check_exact=True, check_freq=False)
    assert list(back) == list(frame)
    assert back.index.tz_localize(None).equals(frame.index.tz_localize(None))
    np.testing.assert_array_equal(np.delete(back.to_numpy(), 5, axis=0), frame.dropna())


@pytest.mark.parametrize(("separator", "decimal"), DIALECTS)
def test_a_legacy_file_comes_back_as_its_excel_expects(tmp_path, separator, decimal):
    frame = readings(["Pressão", "Débit m³/h"])
    frame.iloc[0] = [1.25, 2.5]
    cleaned(frame, separator, decimal, "cp1252").save(tmp_path / "clean.csv")
    content = (tmp_path / "clean.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8)  # or Excel would take UTF-8 for its own code page
    assert [line.split(separator) for line in content.decode("utf-8-sig").splitlines()[:2]] == [
        ["time", "Pressão", "Débit m³/h"],
        ["2024-05-13 00:00:00", f"1{decimal}25", f"2{decimal}5"],
    ]


def test_names_stay_text_in_every_sheet(tmp_path):
    path = tmp_path / "clean.xlsx"
    cleaned(readings(FORMULAS)).save(path)
    book = CalamineWorkbook.from_path(path)
    for sheet in ("data", "changes", "summary"):
        assert set(FORMULAS) <= {cell for row in book.get_sheet_by_name(sheet).to_python() for cell in row}
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert list(automts.read(path).frame) == FORMULAS


def test_names_stay_text_in_both_csv_files(tmp_path):
    result = cleaned(readings(FORMULAS))
    result.save(tmp_path / "clean.csv")
    result.save_changes(tmp_path / "changes.csv")
    for name in ("clean.csv", "changes.csv"):
        cells = {cell for row in csv.reader((tmp_path / name).read_text().splitlines()) for cell in row}
        assert {"'=1+1", "'+A", "'@x", "'-B", "<b>x</b>"} <= cells
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert list(automts.read(tmp_path / "clean.csv").frame) == FORMULAS
