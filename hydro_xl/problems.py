"""What is wrong with a user's input, in the user's terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto

MAX_LISTED_PROBLEMS = 20  # about one screen


class Gravity(IntEnum):
    """What a warning means for the result. The gravest are shown first."""

    TIDIED = auto()  # a single value was passed over
    NOTE = auto()
    DOUBT = auto()  # the result may be wrong
    ESTIMATE = auto()  # all of it rests on a guess at a turbine

    def of(self, name: str) -> "ProblemKind":
        return ProblemKind(name, self)


@dataclass(frozen=True)
class ProblemKind:
    """Problems of one kind differ only in their particulars. The name is never shown."""

    name: str
    gravity: Gravity

    def at(self, where: str, message: str) -> "Problem":
        return Problem(where, message, _kind=self)


@dataclass(frozen=True)
class Problem:
    """One fault or warning: `where` is a cell or a line, `message` the cause and the cure."""

    where: str
    message: str
    _kind: ProblemKind | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


class InputError(Exception):
    """Input that cannot be used. `problems` holds every fault that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def kind_of(problem: Problem) -> ProblemKind:
    """One that was given no kind is the only one of its own."""
    return problem._kind or Gravity.NOTE.of(problem.message)


def refusal(where: str, message: str) -> InputError:
    """The error for a single problem."""
    return InputError([Problem(where, message)])


def first_few(problems: Sequence[Problem]) -> list[Problem]:
    """The first problems and a count of the rest, since one fault may repeat on every row."""
    listed, rest = list(problems[:MAX_LISTED_PROBLEMS]), problems[MAX_LISTED_PROBLEMS:]
    if len(rest) <= 1:
        return [*listed, *rest]
    count = f"{len(rest):,} more problems follow from here on."
    return [*listed, Gravity.TIDIED.of("more problems").at(rest[0].where, count)]
