"""The tolerant table reader: any table of times and values, wide or long, as `SeriesColumn`s."""

from collections.abc import Iterator
from functools import cache, partial

from hydro_xl.reading.cells.grid import Grid, column_letters
from hydro_xl.reading.cells.header_units import currencies_in, label_and_unit, meant_per_mwh
from hydro_xl.reading.cells.text import shown
from hydro_xl.reading.series.answers import Answers
from hydro_xl.reading.series.columns import (
    CellsDown,
    ColumnRank,
    SeriesColumn,
    StatedUnit,
    TimedQuantity,
)
from hydro_xl.reading.series.markets import market_code
from hydro_xl.reading.series.publishers import Publisher, recognise
from hydro_xl.reading.series.row_groups import RowGroup, groups_of, key_columns, rows_where
from hydro_xl.reading.series.table_units import TableUnits
from hydro_xl.reading.series.value_columns import (
    has_nodal_prices,
    is_other_unit,
    is_part_of_nodal_price,
    rank_of,
)
from hydro_xl.reading.times.dated_rows import DatedTable
from hydro_xl.reading.times.table_times import Conventions, read_timeline
from hydro_xl.reading.times.time_columns import TimeColumns
from hydro_xl.reading.times.timed_tables import timed_table


def table_columns(grid: Grid, quantity: TimedQuantity, answers: Answers) -> list[SeriesColumn]:
    """Every series of numbers in the grid; none if it has no table of times."""
    if (found := timed_table(grid, answers.time_column, answers.day)) is None:
        return []
    table, times = rows_where(found[0], answers.where), found[1]
    source = recognise(table, quantity)
    keys = key_columns(table, times, source)
    reader = _TableReader(table, times, keys, quantity, source, answers)
    return [column for group in groups_of(table, keys, source) for column in reader.columns(group)]


class _TableReader:
    def __init__(
        self,
        table: DatedTable,
        times: TimeColumns,
        keys: list[int],
        quantity: TimedQuantity,
        source: Publisher,
        answers: Answers,
    ) -> None:
        self._table, self._times, self._source = table, times, source
        self._quantity: TimedQuantity = quantity
        self._units = TableUnits(table, quantity)
        self._known = Conventions(
            source.time_zone, answers.stamps or source.marks, fills_days=quantity == "price"
        )
        self._is_nodal = quantity == "price" and has_nodal_prices(table)
        taken = {*times.all, *keys, *self._units.columns}
        self._ranks = {
            column: self._rank(rank, table.headers[column])
            for column in range(len(table.headers))
            if column not in taken
            and (rank := rank_of(table, column, quantity, source)) is not None
        }
        self._headings = {column: self._heading(column) for column in self._ranks}
        likely = [c for c, rank in self._ranks.items() if rank == ColumnRank.LIKELY]
        self._only_column = likely[0] if len(likely) == 1 else None
        time_columns = [column for column in (times.start, times.clock) if column is not None]
        self._time_names = " and ".join(map(self._called, time_columns))

    def columns(self, group: RowGroup) -> Iterator[SeriesColumn]:
        table, source, units = self._table, self._source, self._units
        read_times = cache(partial(read_timeline, table, self._times, group.rows, self._known))
        in_rows, currency = units.in_rows(group.rows), units.currency_in_rows(group.rows)
        if text := source.unit(group.parts):
            in_rows = in_rows or StatedUnit(text, table.grid.name)
        kind = max(group.name.split(" "), key=is_part_of_nodal_price)
        for column, (label, in_header) in self._headings.items():
            is_alone = column == self._only_column
            unit = units.chosen(in_header, in_rows, is_alone)
            rank = self._rank(self._ranks[column], kind if len(kind) < 5 else "")
            if in_rows and unit is in_rows and is_other_unit(in_rows.text, self._quantity):
                rank = max(rank, ColumnRank.MINOR)
            codes = currencies_in(table.headers[column]) if self._quantity == "price" else ()
            place = table.header_place(column)
            in_name = StatedUnit(" or ".join(codes), place, is_in_doubt=len(codes) > 1)
            yield SeriesColumn(
                group.name if group.name and is_alone else f"{group.name} {label}".strip(),
                unit,
                table.grid,
                CellsDown(group.rows, column),
                read_times,
                source.decimal_mark,
                source.holds_whole_days,
                rank=rank,
                parts=(*group.parts, label, table.headers[column]),
                currency=in_name if codes else currency,
                usual_currency=units.currency_in_titles or source.currency,
                layout=f"the times in {self._time_names}, the values in {self._called(column)}",
            )

    def _rank(self, rank: ColumnRank, name: str) -> ColumnRank:
        is_part = self._is_nodal and is_part_of_nodal_price(name)
        return max(rank, ColumnRank.MINOR) if is_part else rank

    def _called(self, column: int) -> str:
        header = self._table.headers[column]
        return shown(header) if header else self._lettered(column)

    def _lettered(self, column: int) -> str:
        column -= self._table.grid.added_columns
        return f"column {column_letters(column)}" if column >= 0 else "the title"

    def _heading(self, column: int) -> tuple[str, StatedUnit | None]:
        """A column's name, and the unit in its header."""
        table = self._table
        label, unit_text = label_and_unit(table.headers[column], self._quantity)
        if unit_text and market_code(unit_text) and not meant_per_mwh(unit_text):
            label, unit_text = f"{label} {unit_text}", None
        label = self._source.column_name(table, label) or self._lettered(column)
        return label, StatedUnit(unit_text, table.header_place(column)) if unit_text else None
