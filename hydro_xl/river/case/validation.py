"""From a plain document to a `Case`, with every fault reported at once."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.river.case.checks.whole_case import check_case
from hydro_xl.river.case.draft import INVALID, CheckReport, Document, draft_of
from hydro_xl.river.case.fields import LARGEST_NUMBER
from hydro_xl.river.case.key_words import label_of
from hydro_xl.river.case.records import FORMAT_VERSION, Case, KeyPath, Origin

_CURES = {
    "missing": "{label} is missing. Enter it.",
    "extra_forbidden": "“{key}” is not a known key. Correct its spelling or remove it.",
    "float_type": "{label} must be a number, not {given}. Correct it.",
    "finite_number": "{label} must be a finite number. Correct it.",
    "bool_type": "{label} must be true or false, not {given}. Correct it.",
    "string_type": "{label} must be text, not {given}. Put it in quotation marks.",
    "string_too_short": "{label} is empty. Enter it.",
    "greater_than": "{label} is {given}, but must be above {gt:g}. Raise it.",
    "greater_than_equal": "{label} is {given}, but must be at least {ge:g}. Raise it.",
    "less_than": "{label} is {given}, but must be below {lt:g}. Lower it.",
    "less_than_equal": "{label} is {given}, but must be at most {le:g}. Lower it.",
    "literal_error": "{label} is {given}. Choose {expected}.",
    "too_short": "{label} needs at least {min_length} entry. Add to it.",
    "too_long": "{label} has {actual_length} entries, but takes {max_length}. Remove some.",
    "tuple_type": "{label} must be a list, not {given}. Correct it.",
    "model_type": "{label} must be an object in braces, not {given}. Correct it.",
    "union_tag_invalid": "the kind “{tag}” is not known. Choose one of {expected_tags}.",
    "union_tag_not_found": "{label} needs a “kind”. Add it.",
}


def require_known_format(version: object, where: str, latest: int = FORMAT_VERSION) -> None:
    if isinstance(version, int | float) and version > latest:
        raise refusal(
            where,
            f"this file has format version {str(version)[:12]}, and this Hydro XL reads versions "
            f"up to {latest}. Install a newer Hydro XL.",
        )


def build_case(document: Document, origin: Origin, earlier: Iterable[Problem] = ()) -> Case:
    """Raises `InputError` with the `earlier` problems and all that the document has.

    A value of `INVALID` stands for one whose problem is among the earlier ones.
    """
    require_known_format(document.get("format"), origin.where(("format",)))
    problems, case = list(earlier), None
    try:
        case = Case.model_validate(document)
    except ValidationError as failure:
        problems += _faults_of_values(document, failure, origin)
    report = CheckReport(origin)
    values_per_hm3 = check_case(draft_of(case or document, report))
    if case is None or problems or report.faults:
        raise InputError([*problems, *report.faults])
    if values_per_hm3:
        reservoirs = list(case.reservoirs)
        for index, value in values_per_hm3.items():
            update = {"water_value_per_hm3": _Converted(value)}
            reservoirs[index] = reservoirs[index].model_copy(update=update)
        case = case.model_copy(update={"reservoirs": tuple(reservoirs)})
    warnings = tuple(dict.fromkeys([*origin.warnings, *report.warnings]))
    case._origin = replace(origin, warnings=warnings)
    return case


class _Converted(float):
    """A water value per hm³ that was worked out from one per MWh, and so is no input."""


def to_document(case: Case) -> Document:
    """Plain lists and dictionaries, without the values that are at their defaults."""
    document: Document = {
        "format": FORMAT_VERSION,
        **case.model_dump(mode="json", exclude_defaults=True),
    }
    for reservoir, record in zip(case.reservoirs, document["reservoirs"], strict=True):
        if isinstance(getattr(reservoir, "water_value_per_hm3", None), _Converted):
            record.pop("water_value_per_hm3", None)
    return document


def revise(case: Case, **changes: Any) -> Case:
    """A checked copy with some top-level keys replaced; None removes a key."""
    merged = {**to_document(case), **changes}
    document = {key: value for key, value in merged.items() if value is not None}
    return build_case(document, case._origin)


def _faults_of_values(
    document: Document, failure: ValidationError, origin: Origin
) -> list[Problem]:
    by_path: dict[KeyPath, Mapping[str, Any]] = {}
    for error in failure.errors():
        path = _path_in(document, error["loc"], error["type"] == "missing")
        # Of a union's complaints about one value, a wrong type says least.
        if path not in by_path or by_path[path]["type"].endswith("_type"):
            by_path[path] = error
    parents = {path[:length] for path in by_path for length in range(len(path))}
    return [
        Problem(origin.where(path), _describe(path, kept))
        for path, kept in by_path.items()
        if path and path not in parents and kept["input"] is not INVALID
    ]


def _path_in(document: Any, location: KeyPath, is_missing: bool) -> KeyPath:
    """A pydantic location, less the names of union members."""
    path: list[str | int] = []
    for position, key in enumerate(location):
        in_list = isinstance(document, list) and isinstance(key, int) and key < len(document)
        if in_list or (isinstance(document, dict) and key in document):
            document = document[key]
            path.append(key)
        elif is_missing and position == len(location) - 1:
            path.append(key)
    return tuple(path)


def _describe(path: KeyPath, error: Mapping[str, Any]) -> str:
    label, given = label_of(path), error["input"]
    is_number = isinstance(given, int | float) and not isinstance(given, bool)
    if is_number and abs(given) > LARGEST_NUMBER:
        return f"{label} is too large to be real. Check it and its unit."
    if error["type"] == "missing" and isinstance(path[-1], int):
        return f"{label} has too few entries. Add the rest."
    shown = f"{given:g}" if is_number else f"“{str(given)[:40]}”"
    template = _CURES.get(error["type"], "{label} is not valid ({reason}). Correct it.")
    facts = {**error.get("ctx", {}), "label": label, "given": shown}
    return template.format(**facts, key=path[-1], reason=error["msg"])
