"""Warnings as they get read: one line for each kind, the gravest first."""

import re
from collections.abc import Sequence

from hydro_xl.problems import Problem

_PARTICULARS = re.compile(r'“[^”]*”|"[^"]*"|\S*\d\S*')
# A warning names its subject first, so those of one kind end alike.
_TELLING_WORDS = 10
_FIRST_CELLS = 4
# A warning is as grave as the consequence that it states.
_RESULT_MAY_BE_WRONG = re.compile(
    r"cannot be (right|real)|disagree|times (the|as|what|too)|guess|free to|no head|empties"
    r"|not (read|used|taken)|rather than these|ignored|taken as (\d|gross)|takes water away"
    r"|\boff\b|but (its|the) (head|power)|Check .*\bunits?\b"
)
_DATA_WAS_TIDIED = re.compile(
    r"left out|passed over|skipped|as a note|more problems follow|sample|outlier|no effect"
)


def rests_on_an_estimate(warnings: Sequence[Problem]) -> bool:
    """Whether a unit's curve is only typical of its nameplate."""
    return any("is an estimate" in warning.message for warning in warnings)


def _gravity(warning: Problem) -> int:
    if rests_on_an_estimate([warning]):
        return 3
    is_about_one_value = bool(_DATA_WAS_TIDIED.search(warning.message))
    return 2 * bool(_RESULT_MAY_BE_WRONG.search(warning.message)) - is_about_one_value


def _kind(warning: Problem) -> tuple[str, ...]:
    return tuple(_PARTICULARS.sub("#", warning.message).split()[-_TELLING_WORDS:])


def grouped(warnings: Sequence[Problem]) -> list[Problem]:
    """Among equally grave kinds the rarer comes first, lest it be buried."""
    kinds: dict[tuple[str, ...], list[Problem]] = {}
    for warning in dict.fromkeys(warnings):
        kinds.setdefault(_kind(warning), []).append(warning)
    ordered = sorted(kinds.values(), key=lambda alike: (-_gravity(alike[0]), len(alike)))
    return [line for alike in ordered for line in _lines(alike)]


def _lines(alike: list[Problem]) -> list[Problem]:
    if len(alike) <= 2:
        return alike
    first, places = (
        alike[0],
        list(dict.fromkeys(warning.where for warning in alike if warning.where)),
    )
    cells = ", ".join(places[:_FIRST_CELLS]) + " …" * (len(places) > _FIRST_CELLS)
    count = f"{len(alike):,} of this kind" + f": {cells}" * (len(places) > 1)
    return [Problem(first.where, f"{first.message} ({count})")]
