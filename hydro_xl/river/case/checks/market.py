"""Checks of prices, and of what else is sold or limited across plants."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from hydro_xl.river.case.checks.names import members
from hydro_xl.river.case.checks.tables import check_series
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.case.key_words import label_of

MAX_STEPS = 10_000
MAX_UNIT_STEPS = 500_000
PROBABILITY_TOLERANCE = 1e-6


def check_prices(case: Draft, unit_count: int) -> int | None:
    """Returns the number of steps, where it can be told."""
    if zone := case.get("time_zone"):
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            case.fault("time_zone", f"“{zone}” is not a time zone. Use a name like Europe/Madrid.")
    scenarios = list(case.children("scenarios"))
    if case.has("prices") == case.has("scenarios"):
        case.fault("prices", "a case needs either prices or scenarios, and not both. Give one.")
    holders = scenarios or [case]
    if not isinstance(first := holders[0].values.get("prices"), list):
        return None
    for other in holders[1:]:
        if isinstance(prices := other.values.get("prices"), list) and len(prices) != len(first):
            other.fault(
                "prices",
                f"this scenario has {len(prices)} prices, and the one in "
                f"{holders[0].where('prices')} has {len(first)}. Give all the same number.",
            )
    shares = [scenario.get("probability") for scenario in scenarios]
    if shares and None not in shares and abs(sum(shares) - 1) > PROBABILITY_TOLERANCE:
        scenarios[0].fault(
            "probability",
            f"the probabilities from here to {scenarios[-1].where('probability')} add up to "
            f"{sum(shares):.7g}. Make them add up to 1.",
        )
    if len(first) > MAX_STEPS or len(first) * unit_count > MAX_UNIT_STEPS:
        holders[0].fault(
            "prices",
            f"{len(first):,} steps for {unit_count} unit(s) are beyond the limits of {MAX_STEPS:,} "
            f"steps and {MAX_UNIT_STEPS:,} units × steps. Schedule a shorter time.",
        )
    return len(first)


def check_sales(
    case: Draft, plants: Sequence[Draft], units: Sequence[Draft], steps: int | None
) -> None:
    check_series(case, "sold_mw", steps, "values of the power sold")
    sold_mw = case.values.get("sold_mw")
    if isinstance(sold_mw, list) and None in sold_mw:
        first = sold_mw.index(None)
        if not first or any(mw is not None for mw in sold_mw[first:]):
            case.fault("sold_mw", "only the last steps may be null. Give the others a number.")
    for grid in case.children("grid_limits"):
        members(grid, "plants", plants, "plant")
        check_series(grid, "max_mw", steps, "export limits")
    for reserve in case.children("reserves"):
        members(reserve, "units", units, "unit that generates")
        _check_reserve(reserve, case.get("step_minutes"), steps)
    bids = case.child("settings").child("bids")
    floor, ceiling = bids.get("floor_price"), bids.get("ceiling_price")
    if floor is not None and ceiling is not None and floor >= ceiling:
        message = f"the floor is not below the ceiling in {bids.where('ceiling_price')}. Lower it."
        bids.fault("floor_price", message)


def _check_reserve(reserve: Draft, step_minutes: float | None, steps: int | None) -> None:
    keys = "price_per_mw_h", "required_mw"
    for key, plural in zip(keys, ("reserve prices", "obligations"), strict=True):
        check_series(reserve, key, steps, plural)
    if all(reserve.get(key, 0) == 0 for key in keys):
        message = "this reserve has no price and no obligation, so none is held. Enter one."
        reserve.warn("name", message)
    for key in ("block_minutes", "block_elapsed_minutes"):
        minutes = reserve.get(key)
        if minutes and step_minutes and abs((n := minutes / step_minutes) - round(n)) > 1e-6 * n:
            reserve.fault(
                key,
                f"a {label_of((key,))} of {minutes:g} min is no whole number of steps of "
                f"{step_minutes:g} min. Change it, or the step length.",
            )
    block, elapsed = reserve.get("block_minutes", 0), reserve.get("block_elapsed_minutes")
    if elapsed and block is not None and elapsed >= block:
        reserve.fault(
            "block_elapsed_minutes",
            f"{elapsed:g} min cannot have passed of a block of {block:g} min. Lower this, or enter "
            f"the block's length in {reserve.where('block_minutes')}.",
        )
