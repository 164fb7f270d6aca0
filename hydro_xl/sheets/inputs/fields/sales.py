"""The inputs of grid limits, reserves and bids."""

from hydro_xl.sheets.inputs.fields.field import Field, added, rare

_NAME = "A name of your choice."
GRID_FIELDS = (
    Field("name", "Connection", _NAME, kind="text"),
    Field(
        "plants",
        "Plants",
        "The plants behind it, with semicolons between.",
        "all plants",
        kind="text",
        cascade_only=True,
    ),
    Field(
        "max_mw",
        "Export limit",
        "The most that their power, less what their pumps draw, may be.",
        "see Other series",
        "MW",
        signed=True,
    ),
)
RESERVE_FIELDS = (
    Field("name", "Reserve", _NAME, kind="text"),
    Field(
        "direction",
        "Direction",
        "Which way a unit must be able to move.",
        kind="choice",
        choices={way: way for way in ("up", "down", "both")},
    ),
    Field(
        "price_per_mw_h",
        "Price",
        "What holding one MW for an hour earns.",
        "none, or see Other series",
        "per MW per h",
        signed=True,
    ),
    Field(
        "required_mw",
        "Obligation",
        "The least that must be held.",
        "none, or see Other series",
        "MW",
    ),
    Field(
        "units",
        "Units",
        "The units that may hold it, with semicolons between.",
        "all units",
        kind="text",
    ),
    Field(
        "max_mw_per_unit",
        "Most from one unit",
        "The most that any one unit may hold.",
        "no limit",
        "MW",
    ),
    Field(
        "block_minutes",
        "Block length",
        "The total held is constant within each block.",
        "one step",
        "min",
    ),
    *rare(
        Field(
            "block_elapsed_minutes",
            "Time gone of the block",
            "How much of the first block has passed at the start.",
            "none",
            "min",
        )
    ),
)
_RULE = "the market's rule"
BID_FIELDS = rare(
    *added(
        Field(
            "market",
            "Market for bids",
            "Whose rules the bids keep.",
            "asked for when needed",
            kind="choice",
            choices={"Nord Pool": "nordpool", "EPEX": "epex", "OMIE": "omie"},
        ),
        Field(
            "floor_price",
            "Floor price",
            "The lowest price of a bid curve.",
            _RULE,
            "per MWh",
            signed=True,
        ),
        Field(
            "ceiling_price",
            "Ceiling price",
            "The highest price of a bid curve.",
            _RULE,
            "per MWh",
            signed=True,
        ),
        Field(
            "most_points",
            "Most points",
            "How many points a bid curve may have.",
            _RULE,
            kind="whole",
        ),
        Field("lot_mw", "Lot size", "Bids are multiples of this.", _RULE, "MW"),
    )
)
