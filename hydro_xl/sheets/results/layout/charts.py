"""Charts over time, and the sheet that holds their data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import Area, Axis, Chart, ChartSeries
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import BANNER_ROW, Page, PageColumn, figures

# More series than there are colours cannot be told apart.
MOST_SERIES = len(look.PALETTE)
_ROUND_HOURS = (0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 72, 96, 168, 336, 720, 2160)
# What two value axes take of a chart's width, a letter of a label, and the room between labels.
_AXES_PT, _LETTER_PT, _LABEL_GAP_PT = 100.0, 5.0, 10.0
_MOST_GRID_STEPS = 6  # more lines would crowd a small chart


@dataclass(frozen=True)
class Frame:
    top: int
    left: int
    width_pt: float
    height_pt: float


@dataclass(frozen=True)
class Trace:
    name: str
    values: Floats
    series: ChartSeries


def rounded_axis(title: str, values: Floats) -> Axis:
    """An axis that need not start at zero, with round ends."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = max(high - low, 1e-5 * abs(high), 1e-6)
    unit = 10.0 ** math.floor(math.log10(span / 2))
    unit *= next(factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= _MOST_GRID_STEPS)
    ends = math.floor(low / unit - 0.05) * unit, math.ceil(high / unit + 0.05) * unit
    decimals = max(-math.floor(math.log10(unit) + 1e-9), 0)
    number_format = "#,##0" + ("." + "0" * decimals) * bool(decimals)
    return Axis(
        title, number_format, round(max(ends[0], 0) if low >= 0 else ends[0], 9), round(ends[1], 9)
    )


def stacked(
    names: Sequence[str], values: Floats, colours: Sequence[str] = look.PALETTE
) -> list[Trace]:
    """Stacked columns. The smallest are summed if there are too many."""
    kept = np.arange(len(names))
    if len(names) > MOST_SERIES:
        kept = np.sort(np.argsort(-np.abs(values).sum(axis=1), kind="stable")[: MOST_SERIES - 1])
    rows = [(names[i], values[i]) for i in kept]
    if len(kept) < len(names):
        rows.append(("Others", np.delete(values, kept, axis=0).sum(axis=0)))
    return [
        Trace(*row, ChartSeries("stacked column", colour))
        for row, colour in zip(rows, colours, strict=False)
    ]


def time_labels(horizon: Horizon, width_pt: float) -> tuple[list[str | None], int]:
    """For a chart this wide: a label or none at each boundary, and the steps between labels.

    Those between are left out, since LibreOffice would crowd in as many as it can.
    """
    rounds = (round(60 * hours / horizon.step_minutes) for hours in _ROUND_HOURS)
    for every in (*filter(None, rounds), horizon.steps):
        labels = {at: horizon.label(at, short=True) for at in range(0, horizon.steps, every)}
        if all(label.endswith(" 00:00") for label in labels.values()):
            labels = {at: label.removesuffix(" 00:00") for at, label in labels.items()}
        needed_pt = _LETTER_PT * max(map(len, labels.values())) + _LABEL_GAP_PT
        if needed_pt <= (width_pt - _AXES_PT) * every / horizon.steps:
            break
    return [labels.get(boundary) for boundary in range(horizon.steps + 1)], every


def points_beside(
    page: Page, table: Area, horizon: Horizon, width_pt: float, drawn: Sequence[PageColumn]
) -> tuple[Area, int]:
    """The source of a chart over time on a sheet that stands alone, and its `label_every`.

    Under the table, it would count twice in a user's sum of a whole column.
    """
    labels, every = time_labels(horizon, width_pt)
    page.row, left = table.top, table.left + table.width + 1
    return page.table([PageColumn("On the axis", labels[:-1]), *drawn], left), every


class ChartData:
    """Each chart's source is one block here, since live Excel takes no other."""

    def __init__(self, horizon: Horizon) -> None:
        self.page = Page(ResultSheet.CHART_DATA, "The data behind the charts", [16.0])
        self._horizon = horizon
        self._left = 2
        times = [horizon.label(boundary, short=True) for boundary in range(horizon.steps + 1)]
        self.page.table([PageColumn("Time", times)], frozen=True)

    def chart(
        self,
        title: str,
        first: PageColumn,
        traces: Sequence[Trace],
        frame: Frame,
        x_axis: Axis,
        y_axis: Axis,
        second_axis: Axis | None = None,
        label_every: int = 1,
        legend: bool | None = None,
    ) -> Chart:
        self.page.row = BANNER_ROW + 1
        self.page.widths += [3.0] * (self._left - len(self.page.widths)) + [16.0]
        area = self.page.table(
            [first, *(figures(trace.name, trace.values) for trace in traces)], self._left
        )
        self._left += len(traces) + 2
        return Chart(
            title,
            area,
            [trace.series for trace in traces],
            x_axis,
            y_axis,
            frame.top,
            frame.left,
            frame.width_pt,
            frame.height_pt,
            second_axis,
            label_every,
            len(traces) > 1 if legend is None else legend,
        )

    def over_time(
        self,
        title: str,
        traces: Sequence[Trace],
        frame: Frame,
        y_axis: Axis,
        second_axis: Axis | None = None,
        legend: bool | None = None,
    ) -> Chart:
        """Of one value a step, or of one a boundary."""
        (labels, every), count = time_labels(self._horizon, frame.width_pt), len(traces[0].values)
        times = PageColumn("On the axis", labels[:count])
        return self.chart(title, times, traces, frame, Axis(""), y_axis, second_axis, every, legend)
