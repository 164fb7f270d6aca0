"""The live path gives the cells, looks and charts that the closed-file path gives."""

import io
import re

import openpyxl
import pytest

from hydro_xl.excel import buttons
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.books import example_workbook
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.live.undo import UNDO_SHEET
from tests.excel.com import unwrapped
from tests.excel.com_range import CHARACTER, swapped
from tests.support import needs_program

pytestmark = needs_program("soffice")
TYPES = {"line": 4, "column": 51, "stacked column": 52, "points": -4169, "curve": 75}


def assert_same_values(one, other):
    assert [name for name in one.names if name != UNDO_SHEET] == list(other.names)
    for name in other.names:
        for own, theirs in zip(one.grid(name).rows, other.grid(name).rows, strict=True):
            wanted = [pytest.approx(v, rel=1e-12) if isinstance(v, float) else v for v in theirs]
            assert list(own) == wanted, name


def look(cell):
    rule, fill, colour = cell.border.bottom, cell.fill, cell.font.color
    return {
        "font": (cell.font.name, cell.font.sz, bool(cell.font.b), bool(cell.font.i)),
        "colour": colour.rgb[2:] if colour and colour.type == "rgb" else "000000",
        "fill": fill.patternType and fill.fgColor.rgb[2:],
        "rule": rule and rule.style and rule.color.rgb[2:],
        "place": (cell.alignment.horizontal or "general", cell.alignment.vertical or "bottom"),
        "wrap": bool(cell.alignment.wrap_text),
        # LibreOffice adds a language, and gives the text format to text that looks like a number.
        "format": re.sub(r"\[\$-409]|\\|^@$|^general$", "", cell.number_format.lower()),
    }


def assert_same_looks(live, closed, notes, first_width):
    assert set(map(str, live.merged_cells)) == set(map(str, closed.merged_cells))
    assert live.freeze_panes == closed.freeze_panes
    assert live.sheet_properties.tabColor.rgb[2:] == closed.sheet_properties.tabColor.rgb[2:]
    assert [own.id for own in live.row_breaks.brk] == [own.id for own in closed.row_breaks.brk]
    assert notes.Orientation == {"portrait": 1, "landscape": 2}[closed.page_setup.orientation]
    assert (notes.PrintTitleRows or None, notes.DisplayGridlines) == (
        closed.print_title_rows,
        False,
    )
    assert first_width == pytest.approx(closed.column_dimensions["A"].width, rel=0.2)
    filled = [cell for row in closed.iter_rows() for cell in row if cell.value is not None]
    assert notes.links == {c.coordinate: c.hyperlink.location for c in filled if c.hyperlink}
    for cell in filled:
        assert look(live[cell.coordinate]) == look(cell), (closed.title, cell.coordinate)


def cells_of(reference):
    return reference.replace("$", "").replace("'", "").replace("!", ".")


def assert_same_chart(live, closed, wanted):
    plots = [series for plot in closed._charts for series in plot.series]
    in_file = sorted(plots, key=lambda series: series.idx)
    assert live.ChartTitle.Text == wanted.title
    assert live.axes[2, 1].AxisTitle.Text == (wanted.y_axis.title or None)
    assert live.axes[2, 1].MinimumScale == wanted.y_axis.minimum
    code = wanted.y_axis.number_format
    local = None if code == "General" else f"in German: {code}"
    assert live.axes[2, 1].TickLabels.NumberFormatLocal == local
    assert live.axes[1, 1].CategoryType == (None if in_file[0].xVal else 2)
    for own, theirs, series in zip(live.series, in_file, wanted.series, strict=True):
        x, y = theirs.cat or theirs.xVal, theirs.val or theirs.yVal
        for cells, reference in ((own.XValues, x.numRef or x.strRef), (own.cells, y.numRef)):
            assert cells_of(unwrapped(cells).cells.AbsoluteName) == cells_of(reference.f)
        assert (own.ChartType, own.AxisGroup) == (TYPES[series.kind], 1 + series.secondary_axis)
        colours = own.Format.Line.ForeColor.RGB, own.Format.Fill.ForeColor.RGB
        assert swapped(int(series.colour, 16)) in (*colours, own.MarkerBackgroundColor)


@pytest.mark.parametrize(
    ("example", "button", "label", "text"),
    [
        ("paper-day", "optimize", "Method", "nonlinear"),
        ("paper-day", "optimize", "Time limit", "soon"),
        ("seven-reservoirs", "optimize", "Method", "nonlinear"),
        ("many-units", "fit", "Method", "auto"),
        ("price-risk", "frontier", "Method", "nonlinear"),
        ("paper-day", "check_plan", "Method", "nonlinear"),
    ],
)
@pytest.mark.slow
def test_a_click_reads_and_writes_as_the_closed_path_does(
    live, monkeypatch, example, button, label, text
):
    seen, press = [], buttons.press

    def watched(*arguments):
        seen.append(press(*arguments))
        return seen[0]

    monkeypatch.setattr(buttons, "press", watched)
    original = Book.of(example_workbook(example))
    live.open(original.content)
    assert_same_values(live.sheets(), original.sheets)
    assert read_workbook(live.sheets()).model_dump() == read_workbook(original.sheets).model_dump()
    live.cell(live.beside("Settings", label)).String = text
    live.cell(live.beside("Settings", "Gap")).Value = 0.01
    before = live.saved().read_bytes()

    assert live.click(button) == seen[0].message
    changes = seen[0].changes
    assert changes.sheets or changes.edits
    content = apply_changes(before, changes)
    assert_same_values(live.sheets(), Book.of(content).sheets)
    assert live.document.CurrentController.ActiveSheet.Name == changes.show
    own, theirs = (openpyxl.load_workbook(file) for file in (live.saved(), io.BytesIO(content)))
    for sheet in changes.sheets:
        # Not from the saved copy, whose widths count digits of whatever stands in for Calibri.
        width = live.sheet(sheet.name).Columns.getByIndex(0).Width / CHARACTER
        assert_same_looks(own[sheet.name], theirs[sheet.name], live.excel.notes[sheet.name], width)
        drawn = [live.excel.charts[name] for name in live.sheet(sheet.name).Charts.ElementNames]
        for charts in zip(drawn, theirs[sheet.name]._charts, sheet.charts, strict=True):
            assert_same_chart(*charts)
