"""Which column in a file of inflows belongs to which reservoir."""

from collections.abc import Sequence

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.text import fold, shown, split_header
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.column_choice import named, offered, only_one
from hydro_xl.reading.series.columns import ColumnRank, SeriesColumn
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.reading.series.plant_logs import Logged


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


def is_log(file: InflowFile, reservoirs: Sequence[str], waterways: Sequence[str] = ()) -> bool:
    """Whether the file has a plant's power or flow, and no column that may be the inflow itself.

    `waterways` are the names of plants, machines and outlets, whose flows a log may hold.
    """
    logged = file.log_columns
    flows = [column for column in logged if column.holds is Logged.FLOW]
    placed = [column for column in flows if any(map(column.names, waterways))]
    held = {column.holds for column in logged}
    others = [
        column
        for column in file.columns
        if column.rank != ColumnRank.OTHER and not _is_among(column, [c.column for c in logged])
    ]
    has_storage = bool(held & {Logged.LEVEL, Logged.VOLUME})
    has_machines = Logged.POWER in held or (has_storage and (placed or Logged.MACHINE_FLOW in held))
    may_be_inflow = (
        Logged.INFLOW in held
        or len(placed) < len(flows)
        or (others and not has_storage)
        or any(_named_for([*others, *(c.column for c in flows)], name) for name in reservoirs)
    )
    return bool(has_machines and not may_be_inflow)


def doubts_of_log(file: InflowFile, column: SeriesColumn) -> list[Problem]:
    """Beside a level and a power, a plain "Flow" is as likely to be the turbines'."""
    held = {logged.holds for logged in file.log_columns}
    is_plain = any(c.column is column and c.holds is not Logged.INFLOW for c in file.log_columns)
    if not (is_plain and Logged.POWER in held and held & {Logged.LEVEL, Logged.VOLUME}):
        return []
    message = (
        f"“{column.name}” is read as the inflow. If it is the turbines' flow, head it “Turbine "
        "flow”, and the inflow is worked out from the log."
    )
    return [Gravity.DOUBT.of("flow in a log taken as inflow").at(file.name, message)]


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
