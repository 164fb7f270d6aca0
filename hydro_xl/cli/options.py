"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from datetime import datetime
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from hydro_xl.reading.series.answers import Answers, flag


class MethodChoice(StrEnum):
    AUTO = "auto"
    BRANCHING = "branching"
    FIXED_HEAD = "fixed-head"
    NONLINEAR = "nonlinear"
    GLOBAL = "global"


class Example(StrEnum):
    PELTON = "pelton"
    RUN_OF_RIVER = "run-of-river"
    STORAGE = "storage"
    FORKS = "forks"
    PUMPED_STORAGE = "pumped-storage"
    PAPER_DAY = "paper-day"
    SEVEN_RESERVOIRS = "seven-reservoirs"
    MANY_UNITS = "many-units"
    PRICE_RISK = "price-risk"


class Stamps(StrEnum):
    START = "start"
    END = "end"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


DAY_FORMATS = ["%Y-%m-%d"]

Input = Annotated[Path, Argument(metavar="INPUT", help="A workbook or a JSON case.")]
Out = Annotated[Path | None, Option("--out", help="The workbook to write. It may be INPUT itself.")]
Json = Annotated[Path | None, Option("--json", help="A JSON file to write the result to.")]
Force = Annotated[
    bool, Option("--force", help="Overwrite a workbook even if sheets would be lost.")
]
MethodOption = Annotated[
    MethodChoice | None, Option("--method", help="As in the settings, or auto.")
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", help="In seconds. As in the settings, or 20.")
]
Gap = Annotated[
    float | None, Option("--gap", help="The fraction to prove. As in the settings, or 0.001.")
]
Prices = Annotated[
    Path | None, Option("--prices", help="A price file, used instead of the input's prices.")
]
Zone = Annotated[
    str | None, Option("--zone", help="The price file's zone or column, by code or name.")
]
DayOption = Annotated[
    datetime | None, Option("--day", formats=DAY_FORMATS, help="The day, or the first of several.")
]
Days = Annotated[int | None, Option("--days", min=1, help="How many days.")]
TimeZone = Annotated[
    str | None, Option("--time-zone", help="For files that name none, such as Europe/Madrid.")
]
Inflows = Annotated[
    list[str] | None,
    Option("--inflows", metavar="[RESERVOIR=]FILE", help="A file of inflows. May be repeated."),
]
ColumnOption = Annotated[
    str | None, Option("--column", help="The file's column of values, or its site.")
]
Diameter = Annotated[
    float | None, Option("--diameter", help="Runner diameter in m, for n11 and Q11.")
]
Speed = Annotated[float | None, Option("--speed", help="Runner speed in rpm, for n11 and Q11.")]

# For each field of `Answers`: the flag's type, what its value is called, and its help.
READING_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "time_column": (str | None, "C", "The column of times, by header, letter or number."),
    "where": (list[str] | None, "COLUMN=VALUE", "Keep only these rows. May be repeated."),
    "stamps": (Stamps | None, None, "Whether a time is the start or the end of its period."),
    "unit": (str | None, "U", "The values' unit, such as EUR/MWh or l/s."),
    "encoding": (str | None, "E", "The text's encoding, such as shift-jis."),
    "decimal": (Decimal | None, None, "The decimal mark, where 1.234 could be read two ways."),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags that describe a file, which it receives as `answers`."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        flags = {name: given.pop(name) for name in READING_FLAGS}
        flags["where"] = tuple(flags["where"] or ())
        flags |= {name: str(given) for name, given in flags.items() if isinstance(given, StrEnum)}
        command(**given, answers=Answers(**flags))

    signature = inspect.signature(command)
    parameters = [
        parameter for parameter in signature.parameters.values() if parameter.name != "answers"
    ]
    for name, (kind, metavar, text) in READING_FLAGS.items():
        option = Option(flag(name), metavar=metavar, help=text)
        annotation = cast(Any, Annotated)[kind, option]
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    with_flags.__dict__["__signature__"] = signature.replace(parameters=parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
