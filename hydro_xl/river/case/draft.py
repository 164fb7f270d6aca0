"""A case that may still hold invalid values, so that checks can go on around them.

A draft is a record of the usual type that knows its place in the input. It lacks each value that
is invalid. Reading one raises `UnknownValueError`, which ends only the check that is `if_known`.
"""

from collections.abc import Callable, Mapping
from contextlib import ContextDecorator, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar, cast, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from hydro_xl.problems import Problem, ProblemKind
from hydro_xl.river.case.fields import Record
from hydro_xl.river.case.key_words import unit_of
from hydro_xl.river.case.records import Case, KeyPath, Origin

Document = dict[str, Any]
_T = TypeVar("_T")


class _Invalid:
    """No enum, which pydantic would take for text."""

    def __repr__(self) -> str:
        return "INVALID"

    def __reduce__(self) -> str:
        return repr(self)  # so that a copy of a document holds the same one


INVALID = _Invalid()


class UnknownValueError(Exception):
    """The value is invalid or missing, and has a fault of its own."""


class _Skipping(suppress, ContextDecorator):
    """Both a decorator and a `with` block."""


if_known = _Skipping(UnknownValueError)


def known(read: Callable[[], _T]) -> _T | None:
    """None where `read` meets an unknown value."""
    with if_known:
        return read()
    return None


@dataclass(frozen=True)
class CheckReport:
    origin: Origin
    faults: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class KeyPlace:
    """A draft, or what lies at `keys` in it. As text, it is the cell or the line."""

    report: CheckReport
    path: KeyPath
    as_given: Mapping[str, Any]
    valid: Mapping[str, Any]
    is_whole: bool  # nothing in the draft is unknown, however deep
    keys: KeyPath = ()

    def __str__(self) -> str:
        return self.report.origin.where((*self.path, *self.keys))

    def at(self, *keys: str | int) -> "KeyPlace":
        return replace(self, keys=(*self.keys, *keys))

    @property
    def value(self) -> Any:
        """For checks that suit many keys. None where it is unknown."""
        return self._within(self.valid)

    @property
    def entered(self) -> Any:
        """Valid or not."""
        return self._within(self.as_given)

    @property
    def length(self) -> int:
        """Of a list, even if some of its entries are invalid; and else 0."""
        return len(self.entered) if isinstance(self.entered, list | tuple) else 0

    def shown(self, unit: str | None = None) -> str:
        """A figure with its unit, as it was entered."""
        plain = self.value, unit_of(str(self.keys[0])) if unit is None else unit
        figure = self.report.origin.as_entered.get((*self.path, *self.keys), plain)
        return "{:.7g} {}".format(*figure).strip()

    def fault(self, message: str) -> None:
        self.report.faults.append(Problem(str(self), message))

    def warn(self, kind: ProblemKind, message: str) -> None:
        self.report.warnings.append(kind.at(str(self), message))

    def _within(self, found: Any) -> Any:
        for key in self.keys:
            found = found.get(key) if isinstance(found, Mapping) else found[key]
        return found


def at(draft: Record, *keys: str | int) -> KeyPlace:
    assert not keys or keys[0] in type(draft).model_fields, keys
    place: KeyPlace = vars(draft)["_place"]
    return place.at(*keys) if keys else place


def has(draft: Record, key: str) -> bool:
    """Whether the user gave this optional value, valid or not."""
    place = at(draft, key)
    return key not in place.valid or place.value not in (None, ())


def draft_of(case: Case | Document, report: CheckReport) -> Case:
    return cast(Case, _draft(Case, case, (), report))


def _draft(record_type: type[Record], given: object, path: KeyPath, report: CheckReport) -> Record:
    """An invalid list of records reads as empty, so that a check can go on to the other lists."""
    is_valid = isinstance(given, Record)
    as_given = vars(given) if is_valid else given if isinstance(given, dict) else {}
    valid: dict[str, object] = {}
    empty, is_whole = {}, True
    for key, declared in record_type.model_fields.items():
        value, (types, is_list) = as_given.get(key), _records_at(record_type, key)
        if key not in as_given and not declared.is_required():
            value = declared.get_default(call_default_factory=True)
        inner = []
        if is_list and isinstance(value, list | tuple) and (value or not declared.is_required()):
            inner = [
                _draft(types[0], item, (*path, key, n), report) for n, item in enumerate(value)
            ]
            valid[key] = tuple(inner)
        elif is_list:
            empty[key] = ()
        elif inner_type := _type_of(value, types):
            inner = [_draft(inner_type, value, (*path, key), report)]
            valid[key] = inner[0]
        else:
            with suppress(ValidationError):
                valid[key] = value if is_valid else _reader(record_type, key).validate_python(value)
        is_whole &= key in valid and all(at(draft).is_whole for draft in inner)
    draft = (record_type if is_whole else _with_unknowns(record_type)).model_construct()
    vars(draft).clear()
    vars(draft).update(valid, **empty, _place=KeyPlace(report, path, as_given, valid, is_whole))
    return draft


@cache
def _records_at(record_type: type[Record], key: str) -> tuple[list[type[Record]], bool]:
    """The types of record that a key may hold, and whether it holds a list of them."""
    hint = record_type.model_fields[key].annotation
    types = [t for t in (hint, *get_args(hint)) if isinstance(t, type) and issubclass(t, Record)]
    return types, bool(types) and get_origin(hint) is tuple


def _type_of(value: object, types: list[type[Record]]) -> type[Record] | None:
    """Several types are told apart by their “kind”."""
    if isinstance(value, Record):
        return type(value) if type(value) in types else None
    if not isinstance(value, dict):
        return None
    if len(types) == 1:
        return types[0]
    kind = value.get("kind")
    return next((t for t in types if kind in get_args(t.model_fields["kind"].annotation)), None)


@cache
def _reader(record_type: type[Record], key: str) -> TypeAdapter[Any]:
    hint = record_type.model_fields[key].rebuild_annotation()
    is_record = bool(_records_at(record_type, key)[0])
    return TypeAdapter(hint, config=None if is_record else {"allow_inf_nan": False})


@cache
def _with_unknowns(record_type: type[Record]) -> type[Record]:
    def read_absent(_: Record, key: str) -> None:
        raise (UnknownValueError if key in record_type.model_fields else AttributeError)(key)

    body = {"__getattr__": read_absent, "__module__": __name__}
    return type(record_type.__name__, (record_type,), body)
