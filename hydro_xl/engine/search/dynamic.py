"""Dynamic programming over volume and on/off state, for one reservoir with one unit.

It works on a grid, so it gives a start for polishing and no bound.
"""

import math

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.groups import IDLE_FLOW_M3S, steps_held, whole_steps
from hydro_xl.engine.model.ranges import volume_of
from hydro_xl.engine.search.state import Search
from hydro_xl.river.case.limit_kinds import Side, Taken, What, Whose
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.limits import Takes, not_taken
from hydro_xl.river.physics.parts import head_alone
from hydro_xl.river.physics.replay import Decisions
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import pass_step, unavoidable_spill_m3s

# Polishing does the rest, so more levels of flow would only take longer. Fewer are used to keep
# within the evaluations, down to where the commitment could no longer be trusted.
_FLOW_LEVELS, _FEWEST_FLOW_LEVELS, _MOST_EVALUATIONS = 72, 8, 6e6
# Longer steps are chosen to give this many times the fewest levels.
_ROOM_TO_SPARE = 3
# A longer step overflows sooner, so the true volume peaks higher: by under this share of inflow.
_PEAK_SHARE = 0.2
# Water beyond a limit costs this many times what it could earn, so breaking one never pays.
_PENALTY_FACTOR = 10
# It is finite, since it is interpolated.
_FORBIDDEN = -1e100


# Limits that it keeps exactly, among all the choices that a schedule has.
_EXACT = (
    *(Takes(Whose.UNIT, what) for what in (What.STATE, What.FLOW)),
    Takes(Whose.UNIT, What.POWER, side=Side.MIN),
    Takes(Whose.UNIT, What.FLOW, Taken.ZONES),
    *(Takes(Whose.UNIT, what, Taken.EACH_SPELL, Side.MIN) for what in (What.RUN, What.REST)),
    Takes(Whose.PLANT, What.STATE, side=Side.MAX),
    *(Takes(Whose.RESERVOIR, w) for w in (What.VOLUME, What.LEVEL, What.RELEASE, What.SPILL)),
    Takes(Whose.RESERVOIR, What.VOLUME, Taken.AT_END),
)
# The recursion spills only when it must. Under these, it may pay to open a gate sooner.
_EXACT_WITHOUT_GATES = (Takes(Whose.UNIT, What.POWER), Takes(Whose.UNIT, What.FLOW, Taken.BY_CURVE))
# Polishing sees to these.
_NEARLY = (
    *(Takes(Whose.PLANT, what) for what in (What.STATE, What.FLOW, What.POWER)),
    Takes(Whose.CONNECTION, What.POWER),
    Takes(Whose.RESERVOIR, What.LEVEL, Taken.CHANGE),
)


def applies(river: River) -> bool:
    """Its state is the volume alone, so no limit or cost may tie one step's flow to the next."""
    is_single = len(river.reservoirs) == len(river.machines) == 1
    has_ties = river.plants[0].record.change_cost_per_m3s or river.case.cyclic
    has_gates = any(not outlet.weir for outlet in river.outlets[1:])
    untaken = not_taken(river.limits, (*_EXACT, *_EXACT_WITHOUT_GATES, *_NEARLY))
    return is_single and not (has_ties or has_gates or river.reserves or untaken)


def has_every_choice(river: River) -> bool:
    also = _EXACT_WITHOUT_GATES if river.reservoirs[0].spill.weir else ()
    return not not_taken(river.limits, (*_EXACT, *also))


def best_on_grid(search: Search) -> Decisions | None:
    """None if the grid that the work allows would be too coarse, or if time runs out."""
    grid = _VolumeGrid(search.core)
    return _recurse(search, grid) if grid.coarseness <= 1 else None


def best_in_longer_steps(search: Search) -> Decisions | None:
    """For steps too short for a grid: holds the flow for several of them at a time."""
    river, coarseness = search.river, _VolumeGrid(search.core).coarseness
    if coarseness <= 1:
        return None
    fewest = math.ceil(
        (_ROOM_TO_SPARE * coarseness) ** (2 / 3)
    )  # the work falls with the cube of the step
    joined = min(range(fewest, 2 * fewest), key=lambda count: river.steps % count > 0)
    core = Core(River(_in_longer_steps(river, joined)), parts_bands=False)
    if core.ranges.is_empty or (found := _recurse(search, _VolumeGrid(core))) is None:
        return None
    flows = np.repeat(found.flow_m3s, joined, axis=1)[:, : river.steps]
    return Decisions(flows, unavoidable_spill_m3s(river, flows))


def _in_longer_steps(river: River, joined: int) -> Case:
    def means(series: Floats) -> tuple[float, ...]:
        return tuple(float(series[t : t + joined].mean()) for t in range(0, river.steps, joined))

    (reservoir,) = river.reservoirs
    lake = reservoir.record.model_copy(update={"inflow_m3s": means(reservoir.inflow_m3s)})
    if weir := lake.overflow:
        margin_hm3 = _PEAK_SHARE * joined * river.hm3_per_m3s * float(reservoir.inflow_m3s.max())
        needed_hm3 = weir.crest_hm3, lake.initial_volume_hm3, lake.final_min_hm3 or 0.0
        top_hm3 = min(max(lake.max_volume_hm3 - margin_hm3, *needed_hm3), lake.max_volume_hm3)
        lake = lake.model_copy(update={"max_volume_hm3": top_hm3})
    market: dict[str, object] = {"prices": means(river.mean_prices), "scenarios": (), "risk": None}
    market |= {"grid_limits": (), "sold_mw": None}  # series of the old steps
    return river.case.model_copy(
        update={"step_minutes": joined * river.case.step_minutes, "reservoirs": (lake,), **market}
    )


def _recurse(search: Search, grid: "_VolumeGrid") -> Decisions | None:
    river, reservoir = grid.river, grid.reservoir.record
    # futures[t][state, volume] is what can still be earned from the end of step t.
    last = grid.volumes(river.steps - 1)
    futures = [
        np.tile(
            grid.reservoir.end_value(last - reservoir.initial_volume_hm3), (len(grid.states), 1)
        )
    ]
    for t in range(river.steps - 1, 0, -1):
        if search.is_over:
            return None
        off, on = grid.outcomes(t, grid.volumes(t - 1), futures[-1])[:2]
        best_on = {state: values.max(axis=1, initial=_FORBIDDEN) for state, values in on.items()}
        futures.append(grid.best_by_state(t, off, best_on))
    futures.reverse()
    flows, volume, state = np.zeros(river.steps), reservoir.initial_volume_hm3, grid.first_state
    for t in range(river.steps):
        off, on, levels, after = grid.outcomes(t, np.array([volume]), futures[t])
        options = []
        for following, cost in grid.moves(t, state):
            values = on[following][0] if following[0] else off[following]
            if len(values):
                options.append(
                    (values.max() - cost, following, int(values.argmax()) + following[0])
                )
        if not options:
            return None
        _, state, choice = max(options)
        flows[t], volume = levels[choice], after[0, choice]
    return Decisions(flows[None], unavoidable_spill_m3s(river, flows[None]))


# Whether the unit is on, and for how many more steps it must stay so.
_UnitState = tuple[bool, int]


class _VolumeGrid:
    """Volumes drift with the inflow, so that whole flow steps lead from point to point."""

    def __init__(self, core: Core) -> None:
        self.river = river = core.river
        self.bands, self.reservoir, self.unit = core.bands, river.reservoirs[0], river.units[0]
        record, k = self.unit.record, river.hm3_per_m3s
        self._least_steps = {
            on: min(max(whole_steps(hours, river.step_hours), 1), river.steps)
            for on, hours in ((True, record.min_up_h), (False, record.min_down_h))
        }
        self.states = [
            (on, left) for on, steps in self._least_steps.items() for left in range(steps)
        ]
        spans = [self.unit.power_mw, *(limit.power_mw for limit in river.power_limited)]
        most_mw = np.min([span.max.values for span in spans], axis=0)
        self._power_limits_mw = np.array([core.power_floor_mw(core.bands[0]), most_mw])
        self._held_steps = steps_held(self.unit, river.step_hours)
        self.first_state: _UnitState = (record.initially_on, 0)
        self._limits_hm3 = volume_of(river, self.reservoir, core.ranges.storage[:, 0])
        self._net_m3s = self.reservoir.inflow_m3s - self.reservoir.ecological_m3s.values
        self._drift_hm3 = volume_of(river, self.reservoir, self._net_m3s.cumsum())
        width_m3s = float(np.ptp(self._limits_hm3, axis=0).sum()) / k
        work = width_m3s * (record.max_flow_m3s - self.unit.min_flow_m3s) * self._least_steps[True]
        finest = max(
            math.sqrt(max(work, 0) / _MOST_EVALUATIONS),
            width_m3s * _FEWEST_FLOW_LEVELS / _MOST_EVALUATIONS,
        )
        step = max(record.max_flow_m3s / _FLOW_LEVELS, finest)
        usable_m3s = (self._drift_hm3[-1] - self._limits_hm3[0, -1]) / k
        self.flow_step_m3s = usable_m3s / round(usable_m3s / step) if usable_m3s > step else step
        dearest = np.abs(river.mean_prices).max() * self.unit.size_mw * river.step_hours
        self._penalty_per_hm3 = (
            _PENALTY_FACTOR * (dearest + core.step_worth) / (record.max_flow_m3s * k)
        )

    @property
    def coarseness(self) -> float:
        """Above 1, there are too few levels of flow to be of use."""
        return float(self.flow_step_m3s * _FEWEST_FLOW_LEVELS / self.unit.record.max_flow_m3s)

    def volumes(self, t: int) -> Floats:
        """At the end of step t."""
        (low, high), spacing = self._limits_hm3[:, t], self.flow_step_m3s * self.river.hm3_per_m3s
        first = low + (self._drift_hm3[t] - low) % spacing
        return np.asarray(np.unique(np.r_[low, np.arange(first, high, spacing), high]))

    def moves(self, t: int, state: _UnitState) -> list[tuple[_UnitState, float]]:
        """The states that may follow in step t, each with its cost."""
        on, left = state
        options = [((on, max(left - 1, 0)), 0.0)]
        if not left and t >= self._held_steps:
            cost = 0.0 if on else self.unit.record.start_cost
            options.append(((not on, self._least_steps[not on] - 1), cost))
        return options

    def best_by_state(
        self, t: int, off: dict[_UnitState, Floats], on: dict[_UnitState, Floats]
    ) -> Floats:
        values = {**off, **on}
        return np.array(
            [
                np.max([values[to] - cost for to, cost in self.moves(t, s)], axis=0)
                for s in self.states
            ]
        )

    def outcomes(
        self, t: int, before: Floats, future: Floats
    ) -> tuple[dict[_UnitState, Floats], dict[_UnitState, Floats], Floats, Floats]:
        """By next state, the worth [volume] of resting and [volume, flow] of running; then the
        flows, zero first, and the volumes that they lead to."""
        flows = self._flows(t)
        after, spill, outside_hm3 = self._route(t, before[:, None], flows)
        first, last = self.river.head_weights
        head_volume = first * before[:, None] + last * after
        if (level := self.reservoir.level) and self.reservoir.level_limits.has_ramp:
            rise_m = level(after) - level(before[:, None])
            beyond_m = self.reservoir.level_limits.change.excess(t, rise_m)
            outside_hm3 = outside_hm3 + beyond_m / np.maximum(level.slope(after), 1e-9)
        gain = self._earnings(t, flows, head_volume, spill) - self._penalty_per_hm3 * outside_hm3
        grid, off, on = self.volumes(t), {}, {}
        for state, later in zip(self.states, future, strict=True):
            if state[0]:
                # Transposed, the volumes rise, which is several times faster to interpolate.
                on[state] = gain[:, 1:] + np.interp(after[:, 1:].T, grid, later).T
            else:
                off[state] = gain[:, 0] + np.interp(after[:, 0], grid, later)
        return off, on, flows, after

    def _flows(self, t: int) -> Floats:
        flows = [np.zeros(1)]
        for band in self.bands:
            if band.most_units[t]:
                low, high = max(band.running_low_m3s[t], IDLE_FLOW_M3S), band.high_m3s[t]
                first = math.ceil(low / self.flow_step_m3s) * self.flow_step_m3s
                flows.append(np.r_[low, np.arange(first, high, self.flow_step_m3s), high])
        return np.concatenate(flows)

    def _route(self, t: int, before: Floats, flows: Floats) -> tuple[Floats, Floats, Floats]:
        """The volume within its limits, the spill in the release, and the volume beyond them."""
        lake, (low, high) = self.reservoir, self._limits_hm3[:, t]
        spill = lake.ecological_m3s.values[t] + np.zeros(np.broadcast(before, flows).shape)
        turbined = flows * (self.unit.route is lake.release)
        lacking = lake.release.flow_m3s.min.values[t] - lake.ecological_m3s.values[t] - turbined
        net = self._net_m3s[t] - flows
        after, extra = pass_step(self.river, lake, lake.outlets, t, before, net, lacking, high)
        spill += sum(flow for outlet, flow in extra.items() if outlet.route is lake.release)
        kept = np.clip(after, low, high)
        return kept, spill, np.abs(after - kept)

    def _earnings(self, t: int, flows: Floats, volume: Floats, spill: Floats) -> Floats:
        river, unit, route = self.river, self.unit, self.reservoir.release
        release, beside = (spill + flows, spill) if unit.route is route else (spill, 0.0)
        head = head_alone(unit.head, lambda _: volume, flows, beside)
        power = unit.power(flows, head) + np.zeros(volume.shape)
        power[:, 0] = 0.0
        earnings = river.market.expected_worth(t, power)
        if unit.premium_per_mwh:
            earnings += unit.premium_per_mwh * river.step_hours * power
        # Limits are soft, since the grid may miss a narrow range that polishing can find.
        penalty_per_m3s = self._penalty_per_hm3 * river.hm3_per_m3s
        low, high = self._power_limits_mw[:, t]
        if np.isfinite([low, high]).any():
            beyond = np.abs(power - np.clip(power, low, high))[:, 1:]
            earnings[:, 1:] -= penalty_per_m3s * beyond * unit.record.max_flow_m3s / unit.size_mw
        for _, line in unit.flow_lines:
            gross = head_alone(unit.plant.head, lambda _: volume, flows, beside)
            beyond = flows - line(gross) + np.zeros(volume.shape)
            earnings[:, 1:] -= penalty_per_m3s * np.maximum(beyond[:, 1:], 0)
        if np.isfinite(most := route.flow_m3s.max.values[t]):
            earnings -= penalty_per_m3s * np.maximum(release - most, 0)
        if unit.running.min.values[t] > 0:
            earnings[:, 0] = _FORBIDDEN
        return earnings
