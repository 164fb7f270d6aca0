"""The prices at which curves may rise, and the level of each curve between them.

All periods share those prices, so that the curves make one matrix. They part the prices into
*bands*, and scenarios whose prices share a band in a period sell the same in it.
"""

import math

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.solvers.tolerances import INTEGRAL
from hydro_xl.engine.studies.bids.markets import MATCHED_DECIMALS, NEAT_DECIMALS, Market

# Parting two scenarios that would run alike is worth this share of the peak power.
_WORTH_OF_ANY_PARTING = 0.01
# An amount within this share of a whole lot counts as one, lest noise cost a lot.
_NEARLY_A_LOT = 0.005
# Figures this near are equal, and no price is this far.
_ROUNDING, _FAR_PRICE = 1e-9, 1e12


def rise_prices(
    market: Market, count: int, prices: Floats, chances: Floats, wished_mw: Floats
) -> Floats:
    """At most `count`, each where it parts the scenarios that most wish to run differently.

    `prices` and `wished_mw` are [scenario, period].
    """
    known = np.unique(prices)
    lowest = np.ceil(known[:-1] / market.tick - INTEGRAL) + 1
    highest = np.floor(known[1:] / market.tick + INTEGRAL)
    order = np.argsort(prices, axis=0, kind="stable")
    price, wish = (np.take_along_axis(values, order, axis=0) for values in (prices, wished_mw))
    least_mw = _WORTH_OF_ANY_PARTING * (np.abs(wished_mw).max() or 1.0)
    # Pairs at distances of 1, 2, 4 … in a period's order of prices stand for all the pairs.
    pairs = [np.zeros((3, 0))]
    for lag in (2**n for n in range((len(prices) - 1).bit_length())):
        low, high = price[:-lag], price[lag:]
        worth = (high - low) * (np.maximum(wish[lag:] - wish[:-lag], 0) + least_mw) * lag
        worth *= chances[order[:-lag]] * chances[order[lag:]]
        pairs.append(np.reshape([*np.searchsorted(known, [low, high]), worth], (3, -1)))
    table = np.concatenate(pairs, axis=1)
    (first, stop), worth = table[:2].astype(np.int64), table[2]
    gaps: list[int] = []
    while len(gaps) < count and worth.any():
        edges = np.bincount(first, worth, len(known)) - np.bincount(stop, worth, len(known))
        parted = edges.cumsum()[:-1] * (lowest <= highest)
        if parted.max() <= _ROUNDING * worth.max():
            break
        gaps.append(int(np.argmax(np.diff(known) * (parted >= (1 - _ROUNDING) * parted.max()))))
        worth = worth * ((gaps[-1] < first) | (stop <= gaps[-1]))
    return np.sort((np.ceil((lowest + highest)[gaps] / 2) * market.tick).round(NEAT_DECIMALS))


def bands_of(rises: Floats, prices: Floats) -> Ints:
    return np.searchsorted(rises, prices.round(MATCHED_DECIMALS), "right")


def enclosing_mw(bands: Ints, power_mw: Floats, band_count: int) -> tuple[Floats, Floats]:
    """By [period, band]: the most that is made in it or below, and the least in it or above."""
    periods = np.broadcast_to(np.arange(bands.shape[1]), bands.shape)
    most, least = (np.full((bands.shape[1], band_count), end) for end in (-np.inf, np.inf))
    np.maximum.at(most, (periods, bands), power_mw)
    np.minimum.at(least, (periods, bands), power_mw)
    return (
        np.maximum.accumulate(most, axis=1),
        np.minimum.accumulate(least[:, ::-1], axis=1)[:, ::-1],
    )


def nearest_rising_mw(bands: Ints, power_mw: Floats) -> Floats:
    """Of all that rising curves can sell in the scenarios, what misses this power by the least."""
    most, least = enclosing_mw(bands, power_mw, int(bands.max()) + 1)
    periods = np.arange(bands.shape[1])
    return np.asarray((most[periods, bands] + least[periods, bands]) / 2)


def fitted_rising_mw(bands: Ints, power_mw: Floats, chances: Floats) -> Floats:
    """The same by least squares, in which each scenario counts as its chance does."""
    from scipy.optimize import isotonic_regression

    fitted = []
    for in_period, wished_mw in zip(bands.T, power_mw.T, strict=True):
        which = np.unique(in_period, return_inverse=True)[1]
        weights = np.bincount(which, chances)
        means_mw = np.bincount(which, chances * wished_mw) / weights
        fitted.append(isotonic_regression(means_mw, weights=weights).x[which])
    return np.array(fitted).T


def whole_rising(bands: Ints, lots: Floats) -> Floats:
    """Rounds rising amounts so that they still rise, and no scenario ever gets ahead of its water.

    What is rounded off is saved up, until there is enough to round a later period up.
    """
    whole, saved = np.zeros(lots.shape), np.zeros(len(lots))
    top = np.floor(lots.max() + _NEARLY_A_LOT)
    for period, (in_period, amounts) in enumerate(zip(bands.T, lots.T, strict=True)):
        most = np.minimum(
            np.floor(amounts + saved + _NEARLY_A_LOT), np.ceil(amounts - _NEARLY_A_LOT)
        )
        least_above = enclosing_mw(in_period[:, None], most[:, None], in_period.max() + 1)[1]
        whole[:, period] = np.minimum(least_above[0, in_period], top)
        saved = np.maximum(saved + amounts - whole[:, period], 0)
    return whole


def levels_mw(rises: Floats, prices: Floats, sold_mw: Floats) -> Floats:
    """By [period, band]. A band without a scenario sells what the nearest in price does."""
    bands, levels = bands_of(rises, prices), []
    middles = np.r_[-_FAR_PRICE, (rises[:-1] + rises[1:]) / 2, _FAR_PRICE][: len(rises) + 1]
    for period in range(prices.shape[1]):
        nearest = np.abs(prices[:, period, None] - middles).argmin(axis=0)
        nearest[bands[:, period]] = np.arange(len(prices))
        levels.append(sold_mw[nearest, period])
    return np.array(levels)


def stop_prices(
    market: Market, prices: Floats, premium: float, has_pumps: bool
) -> tuple[list[float], list[float]]:
    """Where sales would stop, as they lose money below that; and where purchases would."""

    def usable(*ticks: int) -> list[float]:
        stops = sorted({round(n * market.tick, NEAT_DECIMALS) for n in ticks})
        return [p for p in stops if market.floor_price + market.tick <= p <= market.ceiling_price]

    selling = (
        math.floor(p / market.tick + INTEGRAL) for p in (-premium, min(prices.min(), -premium))
    )
    buying = math.ceil(prices.max() / market.tick - INTEGRAL) + 1
    return usable(*selling), usable(buying) if has_pumps else []


def with_stops(
    rises: Floats,
    levels: Floats,
    prices: Floats,
    stops: tuple[list[float], list[float]],
    resting_mw: Floats,
) -> tuple[Floats, Floats]:
    """Past a stop that lies beyond a period's scenarios, it trades only what it does at rest."""
    selling, buying = stops
    every = np.unique(np.r_[rises, selling, buying])
    starts = np.r_[-np.inf, every]
    levels = levels[:, np.searchsorted(rises, starts, "right")]
    for price in selling:
        is_past = (starts < price) & (price <= prices.min(axis=0) + _ROUNDING)[:, None]
        levels = np.where(is_past, np.minimum(levels, resting_mw.clip(0)[:, None]), levels)
    for price in buying:
        is_past = starts >= price
        levels = np.where(is_past, np.maximum(levels, resting_mw.clip(None, 0)[:, None]), levels)
    return every, levels
