"""How far a linear model is trusted around a point. Every loop of linear programs uses this."""

from collections.abc import Iterator
from dataclasses import dataclass

from hydro_xl.engine.model.core import Core, Dispatch
from hydro_xl.engine.search.linearization import Linearization
from hydro_xl.river.physics.routing import Waters

# A step that gains under this share of its promise shrinks the radius by that factor. Shrinking
# faster saves rounds, but may stop short of the optimum.
_KEPT_PROMISE, _SHRINKING = 0.5, 0.4


@dataclass
class TrustRegion:
    """`leans_over` says on which side of a table's bend a step that is right at it is held."""

    radius: float
    leans_over: bool = False

    def rounds(self, most: int) -> Iterator[int]:
        """Each leans the other way than the last, so that a step can cross a bend."""
        for round_ in range(most):
            self.leans_over = round_ % 2 == 1
            yield round_

    def around(
        self, core: Core, dispatch: Dispatch, waters: Waters, limits_mix: bool = False
    ) -> Linearization:
        """The linear program of one step. Each flow may move by `radius` × its maximum."""
        model = Linearization(core, dispatch, waters, self.radius, limits_mix=limits_mix)
        core.hold_sides(model.program, waters, self.leans_over)
        return model

    def shrink(self, factor: float) -> None:
        self.radius *= factor

    def judge(self, gained: float, promised: float) -> None:
        """Shrinks, unless the true gain of a step bears out what the model promised."""
        if gained < _KEPT_PROMISE * promised or promised <= 0:
            self.shrink(_SHRINKING)
