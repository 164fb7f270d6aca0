"""The columns that a user's word names: a zone, a node, a site, a header or a letter."""

from collections.abc import Callable, Sequence

from hydro_xl.reading.cells.column_names import column_placed, name_key
from hydro_xl.reading.series.columns import ColumnRank, SeriesColumn

Match = Callable[[SeriesColumn], bool]


def offered(columns: Sequence[SeriesColumn]) -> list[SeriesColumn]:
    """The columns of the best rank that any has."""
    best = min(column.rank for column in columns)
    return [column for column in columns if column.rank == best]


def only_one(columns: Sequence[SeriesColumn]) -> SeriesColumn | None:
    """The column that needs no choosing."""
    best = offered(columns)
    return best[0] if len(best) == 1 and best[0].rank != ColumnRank.OTHER else None


def named(columns: Sequence[SeriesColumn], name: str, *looser: Match) -> list[SeriesColumn]:
    """By the first way of naming that fits any, among the columns of the best rank first."""
    key = name_key(name)
    ways: list[Match] = [
        lambda column: column.name == name,
        lambda column: name_key(column.name) == key,
        *looser,
        lambda column: bool(key) and _is_made_of(key, {name_key(part) for part in column.parts}),
    ]
    for rank in ColumnRank:
        for way in ways:
            if found := [c for c in columns if c.rank == rank and way(c)]:
                return found
    # Two letters are more likely a zone that the file lacks.
    is_place = len(key) == 1 or key.isdigit() or key.startswith("column")
    place = column_placed(name) if is_place else None
    return [c for c in columns if c.positions[0][1] - c.grid.added_columns == place]


def _is_made_of(key: str, parts: set[str]) -> bool:
    """Whether the name is some of the parts in a row, as "NSW1 RRP" is a region and a header."""
    return not key or any(
        _is_made_of(key[len(part) :], parts - {part})
        for part in parts
        if part and key.startswith(part)
    )
