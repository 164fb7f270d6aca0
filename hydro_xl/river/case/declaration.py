"""What is said of an input, once, beside its field in a record.

The field gives the key, the type and the default. The template, the reader, the reference page and
the messages take the rest from here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from hydro_xl.river.case.fields import Record

CellKind = Literal[
    "text", "number", "whole", "share", "ratio", "choice", "numbers", "pairs", "tailrace", "time",
    "loss", "spread", "measure",
]  # fmt: skip

YES_NO = {"yes": True, "no": False}
ANY_NAME = "A name of your choice."


@dataclass(frozen=True)
class Declaration:
    """One with only a label and a unit has no cell of its own, and is declared for the messages."""

    label: str
    help: str = ""
    # What an empty cell means. Without it, the cell is required.
    blank: str | None = None
    unit: str = ""
    kind: CellKind = "number"
    # By the word in the cell. A flag needs none, and neither needs a `kind`.
    choices: Mapping[str, object] = field(default_factory=dict, hash=False)
    # What a message calls it, where that is not its label.
    called: str = ""
    # Its label on the Plant sheet, where that differs.
    plant_label: str = ""
    # The label under which a volume is given as a level.
    level_label: str = ""
    # A percentage is a share of the first of these that is known.
    share_of: tuple[str, ...] = ()
    # Whether a flow holds in each step, even if its unit is per day. Every rate of change does.
    is_limit: bool = False
    # A word that its cell takes in place of a figure.
    or_word: str = ""

    @property
    def name(self) -> str:
        """Within a sentence."""
        return self.called or self.label.lower()


@cache
def inputs_of(record: type[Record]) -> dict[str, Declaration]:
    """By key."""
    return {
        key: note
        for key, info in record.model_fields.items()
        for note in info.metadata
        if isinstance(note, Declaration)
    }
