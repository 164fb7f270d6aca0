"""A file's inflows for the reservoirs, checked against the size of their plants."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from statistics import median

from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.inflow_owners import doubts_of_log, is_log, match_inflows
from hydro_xl.problems import refusal
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.column_units import USUAL_UNITS
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.river.case.records import Case
from hydro_xl.river.time.series import Series

_ABSURD_TIMES_FULL_GATE = 100  # beyond most floods, and well short of l/s read as m³/s


def read_inflow_files(
    requests: Sequence[FileRequest],
    names: Sequence[str],
    own_zone: str | None,
    day: date | None,
    case_for_log: Callable[[], Case] | None = None,
) -> dict[str, Series]:
    """`case_for_log` is called only if a file may be a plant's log, which needs the curves."""
    inflows: dict[str, Series] = {}
    for request in requests:
        file = InflowFile(request.path, request.time_zone or own_zone, day, request.answers)
        for owner, series in _inflows_in(file, request, names, case_for_log).items():
            if owner in inflows:
                raise refusal(
                    "--inflows",
                    f"both {inflows[owner].source} and {file.name} give the inflow of {owner}. "
                    "Give one file a reservoir, as RESERVOIR=FILE.",
                )
            inflows[owner] = series
    return inflows


def _inflows_in(
    file: InflowFile,
    request: FileRequest,
    names: Sequence[str],
    case_for_log: Callable[[], Case] | None,
) -> dict[str, Series]:
    every_name = [column.words for column in file.log_columns]
    if not request.columns and is_log(file, names, every_name if case_for_log else ()):
        from hydro_xl.jobs.feeding.plant_log import inflows_for_schedule, waterway_names

        if case_for_log is None:
            raise refusal(
                file.name,
                "this is a plant's log, and a file of inflows is needed here. A log can be "
                "imported into the workbook with Import inflows, or with hydro-xl import.",
            )
        if is_log(file, names, waterway_names(case := case_for_log())):
            return inflows_for_schedule(case, file, request.reservoir)
    inflows = {}
    for owner, column in match_inflows(file, names, request.reservoir, request.columns).items():
        series, doubts = file.series(column), [] if request.columns else doubts_of_log(file, column)
        inflows[owner] = replace(series, warnings=(*series.warnings, *doubts))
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
