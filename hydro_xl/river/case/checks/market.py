"""Checks of prices, and of what else is sold or limited across plants."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.names import members
from hydro_xl.river.case.checks.tables import check_series
from hydro_xl.river.case.draft import at, has, if_known
from hydro_xl.river.case.key_words import label_of
from hydro_xl.river.case.records import Case, Reserve, Unit

# A year of hours fits. Much more would take the memory of an office computer.
MAX_STEPS, MAX_UNIT_STEPS = 10_000, 500_000
# Thirds that are typed to seven digits pass, and a share that is left out does not.
_PROBABILITY_TOLERANCE = 1e-6
_WHOLE_STEPS_TOLERANCE = 1e-6  # passes Excel's rounding of a time, and no stray second in a day


def check_prices(case: Case, unit_count: int) -> int | None:
    """Returns the number of steps, where it can be told."""
    with if_known:
        try:
            if case.time_zone:
                ZoneInfo(case.time_zone)
        except (KeyError, ValueError, OSError):
            message = f"“{case.time_zone}” is not a time zone. Use a name like Europe/Madrid."
            at(case, "time_zone").fault(message)
    if has(case, "prices") == has(case, "scenarios"):
        at(case, "prices").fault("a case needs either prices or scenarios, and not both. Give one.")
    first, *others = [at(holder, "prices") for holder in case.scenarios or (case,)]
    if not (steps := first.length):
        return None
    for other in others:
        if other.length not in (0, steps):
            other.fault(
                f"this scenario has {other.length} prices, and the one in {first} has {steps}. "
                "Give all the same number."
            )
    with if_known:
        total = sum(scenario.probability for scenario in case.scenarios)
        if case.scenarios and abs(total - 1) > _PROBABILITY_TOLERANCE:
            at(case.scenarios[0], "probability").fault(
                f"the probabilities from here to {at(case.scenarios[-1], 'probability')} add up to "
                f"{total:.7g}. Make them add up to 1."
            )
    if steps > MAX_STEPS or steps * unit_count > MAX_UNIT_STEPS:
        first.fault(
            f"{steps:,} steps for {unit_count} unit(s) are beyond the limits of {MAX_STEPS:,} "
            f"steps and {MAX_UNIT_STEPS:,} units × steps. Schedule a shorter time."
        )
    return steps


def check_sales(case: Case, units: Sequence[Unit], steps: int | None) -> None:
    check_series(sold := at(case, "sold_mw"), steps, "values of the power sold")
    is_open = [sold.at(step).entered is None for step in range(sold.length)]
    if any(is_open) and (is_open[0] or is_open != sorted(is_open)):
        sold.fault("only the last steps may be null. Give the others a number.")
    for grid in case.grid_limits:
        members(at(grid, "plants"), case.plants, "plant")
        check_series(at(grid, "max_mw"), steps, "export limits")
    for reserve in case.reserves:
        members(at(reserve, "units"), units, "unit that generates")
        _check_reserve(reserve, case, steps)
    with if_known:
        bids = case.settings.bids
        floor, ceiling = bids.floor_price, bids.ceiling_price
        if floor is not None and ceiling is not None and floor >= ceiling:
            message = (
                f"the floor is not below the ceiling in {at(bids, 'ceiling_price')}. Lower it."
            )
            at(bids, "floor_price").fault(message)


@if_known
def _check_reserve(reserve: Reserve, case: Case, steps: int | None) -> None:
    check_series(at(reserve, "price_per_mw_h"), steps, "reserve prices")
    check_series(at(reserve, "required_mw"), steps, "obligations")
    with if_known:
        if reserve.price_per_mw_h == reserve.required_mw == 0:
            message = "this reserve has no price and no obligation, so none is held. Enter one."
            at(reserve, "name").warn(Gravity.NOTE.of("reserve never held"), message)
    for time in (at(reserve, "block_minutes"), at(reserve, "block_elapsed_minutes")):
        with if_known:
            count = (time.value or 0.0) / case.step_minutes
            if abs(count - round(count)) > _WHOLE_STEPS_TOLERANCE * count:
                time.fault(
                    f"a {label_of(time.keys)} of {time.value:g} min is no whole number of steps of "
                    f"{case.step_minutes:g} min. Change it, or the step length."
                )
    if (elapsed := reserve.block_elapsed_minutes) and elapsed >= reserve.block_minutes:
        at(reserve, "block_elapsed_minutes").fault(
            f"{elapsed:g} min cannot have passed of a block of {reserve.block_minutes:g} min. "
            f"Lower this, or enter the block's length in {at(reserve, 'block_minutes')}."
        )
