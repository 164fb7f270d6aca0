"""Finds a case's limits, standing and timed alike, and puts each on its part's quantities."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydro_xl.river.case.limit_kinds import KINDS, ROW_KINDS, Side, Taken, What, as_kept
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.timed_limits import spans_of, volume_at_level
from hydro_xl.river.physics.limits import Limit, Part
from hydro_xl.river.physics.parts import MachineSteps, PlantSteps, ReservoirSteps


def impose_limits(case: Case, parts: Sequence[Part], steps: int) -> list[Limit]:
    """Returns those that ask for anything, the standing ones first."""
    standing = [limit for part in parts for limit in _standing(part, steps)]
    limits = [*standing, *_rows(case, parts, steps)]
    for limit in limits:
        impose(limit, case.step_minutes / 60)
    asking = [limit for limit in limits if not limit.is_void]
    for limit in asking:
        limit.part.limits.append(limit)
    for part in parts:
        if isinstance(part, ReservoirSteps) and part.record.ecological_or_inflow:
            owed = part.ecological_m3s
            owed.values = np.minimum(owed.values, np.maximum(part.inflow_m3s, 0.0))
    return asking


def _standing(part: Part, steps: int) -> Iterator[Limit]:
    record, always = getattr(part, "record", None), np.ones(steps, dtype=bool)
    for kind in (kind for kind in KINDS if part.whose in kind.standing):
        is_spill_limit = (kind.what, kind.side) == (What.SPILL, Side.MAX)
        if is_spill_limit and isinstance(part, ReservoirSteps) and part.spill.weir:
            continue  # a free overflow has no gates to limit
        if (value := getattr(record, kind.key)) not in (None, ()):
            when = np.arange(steps) == steps - 1 if kind.taken is Taken.AT_END else always
            yield Limit(kind, part, (*part.path, kind.key), value, when)


def _rows(case: Case, parts: Sequence[Part], steps: int) -> Iterator[Limit]:
    for index, row in enumerate(case.limits):
        kind, when = ROW_KINDS[row.limit], np.zeros(steps, dtype=bool)
        for span in spans_of(row, case):
            when[span.start : span.stop] = True
        named = [part for part in parts if part.name == row.object and part.whose in kind.rows]
        # A plant may share its name with its only unit, which then stands for it, but for pumps.
        if len(named) > 1:
            named = [part for part in named if not isinstance(part, PlantSteps) or part.pumps]
        for part in named if when.any() else ():
            value = row.value if kind.implies is None else kind.implies
            if as_kept(kind) is not kind:
                assert isinstance(part, ReservoirSteps) and part.level and value is not None
                volumes = part.record.min_volume_hm3, part.record.max_volume_hm3
                value = volume_at_level(part.level, value, kind.side, *volumes)
                assert value is not None, "the case's checks refuse a level that is never reached"
            yield Limit(kind, part, ("limits", index), value, when, is_row=True)


def impose(limit: Limit, step_hours: float) -> None:
    """A curve, a zone, a spell or a reserve's limit has no span, and stays in the part's list."""
    kind, part = as_kept(limit.kind), limit.part
    quantity = part.quantities.get(kind.what)
    if quantity is None or kind.taken not in quantity.spans:
        return
    span, value = quantity.spans[kind.taken], np.asarray(limit.value, dtype=float)
    if kind.taken is Taken.CHANGE:
        for sign in kind.side.value:
            span.side(sign).impose(limit, sign * value * step_hours)
        return
    if limit.is_row and isinstance(part, MachineSteps | PlantSteps):
        if kind.forces_running(limit.value):
            part.running.min.impose(limit, 1.0)
        elif not limit.value:
            for machine in _stopped_by(limit, part):
                machine.running.max.impose(limit, 0.0)
            return
    # A pump's power is negative, and its limit is on what it draws.
    turn = -1 if isinstance(part, MachineSteps) and part.is_pump and kind.what is What.POWER else 1
    for sign in kind.side.value:
        span.side(turn * sign).impose(limit, turn * value)
    if isinstance(part, MachineSteps) and kind.side is Side.MAX and kind.what in part.rated:
        part.rated[kind.what].impose(limit, turn * value)


def _stopped_by(limit: Limit, part: MachineSteps | PlantSteps) -> list[MachineSteps]:
    """By a row whose figure is zero. A plant's flow and power are its units' alone."""
    if limit.kind.side is Side.MIN:
        return []
    if isinstance(part, MachineSteps):
        return [part]
    return part.machines if limit.kind.what is What.STATE else part.units
