"""Checks of where water goes: routes, the loops that they may form, gates and weirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hydro_xl.river.case.checks.names import named_reservoir
from hydro_xl.river.case.checks.tables import (
    MOST_OUTLET_POINTS,
    check_order,
    check_series,
    check_table,
)
from hydro_xl.river.case.draft import Draft

_SHARE_TOLERANCE = 1e-6
_VOLUME, _FLOW = ("volume", "hm³"), ("flow", "m³/s")


@dataclass(frozen=True)
class Way:
    """Water leaves the reservoir `source` for the one that `record` names at `key`."""

    source: str | None
    record: Draft
    key: str

    @property
    def target(self) -> str | None:
        name: str | None = self.record.get(self.key)
        return name


def way_of(owner: Draft, home: Draft) -> Way:
    """That of a plant or an outlet: its own route, or else its reservoir's release."""
    if owner.has("route"):
        return Way(home.get("name"), owner.child("route"), "to")
    return Way(home.get("name"), home, "downstream")


def every_way(reservoirs: Sequence[Draft], plants: Sequence[Draft]) -> list[Way]:
    owners = [(r.get("name"), outlet) for r in reservoirs for outlet in r.children("outlets")]
    owners += [(plant.get("reservoir"), plant) for plant in plants]
    return [
        *(Way(reservoir.get("name"), reservoir, "downstream") for reservoir in reservoirs),
        *(Way(source, own.child("route"), "to") for source, own in owners if own.has("route")),
    ]


def check_ways(ways: Sequence[Way], by_name: Mapping[str, Draft]) -> None:
    onward: dict[str, list[str]] = {}
    for way in ways:
        _check_travel(way)
        if named_reservoir(way.record, way.key, by_name) and way.source and way.target:
            onward.setdefault(way.source, []).append(way.target)
    for way in ways:
        if way.source and way.target and (course := _course(way.target, way.source, onward)):
            way.record.fault(
                way.key,
                f"the river runs in a loop: {' → '.join([way.source, *course])}. Clear or change "
                "one of these names. Only a pump takes water back up.",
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


def _check_travel(way: Way) -> None:
    record = way.record
    if spread := record.get("spread"):
        if abs((total := sum(share for _, share in spread)) - 1) > _SHARE_TOLERANCE:
            message = f"these shares add up to {100 * total:.6g}%. Make them add up to 100%."
            record.fault("spread", message)
        if record.get("delay_minutes"):
            record.fault(
                "spread",
                f"there is also one travel time, in {record.where('delay_minutes')}. Clear one.",
            )
    timed = next((key for key in ("delay_minutes", "spread") if record.get(key)), None)
    if timed and not record.has(way.key):
        record.warn(
            timed,
            "this water leaves the river, so its travel time is not used. If it reaches a "
            f"reservoir, name that in {record.where(way.key)}.",
        )


def check_outlet(outlet: Draft, steps: int | None) -> None:
    if outlet.has("overflow_points"):
        _check_weir(outlet)
        return
    for key in ("min_flow_m3s", "max_flow_m3s"):
        check_series(outlet, key, steps)
    check_order(outlet, "min_flow_m3s", "max_flow_m3s")
    check_table(outlet, "max_flow_at_volume", _VOLUME, _FLOW, "any", MOST_OUTLET_POINTS)


def _check_weir(weir: Draft) -> None:
    for key in ("min_flow_m3s", "max_flow_m3s", "max_flow_at_volume"):
        if weir.get(key) if key == "min_flow_m3s" else weir.has(key):
            weir.fault(
                key,
                "a weir's flow follows the level alone, so it takes no limit. Clear this, or enter "
                "a gate beside the weir.",
            )
    is_sound = check_table(weir, "overflow_points", _VOLUME, _FLOW, "rises", MOST_OUTLET_POINTS)
    if is_sound and weir.get("overflow_points")[0][1]:
        first = "overflow_points", 0, 1
        weir.warn(
            first,
            f"this weir passes {weir.shown(first, 'm³/s')} however low the reservoir is. If it "
            "has a crest, begin its table there with a flow of 0.",
        )
