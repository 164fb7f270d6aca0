"""What the last button replaced in the inputs. A hidden sheet keeps it with the workbook."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from hydro_xl.problems import refusal
from hydro_xl.sheets.live.attempts import HalfWrittenError, insist
from hydro_xl.sheets.live.cells import LaidCells, check_values, write_values
from hydro_xl.sheets.live.desktop import Desktop, XlBook
from hydro_xl.sheets.live.open_book import LiveSheets
from hydro_xl.sheets.live.snapshots import Snapshot, restore
from hydro_xl.sheets.live.tabs import add_sheet
from hydro_xl.sheets.results.layout.model import CellBlock

UNDO_SHEET = "Hydro XL undo"
_HEADING = "What the last change replaced, for Undo last change. This sheet may be deleted."
_CHARACTERS_A_CELL = 250  # every Excel passes text of this length in a block


@dataclass(frozen=True)
class LastChange:
    """`name` is that of a button's change, which this one takes back if it `is_undoing`."""

    name: str
    before: list[Snapshot]
    after: list[Snapshot]
    is_undoing: bool = False

    def __str__(self) -> str:
        return f"the undoing of {self.name}" if self.is_undoing else self.name


_STORED = TypeAdapter(LastChange)


def last_change(desktop: Desktop, book: XlBook) -> LastChange | None:
    if not (text := "".join(_stored_lines(desktop, book))):
        return None
    try:
        return _STORED.validate_json(text)
    except ValidationError:
        raise refusal(
            "",
            f"the hidden sheet {UNDO_SHEET} is damaged, so nothing can be undone. "
            "Look for an earlier copy under File, Info, Version History.",
        ) from None


def can_keep(desktop: Desktop, book: XlBook) -> bool:
    return UNDO_SHEET in desktop.sheet_names(book) or not desktop.is_structure_protected(book)


@contextmanager
def all_or_nothing(
    desktop: Desktop, book: XlBook, before: Sequence[Snapshot], change: LastChange | None
) -> Iterator[None]:
    """Half of tomorrow's inputs would give a wrong schedule, so a failure puts the old back.

    `change` is stored first, so that it can be undone even if Python is killed.
    """
    earlier = _stored_lines(desktop, book) if change else []
    try:
        if change:
            _store(desktop, book, _lines_of(change), len(earlier))
        with _restoring(desktop, book, before):
            yield
    except HalfWrittenError:
        raise
    except BaseException:
        with suppress(Exception):  # the first failure is the one to report
            if change and UNDO_SHEET in desktop.sheet_names(book):
                _store(desktop, book, earlier, len(_lines_of(change)))
        raise


@contextmanager
def _restoring(desktop: Desktop, book: XlBook, before: Sequence[Snapshot]) -> Iterator[None]:
    def put_back() -> None:
        for snapshot in before:
            restore(desktop, book.sheets[snapshot.sheet], snapshot)

    try:
        yield
    except BaseException:
        try:
            insist(put_back)
        except Exception as error:
            raise HalfWrittenError from error
        raise


def _lines_of(change: LastChange) -> list[str]:
    # No line begins or ends with a space, which a reader might trim.
    text = json.dumps(_STORED.dump_python(change), separators=(",", ":")).replace(" ", r"\u0020")
    return [text[at : at + _CHARACTERS_A_CELL] for at in range(0, len(text), _CHARACTERS_A_CELL)]


def _stored_lines(desktop: Desktop, book: XlBook) -> list[str]:
    grid = LiveSheets(desktop, book).grid(UNDO_SHEET)
    if grid.rows and grid.at(0, 0) != _HEADING:
        raise refusal(UNDO_SHEET, "Hydro XL needs this name for a sheet of its own. Rename yours.")
    return [str(row[0]) for row in grid.rows[1:] if row]


def _store(desktop: Desktop, book: XlBook, lines: Sequence[str], replaced: int) -> None:
    is_there = UNDO_SHEET in desktop.sheet_names(book)
    sheet = book.sheets[UNDO_SHEET] if is_there else add_sheet(book, UNDO_SHEET)
    padded = [_HEADING, *lines, *[None] * (replaced - len(lines))]
    layout = LaidCells([CellBlock(0, 0, [[line] for line in padded])], counts_from_1904=False)
    write_values(sheet, layout, layout.extent)
    check_values(desktop, sheet, layout, layout.extent)
    with suppress(Exception):  # it serves as well in view
        sheet.visible = False
