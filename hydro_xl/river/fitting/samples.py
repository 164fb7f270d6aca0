"""A turbine's samples. The file readers import this, so it loads no heavy library."""

from dataclasses import dataclass, field
from typing import Literal

from hydro_xl.problems import Gravity, Problem

# A table has its rows in order, and is used as it stands. A chart's samples may lie anywhere.
SampleKind = Literal["chart", "table", "log"]
SampleColumn = tuple[float, ...]


@dataclass(frozen=True)
class LeftOutSample(Problem):
    """The warning that a sample or a chart was passed over, with the bare `cause`."""

    cause: str = field(kw_only=True)


def left_out_at(where: str, kind: str, cause: str) -> LeftOutSample:
    return LeftOutSample(where, f"left out: {cause}", _kind=Gravity.TIDIED.of(kind), cause=cause)


@dataclass(frozen=True)
class Samples:
    """Operating points as they were given: flow, a share of it or output, with what is made there.

    `flow_m3s` is empty where the flows have yet to be worked out. `includes_generator` says
    whether the efficiency, or without one the power, is net of the generator's losses.
    `power_mw` is the power again, unrounded where it was typed in MW.
    """

    flow_m3s: SampleColumn
    volume_hm3: SampleColumn | None
    power_kw: SampleColumn | None
    net_head_m: SampleColumn | None
    efficiency: SampleColumn | None
    includes_generator: bool
    places: tuple[str, ...]
    left_out: tuple[LeftOutSample, ...]
    warnings: tuple[Problem, ...] = ()
    nature: SampleKind = "chart"
    flow_share: SampleColumn | None = None
    power_share: SampleColumn | None = None
    power_mw: SampleColumn | None = None
    power_is_shaft: bool = False
    gross_head_m: SampleColumn | None = None
