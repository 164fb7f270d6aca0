"""Tables for the terminal."""

from collections.abc import Sequence

from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.layout.page import PageColumn


def cell_text(value: Value, number_format: str) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if number_format == "General" or "E" in number_format:
        return f"{value:.6g}"
    decimals = number_format.partition(".")[2].count("0")
    return f"{value:,.{decimals}{'%' if number_format.endswith('%') else 'f'}}"


def as_text(columns: Sequence[PageColumn]) -> str:
    texts = [
        [column.header, *(cell_text(value, column.number_format) for value in column.values)]
        for column in columns
    ]
    widths = [max(map(len, cells)) for cells in texts]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in zip(*texts, strict=True)
    )


def harmless_in_csv(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text
