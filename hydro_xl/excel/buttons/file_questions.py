"""Asks what a file leaves open, showing its first rows, until it is read."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import TypeVar

from hydro_xl.excel.buttons.questions import ask, ask_day, not_among
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.remembering import recall_note
from hydro_xl.problems import InputError, Problem
from hydro_xl.reading.cells.files import read_grids
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.choice import ChoiceNeeded, Topic
from hydro_xl.reading.series.answers import EITHER_OR
from hydro_xl.reading.series.understanding import Understood, first_rows

_Result = TypeVar("_Result")
_LONGEST_QUESTION = 255  # characters that Excel's input box takes
_LONGEST_LIST = 90  # of those, so that the file's first rows still fit
_QUESTIONS: dict[Topic, str] = {
    "zone": "Which zone or column?",
    "column": "Which column or site?",
    "reservoir": "Whose inflow is this?",
    "time_column": "Which column has the times? Type its header or letter.",
    "where": "Which rows are to be kept? Type COLUMN=VALUE.",
    "stamps": "Is each time the start or the end of its period?",
    "unit": "In which unit are the values?",
    "encoding": "In which encoding is the text?",
    "decimal": "Which is the decimal mark?",
}
_OFFERED: dict[str, Topic] = {
    "time": "time_column",
    "value": "column",
    "rows": "where",
    "stamps": "stamps",
    "unit": "unit",
    "encoding": "encoding",
    "decimal": "decimal",
}
# A proposed answer to any other question would be a guess at what the file means.
_PROPOSED = ("zone", "column", "reservoir")


def with_questions(
    operator: Operator,
    requests: list[FileRequest],
    job: Callable[[list[FileRequest]], _Result],
) -> _Result:
    """Runs the job, and again with each answer."""
    asked: tuple[Topic, tuple[str, ...]] | None = None
    while True:
        try:
            return job(requests)
        except ChoiceNeeded as choice:
            if asked and asked[0] == choice.what and set(asked[1]) <= set(choice.choices):
                raise not_among(choice.choices or asked[1]) from None
            # In a cascade, one reservoir after another may need its column chosen.
            is_next = asked and asked[0] == "column" and not set(asked[1]) & set(choice.choices)
            asked = choice.what, choice.choices
            request = _answered(operator, requests[0], *asked, requests[0].columns * bool(is_next))
            if request is None:
                where = choice.problems[0].where
                cure = f"{choice.cause}. Click the button again, and answer its question."
                raise InputError([Problem(where, cure)]) from None
        except InputError as error:
            if (request := _described(operator, requests[0], error)) is None:
                raise _for_the_button(error, requests) from None
            asked = None
        requests = [request]


def _described(operator: Operator, request: FileRequest, error: InputError) -> FileRequest | None:
    """After a refusal that asks nothing, the operator may still know what went wrong."""
    if not any(isinstance(problem, Understood) for problem in error.problems):
        return None
    offer = f"\n\nTo say how the file is read, type one of: {', '.join(_OFFERED)}. Or cancel."
    question = _cut(str(error.problems[0]), _LONGEST_QUESTION - len(offer)) + offer
    topic = _OFFERED.get(fold(operator.ask(question) or ""))
    return topic and _answered(operator, request, topic, EITHER_OR.get(topic, ()))


def _for_the_button(error: InputError, requests: list[FileRequest]) -> InputError:
    """In place of the command line's flags, the file's first rows."""
    problems = []
    for problem in error.problems:
        if isinstance(problem, Understood):
            rows = "\n".join(_first_rows(requests[0]))
            message = f"{problem.facts} {recall_note(requests)}".strip()
            problems.append(Problem(problem.where, f"{message} Its first rows are:\n{rows}"))
        else:
            problems.append(problem)
    return InputError(problems)


def _answered(
    operator: Operator,
    request: FileRequest,
    topic: Topic,
    choices: tuple[str, ...],
    kept_columns: tuple[str, ...] = (),
) -> FileRequest | None:
    answers = request.answers
    if topic == "day":
        proposed = date.fromisoformat(choices[0]) if choices else date.today()
        day = ask_day(operator, f"Which day is {request.path.name[:80]} for?", proposed)
        return replace(request, answers=replace(answers, day=day))
    question = f"{_QUESTIONS[topic]} {_cut(', '.join(choices), _LONGEST_LIST)}".strip()
    rows = _first_rows(request)[:3]
    room = (_LONGEST_QUESTION - len(question) - 1) // max(len(rows), 1) - 1
    question = "\n".join([question, "", *(_cut(row, room) for row in rows)]).strip()
    answer = ask(operator, question, choices[0] if choices and topic in _PROPOSED else "")
    if not answer or (topic in EITHER_OR and fold(answer) not in choices):
        return None
    request = replace(request, recalled=())
    if topic == "reservoir":
        return replace(request, reservoir=answer)
    if topic in ("zone", "column"):
        return replace(request, columns=(*kept_columns, answer))
    if topic == "where":
        return replace(request, answers=replace(answers, where=tuple(answer.split(";"))))
    stated = {topic: fold(answer) if topic in EITHER_OR else answer}
    return replace(request, answers=replace(answers, **stated))  # type: ignore[arg-type]


def _first_rows(request: FileRequest) -> list[str]:
    for encoding in (request.answers.encoding, None):
        with suppress(InputError):
            return first_rows(read_grids(request.path, encoding))
    return []


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"
