"""What a button may ask the operator. Cancel ends the click."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from pathlib import Path

from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells.numbers import parse_number

_LISTED_IN_A_QUESTION = 150  # characters; Excel's input box takes 255


class CancelledError(Exception):
    pass


def ask_number(operator: Operator, question: str, default: str = "") -> float:
    answer = ask(operator, question, default)
    try:
        if (number := parse_number(answer, "," if "," in answer else ".")) > 0:
            return number
    except ValueError:
        pass
    raise refusal(
        "", f"“{answer}” is not a number above zero. Click the button again, and type one."
    )


def ask_day(operator: Operator, question: str, default: date) -> date:
    answer = ask(operator, f"{question} Write it as {default}.", default.isoformat())
    try:
        return date.fromisoformat(answer)
    except ValueError:
        raise refusal(
            "", f"“{answer}” is not a day. Click the button again, and write it as {default}."
        ) from None


def ask(operator: Operator, question: str, default: str = "") -> str:
    if (answer := operator.ask(question, default)) is None:
        raise CancelledError
    return answer.strip()


def choose(operator: Operator, question: str, choices: Sequence[str]) -> str:
    listed = ", ".join(choices)
    ending = "…" * (len(listed) > _LISTED_IN_A_QUESTION)
    return ask(operator, f"{question} {listed[:_LISTED_IN_A_QUESTION]}{ending}", choices[0])


def not_among(choices: Sequence[str]) -> InputError:
    """In place of a message that speaks of the command line's flags."""
    return refusal("", f"click the button again, and type one of these: {', '.join(choices)}.")


class WantedFile(StrEnum):
    """What a button may ask for, each with its prompt."""

    PRICES = "Choose a file of prices"
    PAST_PRICES = "Choose a file of past prices"
    INFLOWS = "Choose a file of inflows"
    PRODUCTION = "Choose a file of actual production"
    TURBINE_DATA = "Choose a table, hill chart or log, or a file for each head"


def pick(operator: Operator, wanted: WantedFile, several: bool = False) -> Sequence[Path]:
    if not (paths := operator.pick_files(wanted.value, several)):
        raise CancelledError
    return paths
