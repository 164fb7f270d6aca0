"""The refusal of a file that one answer from the user would settle."""

from collections.abc import Iterable, Sequence
from typing import Literal

from hydro_xl.problems import InputError, Problem

Topic = Literal[
    "zone",
    "day",
    "reservoir",
    "column",
    "time_column",
    "where",
    "stamps",
    "unit",
    "encoding",
    "decimal",
]

# More choices, or longer ones, would bury the question.
_MAX_LISTED = 30
_LONGEST_CHOICE = 120
_CURES: dict[Topic, str] = {
    "zone": "Choose a zone or column with --zone",
    "day": "Choose a day with --day",
    "reservoir": "Say whose it is with --inflows RESERVOIR=FILE. The reservoirs are",
    "column": "Choose a column with --column",
    "time_column": "Name the column of times with --time-column",
    "where": "Choose rows with --where COLUMN=VALUE",
    "stamps": "Say which with --stamps",
    "unit": "State the unit with --unit, such as",
    "encoding": "State the encoding with --encoding, such as",
}


class ChoiceNeeded(InputError):  # noqa: N818 - a question for the user more than a fault
    """Any of `choices` may be passed back as the answer on the topic `what`.

    The message names the command's flag. A button asks with `cause` alone.
    """

    def __init__(
        self, where: str, cause: str, what: Topic, choices: Iterable[str], listing: str = ""
    ) -> None:
        self.cause, self.what, self.choices = cause, what, tuple(choices)
        listing = listing or listed(self.choices)
        ending = f": {listing}." if listing else "."
        super().__init__([Problem(where, f"{cause}. {_CURES[what]}{ending}")])


def listed(choices: Sequence[str]) -> str:
    more = f", and {len(choices) - _MAX_LISTED:,} more" if len(choices) > _MAX_LISTED else ""
    return ", ".join(choice[:_LONGEST_CHOICE] for choice in choices[:_MAX_LISTED]) + more
