"""The job that writes the schedule as CSV, for a trader or a control system."""

import csv
import io
from dataclasses import replace
from pathlib import Path
from typing import Literal

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.solve import solve
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.schedule_run import schedule_grid, shown_schedule
from hydro_xl.jobs.common.sources import Source
from hydro_xl.jobs.optimize import without_schedule
from hydro_xl.problems import Gravity, refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.saving import check_writable, save_atomically
from hydro_xl.sheets.results.layout.plain_text import harmless_in_csv
from hydro_xl.sheets.results.words.profit_parts import total
from hydro_xl.sheets.results.words.warning_groups import rests_on_an_estimate

Grouping = Literal["total", "plant", "unit"]
_DECIMALS = 9  # so that the periods of even a tiny plant add up to its total


def check_export_destination(path: Path, *inputs: Path) -> None:
    if path.suffix.lower() not in (".csv", ".txt") or path.resolve() in map(Path.resolve, inputs):
        raise refusal(str(path), "the schedule is exported as text. Give a name that ends in .csv.")
    check_writable(path)


def export_source(
    source: Source, by: Grouping, path: Path, settings: Settings, progress: Progress | None
) -> Findings:
    if schedule := source.book and schedule_to_send(source.book.sheets, source.case):
        return export(schedule, by, path)
    solved = solve(source.case, settings, progress)
    if solved.schedule is None:
        return without_schedule(solved, progress)
    done = export(solved.schedule, by, path)
    return replace(
        done,
        message=f"There was no schedule, so the day was optimized first.\n{done.message}",
        warnings=list(dict.fromkeys([*source.case._origin.warnings, *done.warnings])),
    )


def schedule_to_send(book: Sheets, case: Case) -> Schedule | None:
    """None if the workbook was never optimized. Results that are out of date are refused."""
    if (grid := schedule_grid(book)) is None:
        return None
    shown = shown_schedule(book, case)
    if shown is None or not shown.is_current or violations.find(shown.schedule):
        raise refusal(
            grid.place(0, 0),
            "this schedule is out of date: it or the inputs have changed since it was optimized. "
            "Nothing was exported. Optimize again.",
        )
    return shown.schedule


def export(schedule: Schedule, by: Grouping, path: Path) -> Findings:
    horizon, origin = schedule.river.horizon, schedule.river.case._origin
    warnings = [warning for warning in origin.warnings if rests_on_an_estimate([warning])]
    save_atomically(path, _as_csv(schedule, by).encode())
    if horizon.start is None:
        cause = "the prices have no dates, so the file has times of day alone"
        where = origin.where(("prices",))
        warnings.append(
            Gravity.NOTE.of("export without dates").at(
                where, f"{cause}. For dates and offsets, give the prices dates."
            )
        )
    message = (
        f"{horizon.steps} periods from {horizon.label(0)} to {horizon.label(horizon.steps)}, with "
        f"{schedule.net_mwh:,.3f} MWh, are in {path}."
    )
    return Findings(message, warnings=warnings)


def _as_csv(schedule: Schedule, by: Grouping) -> str:
    river = schedule.river
    groups = {
        "total": [("", schedule.net_mw)],
        "plant": [(p.record.name, total(schedule.power_mw, p.machines)) for p in river.plants],
        "unit": [(m.record.name, schedule.power_mw[m.index]) for m in river.machines],
    }[by]
    times = [_time_text(river.horizon, boundary) for boundary in range(river.steps + 1)]
    rows = [["name", "start", "end", "power_mw", "energy_mwh"]]
    for name, power_mw in groups:
        rows += [
            [
                harmless_in_csv(name),
                start,
                end,
                _number_text(mw),
                _number_text(mw * river.step_hours),
            ]
            for start, end, mw in zip(times, times[1:], power_mw.tolist(), strict=False)
        ]
    csv.writer(text := io.StringIO()).writerows(row[by == "total" :] for row in rows)
    return text.getvalue()


def _time_text(horizon: Horizon, boundary: int) -> str:
    if moment := horizon.moment(boundary):
        return moment.isoformat()
    return "{:02}:{:02}".format(*divmod(round(horizon.minutes_on_clock(boundary)), 60))


def _number_text(value: float) -> str:
    """Never with an exponent, which some control systems cannot read."""
    return f"{value:z.{_DECIMALS}f}".rstrip("0").rstrip(".")
