"""The unit and the currency of a table's values: from a header, a column, or a title."""

import re
from collections.abc import Sequence

from hydro_xl.reading.cells.header_units import currencies_in, meant_per_mwh, unit_in_text
from hydro_xl.reading.cells.text import fold, is_blank, tidy, words_of
from hydro_xl.reading.cells.units import is_unit, possible_currencies, unit_factor
from hydro_xl.reading.series.columns import StatedUnit, TimedQuantity
from hydro_xl.reading.times.dated_rows import DatedTable

_UNIT_LABEL = re.compile(
    r"(?:\w+ )?(?:units?|uom|unidade?|unite|unita|jednostka|yksikko)"
    r"(?: (?:of measure(?:ment)?|code|name|abbreviation|de \w+))?|\w*(?:einheit|enhet)"
)
_CURRENCY_LABEL = re.compile(r"(?:\w+ )?(?:currency|wahrung|moneda|devise|valuta)(?: code)?")
# "Unit" also heads the number of a generating unit, and "Unit 2" its column.
_NO_UNIT = re.compile(r"[\d.,\s]*|(?:unit|[ugt]) ?\d+")
_MOST_UNITS = 20  # a column with as many different cells holds something else


class TableUnits:
    """Reads what a table says once, for all its columns."""

    def __init__(self, table: DatedTable, quantity: TimedQuantity) -> None:
        self._table, self._quantity = table, quantity
        labels = [words_of(header) for header in table.headers]
        columns = range(len(labels))
        unit_columns = [c for c in columns if self._holds_units(c)] or [
            c for c in columns if _UNIT_LABEL.fullmatch(labels[c]) and table.sample(c)
        ]
        currency_columns = [c for c in columns if _CURRENCY_LABEL.fullmatch(labels[c])]
        self._unit_column = next(iter(unit_columns), None)
        self._currency_column = next(iter(currency_columns), None)
        self.columns = {*unit_columns[:1], *currency_columns}
        self.in_titles = self._unit_in_titles()
        self.currency_in_titles = self._currency_in_titles()

    def in_rows(self, rows: Sequence[int]) -> StatedUnit | None:
        unit = self._said_in(self._unit_column, rows)
        # Beside a column of currencies, that of units has only what the price is per.
        is_per = unit and self._quantity == "price" and fold(unit.text) in ("mwh", "kwh")
        return StatedUnit(f"/{unit.text}", unit.place) if unit and is_per else unit

    def currency_in_rows(self, rows: Sequence[int]) -> StatedUnit | None:
        return self._said_in(self._currency_column, rows) if self._quantity == "price" else None

    def chosen(
        self, in_header: StatedUnit | None, in_rows: StatedUnit | None, is_alone: bool
    ) -> StatedUnit | None:
        """The nearest statement wins. A currency alone gives way to a whole unit."""
        if in_header is None or meant_per_mwh(in_header.text):
            return in_rows or self.in_titles or in_header
        if in_rows and is_alone and self._differ(in_header, in_rows):
            return StatedUnit(f"{in_header.text} or {in_rows.text}", in_rows.place)
        return in_header

    def _differ(self, one: StatedUnit, other: StatedUnit) -> bool:
        if not all(is_unit(self._quantity, unit.text) for unit in (one, other)):
            return False
        return unit_factor(self._quantity, one.text) != unit_factor(self._quantity, other.text)

    def _holds_units(self, column: int) -> bool:
        cells = set(self._table.sample(column))
        texts = [cell for cell in cells if isinstance(cell, str) and len(cell) > 2]
        return len(cells) < _MOST_UNITS and any(is_unit(self._quantity, text) for text in texts)

    def _said_in(self, column: int | None, rows: Sequence[int]) -> StatedUnit | None:
        if column is None:
            return None
        grid = self._table.grid
        first_rows = {grid.at(row, column): row for row in reversed(rows)}
        units: dict[str, StatedUnit] = {}
        for cell, row in sorted(first_rows.items(), key=lambda pair: pair[1]):
            if isinstance(cell, str) and not is_blank(cell) and not _NO_UNIT.fullmatch(fold(cell)):
                units.setdefault(fold(cell), StatedUnit(tidy(cell), grid.place(row, column)))
        found = list(units.values())
        if len(found) > 1:
            choices = tuple(f"{self._table.headers[column]}={unit.text}" for unit in found)
            return StatedUnit(" and ".join(unit.text for unit in found), found[1].place, choices)
        return found[0] if found else None

    def _stated_in_titles(self, label: re.Pattern[str]) -> StatedUnit | None:
        """The value of a note such as "Unit: l/s", in one cell or two."""
        for row in dict.fromkeys(row for row, _, _ in self._table.titles):
            cells = [(c, text) for title_row, c, text in self._table.titles if title_row == row]
            line = ":".join(text for _, text in cells).lstrip("# ")
            name, *values = (piece.strip(" []()") for piece in re.split("[:=;]", line))
            values = [value for value in values if value]
            is_stated = len(values) == 1 and label.fullmatch(words_of(name))
            if is_stated and not _NO_UNIT.fullmatch(fold(values[0])):
                return StatedUnit(values[0], self._table.grid.place(row, cells[-1][0]))
        return None

    def _unit_in_titles(self) -> StatedUnit | None:
        stated = self._stated_in_titles(_UNIT_LABEL)
        if stated and (is_unit(self._quantity, stated.text) or meant_per_mwh(stated.text)):
            return stated
        units = [
            StatedUnit(unit.strip("[]();."), self._table.grid.place(row, column))
            for row, column, text in self._table.titles
            if (unit := unit_in_text(text, self._quantity))
        ]
        known = [unit for unit in units if is_unit(self._quantity, unit.text)]
        if rival := next((unit for unit in known if self._differ(known[0], unit)), None):
            return StatedUnit(f"{known[0].text} or {rival.text}", rival.place)
        return next(iter(known or units), stated)

    def _currency_in_titles(self) -> str | None:
        if stated := self._stated_in_titles(_CURRENCY_LABEL):
            return stated.text
        named = {code for _, _, text in self._table.titles for code in currencies_in(text)}
        return named.pop() if len(named) == 1 and possible_currencies(min(named)) else None
