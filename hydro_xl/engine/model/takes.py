"""The limits that the engine's models keep. Any other kind is refused, lest it be passed over."""

from collections.abc import Iterable, Sequence

from hydro_xl.problems import InputError, Problem
from hydro_xl.river.case.limit_kinds import Side, Taken, What, Whose
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.physics.limits import Takes, not_taken
from hydro_xl.river.physics.river import River

# These bear on flows and volumes alone, so they are rows of the core.
LINEAR = (
    Takes(Whose.MACHINERY, What.STATE),
    Takes(Whose.MACHINERY | Whose.GATE, What.FLOW),
    Takes(Whose.GATE, What.FLOW, Taken.BY_CURVE),
    Takes(Whose.PLANT, What.RAMPED_FLOW, Taken.CHANGE),
    *(Takes(Whose.RESERVOIR, w) for w in (What.VOLUME, What.LEVEL, What.RELEASE, What.SPILL)),
    Takes(Whose.RESERVOIR, What.VOLUME, Taken.AT_END),
    Takes(Whose.RESERVOIR, What.RELEASE, Taken.CHANGE),
)
# So are these, but they need whole numbers of running machines.
COMMITTING = (
    Takes(Whose.UNIT, What.FLOW, Taken.ZONES),
    *(Takes(Whose.MACHINE, what, Taken.EACH_SPELL, Side.MIN) for what in (What.RUN, What.REST)),
    Takes(Whose.RESERVE, What.RESERVE, side=Side.MIN),
    Takes(Whose.RESERVE, What.RESERVE, Taken.EACH_UNIT, Side.MAX),
)
# Each of these has a soft row in search/linearization.py, and a relaxed one in proof/relaxation.py.
BY_HEAD = (
    Takes(Whose.MACHINERY | Whose.CONNECTION, What.POWER),
    Takes(Whose.MACHINE, What.FLOW, Taken.BY_CURVE),
    Takes(Whose.RESERVOIR, What.LEVEL, Taken.CHANGE),
)
TAKES = (*LINEAR, *COMMITTING, *BY_HEAD)


def others(river: River, takes: Sequence[Takes]) -> list[tuple[KeyPath, str]]:
    """The place and the name of the first limit of each kind that is not among those taken."""
    firsts = {limit.kind: limit for limit in reversed(not_taken(river.limits, takes))}
    return [(limit.source, f"the {kind.name}") for kind, limit in reversed(firsts.items())]


def refuse(river: River, obstacles: Iterable[tuple[KeyPath, str]], who: str, cure: str) -> None:
    where = river.case._origin.where
    if problems := [
        Problem(where(at), f"{who} cannot model {what}. {cure}") for at, what in obstacles
    ]:
        raise InputError(problems)
