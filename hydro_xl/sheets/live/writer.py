"""Applies a job's changes to a workbook that is open in Excel.

What the user can mend raises InputError, where it can be foreseen before anything is written.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress

from hydro_xl.problems import refusal
from hydro_xl.sheets.live.attempts import Omissions, calculate_if_manual, insist, undisturbed
from hydro_xl.sheets.live.cells import LaidCells, as_typed
from hydro_xl.sheets.live.charts import draw_charts, has_unnamed_charts_only, remove_charts
from hydro_xl.sheets.live.desktop import Desktop, XlBook, XlSheet
from hydro_xl.sheets.live.edits import SheetEdit
from hydro_xl.sheets.live.rectangles import Rectangle
from hydro_xl.sheets.live.result_sheets import fill_sheet, new_sheet
from hydro_xl.sheets.live.snapshots import foreseen
from hydro_xl.sheets.live.tabs import (
    activate,
    is_visible,
    sheets_by_name,
    writable_sheet,
)
from hydro_xl.sheets.live.undo import LastChange, all_or_nothing, can_keep
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit
from hydro_xl.sheets.results.layout.page import BANNER_ROW, MARK, MARK_ROW

UNFINISHED = "OUT OF DATE: the last run did not finish writing. Run it again."
_BANNER = (BANNER_ROW, 0)
Confirm = Callable[[str], bool]


def apply_changes(
    desktop: Desktop, book: XlBook, changes: Changes, change_name: str, confirm: Confirm
) -> Omissions:
    """Until all values are written and read back, each result sheet says that it is unfinished.

    What the edits replace in the inputs is kept under `change_name`, for Undo last change.
    """
    is_1904, existing = desktop.counts_from_1904(book), sheets_by_name(book)
    layouts = [LaidCells(sheet.blocks, is_1904) for sheet in changes.sheets]
    _check_writable(desktop, book, changes, existing)
    # A sheet that is written and then edited is a new form among the inputs.
    forms = {sheet.name for sheet in changes.sheets} & {edit.sheet for edit in changes.edits}
    others = [edit for edit in changes.edits if edit.sheet not in forms]
    edits = _sheet_edits(desktop, others, existing, is_1904)
    inputs = [edit for edit in edits if not _is_result_sheet(desktop, edit.sheet)]
    is_kept = bool(inputs or forms) and _can_be_undone(desktop, book, confirm)
    wholly_ours = _sheets_with_old_charts(changes, existing, confirm)
    omissions = Omissions()
    with undisturbed(desktop.app, omissions):
        activate(book)
        desktop.ungroup_sheets(book)
        for wanted in changes.sheets:
            if wanted.name.casefold() in existing:
                set_banner(existing[wanted.name.casefold()], UNFINISHED)
        banners = []
        for wanted, layout in zip(changes.sheets, layouts, strict=True):
            banner = layout.values.get(_BANNER)
            if wanted.name not in forms:
                layout.values[_BANNER] = UNFINISHED
            if (sheet := existing.get(wanted.name.casefold())) is None:
                sheet = existing[wanted.name.casefold()] = new_sheet(book, wanted.name, layout)
            else:
                with omissions.tolerating(f"remove the old charts on {wanted.name}: ignore them"):
                    insist(remove_charts, sheet, wanted.name in wholly_ours)
            banners += [(sheet, banner)] * (wanted.name not in forms)
            fill_sheet(desktop, sheet, wanted, layout, omissions)
        filling = [edit for edit in changes.edits if edit.sheet in forms]
        filled = _sheet_edits(desktop, filling, existing, is_1904)
        edits, inputs = edits + filled, inputs + filled
        change = _last_change(change_name, inputs) if is_kept else None
        with all_or_nothing(desktop, book, [edit.before for edit in edits], change):
            for edit in edits:
                edit.write(omissions)
            _set_all_banners_or_none(banners)
        for wanted in changes.sheets:
            draw_charts(desktop, book, wanted, omissions)
            if wanted.is_hidden:
                with omissions.tolerating(f"hide the sheet {wanted.name}"):
                    existing[wanted.name.casefold()].visible = False
        if changes.show:
            with omissions.tolerating(f"turn to the sheet {changes.show}"):
                if not is_visible(shown := book.sheets[changes.show]):
                    shown.visible = True
                activate(shown)
    with omissions.tolerating("recalculate your formulas: press F9"):
        calculate_if_manual(desktop.app)
    return omissions


def set_banner(sheet: XlSheet, text: float | str | None) -> None:
    sheet.range(Rectangle(*_BANNER).address).raw_value = as_typed(text)


def _set_all_banners_or_none(banners: Iterable[tuple[XlSheet, float | str | None]]) -> None:
    def mark(sheet: XlSheet) -> None:
        with suppress(Exception):  # the first failure is the one to report
            set_banner(sheet, UNFINISHED)

    with ExitStack() as on_failure:
        for sheet, banner in banners:
            on_failure.callback(mark, sheet)
            set_banner(sheet, banner)
        on_failure.pop_all()


def _sheet_edits(
    desktop: Desktop, edits: Iterable[Edit], existing: dict[str, XlSheet], is_1904: bool
) -> list[SheetEdit]:
    blocks: dict[str, list[CellBlock]] = defaultdict(list)
    for edit in edits:
        blocks[edit.sheet].append(edit.block)
    return [
        SheetEdit(desktop, writable_sheet(desktop, existing, name), LaidCells(of_sheet, is_1904))
        for name, of_sheet in blocks.items()
    ]


def _is_result_sheet(desktop: Desktop, sheet: XlSheet) -> bool:
    """An OUT OF DATE on one is an edit too, but never one to take back."""
    ((mark,),) = desktop.stored_values(sheet.range(Rectangle(MARK_ROW, 0).address))
    return str(mark).startswith(MARK)


def _can_be_undone(desktop: Desktop, book: XlBook, confirm: Confirm) -> bool:
    if can_keep(desktop, book):
        return True
    if confirm("As this workbook is protected, Undo last change will not work. Change it anyway?"):
        return False
    raise refusal("", "nothing was changed. On the Review tab, turn off Protect Workbook.")


def _last_change(name: str, inputs: list[SheetEdit]) -> LastChange:
    after = [foreseen(edit.before.sheet, edit.layout) for edit in inputs]
    return LastChange(name, [edit.before for edit in inputs], after)


def _sheets_with_old_charts(
    changes: Changes, existing: dict[str, XlSheet], confirm: Confirm
) -> list[str]:
    """The first release gave its charts no names, so only the operator can tell whose they are."""
    names = [
        wanted.name
        for wanted in changes.sheets
        if wanted.charts
        and wanted.name.casefold() in existing
        and has_unnamed_charts_only(existing[wanted.name.casefold()])
    ]
    question = (
        f"The charts on {', '.join(names)} may be from an earlier version of Hydro XL. Delete "
        "them all, to make room for the new ones? Choose No if one is your own."
    )
    return names if names and confirm(question) else []


def _check_writable(
    desktop: Desktop, book: XlBook, changes: Changes, existing: dict[str, XlSheet]
) -> None:
    if desktop.rounds_as_displayed(book):
        raise refusal(
            "",
            "this workbook rounds every number to the digits shown, which would falsify the "
            "results. In Excel's options, turn off “Set precision as displayed”.",
        )
    results = [sheet.name for sheet in changes.sheets]
    needing_tabs = [name for name in results if name.casefold() not in existing]
    shown = existing.get((changes.show or "").casefold())
    if shown is not None and not is_visible(shown):
        needing_tabs.append(shown.name)
    if needing_tabs and desktop.is_structure_protected(book):
        raise refusal(
            needing_tabs[0],
            "this sheet cannot be added or shown, as the workbook is protected. "
            "On the Review tab, turn off Protect Workbook.",
        )
    for name in results:
        if name.casefold() in existing and len(
            writable_sheet(desktop, existing, name).pivot_tables
        ):
            raise refusal(
                name,
                "this result sheet holds a PivotTable, which new results would destroy. "
                "Move it to a sheet of your own, or rename this sheet.",
            )
