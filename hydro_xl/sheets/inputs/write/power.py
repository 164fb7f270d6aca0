"""A unit's power curve as the values of its fields, and the sheets with its turbine data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.fields import Points
from hydro_xl.river.case.plant_records import NO_LIMIT
from hydro_xl.river.case.power_records import (
    EfficiencyPower,
    EfficiencyTablePower,
    FittedCurve,
    HillChart,
    LinearHeadPower,
    SurfacePower,
    TablePower,
)
from hydro_xl.river.fitting.hill_chart import fitted_record, generator_table
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.nameplate import estimated_curve
from hydro_xl.river.fitting.site import Site
from hydro_xl.river.physics.parts import MachineSteps
from hydro_xl.sheets.inputs.fields import power as sheet
from hydro_xl.sheets.results.layout.model import Value

ColumnsByHeader = dict[str, Sequence[Value]]
# A fit differs this little from one computer to the next. More is an edit, which must be kept.
_SAME_FIT = 1e-7


class PowerWriter:
    """Units with the same data share a sheet. What a curve was made from is written in its place
    only if reading that gives the same curve again."""

    def __init__(self) -> None:
        self._sheets: dict[str, ColumnsByHeader] = {}

    @property
    def sheets(self) -> dict[str, ColumnsByHeader]:
        """With no samples, the empty Hill chart sheet."""
        empty: ColumnsByHeader = {header: [] for header in sheet.HILL_CHART_HEADERS}
        return self._sheets or {sheet.HILL_CHART_SHEET: empty}

    def cells(self, unit: MachineSteps) -> Document:
        power = unit.unit_record.power
        if isinstance(power, LinearHeadPower):
            return {"kind": power.kind, "coefficients": [power.slope, power.intercept]}
        cells = self._chart_cells(power.hill_chart) if _is_its_fit(power, unit) else None
        if isinstance(power, TablePower | EfficiencyTablePower):
            return cells or self._table_cells(power, unit)
        return cells or self._coefficient_cells(power)

    def _sheet_with(self, columns: ColumnsByHeader) -> str:
        new = f"{sheet.HILL_CHART_SHEET} {len(self._sheets) + 1}".removesuffix(" 1")
        name = next((name for name, known in self._sheets.items() if known == columns), new)
        self._sheets[name] = columns
        return name

    def _chart_cells(self, chart: HillChart | None) -> Document:
        if chart is None:
            return {}
        cells = {"hill_sheet": self._sheet_with(_chart_columns(chart)), "form": chart.form}
        if chart.efficiency or generator_table(chart):
            cells |= _generator_cells(generator_table(chart))
        has_loss = chart.net_head_m or chart.head_loss
        return {
            **cells,
            "kind": "log" if chart.is_log else None,
            "head_loss": chart.head_loss if has_loss else None,
        }

    def _coefficient_cells(self, power: SurfacePower | EfficiencyPower) -> Document:
        cells = {**self._chart_cells(power.hill_chart), "kind": power.kind}
        if isinstance(power, SurfacePower):
            return {**cells, "coefficients": list(power.coefficients_kw)}
        return {**cells, "coefficients": list(power.coefficients), "head_loss": power.head_loss}

    def _table_cells(
        self, power: TablePower | EfficiencyTablePower, unit: MachineSteps
    ) -> Document:
        cells: Document = {"kind": "table"}
        if isinstance(power, EfficiencyTablePower):
            cells["head_loss"] = power.head_loss
        if plate := power.nameplate:
            cells.update(kind="edited_estimate", turbine_type=plate.type, rated_head_m=plate.head_m)
            cells.update(rated_flow_m3s=plate.flow_m3s, rated_power_mw=plate.power_mw)
            if unit.unit_record.max_power_mw is None:
                cells["max_power_mw"] = NO_LIMIT
            if _is_its_estimate(power, unit):
                return {**cells, "kind": "nameplate"}
        if isinstance(power, EfficiencyTablePower):
            cells |= _generator_cells(power.generator_efficiency)
            rows: list[tuple[float, ...]] = [
                (flow, curve.net_head_m, eta)
                for curve in power.curves
                for flow, eta in curve.points
            ]
            headers: tuple[str, ...] = sheet.FLOW, sheet.NET_HEAD, sheet.EFFICIENCY_FRACTION
        else:
            rows, headers = list(power.points), (sheet.FLOW, sheet.POWER_MW)
        columns: ColumnsByHeader = dict(zip(headers, zip(*rows, strict=True), strict=True))
        return {**cells, "hill_sheet": self._sheet_with(columns)}


def _chart_columns(chart: HillChart) -> ColumnsByHeader:
    columns = {
        sheet.VOLUME: chart.volume_hm3,
        sheet.FLOW: chart.flow_m3s,
        sheet.NET_HEAD: chart.net_head_m,
        sheet.EFFICIENCY_FRACTION: chart.efficiency,
        sheet.power_header(bool(generator_table(chart)), chart.is_log): chart.power_kw,
    }
    return {header: values for header, values in columns.items() if values}


def _generator_cells(points: Points) -> Document:
    if not points or (len(points) == 1 and points[0][0] == 0 and points[0][1] < 1):
        return {"generator_efficiency": points[0][1] if points else 1.0}
    return {"generator_points": [list(point) for point in points]}


def _is_its_fit(power: FittedCurve, unit: MachineSteps) -> bool:
    try:
        chart = power.hill_chart
        return chart is not None and _is_same(power, fitted_record(chart, Site.of(unit)))
    except UndeterminedError:
        return False


def _is_its_estimate(power: TablePower | EfficiencyTablePower, unit: MachineSteps) -> bool:
    assert power.nameplate is not None
    loss = power.head_loss if isinstance(power, EfficiencyTablePower) else 0.0
    try:
        return _is_same(power, estimated_curve(power.nameplate, loss, Site.of(unit).has_head))
    except UndeterminedError:
        return False


def _is_same(given: FittedCurve, made: FittedCurve) -> bool:
    first, second = (
        _numbers(curve.model_dump(exclude={"hill_chart", "smooth_fit"})) for curve in (given, made)
    )
    is_alike = given.kind == made.kind and len(first) == len(second)
    return is_alike and np.allclose(first, second, rtol=_SAME_FIT, atol=0)


def _numbers(value: Any) -> list[float]:
    if isinstance(value, dict | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [number for part in parts for number in _numbers(part)]
    return [value] if isinstance(value, float) else []
