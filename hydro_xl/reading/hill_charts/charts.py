"""Hill charts from files or a sheet, as samples ready for fitting."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hydro_xl.problems import InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.files import read_grids
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.hill_charts.base_units import Runner, RunnerNeeded, SampleTable, read_chart
from hydro_xl.reading.hill_charts.layouts import Cells, find_tables
from hydro_xl.reading.hill_charts.table_or_log import can_be_log, nature_of
from hydro_xl.river.fitting.samples import LeftOutSample, SampleKind, Samples, left_out_at

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_NO_CHART = (
    'no hill chart, table or log was found. It needs two of "Flow (m3/s)", "Power (kW)" and '
    '"Efficiency (%)", perhaps with "Net head (m)" or "Volume (hm3)"; or n11, Q11 and efficiency.'
)
_MEASURES = ({"flow", "flow_share"}, {"power", "power_share"}, {"efficiency"})
_NamedCells = tuple[Cells, list[str]]


def read_hill_chart(
    paths: Sequence[Path],
    runner_diameter_m: float | None = None,
    speed_rpm: float | None = None,
    head_m: float | None = None,
    nature: SampleKind | None = None,
) -> Samples:
    """The samples in these files and folders. A file without a head may be named after it."""
    tables: list[_NamedCells] = []
    problems, skipped = list[Problem](), list[LeftOutSample]()
    files = [(file, file != path) for path in paths for file in _files_in(path)]
    for file, is_from_folder in dict.fromkeys(files):
        try:
            tables += (found := _tables_in(file, name_the_file=len(files) > 1))
        except InputError as error:
            problems += error.problems
            continue
        if not found and is_from_folder:
            skipped.append(left_out_at(file.name, "file without a chart", _NO_CHART))
        elif not found:
            problems.append(Problem(file.name, _NO_CHART))
    if not tables:
        raise InputError(
            first_few(problems or skipped or [Problem("", "Choose a hill chart file.")])
        )
    return _read(tables, Runner(runner_diameter_m, speed_rpm, head_m), nature, problems, skipped)


def samples_from_grid(
    grid: Grid,
    diameter_m: float | None = None,
    speed_rpm: float | None = None,
    nature: SampleKind | None = None,
) -> Samples:
    """Without a `nature`, the cells tell it."""
    if not (tables := find_tables(grid)):
        raise refusal(grid.name, _NO_CHART)
    return _read(
        [(found, [grid.name]) for found in tables], Runner(diameter_m, speed_rpm), nature, [], []
    )


def _read(
    tables: Sequence[_NamedCells],
    runner: Runner,
    nature: SampleKind | None,
    problems: list[Problem],
    skipped: list[LeftOutSample],
) -> Samples:
    nature, read = nature or nature_of([found for found, _ in tables]), []
    for found, names in tables:
        try:
            if nature == "log" and not can_be_log(found):
                raise refusal(
                    names[-1], "a log needs flow and power, and no volume. Give those columns."
                )
            read.append((found, read_chart(found, names, runner, nature)))
        except RunnerNeeded:
            raise
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(first_few(problems))
    charts, duplicates = [chart for _, chart in read], list[LeftOutSample]()
    # Blocks of one sheet may well be alike; files that are alike were copied by mistake.
    if all(found.caption is None for found, _ in read):
        charts, duplicates = _without_duplicates(read)
    return _samples(charts, skipped + duplicates, nature)


def _files_in(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in _TABLE_SUFFIXES)
    except OSError as error:
        raise refusal(str(path), f"it cannot be read ({error.strerror}). Check the name.") from None
    # Excel and macOS leave hidden companions beside the real files.
    files = [file for file in files if not file.name.startswith((".", "~$"))]
    if not files:
        raise refusal(str(path), "the folder has no CSV, text or .xlsx file. Choose another.")
    return files


def _tables_in(file: Path, name_the_file: bool) -> list[_NamedCells]:
    """Each chart in a file, with the names that may give its head."""
    charts = [(grid, found) for grid in read_grids(file) for found in find_tables(grid)]
    tables = []
    for grid, found in charts:
        if grid.is_sheet and name_the_file:
            found = replace(found, places=[f"{file.name}, {place}" for place in found.places])
        tables.append((found, [grid.name, file.name] if len(charts) == 1 else [grid.name]))
    return tables


def _without_duplicates(
    tables: Sequence[tuple[Cells, SampleTable]],
) -> tuple[list[SampleTable], list[LeftOutSample]]:
    """Of tables with the same cells, keeps the one that fits its head, if that can be told."""
    alike: dict[object, list[SampleTable]] = {}
    for found, chart in tables:
        content = tuple((role, tuple(cells)) for role, cells in sorted(found.cells.items()))
        alike.setdefault(content, []).append(chart)
    kept, left_out = [], []
    for charts in alike.values():
        best, *others = sorted(charts, key=lambda chart: chart.contradictions)
        is_settled = all(
            other.contradictions > best.contradictions or _heads(other) == _heads(best)
            for other in others
        )
        if is_settled:
            kept.append(best)
        for chart in others if is_settled else charts:
            twin = others[0] if chart is best else best
            doubt = "" if is_settled else ", and nothing tells which head they were measured at"
            cause = f"it has the same samples as {twin.name}{doubt}."
            left_out.append(left_out_at(chart.name, "copy of a chart", cause))
    return kept, left_out


def _heads(chart: SampleTable) -> set[float]:
    return set(chart.columns["head"]) if "head" in chart.columns else set()


def _samples(
    charts: Sequence[SampleTable], left_out: list[LeftOutSample], nature: SampleKind
) -> Samples:
    left_out = [*(problem for chart in charts for problem in chart.left_out), *left_out]
    usable = [chart for chart in charts if chart.places]
    if not usable:
        nothing = Problem(charts[0].name if charts else "", "no usable sample is left.")
        raise InputError([nothing, *first_few(left_out)])
    shared = set(usable[0].columns)
    for chart in usable[1:]:
        shared &= set(chart.columns)
        is_chart = {"volume", "power"} <= shared or (
            "head" in shared and sum(bool(shared & kind) for kind in _MEASURES) >= 2
        )
        is_chart = is_chart or set(chart.columns) == set(usable[0].columns)
        if not is_chart or chart.includes_generator != usable[0].includes_generator:
            raise refusal(
                chart.name,
                f"its columns differ from those of {usable[0].name}. Give all the same columns.",
            )

    def column(role: str) -> tuple[float, ...] | None:
        if role not in shared:
            return None
        return tuple(value for chart in usable for value in chart.columns[role].tolist())

    return Samples(
        flow_m3s=column("flow") or (),
        volume_hm3=column("volume"),
        power_kw=column("power"),
        net_head_m=column("head"),
        efficiency=column("efficiency"),
        includes_generator=usable[0].includes_generator,
        places=tuple(place for chart in usable for place in chart.places),
        left_out=tuple(left_out),
        warnings=tuple(dict.fromkeys(warning for chart in usable for warning in chart.warnings)),
        nature=nature,
        flow_share=column("flow_share"),
        power_share=column("power_share"),
        power_mw=column("power_mw"),
        power_is_shaft=usable[0].power_is_shaft,
        gross_head_m=column("gross_head"),
    )
