"""Every call to a stand-in is checked against Excel's object model. No call may escape that."""

import ast
import re
from pathlib import Path

import pytest
import vba_reference

from hydro_xl.sheets.live import com_cache, windows
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from tests.excel.com import Collection, ComError, attach
from tests.excel.com_memory import Lenient, MemoryExcel
from tests.excel.object_model import Line, Typed

NOT_EXCELS = {"App", "GetWindowThreadProcessId", "GetForegroundWindow", "GetAsyncKeyState"}


def test_every_member_that_we_name_is_used_on_its_class(tmp_path):
    line = attach(excel := MemoryExcel())
    own = excel.load("A.xlsx", {"A": ({}, {})})
    own.sheets[0].ListObjects = Collection(lambda: [Lenient()])
    vars(excel).update(WorksheetFunction=Lenient(CountA=lambda _: 1), files=[tmp_path / "a.csv"])
    excel.Workbooks.Add = lambda _: own
    desktop = windows.WindowsExcel(1)
    sheet = (book := desktop.open_new("A", b"")).sheets[0]
    cells, chart = sheet.range("A1"), sheet.charts.add(0, 0, 9, 9)
    chart.set_source_data(cells, plot_by="columns")
    source = Lenient(height=3)
    drawn = Chart("", source, [ChartSeries("column", "000000")], Axis(""), Axis(""), 0, 0, 9, 9)
    page = Sheet("A", [], frozen_rows=1, page_breaks_before_rows=[3], tab_colour="000000")
    given = {
        "book": book,
        "sheet": sheet,
        "chart": chart,
        "series": chart.series[0],
        "axis": chart.value_axis,
        "addresses": ["A1", "B2"],
        "rows": [[1.0]],
        **dict.fromkeys(("cell", "cells", "spare", "values"), cells),
    }
    for name, method in vars(windows.WindowsExcel).items():
        if not name.startswith("_") and name != "open_new":
            given["wanted"] = drawn if "chart" in name else page
            names = method.__code__.co_varnames[1 : method.__code__.co_argcount]
            result = method(desktop, *(given.get(own, "a.csv") for own in names))
            _ = list(result) if name == "joined" else None
    desktop.quit_if_empty()
    nodes = list(ast.walk(ast.parse(Path(windows.__file__).read_text("utf-8"))))
    words = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    words |= {node.value for node in nodes if isinstance(node, ast.Constant)} - {None, False}
    named = {word for word in words if re.fullmatch(r"[A-Z][a-z]\w+", str(word))}
    used = {call.partition(".")[2].rstrip("=") for call in line.seen}
    assert line.faults == []
    # Formula is for an older Excel, as in test_old_excel.py.
    assert named - used == NOT_EXCELS | {"Formula", "TemporaryDirectory"}


@pytest.mark.parametrize(
    "call",
    [
        lambda cells: cells.value2 and cells.Valu2,
        lambda cells: cells.ProtectContents,
        lambda cells: setattr(cells, "HasSpill", False),
        lambda cells: cells.Merge(True, True),
        lambda cells: cells.Merge(Accross=True),
        lambda cells: cells.Worksheet.Hyperlinks.Add(cells),
    ],
)
def test_a_wrong_name_class_access_or_argument_is_refused(call):
    with pytest.raises(ComError):
        call(Typed(Lenient(value2=1), "Range", line := Line()))
    assert len(line.faults) == 1


def test_our_constants_are_excels():
    def value(kind, name):
        return vba_reference.get_constant(kind, name).value

    assert value("XlCategoryType", "xlCategoryScale") == windows._CATEGORY_SCALE
    assert value("XlTickLabelPosition", "xlTickLabelPositionLow") == windows._LABELS_LOW
    assert value("XlPageBreak", "xlPageBreakManual") == windows._MANUAL_BREAK
    assert value("XlPageOrientation", "xlPortrait") == windows._PORTRAIT
    assert value("XlPageOrientation", "xlLandscape") == windows._LANDSCAPE
    names = ["CountryCode", "CountrySetting", "DecimalSeparator", "ListSeparator", "DateOrder"]
    regional = [value("XlApplicationInternational", f"xl{name}") for name in names]
    assert regional == list(windows._REGIONAL.values())


def test_a_cache_that_lost_a_file_is_begun_afresh(tmp_path):
    com_cache.empty_if_changed(folder := tmp_path / "cache")
    for name in ("dicts.dat", "excel.py"):
        (folder / name).write_text("whole")
    com_cache.note_contents(folder)
    com_cache.empty_if_changed(folder)
    (folder / "excel.py").unlink()
    com_cache.empty_if_changed(folder)
    assert list(folder.iterdir()) == []
