"""Text files and workbooks to grids, and the files that are refused."""

import random
import subprocess
import sys
import zipfile
from contextlib import suppress
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from hydro_xl.problems import InputError
from hydro_xl.reading.cells import file_sizes, files
from hydro_xl.reading.cells.files import is_workbook, open_sheets, read_grids, read_text
from hydro_xl.reading.cells.grid import Unreadable

SHEET_PART = "xl/worksheets/sheet1.xml"


def workbook(path, rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts.get(part, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def text_rows(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "table.xlsx"  # The name must not matter.
    path.write_bytes(text.encode(encoding))
    return read_grids(path)[0].rows


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(("separator", "newline"), [(";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_and_separators(tmp_path, encoding, separator, newline):
    rows = [["Año", "Price (€/MWh)"], ["2025-03-14 07:00", "1,5"], ["2025-03-14 08:00", "2,5"]]
    assert text_rows(tmp_path, newline.join(map(separator.join, rows)), encoding) == rows


def test_spaces_separate_too(tmp_path):
    rows = text_rows(tmp_path, "Time Price (€/MWh)\n2025-03-14 07:00 1,5\n")
    assert rows == [["Time", "Price (€/MWh)"], ["2025-03-14 07:00", "1,5"]]


def test_a_row_is_a_line(tmp_path):
    rows = text_rows(tmp_path, 'sep=,\na;b,"two\nlines"\n\n1, "2,5",\n')
    assert rows == [[], ["a;b", "two\nlines"], [], [], ["1", "2,5", None]]


def test_an_open_quotation_mark_spoils_only_its_cell(tmp_path):
    rows = text_rows(tmp_path, 'a,b\n1,"2\n3,4\n')
    assert isinstance(rows[1][1], Unreadable)
    assert rows[2] == ["3", "4"]


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_cell_types(tmp_path, epoch):
    moment = datetime(2025, 3, 14, 7)
    row = [1, "a", None, True, moment, time(6), timedelta(hours=36), "#DIV/0!", "=1+1"]
    sheets = open_sheets(workbook(tmp_path / "a.xlsx", [[], row], epoch))
    sheets.path.unlink()
    *values, error, formula = sheets.grid("Sheet").rows[1]
    assert values == [1.0, "a", None, True, moment, 0.25, 1.5]
    assert type(values[0]) is float
    assert "#DIV/0!" in error.cause_and_cure
    assert "no saved value" in formula.cause_and_cure
    assert sheets.grid("Sheet", max_rows=1).at(1, 0) is None


def test_a_zero_counts_only_in_a_calculated_workbook(tmp_path):
    path = tmp_path / "a.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["=1-1", 0])
        sheet.write_formula(0, 2, "=1+1", None, 2)
    formula, *others = open_sheets(path).grid("Sheet1").rows[0]
    assert isinstance(formula, Unreadable)
    assert others == [0, 2]
    rewrite(path, "xl/workbook.xml", lambda xml: xml.replace(b"124519", b"191029"))
    assert open_sheets(path).grid("Sheet1").rows == [[0, 0, 2]]


def test_a_formula_that_gives_empty_text_is_blank(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [[1]])
    cell = b'<c r="B1" t="str"><f>""</f><v></v></c></row>'
    rewrite(path, SHEET_PART, lambda xml: xml.replace(b"</row>", cell))
    assert open_sheets(path).grid("Sheet").rows == [[1]]


def test_formatted_rows_are_skipped_unparsed_and_the_dimension_ignored(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", [[1]])
    rows = [b'<row r="%d"><c r="A%d" s="0"/></row>' % (n, n) for n in range(2, 100_000)]
    rows[50_000] = b'<row r="50002"><c r="C50002"><v>7</v></c></row>'
    end = b"".join(rows) + b"</sheetData>"
    rewrite(path, SHEET_PART, lambda xml: xml.replace(b"</sheetData>", end))
    monkeypatch.setattr(file_sizes, "MAX_SHEET_CONTENT_BYTES", len(end) // 10)
    grid = open_sheets(path).grid("Sheet")
    assert (len(grid.rows), grid.at(0, 0), grid.at(50_001, 2)) == (50_002, 1, 7)


def test_hidden_and_chart_sheets(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("Shown").write(0, 0, 1)
        book.add_worksheet("Hidden").hide()
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Shown!$A$1:$A$1"})
        book.add_chartsheet("Chart").set_chart(chart)
    assert open_sheets(tmp_path / "a.xlsx").names == ("Shown", "Hidden", "Chart")
    grids = read_grids(tmp_path / "a.xlsx")
    assert [(grid.name, grid.rows) for grid in grids] == [("Shown", [[1]]), ("Chart", [])]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"\xd0\xcf\x11\xe0 Workbook", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (b"PK\x03\x04 half a download", "damaged"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02", "not a text file"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
    ],
)
def test_refused_content(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"^a\.csv: .*{cause}"):
        read_grids(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("part", "cause"), [("xl/workbook.bin", "xlsb"), ("content.xml", "ods"), ("a.csv", "Unpack")]
)
def test_refused_archives(tmp_path, part, cause):
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        archive.writestr(part, "x")
    assert is_workbook(tmp_path / "a")
    with pytest.raises(InputError, match=cause):
        open_sheets(tmp_path / "a")


def test_refused_paths_and_sizes(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", [[1]])
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent.json")
    with pytest.raises(InputError, match="folder"):
        read_grids(tmp_path)
    monkeypatch.setattr(file_sizes, "MAX_OTHER_PART_BYTES", 100_000)
    rewrite(path, "xl/sharedStrings.xml", lambda xml: xml + b" " * 200_000)
    with pytest.raises(InputError, match="inflates"):
        open_sheets(path)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        open_sheets(path)


def test_a_damaged_workbook_gives_cells_or_a_message(tmp_path):
    chance = random.Random(1)
    path = workbook(tmp_path / "a.xlsx", [["a", 1.5, datetime(2025, 3, 14), "=1+1"]] * 3)
    sound = path.read_bytes()

    def damaged(content):
        at = chance.randrange(len(content) + 1)
        return content[:at] + chance.choice([b"", b"9", b"-", b"<", b"e99"]) + content[at + 1 :]

    for _ in range(60):
        path.write_bytes(sound)
        rewrite(path, chance.choice([SHEET_PART, SHEET_PART, "xl/workbook.xml"]), damaged)
        if chance.random() < 0.2:
            path.write_bytes(damaged(path.read_bytes()))
        with suppress(InputError):
            read_grids(path)


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, hydro_xl.reading.series.prices; assert 'numpy' not in sys.modules;"
        "import hydro_xl.reading.hill_charts.charts;"
        "assert not {'pandas', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
