"""A MILP that every true schedule satisfies, so that its optimum bounds theirs.

docs/bound.md gives the argument.
"""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.groups import Band
from hydro_xl.engine.model.ranges import head_range
from hydro_xl.engine.proof.energy_balance import add_backwater_balance, add_energy_balance
from hydro_xl.engine.proof.envelopes import Planes, curve_planes, power_planes, with_one_head_slope
from hydro_xl.engine.proof.ramp_products import add_ramp_products
from hydro_xl.engine.proof.relaxed_river import Domain, RelaxedRiver
from hydro_xl.engine.proof.relaxed_terms import GIVE, Bounded, Pieces, add_planes
from hydro_xl.engine.solvers.program import Term, scaled, select
from hydro_xl.engine.solvers.tolerances import TINY
from hydro_xl.river.physics.limits import Span
from hydro_xl.river.physics.parts import Level, ReservoirSteps

# A head whose range moves power by less than this share is not worth the rows for its swings.
_NOTABLE_HEAD = 0.005


class Relaxation:
    def __init__(self, core: Core, domain: Domain) -> None:
        river, self.core, self.domain, self.program = core.river, core, domain, core.program()
        if domain.touch:
            core.drop_far_scenarios(self.program, domain.touch[0][core.power])
        self._relaxed = relaxed = RelaxedRiver(core, domain, self.program)
        self.curves, self.products = relaxed.curves, relaxed.products
        self._waters = [core.waters_in(values) for values in domain.touch]
        self._narrow_core()
        self.band_power: dict[Band, tuple[Pieces, list[Term]]] = {
            band: (relaxed.flow_pieces(band), self._power(band)) for band in core.bands
        }
        parts = [
            (band.unit, pieces.step, power) for band, (pieces, power) in self.band_power.items()
        ]
        core.tie_power(self.program, parts)
        for band in core.bands:
            self._limit_machine(band)
            for direction in (1, -1):
                self._limit_reserve(band, direction)
        for part in river.power_limited:
            rows = self.program.add_rows(*_given_way(part.power_mw, part.size_mw))
            relaxed.scatter(rows, [(at, power) for unit, at, power in parts if unit in part.summed])
        for reservoir in river.reservoirs:
            self._limit_level_change(reservoir)
        if domain.conserves_energy:
            for backwater, rise in relaxed.rises.items():
                add_backwater_balance(relaxed, backwater, rise)
            for (reservoir, curve), potential in relaxed.potentials.items():
                add_energy_balance(relaxed, reservoir, curve, potential)
        if domain.follows_ramps:
            add_ramp_products(relaxed)

    def influences(self) -> list[tuple[str, int]]:
        """The ranges that this relaxation's tightness depends on."""
        river, relaxed = self.core.river, self._relaxed
        found = [("storage", reservoir.index) for reservoir, _ in relaxed.potentials]
        found += [("storage", r.index) for r in river.reservoirs if r.level_limits.has_ramp]
        found += [("release", rise.route.index) for rise in relaxed.rises if rise.route]
        return list(dict.fromkeys(found))

    def _narrow_core(self) -> None:
        core, program, ranges = self.core, self.program, self.domain.ranges
        for name in ("storage", "release", "spill"):
            columns = getattr(core, name)
            program.lower[columns], program.upper[columns] = getattr(ranges, name)
        if self.domain.counts is not None:
            program.lower[core.count], program.upper[core.count] = self.domain.counts
        # Every column that rows of two steps share is finite, so that the steps can be parted.
        ranges_mw = [
            band.group.size * np.abs(core.power_range[band.group]).max() for band in core.bands
        ]
        program.lower[core.power], program.upper[core.power] = -sum(ranges_mw), sum(ranges_mw)
        program.upper[core.flow] = program.upper[core.count] * [b.high_m3s for b in core.bands]
        program.upper[core.columns("starts")] = max(group.size for group in core.groups)
        is_open, (low, high) = program.upper[core.sides] > 0, core.beyond_bends(ranges.storage)
        program.lower[core.sides], program.upper[core.sides] = (
            is_open & (low > 0),
            is_open & (high > 0),
        )
        for table in core.outlet_curves:
            if table.curve.bends and ranges is not core.ranges:
                # Within a narrower range, the flow lies under a lower chord.
                outlet, limits = table.outlet, table.argument(ranges.storage)
                slope = np.diff(table.curve(limits), axis=0)[0] / np.maximum(
                    np.ptp(limits, axis=0), TINY
                )
                most = table.curve.extremes(slope, limits)[1] + GIVE * outlet.reservoir.size_m3s
                storage = core.head_storage(outlet.reservoir)
                if outlet.weir:
                    most += outlet.flow_m3s.min.values
                    storage = [(1.0, core.storage[outlet.reservoir.index])]
                program.constrain(
                    [(1.0, core.spill[outlet.index]), *scaled(storage, -slope)], upper=most
                )

    def _power(self, band: Band) -> list[Term]:
        """rate × flow × head, plus what is left of the curve, which is nearly flat in head."""
        unit, relaxed, pieces = band.unit, self._relaxed, self._relaxed.flow_pieces(band)
        constant, changes = relaxed.head(unit.head)
        if separated := unit.power.separated:
            of_flow, rate = separated[0].plus([0.0, separated[1] * constant]), separated[1]
            of_flow = of_flow.within(pieces.limits.min(), pieces.limits.max())
            if of_flow.is_straight:
                rest = [(of_flow(0.0), pieces.weight), *scaled(pieces.amount, of_flow.slope(0.0))]
            else:
                planes = curve_planes(of_flow, pieces.limits, pieces.touch)
                rest = [(1.0, add_planes(self.program, planes, pieces, [], unit.size_mw)[0])]
                self._charge_for_swings(band, planes, rest, rate)
        else:
            heads = head_range(self.core.river, unit.head, self.domain.ranges)[:, pieces.step]
            # Any rate is valid. One taken where units mostly run leaves the flattest remainder.
            usual_m3s = 0.3 * unit.min_flow_m3s + 0.7 * unit.record.max_flow_m3s
            usual_m = np.clip(unit.head_at_rest, *np.median(heads, axis=1))
            rate = float(unit.power.per_head(usual_m3s, usual_m)) / usual_m3s
            flows = pieces.touch[len(pieces.touch) - len(self._waters) :]
            points = [
                np.array([q, waters.value(unit.head)[pieces.step]])
                for q, waters in zip(flows, self._waters, strict=True)
            ]
            planes = power_planes(unit.power, pieces.limits, heads, pieces.touch, rate, points)
            head = relaxed.running_head(band, unit.head)
            left = add_planes(self.program, planes, pieces, head, unit.size_mw)[0]
            rest = [(1.0, left), *scaled(pieces.amount, rate * constant)]
            if self._notable_potentials(band, rate):
                at = np.clip(usual_m3s, *pieces.limits)
                planes = with_one_head_slope(planes, unit.power, pieces.limits, heads, at, rate)
                level = [(1.0, left), *scaled(head, -planes.slope_y[0])]
                self._charge_for_swings(band, planes, level, rate)
        return [*rest, *((sign * rate, relaxed.flow_times(band, q)) for sign, q in changes)]

    def _notable_potentials(self, band: Band, rate: float) -> list[Bounded]:
        """Those of its head whose range is worth a notable share of its power."""
        unit, relaxed = band.unit, self._relaxed
        found = (relaxed.potential(part)[1] for _, part in unit.head if isinstance(part, Level))
        least = _NOTABLE_HEAD * unit.size_mw / (abs(rate) * unit.record.max_flow_m3s or 1e-300)
        is_wanted = self.domain.conserves_energy and not unit.is_pump
        return [
            potential
            for potential in found
            if is_wanted and potential and np.ptp(potential.limits, axis=0).mean() > least
        ]

    def _charge_for_swings(
        self, band: Band, planes: Planes, value: list[Term], rate: float
    ) -> None:
        """(plane − value) × (potential − an end of its range) ≥ 0.

        McCormick's envelope takes a steady flow for a mix of a large one at a high head and a small
        one at a low head. These rows make that mix pay for the efficiency that it would lose.
        """
        relaxed, pieces, size = self._relaxed, self._relaxed.flow_pieces(band), band.unit.size_mw
        plane, piece = np.nonzero(planes.useful & (planes.sign > 0))
        offset, slope = planes.offset[plane, piece] + GIVE * size, planes.slope_x[plane, piece]
        slack = [(offset, pieces.weight[piece]), *scaled(select(pieces.amount, piece), slope)]
        slack += scaled(select(value, piece), -1.0)
        for potential in self._notable_potentials(band, rate):
            ends = potential.limits[:, pieces.step]
            corners = np.sort((planes.span[:, None] * ends).reshape(4, -1), axis=0)
            lifted = pieces.add_total(self.program, corners[[0, -1]], size * potential.size)
            times: list[Term] = [
                (offset, relaxed.share(band, potential)[piece]),
                (slope, relaxed.flow_times(band, potential)[piece]),
                (-1.0, lifted[piece]),
            ]
            for sign, end in zip((1, -1), ends[:, piece], strict=True):
                self.program.constrain(scaled([*times, *scaled(slack, -end)], sign), lower=0)

    def _limit_machine(self, band: Band) -> None:
        core, unit, (pieces, power) = self.core, band.unit, self.band_power[band]
        for sign, limit_mw in ((-1.0, core.power_floor_mw(band)), (1.0, unit.power_mw.max.values)):
            if (is_set := np.isfinite(limit_mw)[pieces.step]).any():
                allowed = np.where(is_set, limit_mw[pieces.step], 0.0) + sign * GIVE * unit.size_mw
                terms = scaled([(-allowed, pieces.weight), *power], sign)
                self.program.constrain(terms, upper=np.where(is_set, 0, np.inf))
        for sign, line in unit.flow_lines:
            head = scaled(self._relaxed.running_head(band, unit.plant.head), -line.slope(0.0))
            at_no_head = line(0.0) + sign * GIVE * unit.record.max_flow_m3s
            terms = [(-at_no_head, pieces.weight), *pieces.amount, *head]
            self.program.constrain(scaled(terms, sign), upper=0)
        if core.least_head_m[unit.plant] < 0:
            self.program.constrain(self._relaxed.running_head(band, unit.plant.head), lower=0)

    def _limit_reserve(self, band: Band, direction: int) -> None:
        """Sent as far as it holds, a unit still makes a power that some flow gives at its head."""
        core, unit, (pieces, power) = self.core, band.unit, self.band_power[band]
        if not (held := core.held_by(band, direction)):
            return
        heads = head_range(core.river, unit.head, self.domain.ranges)
        most_m3s = unit.rated_m3s.values
        for _, line in unit.flow_lines:
            at_best = line.range(head_range(core.river, unit.plant.head, self.domain.ranges))[1]
            most_m3s = np.minimum(most_m3s, at_best + GIVE * unit.record.max_flow_m3s)
        flows = np.sort([core.river.each_step(unit.min_flow_m3s), most_m3s], axis=0)
        # A larger flow loses more head in a shared conduit, so a plane that rises with head holds.
        by_head = np.maximum(unit.power.per_head(flows[int(direction > 0)], heads.mean(axis=0)), 0)
        offset = unit.power.extremes(flows, heads, 0.0 * by_head[None], by_head[None])[
            int(direction > 0), 0
        ]
        head = scaled(self._relaxed.running_head(band, unit.head), -by_head[pieces.step])
        stated = unit.rated_mw.values if direction > 0 else core.river.each_step(unit.min_power_mw)
        for reach_mw, by_its_head in ((offset, head), (stated, [])):
            is_set = np.isfinite(reach_mw)
            rows = self.program.constrain(held, upper=np.where(is_set, 0, np.inf))
            reach_mw = np.where(is_set, reach_mw, 0.0) + direction * GIVE * unit.size_mw
            terms = [*power, *by_its_head, (-reach_mw[pieces.step], pieces.weight)]
            self.program.add_terms(rows[pieces.step], scaled(terms, direction))

    def _limit_level_change(self, reservoir: ReservoirSteps) -> None:
        relaxed = self._relaxed
        if reservoir.level and reservoir.level_limits.has_ramp:
            _, change, size = relaxed.centred(reservoir, reservoir.level)
            if size:
                level = relaxed.curve(change, relaxed.storage(reservoir), size).terms
                rise = [*level, *scaled(self.core.previous(level), -1.0)]
                self.program.constrain(rise, *_given_way(reservoir.level_limits.change, size))


def _given_way(span: Span, size: float) -> Floats:
    return span.values + GIVE * size * np.array([[-1.0], [1.0]])
