"""The Orders sheet: only the changes, on a page to print."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, product

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import DisplayUnit, display_of
from hydro_xl.sheets.results.layout.model import CellBlock, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import ROW_HEIGHT_PT, Page, page_height_pt

# A setting that moves by less than this share needs no new order. The first that fits is taken.
_BANDS = (0.01, 0.02, 0.05)
# More lists side by side, or smaller print, could not be read on one page.
_MOST_PANELS = 3
_SMALLEST_SCALE = 0.62
_ABOVE_THE_LIST_PT = 150.0
_DUST = 1e-5  # a smaller share of a flow is the solver's noise


@dataclass(frozen=True)
class Order:
    """`flow` is what goes with a machine's power."""

    step: int
    text: str
    flow: str = ""
    is_stop: bool = False


def orders(schedule: Schedule, band: float) -> list[Order]:
    """Within a step, stops come first. A weir takes no orders."""
    river = schedule.river
    found = [order for m in river.machines for order in _of_machine(schedule, m, band)]
    found += [order for o in river.outlets if not o.weir for order in _of_gate(schedule, o, band)]
    return sorted(found, key=lambda order: (order.step, not order.is_stop))


def _steady_runs(values: Floats, limits: Floats, band: float) -> Iterator[slice]:
    """Runs within the band. Any move at a change of the `limits` [side, step] begins a new one."""
    allowed = np.where((limits[:, 1:] == limits[:, :-1]).all(axis=0), band, 0.0).tolist()
    first, settings = 0, values.tolist()
    low = high = settings[0]
    for step, (before, value) in enumerate(pairwise(settings), 1):
        low, high = min(low, value), max(high, value)
        if abs(value - before) > _DUST * high and high - low > allowed[step - 1] * high:
            yield slice(first, step)
            first, low, high = step, value, value
    yield slice(first, len(values))


def _mean(measure: DisplayUnit, values: Floats) -> str:
    """With no comma between thousands, which would read badly after `Unit 1,`."""
    return measure.text(abs(float(values.mean()))).replace(",", "")


def _of_machine(schedule: Schedule, machine: MachineSteps, band: float) -> Iterator[Order]:
    shown, name, m = display_of(schedule.river.case), machine.record.name, machine.index
    owners = machine, machine.plant
    limits = np.vstack(
        [span.values for owner in owners for span in (owner.flow_m3s, owner.power_mw)]
    )
    # A pump is set by its flow; what it draws drifts with the head.
    setting = schedule.flow_m3s[m] if machine.is_pump else schedule.power_mw[m]
    for run in _steady_runs((np.abs(setting) + 1e-9) * schedule.running[m], limits, band):
        step, was_on = run.start, schedule.ran_before[m, run.start]
        if schedule.running[m, step]:
            text = f"{'set' if step else 'run'} {name}" if was_on else f"start {name}"
            power = "drawing " * machine.is_pump + _mean(shown.power, schedule.power_mw[m, run])
            yield Order(step, f"{text}, {power}", _mean(shown.flow, schedule.flow_m3s[m, run]))
        elif was_on:
            yield Order(step, f"stop {name}", is_stop=True)


def _of_gate(schedule: Schedule, gate: OutletSteps, band: float) -> Iterator[Order]:
    flow, river = schedule.spill_m3s[gate.index], schedule.river
    flow = np.where(flow > _DUST * gate.reservoir.size_m3s, flow, 0.0)
    name = gate.name
    if gate.is_spill:
        name = f"the spill of {name}" if len(river.reservoirs) > 1 else "the spill"
    for run in _steady_runs(flow, gate.flow_m3s.values, band):
        if flow[run.start]:
            text = _mean(display_of(river.case).flow, flow[run])
            yield Order(run.start, f"set {name}, {text}")
        elif run.start:
            yield Order(run.start, f"close {name}")


@dataclass(frozen=True)
class _ListsAcross:
    """Lists side by side, each `rows` long."""

    panels: int
    rows: int
    widths: list[float]

    @classmethod
    def of(cls, listed: Sequence[Order], time_letters: int) -> "_ListsAcross":
        """The fewest panels that hold the list on one page, or else the most that can be read."""
        order_letters = max((len(order.text) for order in listed), default=0)
        for panels in range(1, _MOST_PANELS + 1):
            text_width = max(order_letters + 1, 48 if panels == 1 else 26)
            widths = [time_letters + 2.0, text_width, 12.0, 2.0] * panels
            height_pt = page_height_pt(widths, landscape=False)
            if panels > 1 and page_height_pt([], False) / height_pt < _SMALLEST_SCALE:
                break
            layout = cls(panels, int((height_pt - _ABOVE_THE_LIST_PT) / ROW_HEIGHT_PT), widths)
            if layout.room >= len(listed):
                break
        return layout

    @property
    def room(self) -> int:
        return self.panels * self.rows


def orders_sheet(schedule: Schedule) -> Sheet:
    """One page, of as many whole days as fit. Only a first day that is too long takes more."""
    river, horizon = schedule.river, schedule.river.horizon
    letters = max(len(horizon.label(step, short=True)) for step in range(river.steps))
    by_band = {band: orders(schedule, band) for band in _BANDS}
    for needed, band in product((river.steps, _day_steps(horizon)), _BANDS):
        listed, layout = by_band[band], _ListsAcross.of(by_band[band], letters)
        if sum(order.step < needed for order in listed) <= layout.room:
            break
    end = _reach(listed, layout.room, horizon)
    name = river.case.name
    page = Page(ResultSheet.ORDERS, f"Orders: {name}" if name else "Orders", layout.widths)
    text = (
        f"From {horizon.label(0)} to {horizon.label(end)}. Each order holds until the next for "
        f"the same unit or gate; what has none stays off. Moves of less than {band:.0%} are "
        "averaged, and the Schedule sheet has the exact figures"
    )
    text += ", and the later days." if end < river.steps else "."
    page.text(text + " Each unit's reserve is on Reserves held." * bool(river.reserves))
    if listed := [order for order in listed if order.step < end]:
        _lay_out(page, listed, layout, horizon)
    else:
        page.text("There is nothing to do: no unit runs, and no gate opens.", look.VERDICT)
    return page.sheet(landscape=False)


def _day_steps(horizon: Horizon) -> int:
    return horizon.steps if horizon.hours <= 25 else max(round(1440 / horizon.step_minutes), 1)


def _reach(listed: Sequence[Order], room: int, horizon: Horizon) -> int:
    """The boundary before which the orders are listed."""
    if len(listed) <= room:
        return horizon.steps
    day = _day_steps(horizon)
    return max(listed[room].step // day, 1) * day


def _lay_out(page: Page, listed: Sequence[Order], layout: _ListsAcross, horizon: Horizon) -> None:
    for first in range(0, len(listed), layout.room):
        on_page, top = listed[first : first + layout.room], page.row
        page.page_breaks += [top] if first else []
        rows = math.ceil(len(on_page) / layout.panels)
        for panel, start in enumerate(range(0, len(on_page), rows)):
            left, row = 4 * panel, top + 1
            page.blocks.append(CellBlock(top, left, [["Time", "Order"]], look.FIRST_HEADER))
            page.blocks.append(CellBlock(top, left + 2, [["Flow"]], look.HEADER))
            moments = groupby(on_page[start : start + rows], lambda order: order.step)
            for position, (step, same_time) in enumerate(moments):
                together, fill = list(same_time), look.SHADE if position % 2 else None
                time = horizon.label(step, short=True)
                for column, cells, style in (
                    (0, [[time, order.text] for order in together], look.LABEL),
                    (2, [[order.flow or None] for order in together], look.FIGURE),
                ):
                    page.blocks.append(
                        CellBlock(row, left + column, cells, replace(style, fill=fill))
                    )
                row += len(together)
        page.row = top + 1 + rows
        page.heights_pt.update(dict.fromkeys(range(top, page.row), ROW_HEIGHT_PT))
