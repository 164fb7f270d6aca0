"""A case as JSON text."""

import json
import re

from hydro_xl.problems import Problem, refusal
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import Case, KeyPath, Origin, dotted
from hydro_xl.river.case.validation import to_document

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[\[\]{},\n]|[^\s\[\]{},:"]+')
_FLAT_LIST = re.compile(r"\[\n[\s\d.,eE+-]*\]")
# Far deeper than any case, and far short of where the checks that follow run out of stack.
_DEEPEST = 64
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")


def parse_json(text: str, file_name: str) -> tuple[Document, Origin, list[Problem]]:
    """The document, the line of each of its values, and any keys given twice."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        where = f"{file_name}, line {error.lineno}, column {error.colno}"
        raise refusal(where, f"this is not valid JSON: {error.msg}. Correct it.") from None
    except (RecursionError, ValueError):
        raise refusal(file_name, "this JSON is too deep or too long to be a case.") from None
    if not isinstance(document, dict):
        raise refusal(file_name, "a case file holds one object in braces. Choose a case file.")
    places, twice = _locate(text, file_name)
    return document, Origin(places), twice


def case_to_json(case: Case) -> str:
    return compact_json(to_document(case))


def compact_json(value: object) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False)
    return _FLAT_LIST.sub(lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"


def _locate(text: str, file_name: str) -> tuple[dict[KeyPath, str], list[Problem]]:
    places: dict[KeyPath, str] = {}
    twice: list[Problem] = []
    path: list[str | int] = []
    line, expects_key = 1, False
    for token in _TOKEN.findall(text):
        if len(path) > _DEEPEST:
            cause = f"brackets are nested more than {_DEEPEST} deep here, as in no file of ours"
            raise refusal(f"{file_name}, line {line}", f"{cause}. Check that it is the right file.")
        if "\\u" in token and _HALF_A_CHARACTER.search(json.loads(token)):
            cause = "this text has a \\u code that is only half of a character"
            raise refusal(f"{file_name}, line {line}", f"{cause}. Type the text again.")
        if token == "\n":
            line += 1
        elif token in "]}":
            path.pop()
            expects_key = False
        elif token == ",":
            expects_key = isinstance(path[-1], str)
            if isinstance(path[-1], int):
                path[-1] += 1
        elif expects_key:
            path[-1], expects_key = json.loads(token), False
        else:
            here = f"{file_name}, line {line} ({dotted(tuple(path))})"
            if path and isinstance(path[-1], str) and tuple(path) in places:
                twice.append(Problem(here, "this key is given twice. Remove one."))
            places[tuple(path)] = here
            if token in "[{":
                path.append(0 if token == "[" else "")
                expects_key = token == "{"
    return places, twice
