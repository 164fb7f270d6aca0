"""The options that name the files of past years, and say how each is read."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Option

from hydro_xl.cli.options import READING_FLAGS
from hydro_xl.jobs.common.requests import Feeds, FileRequest
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.text import fold, shown
from hydro_xl.reading.cells.units import is_unit
from hydro_xl.reading.series.answers import EITHER_OR, flag

if TYPE_CHECKING:
    from hydro_xl.jobs.feeding.past_years import PastRequest

_PRICES, _INFLOWS, _FORWARD = "prices", "inflows", "forward"
# For each option: its type, what its value is called, and its help.
_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "prices": (list[Path], "FILE", "A year or more of past prices. May be repeated."),
    "inflows": (
        list[str] | None,
        "[RESERVOIR=]FILE",
        "A record of inflows, twelve monthly means or the plant's log. May be repeated.",
    ),
    "forward": (Path | None, "FILE", "Forward prices by month, quarter or year."),
    "catchment": (
        list[str] | None,
        "[RESERVOIR=]OURS/THEIRS",
        "Scale a gauge's record by your catchment and the gauge's, such as 120/480.",
    ),
    "mean_flow": (
        list[str] | None,
        "[RESERVOIR=]FLOW",
        "Scale a gauge's record to this mean, in m³/s or with its unit.",
    ),
    "zone": (list[str] | None, "[FILE:]Z", "The prices' zone or column, by code or name."),
    "column": (list[str] | None, "[FILE:]C", "The inflows' column, or their site."),
    "time_zone": (list[str] | None, "[FILE:]TZ", "For files that name none."),
    **{
        name: (list[str] | None, f"FILE:{metavar or '|'.join(EITHER_OR[name])}", text)
        for name, (_, metavar, text) in READING_FLAGS.items()
    },
}
_OF_ONE_FILE = ("zone", "column", "time_zone", *READING_FLAGS)


def with_past_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command these options, which it receives as a `PastRequest` called `past`."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        past = past_request(**{name: given.pop(name) for name in _OPTIONS})
        command(**given, past=past)

    signature = inspect.signature(command)
    parameters = [p for p in signature.parameters.values() if p.name != "past"]
    for name, (kind, metavar, text) in _OPTIONS.items():
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=inspect.Parameter.empty if name == _PRICES else None,
                annotation=cast(Any, Annotated)[
                    kind, Option(flag(name), metavar=metavar, help=text)
                ],
            )
        )
    with_options.__dict__["__signature__"] = signature.replace(parameters=parameters)
    with_options.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_options


def past_request(
    prices: Sequence[Path],
    inflows: Sequence[str] | None = None,
    forward: Path | None = None,
    catchment: Sequence[str] | None = None,
    mean_flow: Sequence[str] | None = None,
    **stated: Sequence[str] | None,
) -> "PastRequest":
    """A value in `stated` may begin with the files that it is for, as in `inflows:l/s`."""
    from hydro_xl.jobs.feeding.gauge_scaling import by_catchment, by_mean_flow
    from hydro_xl.jobs.feeding.past_years import PastRequest

    files = [
        *((_PRICES, FileRequest(path)) for path in prices),
        *((_INFLOWS, request) for request in Feeds(inflows=inflows or ()).inflow_requests()),
        *((_FORWARD, FileRequest(path)) for path in filter(None, [forward])),
    ]
    for name in _OF_ONE_FILE:
        for text in stated.get(name) or ():
            chosen, value = _addressed(files, name, text)
            for index in chosen:
                files[index] = files[index][0], _stating(files[index][1], name, value)
    scalings = [
        scaling(flag(name), text.rpartition("=")[0] or None, text.rpartition("=")[2])
        for name, scaling, texts in (
            ("catchment", by_catchment, catchment),
            ("mean_flow", by_mean_flow, mean_flow),
        )
        for text in texts or ()
    ]

    def of(kind: str) -> tuple[FileRequest, ...]:
        return tuple(request for its_kind, request in files if its_kind == kind)

    return PastRequest(of(_PRICES), of(_INFLOWS), next(iter(of(_FORWARD)), None), tuple(scalings))


def _addressed(
    files: Sequence[tuple[str, FileRequest]], name: str, text: str
) -> tuple[list[int], str]:
    """The files that a flag's value is for, and the value itself."""
    address, _, value = text.partition(":")
    chosen = [
        index
        for index, (kind, request) in enumerate(files)
        if value
        and fold(address) in map(fold, (kind, request.path.name, request.reservoir or kind))
    ]
    if chosen:
        return chosen, value
    kinds = {kind for kind, _ in files}
    if name == "zone" or (name == "unit" and is_unit("price", text)):
        kinds = {_PRICES}
    elif name == "column" or (name == "unit" and is_unit("flow", text)):
        kinds = {_INFLOWS if _INFLOWS in kinds else _PRICES}
    elif name != "time_zone" and len(kinds) > 1:
        cure = f"Say which, as in {flag(name)} prices:{text} or {flag(name)} inflows:{text}."
        raise refusal(flag(name), f"this describes one kind of file. {cure}")
    return [index for index, (kind, _) in enumerate(files) if kind in kinds], text


def _stating(request: FileRequest, name: str, value: str) -> FileRequest:
    if name in ("zone", "column"):
        return replace(request, columns=(*request.columns, value))
    if name == "time_zone":
        return replace(request, time_zone=value)
    if name in EITHER_OR and value not in EITHER_OR[name]:
        choices = " nor ".join(EITHER_OR[name])
        raise refusal(flag(name), f"{shown(value)} is neither {choices}. Correct it.")
    answer: Any = (*request.answers.where, value) if name == "where" else value
    return replace(request, answers=replace(request.answers, **{name: answer}))
