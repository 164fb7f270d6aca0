"""Turns each figure that was typed in per cent into that share of its whole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.number_formats import Percentage
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.curves.of_records import level_of
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.measures import Scale, scaled
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.typed_forms import Share, whole_is_unknown


def resolve_shares(reading: InputReading, entry: Entry) -> None:
    """Those of a whole in the same record, which may itself be a share."""
    for key in entry.slots:
        _resolve_after_its_whole(reading, entry, key)


def _resolve_after_its_whole(reading: InputReading, entry: Entry, key: str) -> None:
    field = entry.slots[key].field
    if field is None or field.kind == "loss":
        return
    whole_key = next((other for other in field.share_of if other in entry.values), None)
    if whole_key:
        _resolve_after_its_whole(reading, entry, whole_key)
    resolve_share(reading, entry, key, entry.values[whole_key] if whole_key else None)


def resolve_share(reading: InputReading, entry: Entry, key: str, whole: Any) -> None:
    """The value at `key` may be a share, or hold some. `whole` is None where it is not known."""
    shares = _shares_in(entry.values.get(key))
    if not shares:
        return
    slot = entry.slots[key]
    if not isinstance(whole, float) or whole <= 0:
        if whole is not INVALID and slot.field:
            unit = slot.unit or slot.field.unit
            reading.fault(slot.place, whole_is_unknown(shares[0].fraction, unit))
        entry.values[key] = INVALID
        return
    entry.values[key] = _of_whole(entry.values[key], whole)
    # A new value, as Tomorrow writes one, goes back as the same kind of percentage.
    if isinstance(reading.cell(slot), Percentage):
        slot = slot.in_unit(Scale(whole))
    else:
        slot = replace(slot.in_unit(Scale(whole / 100, "%")), has_own_unit=True)
    entry.slots[key] = slot = replace(slot, is_share=True)
    if entry.path:
        reading.slots[*entry.path, key] = slot


def holds_share(entry: Entry, key: str) -> bool:
    return bool(_shares_in(entry.values.get(key)))


def _shares_in(value: Any) -> list[Share]:
    if isinstance(value, list | tuple):
        return [share for part in value for share in _shares_in(part)]
    return [value] if isinstance(value, Share) else []


def _of_whole(value: Any, whole: float) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_of_whole(part, whole) for part in value)
    return scaled(value.fraction, whole) if isinstance(value, Share) else value


def resolve_volume_share(reading: InputReading, entry: Entry, key: str, lake: Document) -> None:
    """Many owners count from the minimum volume, so they are told where that would differ."""
    share, slot = entry.values.get(key), entry.slots.get(key)
    if not isinstance(share, Share) or slot is None:
        return
    resolve_share(reading, entry, key, lake["max_volume_hm3"])
    has_dead_storage = key != "min_volume_hm3" and lake["min_volume_hm3"] not in (0, INVALID)
    if entry.values[key] is not INVALID and (has_dead_storage or slot.is_other):
        reading.warn(
            Gravity.NOTE.of("share of the maximum volume"),
            slot.place,
            f"{100 * share.fraction:g}% is read as that share of the maximum volume, which is "
            f"{entry.values[key]:.6g} hm³. For a share of the range above the minimum, enter the "
            "volume or the level itself.",
        )


def gross_head_m(plant: Document, lake: Document) -> Any:
    """With the reservoir full and no release. None where the levels do not tell it."""
    if not lake:
        return INVALID
    level = lake.get("level_m"), lake["level_points"]
    tailrace = plant.get("tailrace_m"), plant["tailrace_points"]
    if INVALID in (*level, *tailrace, lake["max_volume_hm3"]):
        return INVALID
    if tailrace[0] == "downstream":
        return None
    above, below = (
        level_of(given, sorted(dict(points).items())) for given, points in (level, tailrace)
    )
    return float(above(lake["max_volume_hm3"]) - below(0.0)) if above and below else None


def total_of(machines: Sequence[Entry], key: str) -> Any:
    """None unless each of them has that figure."""
    figures = [machine.values.get(key) for machine in machines]
    if INVALID in figures:
        return INVALID
    return None if None in figures or not figures else sum(figures)
