"""The schedule of a plant that stores nothing: each step's inflow is passed straight on."""

import numpy as np

from hydro_xl.engine.search.fixed_head import mend, plan
from hydro_xl.engine.search.linearization import at_fixed_head
from hydro_xl.engine.search.polish import appraise
from hydro_xl.engine.search.state import Search

# Against a m³/s held back for one step. It is less, so that water is spilled rather than stored.
_COST_OF_SPILL = 0.5
# The weight of output and start costs, which only choose between units.
_THRIFT = 0.02


def run(search: Search) -> None:
    """Keeps the volumes as near to where they started as every limit allows.

    Of the prices it sees only the sign: where power would be sold at a loss, a unit runs only if
    a limit makes it. So does a pump at any time.
    """
    river, core, model = search.river, search.core, at_fixed_head(search.core)
    program = model.program
    program.gain[core.power] = river.step_hours * np.abs(river.mean_prices).mean()
    for variable in ("kept", "held", "threshold", "shortfall"):
        program.gain[core.columns(variable)] = 0.0
    program.gain[: core.program().column_count] *= _THRIFT
    distance = program.add_columns(np.zeros(core.storage.shape), np.inf)
    program.size[distance] = program.size[core.storage]
    per_m3s = core.step_worth / program.size[distance].max()
    for sign in (1.0, -1.0):
        program.constrain([(1.0, distance), (sign, core.storage)], lower=0)
    program.gain[distance], program.gain[core.spill] = -per_m3s, -_COST_OF_SPILL * per_m3s
    for band in core.bands:
        is_shunned = band.unit.is_pump | (river.market.price_for(band.unit) < 0)
        # More than holding the water back to the very end.
        program.gain[core.flow[band.index, is_shunned]] = -(river.steps + 1) * per_m3s
    program.offset = 0.0
    if (planned := plan(search, program)) is not None:
        point = appraise(search, planned[0])
        if not point.is_valid:
            mend(search, point)
