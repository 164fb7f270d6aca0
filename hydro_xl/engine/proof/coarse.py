"""A loose relaxation that is as quick as the fixed-head LP: every step gets its best head."""

import numpy as np

from hydro_xl.engine.model.core import Core, PowerPart
from hydro_xl.engine.model.ranges import head_range
from hydro_xl.engine.proof.envelopes import power_planes
from hydro_xl.engine.proof.relaxed_terms import Bounded, add_planes, part
from hydro_xl.engine.solvers.program import Program


def coarse_relaxation(core: Core) -> Program:
    program = core.program()
    parts: list[PowerPart] = []
    for band in core.bands:
        unit, b = band.unit, band.index
        limits = np.array([band.low_m3s, band.high_m3s])
        flow = Bounded([(1.0, core.flow[b])], limits, unit.record.max_flow_m3s)
        pieces = part(program, ("flow", b), flow, core.count[b], {}, [])
        heads = head_range(core.river, unit.head, core.ranges)
        planes = power_planes(unit.power, limits, heads, pieces.touch, None)
        power = add_planes(program, planes, pieces, [], unit.size_mw)[0]
        if not unit.is_pump:
            most_mw = band.group.size * unit.power_mw.max.values
            program.lower[power], program.upper[power] = (
                0.0,
                np.minimum(program.upper[power], most_mw),
            )
        parts.append((unit, core.steps, [(1.0, power)]))
    core.tie_power(program, parts)
    return program
