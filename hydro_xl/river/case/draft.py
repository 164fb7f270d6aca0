"""A case that may still hold invalid values, so that checks can go on around them."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

from hydro_xl.problems import Problem, ProblemKind
from hydro_xl.river.case.key_words import unit_of
from hydro_xl.river.case.records import KeyPath, Origin

Document = dict[str, Any]


class _Marker(Enum):
    INVALID = "invalid"


INVALID = _Marker.INVALID


def _holds_invalid(value: Any) -> bool:
    return value is INVALID or (isinstance(value, list) and any(map(_holds_invalid, value)))


@dataclass(frozen=True)
class Draft:
    """One record of a document, with the means to report on it."""

    values: Document
    path: KeyPath
    origin: Origin
    faults: list[Problem]
    warnings: list[Problem]

    def has(self, key: str) -> bool:
        """Whether the user gave a value, valid or not."""
        return self.values.get(key) not in (None, [])

    def get(self, key: str, default: Any = None) -> Any:
        """The value; `default` where there is none; None where it is invalid."""
        value = self.values.get(key)
        return default if value is None else None if _holds_invalid(value) else value

    def child(self, key: str) -> "Draft":
        return self._at(self.values.get(key), key)

    def children(self, key: str) -> Iterator["Draft"]:
        items = self.values.get(key)
        for index, item in enumerate(items if isinstance(items, list) else []):
            yield self._at(item, key, index)

    def where(self, *keys: str | int) -> str:
        return self.origin.where((*self.path, *keys))

    def shown(self, key: str | KeyPath, unit: str | None = None) -> str:
        """A figure with its unit, as it was entered."""
        keys = (key,) if isinstance(key, str) else key
        value: Any = self.values
        for own in keys:
            value = value.get(own, 0.0) if isinstance(value, dict) else value[own]
        plain = value, unit_of(str(keys[0])) if unit is None else unit
        return "{:.7g} {}".format(*self.origin.as_entered.get((*self.path, *keys), plain)).strip()

    def fault(self, key: str | KeyPath, message: str) -> None:
        self.faults.append(self._problem(key, message))

    def warn(self, key: str | KeyPath, message: str, kind: ProblemKind | None = None) -> None:
        problem = self._problem(key, message)
        self.warnings.append(kind.at(problem.where, message) if kind else problem)

    def _problem(self, key: str | KeyPath, message: str) -> Problem:
        return Problem(self.where(key) if isinstance(key, str) else self.where(*key), message)

    def _at(self, values: Any, *keys: str | int) -> "Draft":
        record = values if isinstance(values, dict) else {}
        return Draft(record, (*self.path, *keys), self.origin, self.faults, self.warnings)
