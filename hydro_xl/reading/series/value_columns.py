"""How likely each column of a table is to hold the prices or the flows."""

import re

from hydro_xl.reading.cells.grid import Unreadable
from hydro_xl.reading.cells.header_units import label_and_unit, meant_per_mwh
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, words_of
from hydro_xl.reading.cells.units import is_unit
from hydro_xl.reading.series.columns import ColumnRank, TimedQuantity
from hydro_xl.reading.series.markets import PRICE_WORDS, market_code
from hydro_xl.reading.series.publishers import Publisher
from hydro_xl.reading.times.dated_rows import DatedTable, is_dated
from hydro_xl.reading.times.day_parts import period_number

_OWN_WORDS = {
    "price": PRICE_WORDS,
    "production": re.compile("power|energy|produ[ck]|generat|output|leistung|erzeugung"),
    "flow": re.compile(
        r"flow|discharge|zufluss|abfluss|durchfluss|caudal|aporta|vazao|debit|portata|tilsig"
        r"|vannforing|vattenforing|virtaama|pretok|prutok|przeplyw|расход|流量|流入|^q\b"
    ),
}
_OTHER_WORDS = re.compile(
    r"^(?:#|no\.?|nr\.?|n|id|index|row|step|year|month|day|week|weekday|hour|minute|period)$"
    r"|^unnamed|\b(?:volume|load|demand|temp|temperature|level|stage|height|rain|rainfall"
    r"|precipitation|storage|quality|flag|code|cd|geoid|sensor number|latitude|longitude"
    r"|status|type|ptid|correction|korrigert|kontrollert|wasserstand|vannstand)\b|. id$"
)
_OTHER_UNITS = re.compile(
    r"[kmg]wh?|%|°? ?[cf]|deg ?[cf]|[cm]?m|ft|feet|masl|m\.?o\.?h\.?|[hm]?m3|af|bar|psi"
)
_NODAL_PRICE = re.compile(r"\blb?mp\b|locational")
_PART_OF_NODAL_PRICE = re.compile(r"congest|loss|energy|\b(?:mcc|mcl|mce|mlc|mec|mghg)\b")


def rank_of(
    table: DatedTable, column: int, quantity: TimedQuantity, source: Publisher
) -> ColumnRank | None:
    """Sets aside only what is plainly something else, so that doubt leads to a choice.

    None is for a column without numbers.
    """
    header = table.headers[column]
    label, unit = label_and_unit(header, quantity)
    has_unit = unit is not None and is_unit(quantity, unit)
    cells = table.sample(column)
    if not any(looks_like_number(cell) or isinstance(cell, Unreadable) for cell in cells):
        is_awaited = has_unit or (not cells and market_code(label))
        is_other = (cells and all(map(is_dated, cells))) or not source.is_value_header(fold(header))
        return ColumnRank.LIKELY if is_awaited and not is_other else None
    if not source.is_value_header(fold(header)):
        return ColumnRank.OTHER
    is_named = _OWN_WORDS[quantity].search(fold(label))
    if has_unit or (is_named and not _OTHER_WORDS.search(words_of(label))):
        return ColumnRank.LIKELY
    if _is_other(label, unit, quantity) or (not header and _counts_rows(table, column)):
        return ColumnRank.OTHER
    is_strange = unit is not None and "/" in unit and not meant_per_mwh(unit)
    return ColumnRank.MINOR if is_strange and quantity == "flow" else ColumnRank.LIKELY


def is_other_unit(unit: str, quantity: TimedQuantity) -> bool:
    other: TimedQuantity = "flow" if quantity == "price" else "price"
    return bool(is_unit(other, unit) or _OTHER_UNITS.fullmatch(fold(unit)))


def has_nodal_prices(table: DatedTable) -> bool:
    cells = {
        *table.headers,
        *(c for other in range(len(table.headers)) for c in table.sample(other)),
    }
    return any(_NODAL_PRICE.search(words_of(cell)) for cell in cells if isinstance(cell, str))


def is_part_of_nodal_price(name: str) -> bool:
    """Energy, congestion and losses add up to the price that a plant is paid."""
    return bool(_PART_OF_NODAL_PRICE.search(words_of(name)))


def _is_other(label: str, unit: str | None, quantity: TimedQuantity) -> bool:
    other: TimedQuantity = "flow" if quantity == "price" else "price"
    if _OTHER_WORDS.search(words_of(label)) or _OWN_WORDS[other].search(fold(label)):
        return True
    return unit is not None and is_other_unit(unit, quantity)


def _counts_rows(table: DatedTable, column: int) -> bool:
    """Whether an unnamed column before the dates numbers the rows, as exports do."""
    numbers = [period_number(table.grid.at(row, column)) for row in table.rows[:3]]
    return column < table.date_column and numbers in ([0, 1, 2], [1, 2, 3])
