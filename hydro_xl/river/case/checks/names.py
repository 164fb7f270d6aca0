"""Checks that names are unique, and that what is referred to by name exists."""

from collections.abc import Mapping, Sequence

from hydro_xl.river.case.draft import Draft


def check_unique_names(records: Sequence[Draft]) -> None:
    seen: dict[str, Draft] = {}
    for record in records:
        name = record.get("name")
        if name is not None and (first := seen.setdefault(name, record)) is not record:
            record.fault("name", f"“{name}” is also the name in {first.where('name')}. Rename one.")


def named_reservoir(record: Draft, key: str, by_name: Mapping[str, Draft]) -> Draft | None:
    name = record.get(key)
    if name is not None and name not in by_name and by_name and None not in by_name:
        choices = ", ".join(by_name)
        record.fault(key, f"there is no reservoir “{name}”. Choose one of: {choices}.")
    return None if name is None else by_name.get(name)


def members(record: Draft, key: str, candidates: Sequence[Draft], what: str) -> list[Draft]:
    """The candidates that the list at `key` names."""
    by_name, names = {own.get("name"): own for own in candidates}, record.get(key) or []
    for index, name in enumerate(names):
        if name in names[:index]:
            record.fault((key, index), f"“{name}” is listed twice. Remove one.")
        elif name not in by_name and by_name and None not in by_name:
            message = f"“{name}” is no {what}. Choose from: {', '.join(by_name)}."
            record.fault((key, index), message)
    return [by_name[name] for name in names if name in by_name]


def quoted_names(records: Sequence[Draft]) -> str:
    return ", ".join(f"“{record.get('name')}”" for record in records)
