"""Puts result sheets, with their drawings and charts, into a workbook."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hydro_xl.problems import refusal
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.cells import Rows, lay_out
from hydro_xl.sheets.closed.chart_data import ChartSource
from hydro_xl.sheets.closed.chart_xml import chart_xml
from hydro_xl.sheets.closed.drawing_xml import drawing_xml
from hydro_xl.sheets.closed.markup import OFFICE_TYPE, tag
from hydro_xl.sheets.closed.protection import is_protected, protected
from hydro_xl.sheets.closed.sheet_xml import sheet_xml
from hydro_xl.sheets.closed.styles import Styles
from hydro_xl.sheets.closed.table_changes import convert_to_ranges
from hydro_xl.sheets.closed.tables import tables_on
from hydro_xl.sheets.closed.text_store import Texts
from hydro_xl.sheets.closed.users_work import UsersWork, add_anchors, keep_users_work
from hydro_xl.sheets.results.layout.model import Sheet

# Other parts of the workbook point at these, so they cannot simply go with the sheet.
_ENTANGLED = {
    "pivotTable": "a PivotTable",
    "slicer": "a slicer",
    "timeline": "a timeline",
    "queryTable": "a query",
    "tableSingleCells": "an XML mapping",
}
_CODE_NAME = re.compile(rb"codeName\s*=")


@dataclass(frozen=True)
class Remains:
    """What outlasts a replaced sheet. Macros know the sheet by its `code_name`."""

    code_name: str | None = None
    work: UsersWork = field(default_factory=UsersWork)


def clear_sheet(book: WorkbookPart, tab: Tab, successor: Sheet) -> Remains:
    package = book.package
    _check_replaceable(book, tab)
    for table in tables_on(book, tab):
        convert_to_ranges(book, table)
    if book.has_formulas(tab):
        book.drop_calculation_chain()
    code_name: str | None = None
    if package.may_match(tab.part, _CODE_NAME):
        properties = package.xml(tab.part).find(tag("sheetPr"))
        code_name = None if properties is None else properties.get("codeName")
    work = keep_users_work(package, tab.part, [chart.title for chart in successor.charts])
    package.write(tab.part, b"")
    return Remains(code_name, work)


def _check_replaceable(book: WorkbookPart, tab: Tab) -> None:
    package = book.package
    if tab.kind != "worksheet":
        kind = "chart" if tab.kind == "chartsheet" else "macro or dialog"
        raise refusal(tab.name, f"A {kind} sheet has the name that the results need. Rename it.")
    if is_protected(book, tab):
        raise protected(tab.name)
    tables = tables_on(book, tab)
    for source in (tab.part, *(table.part for table in tables)):
        for link in package.relations(source):
            if link.kind in _ENTANGLED:
                raise refusal(
                    tab.name,
                    f"This result sheet holds {_ENTANGLED[link.kind]}, which new results would "
                    "destroy. Move it to a sheet of your own, or rename this sheet.",
                )
    table_ids = {package.xml(table.part).get("id") for table in tables}
    for part in package.related(book.part, "slicerCache") if tables else ():
        caches = package.xml(part).iter("{*}tableSlicerCache")
        if any(cache.get("tableId") in table_ids for cache in caches):
            raise refusal(
                tab.name,
                "A slicer filters a table on this result sheet, which new results would remove. "
                "Delete the slicer, or rename this sheet.",
            )


def write_sheets(
    book: WorkbookPart,
    sheets: Mapping[Tab, Sheet],
    styles: Styles,
    remains: Mapping[Tab, Remains],
    active: int,
) -> None:
    texts = Texts(shared=book.is_new)
    cells: dict[Tab, Rows] = {tab: {} for tab in sheets}
    for tab, sheet in sheets.items():
        for block in sheet.blocks:
            lay_out(block, cells[tab], styles)
    for tab, sheet in sheets.items():
        old = remains.get(tab, Remains())
        content = sheet_xml(
            sheet,
            cells[tab],
            counts_from_1904=book.counts_from_1904,
            selected=tab.index == active,
            code_name=old.code_name,
            drawing_id=_add_charts(book, tab, sheet, cells, old.work),
            ending=old.work.ending,
            text_cell=texts.cell_ending,
        )
        book.package.write(tab.part, content)
        book.reset_print_names(tab, sheet.frozen_rows)
    texts.store(book)


def _add_charts(
    book: WorkbookPart, tab: Tab, sheet: Sheet, cells: Mapping[Tab, Rows], work: UsersWork
) -> str | None:
    """Returns the link to the sheet's drawing, if it needs one."""
    if not sheet.charts:
        return work.drawing_id
    package = book.package
    drawing_names = posixpath.join(book.folder, "drawings/drawing{}.xml")
    chart_names = posixpath.join(book.folder, "charts/chart{}.xml")
    drawing = work.drawing or package.add(drawing_names, f"{OFFICE_TYPE}drawing+xml", b"")
    chart_ids = []
    for chart in sheet.charts:
        source = book.find(chart.source.sheet)
        if source is None:
            raise ValueError(f"The chart {chart.title!r} draws on a sheet that is not there.")
        area = replace(chart.source, sheet=source.name)
        content = chart_xml(chart, ChartSource(area, cells.get(source, {}), book.counts_from_1904))
        part = package.add(chart_names, f"{OFFICE_TYPE}drawingml.chart+xml", content)
        chart_ids.append(package.relate(drawing, "chart", part))
    if work.drawing:
        add_anchors(package, drawing, drawing_xml(sheet, chart_ids))
        return work.drawing_id
    package.write(drawing, drawing_xml(sheet, chart_ids))
    return package.relate(tab.part, "drawing", drawing)
