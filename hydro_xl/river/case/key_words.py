"""What a message calls each key of a case, and its unit. A key means the same in every record."""

from collections.abc import Iterator
from functools import cache

from hydro_xl.river.case.declaration import Declaration, inputs_of
from hydro_xl.river.case.fields import Record
from hydro_xl.river.case.records import KeyPath


def unit_of(key: str) -> str:
    return _input_at(key).unit


def label_of(path: KeyPath) -> str:
    """An operator's words for the value at `path`."""
    return _input_at(next((key for key in reversed(path) if isinstance(key, str)), "case")).name


def all_inputs(base: type[Record] = Record) -> Iterator[tuple[str, Declaration]]:
    for record in base.__subclasses__():
        yield from inputs_of(record).items()
        yield from all_inputs(record)


@cache
def _inputs_by_key() -> dict[str, Declaration]:
    return dict(all_inputs())


def _input_at(key: str) -> Declaration:
    """A key that is not declared, such as `level_points`, is its own name and has no unit."""
    return _inputs_by_key().get(key) or Declaration(key, called=key.replace("_", " "))
