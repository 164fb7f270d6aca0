"""Worksheet functions. Their names and arguments are public; their VBA is built from here."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.crash_log import report_fault
from hydro_xl.excel.function_arguments import (
    ArgumentError,
    check_lengths,
    is_blank,
    number,
    numbers,
    shaped,
)
from hydro_xl.river.case.power_records import HillChart, SurfacePower
from hydro_xl.river.curves.curve import table
from hydro_xl.river.curves.of_records import power_mw, surface_coefficients
from hydro_xl.river.fitting.hill_chart import fit_hill_chart
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.piecewise import best_efficiency_flow_m3s, break_points_m3s
from hydro_xl.river.fitting.site import Site
from hydro_xl.river.physics.replay import RUNNING_ABOVE_M3S

CellResult = float | str | list[list[float]]
MESSAGE_PREFIX = "#Hydro XL: "
_MOST_SEGMENTS = 50  # as in a case's settings


def _fit(volumes_hm3: object, flows_m3s: object, powers_kw: object) -> CellResult:
    volumes, flows = numbers("volumes_hm3", volumes_hm3, 0), numbers("flows_m3s", flows_m3s, 0)
    powers = numbers("powers_kw", powers_kw, 0)
    check_lengths(volumes_hm3=volumes, flows_m3s=flows, powers_kw=powers)
    if not ((flows > 0) & (powers > 0)).any():
        raise ArgumentError("no sample has both a flow and a power above 0.")
    chart = HillChart(
        flow_m3s=flows.tolist(),
        volume_hm3=volumes.tolist(),
        power_kw=powers.tolist(),
        form="surface",
    )
    surface = fit_hill_chart(chart, Site()).chosen.curve
    return [list(surface_coefficients(surface))]


def _power(coefficients: object, flow_m3s: object, volume_hm3: object) -> CellResult:
    flows, volumes = numbers("flow_m3s", flow_m3s, 0), numbers("volume_hm3", volume_hm3, 0)
    check_lengths(**_ranges(flow_m3s=(flow_m3s, flows), volume_hm3=(volume_hm3, volumes)))
    powers_kw = 1e3 * _running_power_mw(coefficients, flows, volumes)
    return _shaped_like(flow_m3s if len(flows) > 1 else volume_hm3, powers_kw)


def _best_flow(coefficients: object, min_flow_m3s: object, max_flow_m3s: object) -> CellResult:
    surface = _surface(coefficients).coefficients_kw
    return best_efficiency_flow_m3s(surface, *_flow_range(min_flow_m3s, max_flow_m3s))


def _break_points(
    coefficients: object, min_flow_m3s: object, max_flow_m3s: object, segments: object = None
) -> CellResult:
    count = 3.0 if is_blank(segments) else number("segments", segments)
    if count not in range(1, _MOST_SEGMENTS + 1):
        raise ArgumentError(f"segments must be a whole number from 1 to {_MOST_SEGMENTS}.")
    surface = _surface(coefficients).coefficients_kw
    return [break_points_m3s(surface, *_flow_range(min_flow_m3s, max_flow_m3s), int(count))]


def _level(curve_volumes_hm3: object, curve_levels_m: object, volume_hm3: object) -> CellResult:
    known = numbers("curve_volumes_hm3", curve_volumes_hm3, 0)
    levels, volumes = numbers("curve_levels_m", curve_levels_m), numbers("volume_hm3", volume_hm3)
    check_lengths(curve_volumes_hm3=known, curve_levels_m=levels)
    order = np.argsort(known)
    if (np.diff(known[order]) == 0).any() or (np.diff(levels[order]) < 0).any():
        raise ArgumentError("the curve must give each volume once, with levels that never fall.")
    if len(known) < 2:
        raise ArgumentError("the curve needs two points or more.")
    curve = table(np.c_[known, levels][order].tolist(), runs_on=True)
    return _shaped_like(volume_hm3, curve(volumes))


def _revenue(
    coefficients: object,
    flows_m3s: object,
    volumes_hm3: object,
    prices: object,
    step_minutes: object,
) -> CellResult:
    flows, volumes = numbers("flows_m3s", flows_m3s, 0), numbers("volumes_hm3", volumes_hm3, 0)
    per_mwh = numbers("prices", prices)
    columns = _ranges(volumes_hm3=(volumes_hm3, volumes), prices=(prices, per_mwh))
    check_lengths(flows_m3s=flows, **columns)
    hours = number("step_minutes", step_minutes, 1) / 60
    return float(np.sum(_running_power_mw(coefficients, flows, volumes) * per_mwh) * hours)


def _ranges(**given: tuple[object, Floats]) -> dict[str, Floats]:
    """Leaves out single cells, which hold throughout. A range with one number in it does not."""
    return {
        name: found for name, (cells, found) in given.items() if sum(map(len, shaped(cells))) > 1
    }


def _surface(coefficients: object) -> SurfacePower:
    if len(found := numbers("coefficients", coefficients)) != 5:
        raise ArgumentError(f"coefficients must be the five that HydroFit gives, not {len(found)}.")
    return SurfacePower(kind="surface", coefficients_kw=tuple(found.tolist()))


def _running_power_mw(coefficients: object, flows: Floats, volumes: Floats) -> Floats:
    running = power_mw(_surface(coefficients), flows, volumes)
    return np.where(flows > RUNNING_ABOVE_M3S, running, 0.0)


def _flow_range(min_flow_m3s: object, max_flow_m3s: object) -> tuple[float, float]:
    least, most = number("min_flow_m3s", min_flow_m3s, 0), number("max_flow_m3s", max_flow_m3s, 0)
    if most < least or not most:
        raise ArgumentError("max_flow_m3s must be above 0, and no less than min_flow_m3s.")
    return least, most


def _shaped_like(argument: object, values: Floats) -> CellResult:
    if len(values) == 1:
        return float(values[0])
    return [values.tolist()] if len(shaped(argument)) == 1 else [[v] for v in values.tolist()]


@dataclass(frozen=True)
class Function:
    compute: Callable[..., CellResult]
    help: str

    @property
    def arguments(self) -> dict[str, bool]:
        """Each name, and whether it may be left out."""
        parameters = inspect.signature(self.compute).parameters.values()
        return {argument.name: argument.default is None for argument in parameters}


FUNCTIONS: Mapping[str, Function] = {
    "HydroFit": Function(
        _fit, "Fits a concave power surface to samples, and gives its five coefficients in a row."
    ),
    "HydroPower": Function(_power, "The power in kW at a flow and a volume. No flow gives 0."),
    "HydroBestFlow": Function(_best_flow, "The flow in m³/s that gives the most power per flow."),
    "HydroBreakPoints": Function(
        _break_points, "The flows in m³/s at which the piecewise linear curve bends, in a row."
    ),
    "HydroLevel": Function(
        _level, "The level in m at a volume, read straight between the points of a storage table."
    ),
    "HydroRevenue": Function(
        _revenue, "What a column of flows earns, before start costs. It checks no limits."
    ),
}
ARGUMENT_HELP = {
    "volumes_hm3": "The reservoir's volume in hm³, for each sample or step.",
    "flows_m3s": "The turbine's flow in m³/s, for each sample or step.",
    "powers_kw": "The power in kW, for each sample.",
    "coefficients": "The five coefficients from HydroFit.",
    "flow_m3s": "A flow in m³/s, or a range of them.",
    "volume_hm3": "A volume in hm³, or a range of them.",
    "min_flow_m3s": "The least flow at which the turbine may run, in m³/s.",
    "max_flow_m3s": "The flow at full gate, in m³/s.",
    "segments": "How many straight pieces. 3 if left out.",
    "curve_volumes_hm3": "The storage curve's volumes, in hm³.",
    "curve_levels_m": "The storage curve's levels, in m.",
    "prices": "The price per MWh in each step.",
    "step_minutes": "The length of a step, in minutes.",
}


def evaluate(name: str, *arguments: object) -> CellResult:
    """What the add-in calls. It never raises: a message goes into the cell instead."""
    try:
        return FUNCTIONS[name].compute(*arguments)
    except (ArgumentError, UndeterminedError) as error:
        return f"{MESSAGE_PREFIX}{error}"
    except Exception as error:
        return f"{MESSAGE_PREFIX}{report_fault(error)}"
