"""What each day-ahead market asks of a bid curve. docs/bids.md gives the sources."""

from dataclasses import dataclass, replace
from typing import Literal

from hydro_xl.river.case.records import BidSettings

Shape = Literal["linear", "step"]
# The money that the usual floor and ceiling are in.
MARKET_CURRENCY = "EUR"
# Multiples of a tick or a lot are rounded to the first. A scenario's price is rounded further, so
# that one which lies on a tick matches it.
NEAT_DECIMALS, MATCHED_DECIMALS = 9, 7


@dataclass(frozen=True)
class Market:
    """`tick` is the least step of a price. `sale_sign` is that of a sale in its order form."""

    key: str
    name: str
    shape: Shape
    most_points: int
    tick: float
    sale_sign: float
    floor_price: float = -600.0
    ceiling_price: float = 4000.0
    lot_mw: float = 0.1

    @property
    def most_rises(self) -> int:
        """The floor and the ceiling take a point each. A rise takes one, or two in a line."""
        return (self.most_points - 2) // (1 if self.shape == "step" else 2)

    def with_settings(self, settings: BidSettings) -> "Market":
        return replace(self, **settings.model_dump(exclude={"market"}, exclude_none=True))


MARKETS = {
    market.key: market
    for market in (
        Market("nordpool", "Nord Pool", "linear", 200, 0.01, -1.0),
        Market("epex", "EPEX", "linear", 256, 0.1, -1.0),
        Market("omie", "OMIE", "step", 25, 0.01, 1.0),
    )
}
