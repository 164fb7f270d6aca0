"""Whole input workbooks, as bytes."""

from hydro_xl.river.case.records import Case
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.today import Today
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.edits.today_sheet import write_today
from hydro_xl.sheets.inputs.examples.catalogue import example_case
from hydro_xl.sheets.inputs.write.contents import blank_contents, contents_of
from hydro_xl.sheets.inputs.write.template import build_workbook
from hydro_xl.sheets.results.layout.model import Changes


def blank_workbook(is_cascade: bool = False) -> bytes:
    return build_workbook(blank_contents(is_cascade))


def workbook_of(case: Case) -> bytes:
    content = build_workbook(contents_of(case))
    cost = None if case.sold_mw is None else case.departure_cost_per_mwh
    sold_mw = [mw for mw in case.sold_mw or () if mw is not None] or None
    today = Today(sold_mw=sold_mw, departure_cost_per_mwh=cost)
    sheets, edits = write_today(None, Horizon.of(case), today)
    return apply_changes(content, Changes(sheets, edits)) if sheets else content


def example_workbook(name: str = "paper-day") -> bytes:
    return workbook_of(example_case(name))
