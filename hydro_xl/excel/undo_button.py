"""Undo last change. It is a change like any other, so a second click takes it back."""

from hydro_xl.jobs.common.findings import INPUTS_CHANGED, own_sheets, sheets_of_the_day
from hydro_xl.sheets.inputs.cells.lately import tables_sheet_name
from hydro_xl.sheets.live.attempts import Omissions, calculate_if_manual, undisturbed
from hydro_xl.sheets.live.desktop import Desktop, XlBook
from hydro_xl.sheets.live.edits import check_area
from hydro_xl.sheets.live.open_book import LiveSheets
from hydro_xl.sheets.live.rectangles import Rectangle
from hydro_xl.sheets.live.snapshots import Snapshot, differences, restore, take
from hydro_xl.sheets.live.tabs import activate, sheets_by_name, writable_sheet
from hydro_xl.sheets.live.undo import LastChange, all_or_nothing, last_change
from hydro_xl.sheets.live.writer import Confirm, set_banner
from hydro_xl.sheets.results.layout.page import BANNER_ROW


def undo(desktop: Desktop, book: XlBook, confirm: Confirm) -> tuple[str, Omissions]:
    omissions = Omissions()
    if (change := last_change(desktop, book)) is None:
        return "There is nothing to undo: no button has changed these inputs.", omissions
    existing = sheets_by_name(book)
    live = LiveSheets(desktop, book)
    changes_values = tables_sheet_name(live) in [snapshot.sheet for snapshot in change.before]
    results = own_sheets(live) if changes_values else sheets_of_the_day(live)
    names = [*(snapshot.sheet for snapshot in change.before), *results]
    sheets = {name: writable_sheet(desktop, existing, name) for name in names}
    for old in change.before:
        for area in old.areas:
            check_area(desktop, sheets[old.sheet], area)
    edited = [cell for new in change.after for cell in differences(desktop, sheets[new.sheet], new)]
    if not confirm(_question(str(change), edited)):
        return "", omissions

    def as_it_is(old: Snapshot) -> Snapshot:
        formatted = [area for area, _ in old.formats]
        return take(desktop, sheets[old.sheet], old.areas, formatted, list(old.tables))

    now = list(map(as_it_is, change.before))
    banners = [take(desktop, sheets[name], [Rectangle(BANNER_ROW, 0)]) for name in results]
    undoing = LastChange(change.name, now, change.before, not change.is_undoing)
    with undisturbed(desktop.app, omissions):
        with all_or_nothing(desktop, book, now + banners, undoing):
            for result in results:
                set_banner(sheets[result], INPUTS_CHANGED)
            for old in change.before:
                restore(desktop, sheets[old.sheet], old)
        with omissions.tolerating(f"turn to the sheet {names[0]}"):
            activate(sheets[names[0]])
    with omissions.tolerating("recalculate your formulas: press F9"):
        calculate_if_manual(desktop.app)
    changed = ", ".join(old.sheet for old in change.before)
    return (
        f"What {change} replaced is back on {changed}. Click Optimize for new results, "
        "or Undo last change again to take this back."
    ), omissions


def _question(name: str, edited: list[str]) -> str:
    if not edited:
        return f"Undo {name}?"
    others = f" and {len(edited) - 1} more" * (len(edited) > 1)
    return (
        f"Cells have been edited since {name}: {edited[0]}{others}. If rows or columns have "
        "moved, the old values will land in the wrong cells. Undo it anyway?"
    )
