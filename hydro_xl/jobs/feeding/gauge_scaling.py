"""From a nearby gauge's record to a reservoir's: by their catchments, or by its mean flow."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold, shown
from hydro_xl.reading.cells.units import unit_factor
from hydro_xl.river.seasons.coverage import yearly_mean_m3s
from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans

_AREA = r"\s*([\d.,' ]*\d)\s*(?:km2|km²)?\s*"
_CATCHMENTS = re.compile(f"{_AREA}/{_AREA}", re.IGNORECASE)
_FLOW = re.compile(r"\s*([\d.,' ]*\d)\s*([^\d\s/].*)?")


@dataclass(frozen=True)
class Scaling:
    """Either `areas`, ours and the gauge's, or `mean_m3s`. `where` is the flag that gave it."""

    where: str
    reservoir: str | None
    areas: tuple[float, float] | None = None
    mean_m3s: float | None = None

    def applied(self, flows: DailyRecord | MonthlyMeans) -> tuple[DailyRecord | MonthlyMeans, str]:
        """And a sentence that says how."""
        before_m3s = yearly_mean_m3s(flows)
        if self.areas:
            factor = self.areas[0] / self.areas[1]
            reason = f"for a catchment of {self.areas[0]:,g} against the gauge's {self.areas[1]:,g}"
        elif before_m3s > 0 and self.mean_m3s:
            factor, reason = self.mean_m3s / before_m3s, "to give the mean flow that you stated"
        else:
            cause = f"the record's own mean is {before_m3s:,.4g} m³/s, so it cannot be scaled."
            raise refusal(self.where, f"{cause} Check the file and its column.")
        text = f"Its mean of {before_m3s:,.4g} m³/s is multiplied by {factor:,.4g}, {reason}."
        if isinstance(flows, MonthlyMeans):
            return MonthlyMeans(tuple(factor * flow_m3s for flow_m3s in flows.m3s)), text
        return replace(flows, values=factor * flows.values), text


def by_catchment(where: str, reservoir: str | None, text: str) -> Scaling:
    if not (areas := _CATCHMENTS.fullmatch(text)):
        cure = "Give your catchment and the gauge's in the same unit, such as 120/480."
        raise refusal(where, f"{shown(text)} is not two areas. {cure}")
    return Scaling(where, reservoir, (_positive(where, areas[1]), _positive(where, areas[2])))


def by_mean_flow(where: str, reservoir: str | None, text: str) -> Scaling:
    if not (flow := _FLOW.fullmatch(text)):
        cure = "Give it in m³/s, such as 3.2, or with its unit, such as 600 l/s."
        raise refusal(where, f"{shown(text)} is not a mean flow. {cure}")
    try:
        factor = unit_factor("flow", flow[2] or "m3/s")
    except ValueError as error:
        raise refusal(where, str(error)) from None
    return Scaling(where, reservoir, mean_m3s=factor * _positive(where, flow[1]))


def typed_scaling(where: str, reservoir: str, text: str) -> Scaling:
    """Either kind, told by its form."""
    return (by_catchment if _CATCHMENTS.fullmatch(text) else by_mean_flow)(where, reservoir, text)


def by_reservoir(scalings: Sequence[Scaling], recorded: Sequence[str]) -> dict[str, Scaling]:
    """`recorded` are the reservoirs that have a record."""
    found: dict[str, Scaling] = {}
    problems = []
    for scaling in scalings:
        given = scaling.reservoir
        named = [name for name in recorded if given is None or fold(name) == fold(given)]
        if not recorded:
            cure = "this scales a record of inflows. Give one with --inflows."
        elif len(named) != 1:
            cause = f"{shown(given)} has no record" if given else "there are several records"
            cure = f"{cause}. Say whose it is, as RESERVOIR=…, of: {', '.join(recorded)}."
        elif named[0] in found:
            cure = f"the record of {named[0]} is scaled twice. Keep one of the two."
        else:
            found[named[0]] = scaling
            continue
        problems.append(Problem(scaling.where, cure))
    if problems:
        raise InputError(problems)
    return found


def _positive(where: str, text: str) -> float:
    try:
        number = parse_number(text)
    except ValueError as error:
        raise refusal(where, str(error)) from None
    if number <= 0:
        raise refusal(where, f"{shown(text)} is not above zero. Correct it.")
    return number
