"""What only a workbook that is open in Excel can do to us, or we to it."""

import signal
from dataclasses import replace
from datetime import datetime
from types import SimpleNamespace

import pytest

from hydro_xl.engine.solve import stopping_on_interrupt
from hydro_xl.excel import buttons
from hydro_xl.excel.clicks import ExcelOperator
from hydro_xl.jobs.common.findings import INPUTS_CHANGED, LEFT_BEHIND
from hydro_xl.jobs.common.outcome import Outcome
from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Unreadable
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.inputs.books import blank_workbook, example_workbook
from hydro_xl.sheets.live import writer
from hydro_xl.sheets.live.windows import WindowsExcel
from hydro_xl.sheets.results.layout.model import (
    Area,
    Axis,
    CellBlock,
    Changes,
    Chart,
    ChartSeries,
    Edit,
    Sheet,
    Style,
)
from hydro_xl.sheets.results.layout.page import Page
from templates.build import parts_of
from tests.excel.com import ComError, unwrapped
from tests.excel.com_excel import AUTOMATIC, MANUAL, Application, Table, Worksheet, Worksheets
from tests.excel.com_range import Range
from tests.excel.libreoffice import struct
from tests.support import needs_program

pytestmark = [needs_program("soffice"), pytest.mark.slow]
NAMES = ["=x", "1-2", "007", "07:00", "'quoted", "TRUE", "#N/A", "1e3"]


@pytest.fixture
def blank(live):
    return live.open(new_workbook(Changes([Sheet("Mine", [])])))


def set_format(desk, address, code):
    desktop, book = desk.live()
    desktop.set_number_format(book.sheets["Mine"].range(address), code)


def apply(desk, *edits, sheets=()):
    changes = Changes(sheets, [Edit("Mine", block) for block in edits])
    return writer.apply_changes(*desk.live(), changes, "the test", lambda _: desk.excel.agrees)


def result(name, text):
    page = Page(name, name, [20.0])
    page.text(text)
    return page.sheet()


def answer_with(monkeypatch, *sheets):
    monkeypatch.setattr(buttons, "press", lambda *_: Outcome("Done.", Changes(sheets)))


def test_each_kind_of_cell_is_read_as_the_grid_describes(blank):
    cells = [
        ("12.3456789", "[$€-407] #,##0.00"),
        ("46083.25", "yyyy-mm-dd hh:mm"),
        ("9e9", "yyyy-mm-dd"),
        ("46083.25", "0.00"),
        ("0.3125", "hh:mm"),
        ("1.5", "[hh]:mm"),
        ("=1/0", "General"),
        ("=TRUE()", "BOOLEAN"),
        ('=""', "General"),
    ]
    for row, (formula, code) in enumerate(cells, 2):
        blank.cell(f"Mine!B{row}").Formula = formula
        set_format(blank, f"B{row}", code)
    error = Unreadable("the cell shows the error #DIV/0!. Mend its formula or type a value.")
    values = [12.3456789, datetime(2026, 3, 2, 6), 9e9, 46083.25, 0.3125, 1.5, error, True]
    assert blank.sheets().grid("Mine").rows == [[], *([None, value] for value in values)]
    assert blank.sheets().grid("Mine", 2).rows == [[], [None, 12.3456789]]


def test_a_sheet_formatted_to_its_end_is_read_only_where_it_is_filled(blank):
    blank.excel.formatted["Mine"] = "A1:Z1048576"
    blank.cell("Mine!B2").Value = blank.cell("Mine!Y900000").Value = 7
    grid = blank.sheets().grid("Mine")
    assert (grid.at(1, 1), grid.at(899_999, 24), len(grid.rows)) == (7, 7, 900_000)
    assert blank.excel.cells_read <= 100_000


def test_text_stays_text(blank):
    apply(blank, CellBlock(0, 0, [NAMES]), sheets=[Sheet("Out", [CellBlock(0, 0, [NAMES])])])
    for name in ("Mine", "Out"):
        assert blank.cell(f"{name}!A1:H1").getDataArray() == (tuple(NAMES),)


def test_dates_count_from_the_workbooks_own_epoch(blank):
    blank.document.NullDate = struct("util.Date", Year=1904, Month=1, Day=1)
    apply(blank, CellBlock(0, 0, [[datetime(2026, 3, 2, 6, 15)]]))
    assert blank.cell("Mine!A1").String == "2026-03-02 06:15"
    assert blank.sheets().grid("Mine").at(0, 0) == datetime(2026, 3, 2, 6, 15)


def test_a_thousand_blocks_are_styled_in_few_calls(blank):
    on = Style(fill="2E75B6")
    blocks = [CellBlock(r, c, [[1.0]], on) for r in range(4, 54) for c in range(r % 2, 40, 2)]
    apply(blank, sheets=[Sheet("Out", blocks)])
    assert blank.excel.ranges_taken < 50
    colours = [blank.cell(f"Out!{at}").CellBackColor for at in ("A5", "B5", "AN54", "AM54")]
    assert colours == [0x2E75B6, -1, 0x2E75B6, -1]


def test_manual_calculation_gives_fresh_inputs_and_stays_manual(live):
    live.open()
    volume = live.beside("Plant", "Initial volume")
    live.cell("Plant!H1").Value = 2
    live.cell(volume).Formula = "=H1"
    assert live.cell(volume).Value == 2
    live.excel.Calculation = MANUAL
    live.cell("Plant!H1").Value = 99
    assert live.cell(volume).Value == 2
    assert volume in live.click("check")
    assert live.excel.Calculation == MANUAL


OBSTACLES = {
    "Unprotect Sheet": lambda desk: desk.sheet("Mine").protect(""),
    "Protect Workbook": lambda desk: desk.document.protect(""),
    "precision as displayed": lambda desk: setattr(desk.document, "CalcAsShown", True),
    "Unmerge": lambda desk: desk.cell("Mine!A1:A2").merge(True),
    "array formula": lambda desk: desk.cell("Mine!A2:A3").setArrayFormula("=1"),
    "spills into it": lambda desk: setattr(notes(desk), "spill", "A2:B9"),
    "filter": lambda desk: setattr(notes(desk), "is_filtered", True),
    "Mine!A2: the total row": lambda desk: add_table(desk, "A1:B2", has_totals=True),
}


def notes(desk):
    return desk.live()[1].sheets["Mine"].api.notes


def add_table(desk, address, has_totals=False):
    sheet = desk.live()[1].sheets["Mine"].api
    table = Table(Name="Market", ShowTotals=has_totals, Range=unwrapped(sheet.Range(address)))
    sheet.notes.tables.append(table)
    return table


@pytest.mark.parametrize(
    ("obstruct", "grown"),
    [
        (lambda desk: None, "A1:C6"),
        (lambda desk: setattr(desk.cell("Mine!B5"), "String", "a note"), "A1:C4"),
        (lambda desk: desk.cell("Mine!B4:C4").merge(True), "A1:C3"),
        (lambda desk: add_table(desk, "C6:D7"), "A1:C5"),
    ],
)
def test_a_table_takes_in_new_rows_up_to_what_is_the_users(blank, obstruct, grown):
    table = add_table(blank, "A1:C2")
    obstruct(blank)
    apply(blank, CellBlock(1, 0, [[5.0]] * 5), CellBlock(7, 0, [[6.0]]))
    assert table.Range.box.address == grown


def test_a_tables_emptied_column_keeps_a_heading(blank):
    add_table(blank, "A1:B2")
    apply(blank, CellBlock(0, 0, [["Start", None], [5.0, None]]))
    assert blank.cell("Mine!A1:B2").getDataArray() == (("Start", "Column2"), (5.0, ""))


def test_a_failed_edit_gives_a_table_back_its_size(blank):
    table = add_table(blank, "A1:B2")
    blank.line.refuses = lambda call: call == "Range.Value=" and table.Range.box.height > 2
    with pytest.raises(ComError):
        apply(blank, CellBlock(1, 0, [[5.0]] * 3))
    assert (table.Range.box.address, blank.cell("Mine!A4").String) == ("A1:B2", "")


def test_rows_above_a_total_row_are_written(blank):
    add_table(blank, "A1:B3", has_totals=True)
    apply(blank, CellBlock(0, 0, [[5.0], [6.0]]))
    assert blank.cell("Mine!A2").Value == 6.0


@pytest.mark.parametrize("cure", OBSTACLES)
def test_an_obstacle_is_named_before_anything_is_written(blank, cure):
    OBSTACLES[cure](blank)
    with pytest.raises(InputError, match=cure):
        apply(blank, CellBlock(0, 0, [[5.0], [6.0]]), sheets=[result("Out", "new")])
    assert (blank.names, blank.cell("Mine!A1").String) == (["Mine"], "")


def test_a_value_that_excel_drops_undoes_every_edit(blank, monkeypatch):
    blank.cell("Mine!A1").Formula, blank.cell("Mine!A2").String = "=1+1", "007"

    def write_but_not_c1(cells, values):
        if cells.box.address != "C1":
            cells._write(values)

    monkeypatch.setattr(Range, "Value", property(Range.Value.fget, write_but_not_c1))
    with pytest.raises(InputError, match="Mine!C1: Excel did not keep"):
        apply(
            blank,
            CellBlock(0, 0, [[5.0], [6.0]], number_formats=["0.000"]),
            CellBlock(0, 2, [[7.0]]),
        )
    assert (blank.cell("Mine!A1").Formula, blank.cell("Mine!A1").String) == ("=1+1", "2")
    assert blank.cell("Mine!A2").getDataArray() == (("007",),)


def test_a_fault_while_writing_leaves_no_sheet_looking_current(blank, monkeypatch, tmp_path):
    apply(blank, sheets=[result(name, "old") for name in ("One", "Two", "Three")])
    answer_with(monkeypatch, result("One", "new"), result("Two", "new"))
    blank.line.refuses = lambda call: "Clear" in call and blank.cell("One!A4").String == "new"
    message = blank.click("optimize")
    (log,) = tmp_path.glob("hydro-xl-fault-*.log")
    assert str(log) in message
    assert "Traceback" not in message
    banners = [blank.cell(f"{name}!A3").String for name in ("One", "Two", "Three")]
    assert banners == [writer.UNFINISHED, writer.UNFINISHED, LEFT_BEHIND]
    excel = blank.excel
    assert (excel.Calculation, excel.ScreenUpdating, excel.EnableEvents) == (AUTOMATIC, True, True)
    assert excel.statuses[0].startswith("Hydro XL")
    assert excel.statuses[-1] is False


def charted(text):
    sheet = result("Out", text)
    source = Area("Out", 9, 0, 3, 2)
    chart = Chart(
        "Power", source, [ChartSeries("line", "2E75B6")], Axis(""), Axis(""), 5, 3, 90, 90
    )
    data = CellBlock(9, 0, [["x", "y"], [1.0, 2.0], [2.0, 3.0]])
    return replace(sheet, blocks=[*sheet.blocks, data], charts=[chart])


def chart_names(desk):
    return [chart.name for chart in desk.live()[1].sheets["Out"].charts]


def test_a_chart_that_excel_refuses_leaves_the_figures_standing(blank, monkeypatch):
    answer_with(monkeypatch, charted("new"))
    blank.line.refuses = lambda call: call == "Series.XValues="
    message = blank.click("optimize")
    assert message.startswith("Done.\n\nEvery figure was written")
    assert "would not draw the chart “Power” on Out" in message
    assert blank.cell("Out!A3:A4").getDataArray() == (("",), ("new",))
    assert (chart_names(blank), blank.cell("Out!D6").String[:20]) == ([], "Excel would not draw")


def test_a_users_chart_and_comment_on_a_result_sheet_are_kept(blank):
    apply(blank, sheets=[charted("old")])
    for name in ("Mine", "Hydro XL 1"):  # the second is their copy of ours
        blank.live()[1].sheets["Out"].charts.add().impl.name = name
    # Not in a cell that gets a value: unlike Excel, LibreOffice then drops the comment.
    blank.cell("Out!F20").Value = 1
    blank.sheet("Out").Annotations.insertNew(blank.cell("Out!F20").CellAddress, "Checked")
    for _ in range(2):
        apply(blank, sheets=[charted("new")])
    assert sorted(chart_names(blank)) == ["Copy 2 of Hydro XL 1", "Hydro XL 1", "Mine"]
    assert (blank.cell("Out!F20").Annotation.String, blank.cell("Out!F20").String) == (
        "Checked",
        "",
    )


@pytest.mark.parametrize(("agrees", "left"), [(True, []), (False, ["Chart 1"])])
def test_charts_that_may_be_the_first_releases_go_only_if_the_operator_agrees(blank, agrees, left):
    apply(blank, sheets=[charted("old")])
    blank.live()[1].sheets["Out"].charts[0].impl.name = "Chart 1"
    blank.excel.agrees = agrees
    apply(blank, sheets=[charted("new")])
    assert chart_names(blank) == [*left, "Hydro XL 1"]


def test_saving_over_a_file_is_asked_about(live, tmp_path):
    (taken := tmp_path / "taken.csv").touch()
    live.excel.files, live.excel.agrees = [taken, tmp_path / "free.csv"], False
    assert WindowsExcel(1).pick_destination("Save", "a.csv") == tmp_path / "free.csv"
    assert WindowsExcel(1).pick_destination("Save", "a.csv") is None


def test_a_hidden_result_sheet_is_refreshed_and_stays_hidden(blank):
    apply(blank, sheets=[result("Out", "old")])
    blank.sheet("Out").IsVisible = False
    apply(blank, sheets=[result("Out", "new")])
    assert (blank.cell("Out!A4").String, blank.sheet("Out").IsVisible) == ("new", False)


def test_a_new_sheet_goes_after_the_last_that_is_shown(blank):
    blank.add_sheet("Hidden")
    blank.sheet("Hidden").IsVisible = False
    apply(blank, sheets=[result("Out", "new")])
    assert blank.names == ["Mine", "Out", "Hidden"]


def test_a_new_sheet_does_not_send_results_to_a_hidden_sheet_of_the_users(blank, monkeypatch):
    class AtPosition(Worksheet):
        """As xlwings lists sheets on macOS."""

        sheet = property(lambda self: self.document.Sheets.getByIndex(self.position))

    def by_position(sheets):
        for position, sheet in enumerate(sheets.items()):
            sheet.__class__, vars(sheet)["position"] = AtPosition, position
            yield sheet

    blank.add_sheet("Secret")
    blank.cell("Secret!A4").String = "mine"
    apply(blank, sheets=[result("Out", "old")])
    blank.sheet("Secret").IsVisible = blank.sheet("Out").IsVisible = False
    monkeypatch.setattr(Worksheets, "__iter__", by_position, raising=False)
    apply(blank, sheets=[result("New", "first"), result("Out", "new")])
    texts = [blank.cell(f"{name}!A4").String for name in ("Secret", "New", "Out")]
    assert texts == ["mine", "first", "new"]


def test_a_pivot_table_on_a_result_sheet_is_not_destroyed(blank, monkeypatch):
    apply(blank, sheets=[result("Out", "old")])
    blank.excel.notes["Out"].pivots.append("theirs")
    answer_with(monkeypatch, result("Out", "new"))
    assert "PivotTable" in blank.click("optimize")
    assert blank.cell("Out!A3:A4").getDataArray() == ((LEFT_BEHIND,), ("old",))


def test_inputs_that_change_during_the_search_get_no_results(blank, monkeypatch):
    def press(button, sheets, operator):
        sheets.grid("Mine")
        blank.cell("Mine!A1").Value = 1
        return Outcome("Done.", Changes([result("Out", "new")]))

    monkeypatch.setattr(buttons, "press", press)
    message = blank.click("optimize")
    assert "The inputs changed" in message
    assert blank.names == ["Mine"]
    (saved,) = blank.folder.glob("Documents/Hydro XL/*.xlsx")
    assert str(saved) in message
    assert Book.open(saved).sheets.grid("Out").rows[2:] == [[INPUTS_CHANGED], ["new"]]


def test_a_workbook_that_is_not_ours_is_not_written_to(blank):
    assert "Hydro XL" in blank.click("optimize")
    assert (blank.names, blank.sheets().grid("Mine").rows) == (["Mine"], [])


def test_new_and_example_workbooks_open(live):
    assert live.click("new_cascade") == live.click("example_paper_day") == ""
    wanted = blank_workbook(is_cascade=True), example_workbook("paper-day")
    assert list(map(parts_of, live.excel.opened)) == list(map(parts_of, wanted))


def test_a_busy_excel_does_not_hold_up_the_search(live, monkeypatch):
    attempts = []

    def reject(*_):
        attempts.append(1)
        if len(attempts) < 100:
            raise ComError("the call was rejected", -2147418111)

    monkeypatch.setattr(Application, "StatusBar", property(None, reject))
    ExcelOperator(WindowsExcel(1)).show_progress("1 s")
    assert len(attempts) == 1


def test_a_number_format_waits_for_a_busy_excel(blank, monkeypatch):
    english = Range.english_format
    refusals = [
        Exception(-2147418111, "Call was rejected by callee.", None, None),
        Exception(-2147352567, "Exception occurred.", (0, None, None, None, 0, -2146777998), None),
    ]

    def put_when_free(cells, code):
        if refusals:
            raise refusals.pop()
        english.fset(cells, code)

    monkeypatch.setattr(Range, "english_format", property(english.fget, put_when_free))
    apply(blank, CellBlock(0, 0, [[5.0]], number_formats=["0.000"]))
    assert blank.cell("Mine!A1").String == "5.000"
    blank.sheet("Mine").protect("")
    with pytest.raises(ComError):
        set_format(blank, "A1", "0")


def test_escape_stops_each_search_and_nothing_else():
    keys = iter([False, True, False, False, False])
    operator = ExcelOperator(SimpleNamespace(app=SimpleNamespace(), is_escape_down=keys.__next__))
    first, second = SimpleNamespace(is_interrupted=False), SimpleNamespace(is_interrupted=False)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with stopping_on_interrupt(first):
            operator.show_progress("1 s")
            assert not first.is_interrupted
            operator.show_progress("2 s")
            operator.show_progress("3 s")
        operator.show_progress("writing")
        with stopping_on_interrupt(second):
            operator.show_progress("1 s")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert first.is_interrupted
    assert second.is_interrupted
