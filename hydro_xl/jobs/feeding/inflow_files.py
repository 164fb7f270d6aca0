"""A file's inflows for the reservoirs, checked against the size of their plants."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from statistics import median

from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.inflow_owners import match_inflows
from hydro_xl.problems import refusal
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.column_units import USUAL_UNITS
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.river.case.records import Case
from hydro_xl.river.time.series import Series

_ABSURD_TIMES_FULL_GATE = 100  # beyond most floods, and well short of l/s read as m³/s


def read_inflow_files(
    requests: Sequence[FileRequest], names: Sequence[str], own_zone: str | None, day: date | None
) -> dict[str, Series]:
    inflows: dict[str, Series] = {}
    for request in requests:
        file = InflowFile(request.path, request.time_zone or own_zone, day, request.answers)
        for owner, column in match_inflows(file, names, request.reservoir, request.columns).items():
            if owner in inflows:
                raise refusal(
                    "--inflows",
                    f"both {inflows[owner].source} and {file.name} give the inflow of {owner}. "
                    "Give one file a reservoir, as RESERVOIR=FILE.",
                )
            inflows[owner] = file.series(column)
    return inflows


def full_gates_m3s(case: Case) -> list[tuple[str, float]]:
    """Each unit's reservoir and its flow at full gate."""
    return [(plant.reservoir, unit.max_flow_m3s) for plant in case.plants for unit in plant.units]


def require_likely_size(
    inflows: Mapping[str, Series],
    full_gates: Iterable[tuple[str, float]],
    start: datetime,
    end: datetime,
) -> None:
    """Litres taken for cubic metres would flood the river, so such a size needs a stated unit."""
    totals_m3s: dict[str, float] = {}
    for name, flow_m3s in full_gates:
        totals_m3s[name] = totals_m3s.get(name, 0.0) + flow_m3s
    for name, series in inflows.items():
        gate_m3s = totals_m3s.get(name) or max(totals_m3s.values(), default=0.0)
        if not gate_m3s or not series.values or (series.reading and series.reading.unit):
            continue
        periods = zip(series.starts, series.ends, series.values, strict=True)
        used = [value for first, last, value in periods if first < end and last > start]
        if (size := max([median(series.values), *used])) >= _ABSURD_TIMES_FULL_GATE * gate_m3s:
            cause = (
                f"{series.name} states no unit, and {size:,.6g} m³/s would be "
                f"{size / gate_m3s:,.0f} times the plant's full gate"
            )
            raise ChoiceNeeded(series.source, cause, "unit", USUAL_UNITS["flow"])
