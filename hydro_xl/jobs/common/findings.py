"""What a job found, and how that goes into a workbook beside the user's own sheets."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from hydro_xl.jobs.common.outcome import ExitStatus, Outcome
from hydro_xl.problems import Problem, kind_of
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.seasons.in_use import STALE_VALUES
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import BANNER_ROW, MARK, MARK_ROW, retitled
from hydro_xl.sheets.results.pages.problems_sheet import problems_sheet
from hydro_xl.sheets.results.words.warning_groups import rests_on_an_estimate

FAILED = "OUT OF DATE: the last run failed. See the Problems sheet."
INPUTS_CHANGED = "OUT OF DATE: the inputs have changed since this was written."
LEFT_BEHIND = "OUT OF DATE: this is from an earlier run."
STALE = "OUT OF DATE: these values are stale, as Summary explains. Click Value the water."
_ESTIMATE = "turbine curve is an estimate"
_LONGEST_NAME = 31  # that Excel allows a sheet
_RESULT_NAME = re.compile(rf"({'|'.join(ResultSheet)})( \(Hydro XL( \d+)?\))?")


@dataclass(frozen=True)
class Findings:
    """`outdates` is the banner for our other sheets. `document` is the JSON form, if any."""

    message: str
    status: ExitStatus = ExitStatus.DONE
    sheets: Sequence[Sheet] = ()
    edits: Sequence[Edit] = ()
    problems: Sequence[Problem] = ()
    warnings: Sequence[Problem] = ()
    outdates: str | None = None
    document: Any = None
    show: str | None = None  # the sheet to open, if not the first that is edited or written
    # The sentences of `message` that still hold where the edits are not kept in a workbook.
    details: Sequence[str] = ()

    def saying(self, *details: str) -> "Findings":
        """With these sentences too, each on a line of its own. Empty ones are dropped."""
        return replace(
            self,
            message="\n".join(filter(None, (self.message, *details))),
            details=[*self.details, *filter(None, details)],
        )

    @property
    def text(self) -> str:
        return "\n".join([self.message, *map(str, self.problems)])


def details_of(reports: Sequence[Findings]) -> list[str]:
    return [detail for report in reports for detail in report.details]


def warnings_of(reports: Sequence[Findings]) -> list[Problem]:
    return [warning for report in reports for warning in report.warnings]


def failure(
    message: str, status: ExitStatus, problems: Sequence[Problem], document: Any = None
) -> Findings:
    return Findings(
        message, status, [problems_sheet(message, problems)], (), problems, (), FAILED, document
    )


def own_sheets(book: Sheets) -> list[str]:
    """The sheets that bear our mark. A user's copy of one does too, under another name."""
    return [
        name
        for name in book.names
        if str(book.grid(name, MARK_ROW + 1).at(MARK_ROW, 0)).startswith(MARK)
    ]


def sheets_of_the_day(book: Sheets) -> list[str]:
    """Those of our own that a new day or a new input puts out of date."""
    our_sheets = own_sheets(book)
    return [name for name in our_sheets if name != name_in(book, ResultSheet.SEASONS, our_sheets)]


def replaceable_sheets(book: Sheets) -> list[str]:
    """Our results, without the copies that the user keeps under other names."""
    return [name for name in own_sheets(book) if _RESULT_NAME.fullmatch(name)]


def name_in(book: Sheets, wanted: str, our_sheets: Sequence[str]) -> str:
    """Our sheet of that name; or, if the user has taken the name, the next that is ours or free."""
    taken = {name.casefold(): name for name in book.names}
    suffixes = ["", " (Hydro XL)", *(f" (Hydro XL {n})" for n in range(2, len(taken) + 3))]
    names = [wanted[: _LONGEST_NAME - len(suffix)] + suffix for suffix in suffixes]
    ours = (taken[name.casefold()] for name in names if taken.get(name.casefold()) in our_sheets)
    return next(itertools.chain(ours, (name for name in names if name.casefold() not in taken)))


def deliver(book: Sheets, findings: Findings) -> Outcome:
    our_sheets, sheets = own_sheets(book), list(findings.sheets)
    if rests_on_an_estimate(findings.warnings):
        sheets = [retitled(sheet, _ESTIMATE) for sheet in sheets]
    problems_name = name_in(book, ResultSheet.PROBLEMS, our_sheets)
    if problems_name in our_sheets and all(sheet.name != ResultSheet.PROBLEMS for sheet in sheets):
        sheets.append(problems_sheet("The last run found nothing to mend.", (), findings.warnings))
    names = {sheet.name: name_in(book, sheet.name, our_sheets) for sheet in sheets}
    placed = [
        replace(
            sheet,
            name=names[sheet.name],
            charts=[
                replace(chart, source=replace(chart.source, sheet=names[chart.source.sheet]))
                for chart in sheet.charts
            ],
        )
        for sheet in sheets
    ]
    texts = dict.fromkeys(our_sheets if findings.outdates else (), findings.outdates)
    if (seasons := name_in(book, ResultSheet.SEASONS, our_sheets)) in texts:
        del texts[seasons]
        texts |= _seasons_banner(book, seasons, findings)
    banners = [
        Edit(name, CellBlock(BANNER_ROW, 0, [[text]]))
        for name, text in texts.items()
        if name not in names.values()
    ]
    show = (
        findings.edits[0].sheet if findings.edits else placed[0].name if findings.sheets else None
    )
    show = names[findings.show] if findings.show else show
    return Outcome(
        findings.message, Changes(placed, [*findings.edits, *banners], show), findings.status
    )


def _seasons_banner(book: Sheets, name: str, findings: Findings) -> dict[str, str | None]:
    """That sheet outlasts the days. Each new schedule tells whether it still holds."""
    from hydro_xl.sheets.inputs.cells.lately import checksum_in

    if findings.outdates != LEFT_BEHIND:
        return {}
    head, banner = book.grid(name, BANNER_ROW + 1), None
    if not str(head.at(MARK_ROW, 0)).endswith(f"{checksum_in(book)}."):
        banner = LEFT_BEHIND
    elif STALE_VALUES in map(kind_of, findings.warnings):
        banner = STALE
    return {} if banner == head.at(BANNER_ROW, 0) else {name: banner}
