"""A limit as a case gives it, and a quantity with all its limits resolved to one value a step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Flags, Floats
from hydro_xl.river.case.limit_kinds import LimitKind, Side, Taken, What, Whose
from hydro_xl.river.case.records import KeyPath


@dataclass(eq=False, kw_only=True)
class Part:
    """Anything that a limit can be for. `limits` are those that name it."""

    whose: Whose
    name: str
    path: KeyPath
    limits: "list[Limit]" = field(default_factory=list)

    @property
    def quantities(self) -> "dict[What, Quantity]":
        return {}

    def limits_taken(self, taken: Taken) -> "list[Limit]":
        return [limit for limit in self.limits if limit.kind.taken is taken]


@dataclass(frozen=True, eq=False)
class Limit:
    """Standing, or a row. It holds in the `steps` that are true, and was entered at `source`.

    `value` is a figure, one a step, or a table. For a level in each step it is the volume.
    """

    kind: LimitKind
    part: Part
    source: KeyPath
    value: Any
    steps: Flags
    is_row: bool = False

    @property
    def is_void(self) -> bool:
        """Whether it is a standing minimum of zero, which asks for nothing."""
        is_floor = self.kind.side is Side.MIN and not self.kind.is_ceiling
        return is_floor and not self.is_row and not np.any(self.value)


class Takes(NamedTuple):
    """Limits that a method can keep. It lists them, so a new kind is refused until handled."""

    whose: Whose
    what: What
    taken: Taken = Taken.EACH_STEP
    side: Side | None = None

    def covers(self, whose: Whose, kind: LimitKind) -> bool:
        is_alike = (kind.what, kind.taken) == (self.what, self.taken)
        return is_alike and whose in self.whose and self.side in (None, kind.side)


def not_taken(limits: Iterable[Limit], takes: Sequence[Takes]) -> list[Limit]:
    return [
        limit
        for limit in limits
        if not any(pattern.covers(limit.part.whose, limit.kind) for pattern in takes)
    ]


class StepLimit:
    """The tightest lower (−1) or upper (+1) limit in each step, and the limit that set it."""

    def __init__(self, sign: int, steps: int, unlimited: float | None = None) -> None:
        self.sign = float(sign)
        self.values: Floats = np.full(steps, sign * np.inf if unlimited is None else unlimited)
        self.setters = np.full(steps, None, dtype=object)
        self._is_standing = np.ones(steps, dtype=bool)

    def impose(self, limit: Limit, values: ArrayLike) -> None:
        is_tighter = self.sign * np.asarray(values) < self.sign * self.values
        is_set = limit.steps & (is_tighter | (limit.kind.replaces & self._is_standing))
        self.values[is_set] = np.broadcast_to(values, is_set.shape)[is_set]
        self.setters[is_set] = limit
        self._is_standing &= ~(is_set & limit.is_row)

    @property
    def is_set(self) -> bool:
        return bool(np.isfinite(self.values).any())


class Span:
    """Both sides. `low` and `high` are where it ends by its nature."""

    def __init__(self, steps: int, low: float | None = None, high: float | None = None) -> None:
        self.min, self.max = StepLimit(-1, steps, low), StepLimit(1, steps, high)

    def side(self, sign: int) -> StepLimit:
        return self.max if sign > 0 else self.min

    @property
    def values(self) -> Floats:
        """[lowest or highest, step]"""
        return np.array([self.min.values, self.max.values])

    @property
    def is_set(self) -> bool:
        return self.min.is_set or self.max.is_set

    def excess(self, step: int, values: Floats) -> Floats:
        """How far each of these values for one step lies outside."""
        nearest = np.clip(values, self.min.values[step], self.max.values[step])
        return np.asarray(np.abs(values - nearest))


class Quantity(Span):
    """The limits on a quantity in each step, on its `change` into each step, and `at_end`.

    Without a value `before` the start, the first change is free.
    """

    def __init__(self, steps: int, low: float | None = None, high: float | None = None) -> None:
        super().__init__(steps, low, high)
        self.change, self.at_end = Span(steps), Span(steps)
        self.before: float | None = None

    @property
    def spans(self) -> dict[Taken, Span]:
        return {Taken.EACH_STEP: self, Taken.AT_END: self.at_end, Taken.CHANGE: self.change}

    @property
    def has_ramp(self) -> bool:
        return self.change.is_set

    def taken(self, how: Taken, series: Floats) -> Floats:
        """What one of its spans limits, by step. NaN is free."""
        if how is Taken.CHANGE:
            return np.diff(series, prepend=np.nan if self.before is None else self.before)
        return series
