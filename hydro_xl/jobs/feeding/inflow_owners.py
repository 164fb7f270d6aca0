"""Which column in a file of inflows belongs to which reservoir."""

from collections.abc import Sequence

from hydro_xl.reading.cells.text import fold, shown, split_header
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.column_choice import named, offered, only_one
from hydro_xl.reading.series.columns import ColumnRank, SeriesColumn
from hydro_xl.reading.series.inflows import InflowFile


def match_inflows(
    file: InflowFile,
    reservoirs: Sequence[str],
    reservoir: str | None = None,
    chosen: Sequence[str] = (),
) -> dict[str, SeriesColumn]:
    """By name, or where there is only one of each; otherwise the choices are listed."""
    flows = [column for column in file.columns if column.rank != ColumnRank.OTHER]
    by_name = {name: offered(named) for name in reservoirs if (named := _named_for(flows, name))}
    picked = [_picked(file, name) for name in chosen]
    claimed = [column for columns in by_name.values() for column in columns]
    if by_name and reservoir is None and all(_is_among(column, claimed) for column in picked):
        return {
            name: _only(
                file, [column for column in columns if _is_among(column, picked)] or columns
            )
            for name, columns in by_name.items()
        }
    owners = [name for name in reservoirs if reservoir is None or fold(name) == fold(reservoir)]
    if len(owners) != 1:
        cause = "the file does not say whose inflow this is"
        cause = f"there is no reservoir {shown(reservoir)}" if reservoir else cause
        raise ChoiceNeeded(file.name, cause, "reservoir", reservoirs)
    return {owners[0]: picked[-1] if picked else _only(file, by_name.get(owners[0], file.columns))}


def _plain(name: str) -> str:
    return fold(split_header(name)[0]).removeprefix("inflow").removesuffix("inflow").strip(": ")


def _named_for(columns: Sequence[SeriesColumn], name: str) -> list[SeriesColumn]:
    """The columns of exactly this name, else all that differ from it only by a remark."""
    exact = [column for column in columns if fold(column.name) == fold(name)]
    return exact or [column for column in columns if _plain(column.name) == _plain(name)]


def _is_among(column: SeriesColumn, columns: Sequence[SeriesColumn]) -> bool:
    return any(column is other for other in columns)


def _picked(file: InflowFile, name: str) -> SeriesColumn:
    found = named(file.columns, name) or _named_for(file.columns, name)
    if len(found) == 1:
        return found[0]
    cause = f"the file has {'several columns' if found else 'no column'} for {shown(name)}"
    raise ChoiceNeeded(file.name, cause, "column", _names(found or offered(file.columns)))


def _only(file: InflowFile, columns: Sequence[SeriesColumn]) -> SeriesColumn:
    if lone := only_one(columns):
        return lone
    names = _names(offered(columns))
    cause = "several columns could be the inflow" if names[1:] else "no column looks like a flow"
    raise ChoiceNeeded(file.name, cause, "column", names)


def _names(columns: Sequence[SeriesColumn]) -> list[str]:
    return [column.name for column in columns]
