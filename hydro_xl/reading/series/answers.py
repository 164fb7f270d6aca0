"""What the user can state about a file when the file itself does not tell."""

from dataclasses import dataclass, fields
from datetime import date


@dataclass(frozen=True)
class Answers:
    """Each field is the flag of its name. `where` holds texts of the form COLUMN=VALUE."""

    time_column: str | None = None
    where: tuple[str, ...] = ()
    stamps: str | None = None
    unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    # For a table that has only times of day.
    day: date | None = None

    @property
    def mark(self) -> str | None:
        """The decimal mark, if it was stated."""
        return self.decimal and ("," if self.decimal == "comma" else ".")

    @property
    def flags(self) -> list[str]:
        """The reading flags that were given."""
        names = [field.name for field in fields(self) if field.name != "day"]
        return [flag(name) for name in names if getattr(self, name)]


NO_ANSWERS = Answers()
EITHER_OR = {"stamps": ("start", "end"), "decimal": ("point", "comma")}


def flag(field_name: str) -> str:
    return f"--{field_name.replace('_', '-')}"
