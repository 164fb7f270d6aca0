"""ENTSO-E's XML document of prices, which leaves out a price that repeats the one before."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.file_sizes import check_text_size
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.records import RecordGrid, Tree
from hydro_xl.reading.series.columns import CellsDown, ColumnRank, SeriesColumn, StatedUnit
from hydro_xl.reading.times.timeline import Timeline

_DAY_AHEAD = "A01"
_REPEATS_LEFT_OUT = "A03"
# Most area codes begin with their country. These are the ends of those that do not.
_AREAS = {
    **{"A82H": "DE-LU", "A63L": "DE-AT-LU", "A39I": "EE", "A73I": "IT-North", "A48H": "NO5"},
    **{"A44P": "SE1", "A45N": "SE2", "A46L": "SE3", "A47J": "SE4"},
}


@dataclass(frozen=True)
class _Price:
    start: datetime
    length: timedelta
    amount: str


@dataclass(frozen=True, kw_only=True)
class _PriceGrid(Grid):
    prices: list[_Price]

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, the point at {self.prices[row].start:%Y-%m-%d %H:%M} UTC"


def entsoe_columns(grid: Grid) -> list[SeriesColumn]:
    """A column for each area and auction; nothing if the grid is not such a document."""
    if not isinstance(grid, RecordGrid) or not isinstance(grid.tree, dict):
        return []
    if notice := grid.tree.get("Acknowledgement_MarketDocument"):
        reasons = _all(notice, "Reason")
        reason = _text(reasons[0], "text")[:200] if reasons else ""
        raise refusal(grid.name, f'ENTSO-E sent no prices: "{reason}". Download them again.')
    auctions: dict[tuple[str, str, bool], dict[_Price, None]] = {}
    count = 0
    try:
        for series in _all(grid.tree.get("Publication_MarketDocument"), "TimeSeries"):
            unit = (
                f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
            )
            for price in _prices(series):
                check_text_size(grid.name, rows=(count := count + 1))
                # The same day may be sent twice.
                auctions.setdefault((_name(series), unit, _is_day_ahead(series)), {})[price] = None
    except (ValueError, OverflowError, ZeroDivisionError):
        raise refusal(
            grid.name, "a period lacks its start, end, resolution or positions. Download it again."
        ) from None
    return [
        _column(grid.name, f"{name}{suffix}", unit, is_day_ahead, part)
        for (name, unit, is_day_ahead), prices in auctions.items()
        for suffix, part in _by_resolution(list(prices)).items()
    ]


def _all(node: Tree, key: str) -> list[Any]:
    found = node.get(key, []) if isinstance(node, dict) else []
    return [
        child
        for child in (found if isinstance(found, list) else [found])
        if isinstance(child, dict)
    ]


def _text(node: Tree, key: str) -> str:
    found = node.get(key, "")
    return str(found.get("value", "") if isinstance(found, dict) else found)


def _name(series: Tree) -> str:
    code = _text(series, "in_Domain.mRID")
    country = re.match(r"10Y(?:(NO|DK)-(\d)|([A-Z]{2})-)", code)
    area = "".join(country.groups("")) if country else _AREAS.get(code[-4:], code or "Price")
    sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
    auction = "" if _is_day_ahead(series) else " intraday"
    return area + auction + f" Sequence {sequence}" * bool(sequence)


def _is_day_ahead(series: Tree) -> bool:
    return _text(series, "contract_MarketAgreement.type") in ("", _DAY_AHEAD)


def _prices(series: Tree) -> Iterator[_Price]:
    for period in _all(series, "Period"):
        points = [point for point in _all(period, "Point") if "price.amount" in point]
        if not points:
            continue
        (interval,) = _all(period, "timeInterval")
        start, end = (datetime.fromisoformat(_text(interval, key)) for key in ("start", "end"))
        resolution = re.fullmatch(r"PT(\d+)([MH])", _text(period, "resolution"))
        if resolution is None or start.tzinfo is None or end.tzinfo is None:
            raise ValueError
        step = timedelta(minutes=int(resolution[1]) * (60 if resolution[2] == "H" else 1))
        amounts = {int(_text(point, "position")): _text(point, "price.amount") for point in points}
        positions = range(1, (end - start) // step + 1)
        if len(amounts) < len(points) or not all(position in positions for position in amounts):
            raise ValueError
        amount, repeats = "", _text(series, "curveType") == _REPEATS_LEFT_OUT
        for position in positions:
            amount = amounts.get(position, amount if repeats else "")
            yield _Price(start + (position - 1) * step, step, amount)


def _by_resolution(prices: list[_Price]) -> dict[str, list[_Price]]:
    """Hours and quarter-hours of the same day are two auctions. Of different days, they are one."""
    if len({price.start for price in prices}) == len(prices):
        return {"": prices}
    parts: dict[str, list[_Price]] = {}
    for price in prices:
        parts.setdefault(f" {price.length // timedelta(minutes=1)} min", []).append(price)
    return parts


def _column(
    source: str, name: str, unit: str, is_day_ahead: bool, prices: list[_Price]
) -> SeriesColumn:
    rows = [[price.amount or None] for price in prices]
    starts, lengths = [price.start for price in prices], [price.length for price in prices]
    timeline = Timeline(starts, ZoneInfo("CET"), lengths, marks="start and end")
    return SeriesColumn(
        name,
        StatedUnit(unit, source) if unit != "/" else None,
        _PriceGrid(source, rows, is_sheet=False, prices=prices),
        CellsDown(range(len(rows)), 0),
        lambda zone, day_hint: replace(timeline, zone=zone or timeline.zone),
        decimal_mark=".",
        rank=ColumnRank.LIKELY if is_day_ahead else ColumnRank.MINOR,
        parts=tuple(name.split()),
        layout="ENTSO-E's XML",
    )
