"""The charts of a schedule. One that would show nothing is None."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.parts import MachineSteps, ReservoirSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.routing import total_inflow_m3s
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import (
    MOST_SERIES,
    ChartData,
    Frame,
    Trace,
    rounded_axis,
    stacked,
)
from hydro_xl.sheets.results.layout.display_units import Display, display_of, has_storage
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries
from hydro_xl.sheets.results.words.profit_parts import gated_m3s, spilled_m3s, total

_DUST = 1e-5  # a smaller share is the solver's noise, and is not drawn
# A limit this many times further off than the volume moves would flatten its line.
_FAR = 6.0


def pumped_out_m3s(schedule: Schedule, reservoir: ReservoirSteps) -> Floats:
    pumps = [pump for pump in schedule.river.pumps if pump.route.source is reservoir]
    return total(schedule.flow_m3s, pumps)


@dataclass(frozen=True)
class Plotter:
    schedule: Schedule
    data: ChartData

    @property
    def _shown(self) -> Display:
        return display_of(self.schedule.river.case)

    def power(
        self, frame: Frame, title: str, groups: Sequence[tuple[str, Sequence[MachineSteps]]]
    ) -> Chart:
        """Pumps go below the axis. What is sold is drawn where the whole river is."""
        river, power = self.schedule.river, self._shown.power
        names = [name for name, _ in groups]
        values = np.array([total(self.schedule.power_mw, machines) for _, machines in groups])
        traces = stacked(names, power.of(values))
        is_whole = sum(len(machines) for _, machines in groups) == len(river.machines)
        if river.case.sold_mw and is_whole:
            sold_mw = np.array(river.case.sold_mw, dtype=float)
            traces.append(Trace("Sold", power.of(sold_mw), ChartSeries("line", "000000")))
        name = "Price" if len(river.prices) == 1 else "Mean price"
        traces.append(Trace(name, river.mean_prices, ChartSeries("line", look.ORANGE, True)))
        price_axis = Axis(f"{river.case.currency}/MWh")
        return self.data.over_time(title, traces, frame, power.axis(), price_axis)

    def storage(self, frame: Frame, reservoir: ReservoirSteps, name: str = "") -> Chart | None:
        """The level or the volume, between its limits. The legend names those far off the chart."""
        volume, span = self.schedule.waters.volume_hm3[reservoir.index], reservoir.volume_hm3
        if not has_storage(reservoir):
            return None
        is_level = self._shown.shows_level(reservoir)
        word, measure = (
            ("Level", self._shown.length) if is_level else ("Volume", self._shown.volume)
        )

        def drawn(volumes_hm3: Floats) -> Floats:
            return measure.of(reservoir.level_m(volumes_hm3) if is_level else volumes_hm3)

        traces = [Trace(word, drawn(volume), ChartSeries("line", look.BLUE, width_pt=2.5))]
        lines = [("Maximum", span.max.values, look.RED), ("Minimum", span.min.values, look.GREY)]
        if (crest_hm3 := _lowest_crest_hm3(reservoir)) is not None:
            lines.append(("Crest", np.full(len(volume) - 1, crest_hm3), look.GREEN))
        in_view = [traces[0].values]
        is_still = np.ptp(volume) <= _DUST * np.ptp(span.values)
        for label, limit, colour in lines:
            values = drawn(np.r_[limit[0], limit])
            distance = np.abs(np.r_[limit[0], limit] - volume)
            if (is_near := is_still | (distance <= _FAR * np.ptp(volume))).any():
                in_view.append(values[is_near])
            else:
                nearest = measure.factor * float(values[distance.argmin()])
                label += f" ({measure.text(nearest, 5)}, far off)"
            traces.append(Trace(label, values, ChartSeries("line", colour, width_pt=1.0)))
        axis = rounded_axis(measure.unit, np.concatenate(in_view))
        title = f"{name}: {word.lower()}" if name else word
        return self.data.over_time(title, traces, frame, axis)

    def flows(
        self, frame: Frame, reservoir: ReservoirSteps, title: str, with_spill: bool = True
    ) -> Chart | None:
        """All that leaves a reservoir, against all that comes."""
        schedule, outlets = self.schedule, reservoir.outlets
        inflow = total_inflow_m3s(reservoir, schedule.waters.release_m3s)
        rows = [
            ("Turbined", total(schedule.flow_m3s, reservoir.units), look.BLUE),
            ("Spill", with_spill * spilled_m3s(schedule, outlets), look.LIGHT_BLUE),
            ("Gates", gated_m3s(schedule, outlets), "FFC000"),
            ("Pumped out", pumped_out_m3s(schedule, reservoir), "7030A0"),
            ("Inflow", inflow, None),
        ]
        if any(route.is_pumped for route in reservoir.arriving):
            rows[-1] = ("Inflow, with pumping", inflow, None)
        traces = [
            Trace(
                label,
                self._shown.flow.of(values),
                ChartSeries("stacked column", colour)
                if colour
                else ChartSeries("line", look.GREEN),
            )
            for label, values, colour in rows
            if np.abs(values).max() > _DUST * reservoir.size_m3s
        ]
        axis = self._shown.flow.axis(0 if inflow.min() >= 0 else None)
        return self.data.over_time(title, traces, frame, axis, legend=True) if traces else None

    def stacked_flows(
        self,
        frame: Frame,
        title: str,
        rows: dict[str, Floats],
        colours: Sequence[str] = look.PALETTE,
    ) -> Chart | None:
        flow, river = self._shown.flow, self.schedule.river
        least_m3s = _DUST * min(reservoir.size_m3s for reservoir in river.reservoirs)
        if not (
            kept := {
                name: flow_m3s for name, flow_m3s in rows.items() if flow_m3s.max() > least_m3s
            }
        ):
            return None
        traces = stacked(list(kept), flow.of(list(kept.values())), colours)
        return self.data.over_time(title, traces, frame, flow.axis(0), legend=len(rows) > 1)

    def storage_changes(self, frame: Frame) -> Chart | None:
        """Of the reservoirs that move."""
        river, shown = self.schedule.river, self._shown
        volume = self.schedule.waters.volume_hm3
        moving = [
            reservoir
            for reservoir in river.reservoirs
            if np.ptp(volume[reservoir.index]) > 10 * _DUST * reservoir.size_m3s * river.hm3_per_m3s
        ]
        if not moving:
            return None
        is_level = all(map(shown.shows_level, moving))
        word, measure = ("Level", shown.length) if is_level else ("Volume", shown.volume)
        values = measure.of(
            [r.level_m(volume[r.index]) if is_level else volume[r.index] for r in moving]
        )
        busiest = np.sort(np.argsort(-np.ptp(values, axis=1), kind="stable")[:MOST_SERIES])
        traces = [
            Trace(
                moving[r].record.name,
                values[r] - values[r, 0],
                ChartSeries("line", colour, False, 1.5),
            )
            for r, colour in zip(busiest, look.PALETTE, strict=False)
        ]
        some = f" (the {MOST_SERIES} that move most)" if len(moving) > MOST_SERIES else ""
        title = f"{word}, from its start{some}"
        return self.data.over_time(title, traces, frame, measure.axis(), legend=True)


def _lowest_crest_hm3(reservoir: ReservoirSteps) -> float | None:
    """The most that it holds before a weir runs."""
    crests = [
        max(dry)
        for outlet in reservoir.outlets
        if outlet.weir and (dry := [x for x in outlet.weir.bends if outlet.weir(x) <= 1e-9])
    ]
    return min(crests, default=None)
