"""Results that could not go into the open workbook go into a new one."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import PurePath

from hydro_xl.crash_log import report_fault
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.live.desktop import Desktop
from hydro_xl.sheets.live.documents import save_new
from hydro_xl.sheets.results.layout.model import CellBlock, Changes
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import BANNER_ROW


def rescue(desktop: Desktop, book_name: str, changes: Changes, banner: str | None) -> str:
    """Returns what to tell the operator. A list of problems alone is not worth a file."""
    if all(sheet.name.startswith(ResultSheet.PROBLEMS) for sheet in changes.sheets):
        return ""
    marks = [CellBlock(BANNER_ROW, 0, [[banner]])] if banner else []
    sheets = [replace(sheet, blocks=[*sheet.blocks, *marks]) for sheet in changes.sheets]
    stem = f"{PurePath(book_name).stem} results {datetime.now():%Y-%m-%d %H.%M}"
    try:
        path = save_new(stem, ".xlsx", new_workbook(Changes(sheets, show=sheets[0].name)))
    except Exception as error:
        return f"The results could not be saved elsewhere either. {report_fault(error)}"
    with suppress(Exception):
        desktop.app.books.open(path)
        return f"The results are not lost. They are open in a new workbook, saved as {path}"
    return f"The results are not lost. They are saved in a new workbook. Open {path}"
