"""Colours, styles and number formats."""

import math
from dataclasses import replace

from hydro_xl.sheets.results.layout.model import Style

INK, BLUE, LIGHT_BLUE, GREY, RULE = "1F3864", "2E75B6", "9DC3E6", "666666", "D9D9D9"
ORANGE, GREEN, RED, SHADE = "ED7D31", "548235", "C00000", "F2F2F2"
PALETTE = (
    BLUE,
    "70AD47",
    "FFC000",
    "7030A0",
    LIGHT_BLUE,
    "9E480E",
    "2CB5A0",
    "E377C2",
    INK,
    "A5A5A5",
)

TITLE = Style(size_pt=16, bold=True, colour=INK)
SUBTITLE = Style(size_pt=9, colour=GREY)
BANNER = Style(size_pt=12, bold=True, colour=RED)
HEADING = Style(size_pt=12, bold=True, colour=BLUE)
HEADER = Style(bold=True, colour="FFFFFF", fill=INK, align="right", vertical="center", wrap=True)
# Two shades in turn, so that neighbouring headers do not read as one.
HEADERS = HEADER, replace(HEADER, fill="2F4F86")
FIRST_HEADER = replace(HEADER, align="left")
GROUP = Style(bold=True, colour=INK, fill="DDEBF7", align="center")
LABEL = Style(align="left", rule=RULE)
FIGURE = Style(align="right", rule=RULE)
KEY_FIGURE = Style(bold=True, align="right", rule=RULE)
TEXT = Style(wrap=True, vertical="top")
WARNING = Style(wrap=True, vertical="top", colour="9C5700")
VERDICT = Style(size_pt=12, colour=INK, fill="DDEBF7", wrap=True, vertical="center")

MONEY, PRICE, PER_CENT, WHOLE = "#,##0", "#,##0.00", "0.0%", "#,##0"
LEVEL = "#,##0.00"


def decimals_for(largest: float, digits: int = 4) -> str:
    """A number format that shows about that many digits of the largest value."""
    whole_digits = math.floor(math.log10(largest)) + 1 if 0 < largest < math.inf else digits - 2
    decimals = min(max(digits - whole_digits, 0), 6)
    return "#,##0" + ("." + "0" * decimals) * bool(decimals)
