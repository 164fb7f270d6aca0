"""The cells that a formula may read. Where its text cannot tell, the answer is too large."""

import re
from collections.abc import Sequence

from hydro_xl.sheets.addresses import WHOLE_SHEET, Box, Position
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.formulas import Token, box_of, moved_area, sheet_names, tokens
from hydro_xl.sheets.closed.tables import table_reference, tables_by_name

# A sheet's place in the workbook, and cells on it.
SheetBox = tuple[int, Box]
ANYWHERE: SheetBox = (-1, WHOLE_SHEET)

# The start of INDIRECT's argument, where that spells out the sheet.
_NAMED_SHEET = re.compile(r"""\(\s*"(?:'((?:[^'"]|'')+)'|([^'"!]+))!""")
# These stretch their last range to the shape of their first.
_STRETCHING = ("sumif", "averageif")


class Precedents:
    def __init__(self, book: WorkbookPart) -> None:
        self._places = {tab.name.lower(): tab.index for tab in book.tabs}
        self._tables = tables_by_name(book)
        self._definitions = {
            (name.get("localSheetId"), name.get("name", "").lower()): name.text or ""
            for name in book.defined_names()
        }
        self._resolved: dict[tuple[str | None, str, int], list[SheetBox]] = {}
        self._resolving: set[tuple[str | None, str, int]] = set()

    def of(
        self, formula: str, tab: Tab, position: Position | None, written_at: Position | None = None
    ) -> list[SheetBox]:
        """`position` is None for a defined name; `written_at` is a shared formula's master."""
        regions: list[SheetBox] = []
        offsets = stretches = spans = False
        for token in tokens(formula):
            word = (token["name"] or "").lower()
            call = word if formula.startswith("(", token.end()) else ""
            offsets |= call == "offset"
            stretches |= call in _STRETCHING
            spans |= token["colon"] is not None
            if call in ("indirect", "evaluate"):
                regions.append(self._indirect(formula, token.end()))
            elif area := token["area"]:
                if position and written_at:
                    area = moved_area(
                        area, position[0] - written_at[0], position[1] - written_at[1]
                    )
                box = box_of(area, anywhere=position is None)
                regions += [(place, box) for place in self._sheets(token, tab)]
            elif found := table_reference(token, self._tables, tab, position):
                table, selector = found
                cells = table.cells(selector, position[0] if position else None)
                regions.append((table.tab.index, cells or table.box))
            elif word:
                for place in self._sheets(token, tab):
                    regions += self._named(word, place, tab)
        if offsets:
            return [(place, WHOLE_SHEET) for place, _ in regions]
        if spans:
            regions = _bounding(regions)
        return _stretched(regions) if stretches and regions else regions

    def _sheets(self, token: Token, home: Tab) -> Sequence[int]:
        names = sheet_names(token)
        if names is None:
            return ()
        if any(name.lower() not in self._places for name in names):
            # `Start:Prices!B5` is a range from a name, not a run of sheets.
            return [ANYWHERE[0]] if len(names) > 1 else ()
        places = [self._places[name.lower()] for name in names] or [home.index]
        return range(min(places), max(places) + 1)

    def _indirect(self, formula: str, start: int) -> SheetBox:
        named = _NAMED_SHEET.match(formula, start)
        sheet = (named[2] or named[1].replace("''", "'")).lower() if named else ""
        return (self._places[sheet], WHOLE_SHEET) if sheet in self._places else ANYWHERE

    def _named(self, name: str, place: int, tab: Tab) -> list[SheetBox]:
        """A sheet's own name hides the workbook's. Words that are no name read nothing."""
        scope = str(place) if (str(place), name) in self._definitions else None
        if (scope, name) not in self._definitions:
            return []
        key = (scope, name, tab.index)
        if key in self._resolving:
            return [ANYWHERE]
        if key not in self._resolved:
            self._resolving.add(key)
            regions = self.of(self._definitions[scope, name], tab, None)
            self._resolved[key] = list(dict.fromkeys(regions))
            self._resolving.remove(key)
        return self._resolved[key]


def _bounding(regions: Sequence[SheetBox]) -> list[SheetBox]:
    """A computed range, such as `A1:INDEX(C:C, 5)`, lies within the bounds of what it names."""
    bounds: dict[int, Box] = {}
    for place, box in regions:
        bounds[place] = bounds.get(place, box).joined(box)
    return list(bounds.items())


def _stretched(regions: Sequence[SheetBox]) -> list[SheetBox]:
    down = max(box.bottom - box.top for _, box in regions)
    across = max(box.right - box.left for _, box in regions)
    return [
        (place, box._replace(bottom=box.top + down, right=box.left + across))
        for place, box in regions
    ]
