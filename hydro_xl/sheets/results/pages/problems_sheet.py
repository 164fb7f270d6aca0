"""The list of problems, each linked to its cell."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hydro_xl.problems import Problem
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import CellBlock, Link, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page
from hydro_xl.sheets.results.words.courses import COURSES
from hydro_xl.sheets.results.words.warning_groups import grouped

_CELL = re.compile(r"(?:'.+'|[^\s'!]+)![A-Z]{1,3}\d+")
_MOST_LISTED = 1000  # nobody reads more, and each link slows live Excel


def list_problems(page: Page, problems: Sequence[Problem], across: int) -> None:
    """Each with a link to its cell."""
    link = replace(look.TEXT, colour="0563C1")
    for problem in problems[:_MOST_LISTED]:
        is_cell = bool(_CELL.fullmatch(problem.where))
        page.blocks.append(
            CellBlock(page.row, 0, [[problem.where]], link if is_cell else look.TEXT)
        )
        page.links += [Link(page.row, 0, problem.where)] if is_cell else []
        text = problem.message[:1].upper() + problem.message[1:]
        page.blocks.append(CellBlock(page.row, 1, [[text]], look.TEXT, merge_across=across))
        lines = (
            max(len(text) // sum(page.widths[1 : 1 + across]), len(problem.where) // page.widths[0])
            + 1
        )
        page.heights_pt[page.row] = min(4 + 15.0 * lines, 400)
        page.skip()
    if len(problems) > _MOST_LISTED:
        page.text(f"And {len(problems) - _MOST_LISTED:,} more.")


def problems_sheet(
    heading: str,
    faults: Sequence[Problem],
    warnings: Sequence[Problem] = (),
    courses: Sequence[str] = (),
) -> Sheet:
    page = Page(ResultSheet.PROBLEMS, "Problems", [24, 110])
    page.text(heading, look.VERDICT)
    kinds = grouped(warnings)
    every = warnings if len(kinds) < len(set(warnings)) else ()
    for title, problems in (("To mend", faults), ("Warnings", kinds), ("Every warning", every)):
        if problems:
            page.heading(f"{title} (click a cell's name to go there)")
            list_problems(page, problems, 1)
    page.section(COURSES, courses)
    return replace(page.sheet(), tab_colour=look.RED if faults else look.BLUE)
