"""Whose data the Hill chart sheet holds, where unlike units all leave their sheet blank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hydro_xl.reading.cells.text import fold
from hydro_xl.river.case.draft import Document
from hydro_xl.river.fitting.samples import Samples
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_SHEET

# Twins' maximum flows differ by less than this factor.
_LIKE_SIZE = 1.1
_NAMEPLATE_KEYS = {"turbine_type", "rated_head_m", "rated_power_mw"}
_KINDS_WITH_DATA = (None, "table", "log", "edited_estimate")


@dataclass(frozen=True, eq=False)
class SheetClaim:
    """A unit that `can_do_without` the sheet has a whole nameplate, and did not ask for data."""

    name: str
    kind: str | None
    turbine_type: str | None
    max_flow_m3s: float | None
    reads_first_sheet: bool
    can_do_without: bool

    @classmethod
    def of(cls, unit: Document) -> "SheetClaim":
        flow, sheet = unit["max_flow_m3s"], str(unit.get("hill_sheet", HILL_CHART_SHEET))
        return cls(
            unit["name"],
            unit.get("kind"),
            unit.get("turbine_type"),
            flow if isinstance(flow, float) and flow > 0 else None,
            unit.get("kind") in _KINDS_WITH_DATA and fold(sheet) == fold(HILL_CHART_SHEET),
            unit.keys() >= _NAMEPLATE_KEYS and not unit.keys() & {"kind", "hill_sheet"},
        )

    def differs_in_size(self, other: "SheetClaim") -> bool:
        flows = [flow for flow in (self.max_flow_m3s, other.max_flow_m3s) if flow]
        return bool(flows) and max(flows) > _LIKE_SIZE * min(flows)

    def differs_in_type(self, other: "SheetClaim") -> bool:
        return len({self.turbine_type, other.turbine_type} - {None}) > 1

    def is_unlike(self, other: "SheetClaim") -> bool:
        return self.differs_in_type(other) or self.differs_in_size(other)


def owner_of_sheet(claim: SheetClaim, rivals: Sequence[SheetClaim], samples: Samples) -> SheetClaim:
    """The unit itself if the data serve it, or else the one that they belong to.

    They belong to the units that have nothing else. With none such, they belong to the unit whose
    maximum flow is nearest to their last. A table of shares serves any size of one type.
    """

    def distance(rival: SheetClaim) -> float:
        top_m3s = max(samples.flow_m3s, default=0.0)
        return abs(math.log(rival.max_flow_m3s / top_m3s)) if rival.max_flow_m3s and top_m3s else 0

    owners = [rival for rival in rivals if not rival.can_do_without] or [min(rivals, key=distance)]
    is_scaled = samples.flow_share or samples.power_share
    differs = claim.differs_in_type if is_scaled else claim.is_unlike
    return owners[0] if all(map(differs, owners)) else claim
