"""Names in cells, and the entries that they refer to."""

import re
from collections.abc import Sequence
from typing import Any

from hydro_xl.reading.cells.text import fold
from hydro_xl.river.case.draft import INVALID
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.tables import (
    sheet_entries,
)


def spelled_as_in(name: Any, owners: Sequence[Entry]) -> Any:
    """A name as its owner spells it, if only letter case, accents or spaces differ."""
    names = [known for owner in owners if isinstance(known := owner.values.get("name"), str)]
    if not isinstance(name, str) or name in names:
        return name
    alike = {known for known in names if fold(known) == fold(name)}
    return alike.pop() if len(alike) == 1 else name


def listed_names(text: Any, owners: Sequence[Entry]) -> Any:
    """The names in a cell, between semicolons or commas. A blank means all of the owners."""
    names = [owner.values["name"] for owner in owners]
    if text is None:
        return names if names and INVALID not in names else INVALID
    if text is INVALID:
        return text
    found, parts = [], re.split("([;,])", text)
    while parts:
        # A name may itself hold such a mark, so the longest that is known wins.
        longest_first = (
            (n, spelled_as_in("".join(parts[:n]).strip(), owners)) for n in range(len(parts), 0, -2)
        )
        used, name = next(
            (pair for pair in longest_first if pair[1] in names), (1, parts[0].strip())
        )
        found += [name] * bool(name)
        parts = parts[used + 1 :]
    return found


def rows_by_owner(
    reading: InputReading, name: str, key: str, owners: Sequence[Entry]
) -> list[list[Entry]]:
    return by_owner(reading, sheet_entries(reading, name), key, owners)


def by_owner(
    reading: InputReading,
    entries: Sequence[Entry],
    key: str,
    owners: Sequence[Entry],
    what: str = "",
) -> list[list[Entry]]:
    """For each owner, the entries that name it at `key`. With no such key, there is one."""
    names = [owner.values["name"] for owner in owners]
    found: list[list[Entry]] = [[] for _ in owners]
    for entry in entries:
        name = spelled_as_in(entry.values.get(key), owners)
        if name is None or (name in names and name is not INVALID):
            found[0 if name is None else names.index(name)].append(entry)
        elif name is not INVALID and INVALID not in names:
            cure = f"Choose one of: {', '.join(names)}" if names else "Add it, or clear this row"
            reading.fault(entry.place(key), f"there is no {what or key} “{name}”. {cure}.")
    return found
