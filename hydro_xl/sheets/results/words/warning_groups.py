"""Warnings as they get read: one line for each kind, the gravest first."""

from collections.abc import Sequence
from dataclasses import replace

from hydro_xl.problems import Gravity, Problem, ProblemKind, kind_of

_FIRST_CELLS = 4  # as many as fit on the line; the Problems sheet lists them all


def rests_on_an_estimate(warnings: Sequence[Problem]) -> bool:
    """Whether a unit's curve is only typical of its nameplate."""
    return any(kind_of(warning).gravity is Gravity.ESTIMATE for warning in warnings)


def grouped(warnings: Sequence[Problem]) -> list[Problem]:
    """Among equally grave kinds the rarer comes first, lest it be buried."""
    by_kind: dict[ProblemKind, list[Problem]] = {}
    for warning in dict.fromkeys(warnings):
        by_kind.setdefault(kind_of(warning), []).append(warning)
    kinds = sorted(by_kind, key=lambda kind: (-kind.gravity, len(by_kind[kind])))
    return [line for kind in kinds for line in _lines(by_kind[kind])]


def _lines(alike: list[Problem]) -> list[Problem]:
    if len(alike) <= 2:
        return alike
    first, places = (
        alike[0],
        list(dict.fromkeys(warning.where for warning in alike if warning.where)),
    )
    cells = ", ".join(places[:_FIRST_CELLS]) + " …" * (len(places) > _FIRST_CELLS)
    count = f"{len(alike):,} of this kind" + f": {cells}" * (len(places) > 1)
    return [replace(first, message=f"{first.message} ({count})")]
