"""Every kind of limit, in one table: whose it is, what it limits, and how that is taken.

Its check in the replay, its rows in the models, its name and its easing in a conflict all follow
from that. docs/development.md shows how to add one.
"""

from dataclasses import dataclass
from enum import Enum, Flag, IntEnum, auto
from typing import Any

from hydro_xl.river.case.declaration import inputs_of
from hydro_xl.river.case.plant_records import Plant, Pump, Unit
from hydro_xl.river.case.reservoir_records import Outlet, Reservoir
from hydro_xl.river.case.sales_records import GridLimit, Reserve


class Whose(Flag):
    NOBODY = 0
    UNIT = auto()
    PUMP = auto()
    PLANT = auto()
    GATE = auto()
    WEIR = auto()
    RESERVOIR = auto()
    CONNECTION = auto()
    RESERVE = auto()
    MACHINE = UNIT | PUMP
    MACHINERY = UNIT | PUMP | PLANT


class What(Enum):
    STATE = "state", ""  # how many machines run
    FLOW = "flow", "m³/s"
    POWER = "power", "MW"
    VOLUME = "volume", "hm³"
    LEVEL = "level", "m"
    RELEASE = "release", "m³/s"
    SPILL = "spill", "m³/s"
    RUN = "run", "h"
    REST = "rest", "h"
    RESERVE = "reserve", "MW"
    HEAD = "head", "m"

    # A plant's flow, less what its ramp does not count.
    RAMPED_FLOW = "flow", "m³/s", "ramped"

    def __init__(self, word: str, unit: str, *_: str) -> None:
        self.word, self.unit = word, unit


class Taken(Enum):
    EACH_STEP = auto()
    AT_END = auto()
    # From one step to the next. The figure is a rate an hour, and a fall is positive too.
    CHANGE = auto()
    # The figure is a table of the head or of the volume.
    BY_CURVE = auto()
    # The figures are ranges to keep out of.
    ZONES = auto()
    # Each unbroken run or rest.
    EACH_SPELL = auto()
    EACH_UNIT = auto()


class Side(Enum):
    """The value lists the signs: +1 for an upper limit, and −1 for a lower one."""

    MIN = (-1,)
    MAX = (1,)
    BOTH = (-1, 1)


class Firmness(IntEnum):
    """How grave it is to break a limit. Physics cannot be eased at all."""

    TARGET = auto()
    LICENCE = auto()
    MACHINE = auto()
    PHYSICS = auto()


_CARRIED = {
    (What.RELEASE, Taken.CHANGE): "initial_release_m3s",
    (What.RAMPED_FLOW, Taken.CHANGE): "initial_flow_m3s",
    (What.RUN, Taken.EACH_SPELL): "hours_in_state",
    (What.REST, Taken.EACH_SPELL): "hours_in_state",
}


@dataclass(frozen=True)
class LimitKind:
    """`key` is a field of the records of those that it is `standing` for.

    It is also the `limit` of a row for those in `rows`, which the Limits sheet calls `label`. A row
    adds to the standing limits, unless it `replaces` them. One that `implies` a value takes none.
    """

    key: str
    name: str
    what: What
    side: Side
    taken: Taken = Taken.EACH_STEP
    standing: Whose = Whose.NOBODY
    rows: Whose = Whose.NOBODY
    label: str = ""
    firmness: Firmness = Firmness.LICENCE
    replaces: bool = False
    implies: float | None = None

    @property
    def is_ceiling(self) -> bool:
        """Whether a larger figure is a looser limit."""
        return self.side is Side.MAX or self.taken is Taken.CHANGE

    @property
    def unit(self) -> str:
        return f"{self.what.unit} per hour" if self.taken is Taken.CHANGE else self.what.unit

    @property
    def carries(self) -> str | None:
        """The key of what Tomorrow and Re-plan carry over for it, beside volumes and states."""
        return _CARRIED.get((self.what, self.taken))

    def forces_running(self, value: float | None) -> bool:
        """Whether a row with this value leaves a machine or a plant no rest."""
        is_floor = self.taken is Taken.EACH_STEP and self.side is not Side.MAX
        return bool(self.rows & Whose.MACHINERY) and is_floor and value != 0


def _standing(key: str, *facts: Any, **more: Any) -> LimitKind:
    """A limit that is a record's field has the name that is declared there."""
    records = Unit, Pump, Plant, Outlet, Reservoir, GridLimit, Reserve
    declared = {key: note for record in records for key, note in inputs_of(record).items()}
    return LimitKind(key, declared[key].name, *facts, **more)


_K, _MIN, _MAX, _BOTH = LimitKind, Side.MIN, Side.MAX, Side.BOTH
_UNIT, _PUMP, _MACHINE, _PLANT = Whose.UNIT, Whose.PUMP, Whose.MACHINE, Whose.PLANT
_MACHINERY, _GATE, _LAKE = Whose.MACHINERY, Whose.GATE, Whose.RESERVOIR
_TARGET, _BUILT_IN, _PHYSICS = Firmness.TARGET, Firmness.MACHINE, Firmness.PHYSICS

# A line for each kind reads better than lines that fit.
# ruff: noqa: E501
# fmt: off
# A machine's own limits hold only while it runs.
LEAST_FLOW = _standing("min_flow_m3s", What.FLOW, _MIN, standing=_MACHINE, firmness=_BUILT_IN)
LEAST_POWER = _standing("min_power_mw", What.POWER, _MIN, standing=_UNIT, firmness=_BUILT_IN)
# Those with rows are in the order of the list on the Limits sheet.
KINDS = (
    _K("out", "outage", What.STATE, _MAX, rows=_MACHINERY, label="out of service", implies=0, firmness=_BUILT_IN),
    _K("must_run", "must-run limit", What.STATE, _MIN, rows=_MACHINERY, label="must run", implies=1),
    _standing("max_flow_m3s", What.FLOW, _MAX, standing=_GATE, rows=_MACHINERY, label="max flow"),
    _K("fixed_flow_m3s", "fixed flow", What.FLOW, _BOTH, rows=_MACHINERY, label="fixed flow"),
    _K("max_power_mw", "maximum power", What.POWER, _MAX, rows=_MACHINERY, label="max power"),
    _K("fixed_power_mw", "fixed power", What.POWER, _BOTH, rows=_MACHINERY, label="fixed power"),
    _standing("min_volume_hm3", What.VOLUME, _MIN, standing=_LAKE, rows=_LAKE, label="min volume", replaces=True),
    _standing("max_volume_hm3", What.VOLUME, _MAX, standing=_LAKE, rows=_LAKE, label="max volume", replaces=True),
    _K("min_level_m", "minimum level", What.LEVEL, _MIN, rows=_LAKE, label="min level", replaces=True),
    _K("max_level_m", "maximum level", What.LEVEL, _MAX, rows=_LAKE, label="max level", replaces=True),
    _standing("ecological_flow_m3s", What.SPILL, _MIN, standing=_LAKE, rows=_LAKE, label="ecological flow", replaces=True),
    _K("min_release_m3s", "minimum release", What.RELEASE, _MIN, rows=_LAKE, label="min release"),
    _K("max_release_m3s", "maximum release", What.RELEASE, _MAX, rows=_LAKE, label="max release"),
    _standing("final_min_hm3", What.VOLUME, _MIN, Taken.AT_END, _LAKE, firmness=_TARGET),
    _standing("final_max_hm3", What.VOLUME, _MAX, Taken.AT_END, _LAKE, firmness=_TARGET),
    _standing("max_spill_m3s", What.SPILL, _MAX, standing=_LAKE, firmness=_BUILT_IN),
    _standing("release_rise_m3s_per_h", What.RELEASE, _MAX, Taken.CHANGE, _LAKE),
    _standing("release_fall_m3s_per_h", What.RELEASE, _MIN, Taken.CHANGE, _LAKE),
    _standing("level_rise_m_per_h", What.LEVEL, _MAX, Taken.CHANGE, _LAKE),
    _standing("level_fall_m_per_h", What.LEVEL, _MIN, Taken.CHANGE, _LAKE),
    _standing("min_flow_m3s", What.FLOW, _MIN, standing=_GATE),
    _K("max_flow_at_volume", "gate's capacity", What.FLOW, _MAX, Taken.BY_CURVE, _GATE, firmness=_BUILT_IN),
    _standing("ramp_m3s_per_h", What.RAMPED_FLOW, _BOTH, Taken.CHANGE, _PLANT),
    LEAST_FLOW,
    _standing("max_flow_m3s", What.FLOW, _MAX, standing=_MACHINE, firmness=_PHYSICS),
    _K("max_flow_at_head", "maximum flow at that head", What.FLOW, _MAX, Taken.BY_CURVE, _UNIT, firmness=_BUILT_IN),
    _K("flow_at_head", "pump's flow at that head", What.FLOW, _BOTH, Taken.BY_CURVE, _PUMP, firmness=_PHYSICS),
    _standing("forbidden_m3s", What.FLOW, _BOTH, Taken.ZONES, _UNIT, firmness=_BUILT_IN),
    LEAST_POWER,
    _standing("max_power_mw", What.POWER, _MAX, standing=_UNIT, firmness=_BUILT_IN),
    _standing("min_up_h", What.RUN, _MIN, Taken.EACH_SPELL, _MACHINE, firmness=_BUILT_IN),
    _standing("min_down_h", What.REST, _MIN, Taken.EACH_SPELL, _MACHINE, firmness=_BUILT_IN),
    _standing("max_mw", What.POWER, _MAX, standing=Whose.CONNECTION),
    _standing("required_mw", What.RESERVE, _MIN, standing=Whose.RESERVE),
    _standing("max_mw_per_unit", What.RESERVE, _MAX, Taken.EACH_UNIT, Whose.RESERVE),
)

# What no one enters as a limit, but every schedule keeps to.
OVERFLOW = _K("overflow", "overflow's own spill", What.SPILL, _BOTH, Taken.BY_CURVE, firmness=_PHYSICS)
WEIR = _K("overflow_points", "weir's own flow", What.FLOW, _BOTH, Taken.BY_CURVE, firmness=_PHYSICS)
SOME_HEAD = _K("", "least head", What.HEAD, _MIN, firmness=_PHYSICS)
TAILRACE_REACH = _K("", "reach of the tailrace curve", What.FLOW, _MAX, firmness=_PHYSICS)
ONE_MODE = _K("pumps", "choice of pumping or generating", What.STATE, _MAX, firmness=_PHYSICS)
RESERVE_BLOCK = _K("block_minutes", "block's first amount", What.RESERVE, _BOTH)
RESERVE_UNITS = _K("units", "reserve that it may hold", What.RESERVE, _MIN, Taken.EACH_UNIT, firmness=_PHYSICS)
ROOM_UP = _K("", "reserve upwards", What.RESERVE, _MAX, Taken.EACH_UNIT, firmness=_PHYSICS)
ROOM_DOWN = _K("", "reserve downwards", What.RESERVE, _MAX, Taken.EACH_UNIT, firmness=_PHYSICS)
# fmt: on

ROW_KINDS = {kind.key: kind for kind in KINDS if kind.rows}


def row_kind(what: What, side: Side) -> LimitKind:
    """The row that limits a quantity in each step."""
    wanted = what, side, Taken.EACH_STEP
    return next(k for k in ROW_KINDS.values() if (k.what, k.side, k.taken) == wanted)


def as_kept(kind: LimitKind) -> LimitKind:
    """A limit on the level in each step is kept as one on the volume."""
    is_level = (kind.what, kind.taken) == (What.LEVEL, Taken.EACH_STEP)
    return row_kind(What.VOLUME, kind.side) if is_level else kind
