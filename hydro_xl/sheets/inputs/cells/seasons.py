"""The days of a season in cells, such as "1 May"."""

import re
from datetime import date, datetime, time

from hydro_xl.reading.cells.text import fold

# The calendar module's names follow the computer's language.
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
TIME_KEYS = ("from_h", "to_h")
# Whole days that span less are far more often works or an outage than a season of a licence.
_SHORTEST_LIKELY_SEASON_DAYS = 14


def possible_season(cells: list[object]) -> tuple[date, date] | None:
    """Two whole days of one year, as a spreadsheet stores a season. A winter's runs backwards."""
    days = [cell.date() for cell in cells if isinstance(cell, datetime) and cell.time() == time()]
    if len(days) != len(TIME_KEYS) or days[0].year != days[1].year:
        return None
    is_long = abs((days[1] - days[0]).days) >= _SHORTEST_LIKELY_SEASON_DAYS
    return (days[0], days[1]) if is_long else None


def day_without_year(cell: object) -> str | None:
    """Of a text such as "1 May" or "Sept 30"."""
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", fold(cell)) if isinstance(cell, str) else ""
    words = sorted(re.findall(r"\d+|[a-z]+", text))
    if len(words) != 2 or not words[0].isdigit() or len(words[0]) > 2 or len(words[1]) < 3:
        return None
    month = next((n for n, name in enumerate(_MONTHS, 1) if fold(name).startswith(words[1])), None)
    return f"{month:02}-{words[0]:0>2}" if month else None


def season_cell(day: str) -> str:
    return f"{int(day[3:])} {_MONTHS[int(day[:2]) - 1]}"
