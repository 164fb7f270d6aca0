"""The records of grid limits, reserves, price risk and bids."""

from typing import Annotated, Literal

from pydantic import Field

from hydro_xl.river.case.declaration import ANY_NAME, Declaration
from hydro_xl.river.case.fields import (
    Amount,
    Amounts,
    Name,
    Number,
    Numbers,
    Positive,
    Record,
)

# A few lines for each input read better than a line for each argument.
# fmt: off

_RULE = "the market's rule"


class GridLimit(Record):
    """The plants' summed power, less their pumps', may not pass `max_mw`."""

    name: Annotated[Name, Declaration("Connection", ANY_NAME, kind="text", called="name")]
    plants: Annotated[tuple[Name, ...], Field(min_length=1), Declaration(
        "Plants", "The plants behind it, with semicolons between.", "all plants", kind="text",
    )]
    max_mw: Annotated[Number | Numbers, Declaration(
        "Export limit", "The most that their power, less what their pumps draw, may be.",
        "see Other series", "MW",
    )]


class Reserve(Record):
    """Capacity that running units hold back. Its activation is not modelled."""

    name: Annotated[Name, Declaration("Reserve", ANY_NAME, kind="text", called="name")]
    direction: Annotated[Literal["up", "down", "both"], Declaration(
        "Direction", "Which way a unit must be able to move.",
        choices={"up": "up", "down": "down", "both": "both"},
    )]
    units: Annotated[tuple[Name, ...], Field(min_length=1), Declaration(
        "Units", "The units that may hold it, with semicolons between.", "all units", kind="text",
    )]
    price_per_mw_h: Annotated[Number | Numbers, Declaration(
        "Price", "What holding one MW for an hour earns.", "none, or see Other series",
        "per MW per h", called="price per MW",
    )] = 0.0
    required_mw: Annotated[Amount | Amounts, Declaration(
        "Obligation", "The least that must be held.", "none, or see Other series", "MW",
    )] = 0.0
    max_mw_per_unit: Annotated[Amount | None, Declaration(
        "Most from one unit", "The most that any one unit may hold.", "no limit", "MW",
        called="maximum reserve per unit",
    )] = None
    block_minutes: Annotated[Amount, Declaration(
        "Block length", "The total held is constant within each block.", "one step", "min",
    )] = 0.0
    block_elapsed_minutes: Annotated[Amount, Declaration(
        "Time gone of the block", "How much of the first block has passed at the start.", "none",
        "min",
    )] = 0.0


class Scenario(Record):
    name: Name
    probability: Annotated[float, Field(strict=True, ge=0, le=1)]
    prices: Annotated[Numbers, Declaration("Price")]


class Risk(Record):
    weight: Annotated[Amount, Declaration(
        "Risk weight",
        "With price scenarios: how much a bad day counts beside an average one. 0 seeks the "
        "best average; 1 counts both alike.", "0", kind="ratio", called="weight",
    )]
    confidence: Annotated[float, Field(strict=True, ge=0, lt=1), Declaration(
        "Confidence",
        "What makes a bad day: at 95%, it is the average of the worst 5% of the scenarios.", "95%",
        kind="share",
    )]


class BidSettings(Record):
    """What is left out is the market's own rule."""

    market: Annotated[Literal["nordpool", "epex", "omie"] | None, Declaration(
        "Market for bids", "Whose rules the bids keep.", "asked for when needed",
        choices={"Nord Pool": "nordpool", "EPEX": "epex", "OMIE": "omie"}, called="market",
    )] = None
    floor_price: Annotated[Number | None, Declaration(
        "Floor price", "The lowest price of a bid curve.", _RULE, "per MWh",
    )] = None
    ceiling_price: Annotated[Number | None, Declaration(
        "Ceiling price", "The highest price of a bid curve.", _RULE, "per MWh",
    )] = None
    most_points: Annotated[Annotated[int, Field(ge=2, le=1000)] | None, Declaration(
        "Most points", "How many points a bid curve may have.", _RULE, kind="whole",
    )] = None
    lot_mw: Annotated[Positive | None, Declaration(
        "Lot size", "Bids are multiples of this.", _RULE, "MW", called="lot",
    )] = None
