"""A file that is too large is refused before it is loaded, and the message names the setting."""

import gzip
import io
import json
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter

import automts

ROWS = [(f"2024-05-13 {hour:02}:00", hour + 0.5) for hour in range(8)]
PLAIN = b"time,a\n" + "".join(f"{time},{value}\n" for time, value in ROWS).encode()
NUMBER = '<table:table-cell office:value-type="float" office:value="{}" {}/>'
TEXT = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'


def xlsx(*stray_cells):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("time", "a"), *ROWS]):
            sheet.write_row(number, 0, row)
        for cell in stray_cells:
            sheet.write(cell, 1)
    return file


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def ods_blanks(number):
    return f'<table:table-cell table:number-columns-repeated="{number}"/>'


def ods(ending):
    rows = [TEXT.format("time") + TEXT.format("a"), *(TEXT.format(t) + NUMBER.format(v, "") for t, v in ROWS)]
    sheet = f'<table:table table:name="data">{"".join(map(ods_row, rows))}{ending}</table:table>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{sheet}</office:spreadsheet>")
    return file


def parquet(rows, **columns):
    times = pd.date_range("2024", periods=rows, freq="h")
    return io.BytesIO(pd.DataFrame({"time": times, "a": 1.5, **columns}).to_parquet())


def refused(file, setting):
    with pytest.raises(automts.InputError, match=f"AUTOMTS_MAX_{setting}"):
        automts.read(file)


@pytest.mark.parametrize(
    ("setting", "limit", "make"),
    [
        ("FILE_MB", 0.0001, lambda: io.BytesIO(PLAIN)),
        ("CELLS", 15, lambda: io.BytesIO(PLAIN)),
        ("CELLS", 15, lambda: io.BytesIO(PLAIN.replace(b"\n", b"\r"))),
        ("CELLS", 15, xlsx),
        ("CELLS", 15, lambda: ods("")),
        ("CELLS", 1_000, lambda: parquet(501)),
        ("CELLS", 1_000, lambda: parquet(8, nested=[[0] * 200] * 8)),
        ("COLUMNS", 1, lambda: io.BytesIO(PLAIN)),
        ("COLUMNS", 1, xlsx),
        ("LINE_MB", 0.001, lambda: io.BytesIO(PLAIN + b"x" * 1_001 + b"\n")),
        ("UNPACKED_MB", 0.001, xlsx),
        ("UNPACKED_MB", 0.5, lambda: ods(" " * 1_000_000)),
        ("UNPACKED_MB", 0.5, lambda: parquet(1_000, remark="x" * 1_000)),
    ],
)
def test_a_file_is_read_until_its_limit_is_lowered(monkeypatch, setting, limit, make):
    assert list(automts.read(make()).frame) == ["a"]
    monkeypatch.setenv(f"AUTOMTS_MAX_{setting}", str(limit))
    refused(make(), setting)


@pytest.mark.parametrize("cells", [["XFD1048576"], ["FA1000000"], ["Z1", "A1000000"]])
def test_a_far_cell_in_xlsx(cells):
    refused(xlsx(*cells), "CELLS")


@pytest.mark.parametrize(
    "ending",
    [
        ods_row(ods_blanks(1), 1_000_000) + ods_row(ods_blanks(100) + NUMBER.format(1, "")),
        ods_row(NUMBER.format(1, 'table:number-columns-repeated="16000"'), 1_000_000),
    ],
    ids=["far cell", "repeated cells"],
)
def test_repeats_in_ods(ending):
    refused(ods(ending), "CELLS")


def test_a_far_cell_on_another_ods_sheet_refuses_only_that_sheet():
    far = ods_row(ods_blanks(1), 1_000_000) + ods_row(ods_blanks(100) + NUMBER.format(1, ""))
    book = ods(f'</table:table><table:table table:name="R&amp;D">{far}')
    assert automts.read(book).frame.shape == automts.read(book, sheet="data").frame.shape == (8, 1)
    with pytest.raises(automts.InputError, match="almost empty"):
        automts.read(book, sheet="R&D")


def test_the_blank_rest_of_an_ods_sheet_does_not_count():
    assert automts.read(ods(ods_row(ods_blanks(16_384), 1_048_000))).frame.shape == (8, 1)


@pytest.mark.parametrize("piece", [b"x", b"1,", b"1 "])
def test_an_enormous_line(piece):
    refused(io.BytesIO(PLAIN + piece * 2_100_000), "LINE_MB")


def test_nul_padding_does_not_count_as_a_long_line():
    assert automts.read(io.BytesIO(PLAIN + bytes(5_000_000))).frame.shape == (8, 1)


def test_many_sparse_sheets_in_xlsx():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("data")
        for number, row in enumerate([("time", "a"), *ROWS]):
            sheet.write_row(number, 0, row)
        for _ in range(10):
            book.add_worksheet().write("AD100000", 1)
    with pytest.raises(automts.InputError, match=r"30,000,018 cells.*choose one sheet.*AUTOMTS_MAX_CELLS"):
        automts.read(file)
    assert automts.read(file, sheet="data").frame.shape == (8, 1)


def test_many_sparse_sheets_in_ods():
    far = ods_row(ods_blanks(1), 99_999) + ods_row(ods_blanks(29) + NUMBER.format(1, ""))
    file = ods("".join(f'</table:table><table:table table:name="s{n}">{far}' for n in range(10)))
    with pytest.raises(automts.InputError, match=r"30,000,018 cells.*AUTOMTS_MAX_CELLS"):
        automts.read(file, sheet="data")


@pytest.mark.parametrize("style", ["yyyy-mm-dd hh:mm:ss", "[h]:mm:ss"])
@pytest.mark.parametrize("serial", [2958465.999999965, 2958465.9999999995, 2958466, -1, -7e5])
def test_an_extreme_date_beside_the_readings(serial, style):
    assert automts.read(xlsx_with_dates(serial, style)).frame["a"].tolist() == [value for _, value in ROWS]


@pytest.mark.parametrize(("serial", "style"), [(1e9, "[h]:mm"), (1e20, "[h]:mm"), (-1e20, "yyyy-mm-dd")])
def test_a_number_that_no_date_can_hold(serial, style):
    with pytest.raises(automts.InputError, match="'Sheet1' is formatted as a date or a duration"):
        automts.read(xlsx_with_dates(serial, style))


def xlsx_with_dates(serial, style):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "a", "valid until"])
        for number, row in enumerate(ROWS, 1):
            sheet.write_row(number, 0, row)
            sheet.write(number, 2, serial, book.add_format({"num_format": style}))
    return file


@pytest.mark.parametrize("date", ["9999-12-31T23:59:59.999", "9999-12-31", "0001-01-01", "0000-00-00"])
def test_an_extreme_date_in_ods(date):
    cell = f'<table:table-cell office:value-type="date" office:date-value="{date}"/>'
    assert automts.read(ods(ods_row(ods_blanks(2) + cell))).frame.shape == (8, 1)


@pytest.mark.parametrize("zone", [None, "America/Havana", "Pacific/Auckland"])
@pytest.mark.parametrize("time", ["9999-12-31 23:59:59", "9999-12-31 00:00:00", "0001-01-01 00:00:00"])
def test_a_placeholder_among_the_times(time, zone):
    record = automts.read(io.BytesIO(PLAIN + f"{time},3\n".encode()), time_zone=zone)
    assert any(time in note for note in record.notes)
    assert automts.clean(record, only="gaps").frame["a"].tolist() == [value for _, value in ROWS]


def test_too_many_sensors_are_refused_until_some_are_chosen(monkeypatch):
    monkeypatch.setenv("AUTOMTS_MAX_SENSORS", "2")
    record = automts.read(parquet(8, b=2.5, c=3.5))
    with pytest.raises(automts.InputError, match=r"3 sensors .*AUTOMTS_MAX_SENSORS.*Choose"):
        automts.clean(record)
    assert list(automts.clean(record, sensors=["a", "c"]).frame) == ["a", "c"]


def test_empty_columns_and_times_across_the_top_are_not_too_wide(monkeypatch):
    monkeypatch.setenv("AUTOMTS_MAX_COLUMNS", "3")
    across = "\n".join(",".join(map(str, row)) for row in zip(("time", "a"), *ROWS, strict=True))
    assert automts.read(io.BytesIO(across.encode())).frame.shape == (8, 1)
    assert automts.read(xlsx("Z20")).frame.shape == (8, 1)


def test_memory_is_estimated_before_a_file_is_loaded(monkeypatch):
    monkeypatch.setenv("AUTOMTS_MAX_MEMORY_MB", "100")
    refused(parquet(1_000_000), "MEMORY_MB")
    refused(io.BytesIO(PLAIN + b"2024-05-14,1\n" * 1_500_000), "MEMORY_MB")
    refused(io.BytesIO(b"2024-05-14 1\n" * 300_000), "MEMORY_MB")
    refused(io.BytesIO(b"[" + b"{}," * 300_000), "MEMORY_MB")
    refused(io.BytesIO(b"<a>" + b"<b/>" * 600_000), "MEMORY_MB")
    assert automts.read(io.BytesIO(PLAIN)).frame.shape == (8, 1)


def test_the_memory_limit_follows_the_cap_on_the_process(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (150_000_000, 150_000_000))
    with pytest.raises(automts.InputError, match="limit of 150 MB"):
        automts.read(parquet(1_000_000))


@pytest.mark.parametrize("error", [MemoryError, pa.ArrowMemoryError])
def test_running_out_of_memory_is_a_refusal(monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", fail)
    with pytest.raises(automts.InputError, match="not enough memory"):
        automts.read(parquet(8))


def test_an_archive_of_one_row_over_and_over(monkeypatch):
    packed = gzip.compress(PLAIN + b"2024-05-14,1\n" * 100_000)
    monkeypatch.setenv("AUTOMTS_MAX_FILE_MB", "50")
    with pytest.raises(automts.InputError, match=r"200 times its size.*AUTOMTS_MAX_FILE_MB"):
        automts.read(io.BytesIO(packed))


@pytest.mark.parametrize(("start", "node"), [("[", "{},"), ("<a>", "<b/>"), ("<table>", "<tr><td>")])
def test_the_values_of_a_document_are_counted_before_it_is_parsed(monkeypatch, start, node):
    monkeypatch.setenv("AUTOMTS_MAX_CELLS", "1000")
    refused(io.BytesIO((start + node * 101).encode()), "CELLS")


@pytest.mark.parametrize(
    ("start", "row", "end"),
    [
        ("", '{{"time": "2024-05-13", "k{}": 1.5}}\n', ""),
        ("<a>", '<r time="2024-05-13" k{}="1.5"/>', "</a>"),
        ("<table>", "<tr><td colspan=1000><td colspan=1000><td>{}", "</table>"),
    ],
    ids=["JSON", "XML", "HTML"],
)
def test_a_document_that_would_make_an_almost_empty_table(start, row, end):
    with pytest.raises(automts.InputError, match=r"almost empty.*AUTOMTS_MAX_CELLS"):
        automts.read(io.BytesIO((start + "".join(map(row.format, range(2_000))) + end).encode()))


def test_many_single_values_beside_the_readings():
    document = {f"k{number}": 1.5 for number in range(3_000)} | {"a": ROWS}
    assert automts.read(io.BytesIO(json.dumps(document).encode())).frame.shape == (8, 1)


def test_a_long_json_list_with_no_time_is_not_searched(monkeypatch):
    monkeypatch.setattr("automts.files.formats.json_tables._find_in_object", None)
    with pytest.raises(automts.InputError, match="no list of times"):
        automts.read(io.BytesIO(json.dumps([{"a": []}] * 10_000).encode()))


def test_one_series_in_a_long_json_list_is_found():
    document = [{"a": []}] * 5_000 + [{"a": ROWS}] + [{"a": []}] * 5_000
    assert automts.read(io.BytesIO(json.dumps(document).encode())).frame.shape == (8, 1)
