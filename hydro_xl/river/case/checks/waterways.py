"""Checks of where water goes: routes, the loops that they may form, gates and weirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.names import ReservoirsByName, name_of, named_reservoir
from hydro_xl.river.case.checks.tables import (
    FLOW,
    MOST_OUTLET_POINTS,
    VOLUME,
    check_order,
    check_series,
    check_table,
)
from hydro_xl.river.case.draft import KeyPlace, at, has, if_known, known
from hydro_xl.river.case.records import Case, Outlet, Plant, Reservoir, Route

_SHARE_TOLERANCE = 1e-6  # thirds that are typed to seven digits pass, and no water is lost


@dataclass(frozen=True)
class WayDown:
    """Water leaves the reservoir `source` for the one that `record` names at `key`."""

    source: str | None
    record: Reservoir | Route
    key: str

    @property
    def place(self) -> KeyPlace:
        return at(self.record, self.key)

    @property
    def target(self) -> str | None:
        name: str | None = self.place.value
        return name

    @property
    def leaves_the_river(self) -> bool:
        return not has(self.record, self.key)


def way_of(plant: Plant, home: Reservoir) -> WayDown:
    """The plant's own route, or else its reservoir's release."""
    if plant.route:
        return WayDown(name_of(home), plant.route, "to")
    return WayDown(name_of(home), home, "downstream")


def every_way(case: Case) -> list[WayDown]:
    ways = [WayDown(name_of(reservoir), reservoir, "downstream") for reservoir in case.reservoirs]
    owners: list[tuple[str | None, Outlet | Plant]]
    owners = [(name_of(lake), outlet) for lake in case.reservoirs for outlet in lake.outlets]
    owners += [(at(plant, "reservoir").value, plant) for plant in case.plants]
    for source, owner in owners:
        with if_known:
            ways += [WayDown(source, owner.route, "to")] if owner.route else []
    return ways


def check_ways(ways: Sequence[WayDown], by_name: ReservoirsByName) -> None:
    onward: dict[str, list[str]] = {}
    for way in ways:
        _check_travel(way)
        if named_reservoir(way.place, by_name) and way.source and way.target:
            onward.setdefault(way.source, []).append(way.target)
    for way in ways:
        if way.source and way.target and (course := _course(way.target, way.source, onward)):
            way.place.fault(
                f"the river runs in a loop: {' → '.join([way.source, *course])}. Clear or change "
                "one of these names. Only a pump takes water back up."
            )


def _course(start: str, end: str, onward: Mapping[str, Sequence[str]]) -> list[str]:
    """The shortest way that water runs from one reservoir to another, if there is one."""
    courses, seen = [[start]], {start}
    for course in courses:
        if course[-1] == end:
            return course
        fresh = [name for name in dict.fromkeys(onward.get(course[-1], ())) if name not in seen]
        seen.update(fresh)
        courses += [[*course, name] for name in fresh]
    return []


@if_known
def _check_travel(way: WayDown) -> None:
    record = way.record
    spread = record.spread if isinstance(record, Route) else ()
    if spread and abs((total := sum(share for _, share in spread)) - 1) > _SHARE_TOLERANCE:
        message = f"these shares add up to {100 * total:.6g}%. Make them add up to 100%."
        at(record, "spread").fault(message)
    if spread and record.delay_minutes:
        message = f"there is also one travel time, in {at(record, 'delay_minutes')}. Clear one."
        at(record, "spread").fault(message)
    if (spread or record.delay_minutes) and way.leaves_the_river:
        at(record, "spread" if spread else "delay_minutes").warn(
            Gravity.DOUBT.of("travel time to nowhere"),
            "this water leaves the river, so its travel time is not used. If it reaches a "
            f"reservoir, name that in {way.place}.",
        )


def check_outlet(outlet: Outlet, steps: int | None) -> None:
    if has(outlet, "overflow_points"):
        _check_weir(outlet)
        return
    least, most = at(outlet, "min_flow_m3s"), at(outlet, "max_flow_m3s")
    check_series(least, steps)
    check_series(most, steps)
    check_order(least, most)
    check_table(at(outlet, "max_flow_at_volume"), VOLUME, FLOW, most=MOST_OUTLET_POINTS)


def _check_weir(weir: Outlet) -> None:
    limits = ["min_flow_m3s"] if known(lambda: weir.min_flow_m3s) else []
    for key in limits + [key for key in ("max_flow_m3s", "max_flow_at_volume") if has(weir, key)]:
        at(weir, key).fault(
            "a weir's flow follows the level alone, so it takes no limit. Clear this, or enter "
            "a gate beside the weir."
        )
    table = at(weir, "overflow_points")
    is_sound = check_table(table, VOLUME, FLOW, y_rises=True, most=MOST_OUTLET_POINTS)
    if is_sound and weir.overflow_points[0][1]:
        table.at(0, 1).warn(
            Gravity.DOUBT.of("weir without a crest"),
            f"this weir passes {table.at(0, 1).shown('m³/s')} however low the reservoir is. If it "
            "has a crest, begin its table there with a flow of 0.",
        )
