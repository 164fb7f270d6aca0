"""New values in a user's own sheets, among formulas, tables and merged cells."""

from datetime import datetime

import pytest

from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Unreadable
from hydro_xl.sheets.closed.formulas import moved
from tests.sheets.closed.samples import (
    built,
    edited,
    elements,
    loaded,
    loose_ends,
    parts,
    patched,
    schema_errors,
    zipped,
)

SHEET, TABLE = "xl/worksheets/sheet1.xml", "xl/tables/table1.xml"


def with_cells(rows):
    """A sheet named Prices with this XML for its rows, and a calculation chain."""
    content = built(lambda book: book.add_worksheet("Prices"))
    content = patched(content, SHEET, "<sheetData/>", f"<sheetData>{rows}</sheetData>")
    link = (
        '<Relationship Id="rId99" Target="calcChain.xml" Type="http://schemas.openxmlformats.org/'
        'officeDocument/2006/relationships/calcChain"/></Relationships>'
    )
    content = patched(content, "xl/_rels/workbook.xml.rels", "</Relationships>", link)
    kind = '<Override PartName="/xl/calcChain.xml" ContentType="application/xml"/></Types>'
    content = patched(content, "[Content_Types].xml", "</Types>", kind)
    return zipped(parts(content) | {"xl/calcChain.xml": b"<calcChain/>"})


def market(more=lambda sheet: None, **options):
    """A table on A1:C3, whose third column is calculated, and formulas that name it."""

    def fill(book):
        sheet = book.add_worksheet("Prices")
        euros = book.add_format({"num_format": "0.00"})
        double = {
            "header": "Double",
            "formula": "=Market[[#This Row],[Price]]+B2+$F$1",
            "format": euros,
        }
        columns = [{"header": "Hour"}, {"header": "Price"}, double]
        last_row = 3 if options.get("total_row") else 2
        sheet.add_table(0, 0, last_row, 2, {"name": "Market", "columns": columns, **options})
        sheet.write_column("A2", [1, 2])
        sheet.write_column("B2", [30, 40])
        more(sheet)
        notes = book.add_worksheet("Notes")
        notes.write_formula("A1", "=SUM(Market[Price])", None, 70)
        notes.write_formula("A2", "=ROWS(Market[Hour])", None, 2)
        notes.write_formula("A3", '="Market[Price]"', None, "Market[Price]")
        book.define_name("Top", "=MAX(Market[[Hour]:[Price]])")

    return built(fill)


def column(sheet, letter):
    return [cell.value for cell in sheet[letter]]


SHARED = (
    '<row r="1"><c r="B1"><f t="shared" ref="B1:B3" si="0">A1*$A$1</f><v>1</v></c></row>'
    '<row r="2"><c r="B2"><f t="shared" si="0"/><v>2</v></c></row>'
    '<row r="3"><c r="B3"><f t="shared" si="0"/><v>3</v></c></row>'
)
ARRAY = (
    '<row r="1"><c r="A1"><v>5</v></c><c r="B1" cm="1"><f t="array" ref="B1:B2">A1*{1;2}</f>'
    '<v>5</v></c></row><row r="2"><c r="B2"><v>10</v></c></row>'
)


def test_a_shared_formula_outlives_the_cell_that_held_its_text():
    written = edited(with_cells(SHARED), "Prices", 0, 1, [[9.0]])
    assert column(loaded(written)["Prices"], "B") == [9, "=A2*$A$1", "=A3*$A$1"]
    assert column(loaded(written, data_only=True)["Prices"], "B") == [9, 2, 3]


def test_only_the_readers_among_a_shared_formula_lose_their_values():
    written = edited(with_cells(SHARED), "Prices", 1, 0, [[9.0]])
    assert column(loaded(written, data_only=True)["Prices"], "B") == [1, None, 3]


@pytest.mark.parametrize(("left", "is_kept"), [(0, True), (1, False)])
def test_the_calculation_chain_goes_when_a_formula_does(left, is_kept):
    written = edited(with_cells(SHARED), "Prices", 2, left, [[9.0]])
    assert ("xl/calcChain.xml" in parts(written)) == is_kept
    assert loose_ends(written) == set()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("LOG10(A1)+1.5E3", "LOG10(B2)+1.5E3"),
        ("'Q1 A1'!A$1&\"A1\"&Q1x!$A1", "'Q1 A1'!B$1&\"A1\"&Q1x!$A2"),
        ("SUM(A:A,1:1,[1]Far!A1,Market[A1])", "SUM(B:B,2:2,[1]Far!B2,Market[A1])"),
    ],
)
def test_a_copied_formula_moves_only_its_relative_addresses(formula, expected):
    assert moved(formula, 1, 1) == expected


def test_an_array_is_replaced_whole_or_not_at_all():
    with pytest.raises(InputError, match="array formula fills B1:B2"):
        edited(with_cells(ARRAY), "Prices", 1, 1, [[1.0]])
    written = edited(with_cells(ARRAY), "Prices", 0, 1, [[1.0], [2.0]])
    assert column(loaded(written)["Prices"], "B") == [1, 2]
    assert b"cm=" not in parts(written)[SHEET]


def test_no_cell_of_a_stale_array_passes_for_a_value_or_a_blank():
    grid = Book.of(edited(with_cells(ARRAY), "Prices", 0, 0, [[6.0]])).sheets.grid("Prices")
    assert [type(grid.at(row, 1)) for row in (0, 1)] == [Unreadable, Unreadable]


def test_new_cells_go_in_order_among_cells_without_addresses():
    rows = '<row r="2" spans="2:3"><c r="B2"><v>1</v></c><c><v>2</v></c></row><row><c/></row>'
    written = edited(with_cells(rows), "Prices", 0, 0, [[7.0], [8.0]])
    assert [c.get("r") for c in elements(written, SHEET, "c")] == ["A1", "A2", "B2", "C2", "A3"]
    assert elements(written, SHEET, "dimension")[0].get("ref") == "A1:C3"


def test_a_value_is_not_hidden_under_a_merged_cell():
    content = built(lambda book: book.add_worksheet("Prices").merge_range("A1:B1", "Note"))
    with pytest.raises(InputError, match="merged cells A1:B1"):
        edited(content, "Prices", 0, 1, [[1.0]])


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45352.25), (True, 43890.25)])
def test_a_date_counts_from_the_workbooks_own_epoch(from_1904, serial):
    content = built(lambda book: book.add_worksheet("Prices"), date_1904=from_1904)
    written = edited(content, "Prices", 0, 0, [[moment := datetime(2024, 3, 1, 6)]])
    assert float(elements(written, SHEET, "v")[0].text) == serial
    assert loaded(written)["Prices"]["A1"].value == moment


def test_a_table_takes_in_the_rows_written_under_it(tmp_path):
    written = edited(market(), "Prices", 1, 0, [[float(hour), 50.0] for hour in range(4)])
    sheet = loaded(written)["Prices"]
    assert (sheet.tables["Market"].ref, sheet.tables["Market"].autoFilter.ref) == ("A1:C5",) * 2
    assert column(sheet, "C")[3:] == [f"=Market[[#This Row],[Price]]+B{n}+$F$1" for n in (4, 5)]
    assert sheet["C5"].number_format == "0.00"
    assert schema_errors(written, tmp_path) == []


def test_what_counts_a_tables_rows_is_stale_once_it_grows():
    written = edited(market(), "Prices", 3, 1, [[50.0]])
    assert column(loaded(written, data_only=True)["Notes"], "A") == [None, None, "Market[Price]"]


@pytest.mark.parametrize(
    "obstacle",
    [
        lambda sheet: sheet.write("C5", "A note"),
        lambda sheet: sheet.merge_range("C5:D5", ""),
        lambda sheet: sheet.add_table("C5:D6", {"header_row": False}),
    ],
)
def test_a_table_stops_growing_at_what_else_the_user_has_there(obstacle):
    written = edited(market(obstacle), "Prices", 3, 0, [[3.0, 50.0]] * 3)
    assert loaded(written)["Prices"].tables["Market"].ref == "A1:C4"


def test_a_table_keeps_its_size_when_rows_are_emptied():
    before = market()
    assert parts(edited(before, "Prices", 2, 0, [[None, None]] * 2))[TABLE] == parts(before)[TABLE]


@pytest.mark.parametrize("value", [50.0, None])
def test_a_total_row_is_never_overwritten(value):
    with pytest.raises(InputError, match=r"Prices!B4.*total row of the table Market"):
        edited(market(total_row=True), "Prices", 1, 1, [[value]] * 3)


@pytest.mark.parametrize(
    ("heading", "name", "in_formulas"),
    [("Price [€]", "Price [€]", "Price '[€']"), (2024.0, "2024", "2024"), (None, *["Column2"] * 2)],
)
def test_a_new_heading_renames_the_column_in_every_formula(heading, name, in_formulas):
    book = loaded(edited(market(), "Prices", 0, 1, [[heading]]))
    assert book["Prices"]["B1"].value == book["Prices"].tables["Market"].column_names[1] == name
    assert book["Notes"]["A1"].value == f"=SUM(Market[{in_formulas}])"
    assert book["Notes"]["A3"].value == '="Market[Price]"'
    assert book["Prices"]["C2"].value == f"=Market[[#This Row],[{in_formulas}]]+B2+$F$1"
    assert book.defined_names["Top"].value == f"MAX(Market[[Hour]:[{in_formulas}]])"


def test_two_columns_of_a_table_cannot_share_a_heading():
    with pytest.raises(InputError, match='two columns headed "HOUR"'):
        edited(market(), "Prices", 0, 1, [["HOUR"]])


@pytest.mark.parametrize(
    ("settings", "is_a_zero"), [('"124519"', True), ('"124519" fullCalcOnLoad="1"', False)]
)
def test_an_edit_does_not_change_whether_saved_zeros_are_trusted(settings, is_a_zero):
    rows = '<row r="1"><c r="B1"><f>A1</f><v>0</v></c><c r="C1"><f>1-1</f><v>0</v></c></row>'
    content = patched(with_cells(rows), "xl/workbook.xml", '"191029"', settings)
    grid = Book.of(edited(content, "Prices", 0, 0, [[1.0]])).sheets.grid("Prices")
    assert (grid.at(0, 2) == 0) == is_a_zero
