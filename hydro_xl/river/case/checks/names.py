"""Checks that names are unique, and that what is referred to by name exists."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from hydro_xl.river.case import records
from hydro_xl.river.case.draft import KeyPlace, at, known
from hydro_xl.river.case.records import Outlet, Plant, Pump, Reservoir, Unit

NamedRecord = (
    Reservoir | Outlet | Plant | Unit | Pump
    | records.Scenario | records.GridLimit | records.Reserve
)  # fmt: skip
# An invalid name is None. It may be the one that is looked for, so then none is called wrong.
ReservoirsByName = Mapping[str | None, Reservoir]
_Named = TypeVar("_Named", bound=NamedRecord)


def name_of(record: NamedRecord) -> str | None:
    return known(lambda: record.name)


def check_unique_names(named: Sequence[NamedRecord]) -> None:
    seen: dict[str, NamedRecord] = {}
    for record in named:
        if (name := name_of(record)) and (first := seen.setdefault(name, record)) is not record:
            at(record, "name").fault(
                f"“{name}” is also the name in {at(first, 'name')}. Rename one."
            )


def choices_beside(name: str, candidates: Sequence[NamedRecord]) -> str:
    """The candidates' names, if `name` is surely none of them."""
    names = dict.fromkeys(map(name_of, candidates))
    return "" if name in names or None in names else ", ".join(map(str, names))


def named_reservoir(place: KeyPlace, by_name: ReservoirsByName) -> Reservoir | None:
    if (name := place.value) is None:
        return None
    if name not in by_name and (choices := choices_beside(name, list(by_name.values()))):
        place.fault(f"there is no reservoir “{name}”. Choose one of: {choices}.")
    return by_name.get(name)


def members(place: KeyPlace, candidates: Sequence[_Named], what: str) -> list[_Named]:
    """The candidates that the list at `place` names."""
    by_name, names = {name_of(record): record for record in candidates}, place.value or ()
    for index, name in enumerate(names):
        if name in names[:index]:
            place.at(index).fault(f"“{name}” is listed twice. Remove one.")
        elif name not in by_name and (choices := choices_beside(name, candidates)):
            place.at(index).fault(f"“{name}” is no {what}. Choose from: {choices}.")
    return [by_name[name] for name in names if name in by_name]


def quoted_names(named: Sequence[NamedRecord]) -> str:
    return ", ".join(f"“{record.name}”" for record in named)


def machines_of(plant: Plant) -> list[Unit | Pump]:
    return [*plant.units, *plant.pumps]
