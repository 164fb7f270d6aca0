"""Which part of the river each column of a plant's log belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from hydro_xl.engine.studies.logged_inflows import Team
from hydro_xl.problems import InputError, Problem
from hydro_xl.reading.series.plant_logs import LogColumn, Logged
from hydro_xl.river.physics.limits import Part
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps, PlantSteps, ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.water_balance import range_hm3

_Key = TypeVar("_Key")


@dataclass
class LogParts:
    """The columns that are used, by the index of a reservoir or an outlet, or by a team.

    `pumping` has the teams of pumps that are logged as their plant's negative power or flow.
    `meanings` says what each column was taken for.
    """

    storage: dict[int, LogColumn] = field(default_factory=dict)
    spills: dict[int, LogColumn] = field(default_factory=dict)
    ecological: dict[int, LogColumn] = field(default_factory=dict)
    teams: dict[Team, LogColumn] = field(default_factory=dict)
    pumping: set[Team] = field(default_factory=set)
    reservoirs: list[int] = field(default_factory=list)
    meanings: list[tuple[LogColumn, str]] = field(default_factory=list)


def match_log(
    river: River, columns: Sequence[LogColumn], home: ReservoirSteps | None, source: str
) -> LogParts:
    """A column that names no part is of `home`, the reservoir that the file is said to be for."""
    return _Matcher(river, home, source).matched(columns)


class _Matcher:
    def __init__(self, river: River, home: ReservoirSteps | None, source: str) -> None:
        self._river, self._home, self._source = river, home, source
        self._parts, self._problems = LogParts(), list[Problem]()
        # The columns of single machines, and those of a plant's units or pumps together.
        self._singles: dict[Team, LogColumn] = {}
        self._totals: dict[Team, LogColumn] = {}

    def matched(self, columns: Sequence[LogColumn]) -> LogParts:
        # Of two for the same thing, the one that needs the least working out comes first.
        first = (Logged.MACHINE_FLOW, Logged.FLOW, Logged.LEVEL)
        for column in sorted(columns, key=lambda c: (c.holds not in first, c.is_energy)):
            self._place(column)
        parts = self._parts
        lakes = [self._home] if self._home else [*filter(self._is_logged, self._river.reservoirs)]
        for lake in lakes or self._river.reservoirs:
            self._problems += self._lacking(lake)
        if self._problems:
            raise InputError(self._problems)
        parts.reservoirs = [lake.index for lake in lakes]
        used = [*parts.storage.values(), *parts.spills.values(), *parts.ecological.values()]
        used += parts.teams.values()
        parts.meanings = [pair for pair in parts.meanings if any(pair[0] is c for c in used)]
        return parts

    def _is_logged(self, lake: ReservoirSteps) -> bool:
        teams = (*self._singles, *self._totals)
        has_power = any(unit.index in team for unit in lake.units for team in teams)
        return lake.index in self._parts.storage or (has_power and not range_hm3(lake))

    def _fault(self, message: str) -> Problem:
        return Problem(self._source, message)

    def _named(self, column: LogColumn, *kinds: Sequence[Part]) -> Part | None:
        """The longest name wins, so that "Lake 2" is not taken for "Lake"."""
        named = [part for kind in kinds for part in kind if column.names(part.name)]
        return max(named, key=lambda part: len(part.name), default=self._home)

    def _place(self, column: LogColumn) -> None:
        river, parts, holds = self._river, self._parts, column.holds
        gates = [outlet for outlet in river.outlets if not outlet.is_spill]
        if holds in (Logged.LEVEL, Logged.VOLUME):
            part = self._named(column, river.reservoirs, river.plants)
        elif holds in (Logged.SPILL, Logged.ECOLOGICAL_FLOW):
            part = self._named(column, gates, river.reservoirs, river.plants)
        else:
            outlets = [] if holds is Logged.POWER else gates
            part = self._named(column, river.plants, river.machines, outlets, river.reservoirs)
        lake = part.reservoir if isinstance(part, PlantSteps) else part
        if isinstance(part, OutletSteps):
            self._keep(parts.spills, part.index, column, f"the flow of {part.name}")
        elif isinstance(part, MachineSteps):
            self._keep_team(self._singles, part.name, [part], column)
        elif not isinstance(lake, ReservoirSteps):
            self._unplaced(column, river.reservoirs)
        elif holds is Logged.SPILL:
            self._keep(parts.spills, lake.spill.index, column, f"the spill of {lake.name}")
        elif holds is Logged.ECOLOGICAL_FLOW:
            self._keep(parts.ecological, lake.index, column, f"the {holds} of {lake.name}")
        elif holds in (Logged.LEVEL, Logged.VOLUME):
            has_curve = lake.level is not None and not lake.level.is_level
            if range_hm3(lake) and (has_curve or holds is Logged.VOLUME):
                self._keep(parts.storage, lake.index, column, f"the {holds} of {lake.name}")
        elif len(plants := [part] if isinstance(part, PlantSteps) else lake.plants) != 1:
            self._unplaced(column, river.plants)
        elif column.is_of_pumps and plants[0].pumps:
            self._keep_team(self._totals, f"the pumps of {plants[0].name}", plants[0].pumps, column)
        else:
            self._keep_team(self._totals, plants[0].name, plants[0].units, column)

    def _unplaced(self, column: LogColumn, among: Sequence[Part]) -> None:
        names = ", ".join(part.name for part in among)
        cure = f"Put one of these names in its header: {names}."
        self._problems.append(
            self._fault(f"“{column.column.name}” does not say whose it is. {cure}")
        )

    def _keep_team(
        self,
        kept: dict[Team, LogColumn],
        name: str,
        machines: Sequence[MachineSteps],
        column: LogColumn,
    ) -> None:
        what = "power" if column.holds is Logged.POWER else "flow"
        team = tuple(machine.index for machine in machines)
        self._keep(kept, team, column, f"the {what} of {name}")

    def _keep(
        self, kept: dict[_Key, LogColumn], key: _Key, column: LogColumn, meaning: str
    ) -> None:
        if (first := kept.setdefault(key, column)) is column:
            self._parts.meanings.append((column, meaning))
        elif (first.holds, first.is_energy) == (column.holds, column.is_energy):
            both = f"both “{first.column.name}” and “{column.column.name}” could be {meaning}."
            cure = "Remove one, or put the name of its unit, outlet or reservoir in each header."
            self._problems.append(self._fault(f"{both} {cure}"))

    def _lacking(self, lake: ReservoirSteps) -> Iterator[Problem]:
        """Chooses the columns for the machines that fill and empty it, and names what has none."""
        parts, routes = self._parts, (*lake.leaving, *lake.arriving)
        needs = f"which the inflow of {lake.name} is worked out from."
        weirs = [
            o for route in routes for o in route.outlets if o.weir and o.index not in parts.spills
        ]
        for gauged in dict.fromkeys([lake, *(weir.reservoir for weir in weirs)]):
            if range_hm3(gauged) and gauged.index not in parts.storage:
                has_curve = gauged.level is not None and not gauged.level.is_level
                what, unit = ("level", "m") if has_curve else ("volume", "hm3")
                cure = f"Add a column headed “{gauged.name} {what} ({unit})”"
                cure += "." if has_curve else ", or give it a storage curve so that levels will do."
                yield self._fault(f"the log has no {what} of {gauged.name}, {needs} {cure}")
        for route in routes:
            for plant in dict.fromkeys(machine.plant for machine in route.machines):
                for machine in self._unlogged(
                    plant, plant.pumps if route.is_pumped else plant.units
                ):
                    cure = f"Add a column headed “{machine.name} power (MW)”."
                    yield self._fault(f"the log has no power of {machine.name}, {needs} {cure}")

    def _unlogged(self, plant: PlantSteps, machines: Sequence[MachineSteps]) -> Sequence[Part]:
        found, team = self._singles, tuple(machine.index for machine in machines)
        lacking = [machine for machine in machines if (machine.index,) not in found]
        net = self._totals.get(tuple(unit.index for unit in plant.units))
        if not lacking:
            self._parts.teams |= {(index,): found[index,] for index in team}
        elif team in self._totals:
            self._parts.teams[team] = self._totals[team]
        elif net and len(lacking) == len(machines):
            self._parts.teams[team] = net
            self._parts.pumping.add(team)
        else:
            return [plant] if lacking == plant.units else lacking
        return []
