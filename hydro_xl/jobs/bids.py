"""The job that makes bid curves from a case's scenarios."""

from collections.abc import Iterator

import numpy as np

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.solve import Solved
from hydro_xl.engine.studies.bids.bidding import make_bids
from hydro_xl.engine.studies.bids.earnings import peak_mw
from hydro_xl.engine.studies.bids.markets import MARKET_CURRENCY, MARKETS, Market
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.optimize import without_schedule
from hydro_xl.problems import Gravity, InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.units import currency_of
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.pages.bids_sheet import bids_sheet
from hydro_xl.sheets.results.saved.saved_bids import bids_document
from hydro_xl.sheets.results.words import bids_wording

# Longer than for one schedule, since each scenario needs its own.
_USUAL_TIME_LIMIT_S = 50.0


def require_scenarios(case: Case) -> None:
    if len(case.scenarios) < 2:
        raise refusal(
            case._origin.where(("prices",)),
            "bids need price scenarios, and this is a single forecast. Click Scenarios from "
            "history, or run `hydro-xl import --prices FILE --scenarios 20`.",
        )


def bid(
    case: Case,
    settings: Settings,
    progress: Progress | None,
    market_key: str,
    is_brief: bool = False,
) -> Findings:
    """If it `is_brief`, the message leaves the remarks to the sheet."""
    require_scenarios(case)
    if "time_limit_s" not in settings.model_fields_set:
        settings = settings.model_copy(update={"time_limit_s": _USUAL_TIME_LIMIT_S})
    market = MARKETS[market_key].with_settings(settings.bids)
    if problems := list(_misfits(River(case), market)):
        raise InputError(first_few(problems))
    warnings = [*case._origin.warnings, *_doubts(case, market)]
    unsold = case.model_copy(update={"sold_mw": None, "departure_cost_per_mwh": 0.0})
    bids = make_bids(unsold, market, settings, progress)
    if isinstance(bids, Solved):
        return without_schedule(bids, progress)
    verdict = bids_wording.verdict(bids)
    lines = [verdict, *bids_wording.remarks(bids)]
    document = bids_document(bids, settings)
    return Findings(
        verdict if is_brief else "\n".join(lines),
        sheets=[bids_sheet(bids)],
        warnings=warnings,
        document={**document, "notes": lines, "warnings": list(map(str, warnings))},
    )


def _place(case: Case, key: str) -> str:
    return case._origin.where(("settings", "bids", key))


def _misfits(river: River, market: Market) -> Iterator[Problem]:
    case, floor, ceiling = river.case, market.floor_price, market.ceiling_price
    if floor >= ceiling:
        key = "ceiling_price" if case.settings.bids.floor_price is None else "floor_price"
        cause = f"the floor price of {floor:g} is not below the ceiling of {ceiling:g}"
        yield Problem(_place(case, key), f"{cause}. Correct this.")
        return
    for scenario, step in np.argwhere((river.prices < floor) | (river.prices > ceiling)).tolist():
        yield Problem(
            case._origin.where(("scenarios", scenario, "prices", step)),
            f"the price of {river.prices[scenario, step]:g} at {river.horizon.label(step)} lies "
            f"outside the bids' range of {floor:g} to {ceiling:g}. Correct it, or enter another "
            "floor or ceiling price in the settings.",
        )
    if peak_mw(river) < market.lot_mw:
        yield Problem(
            _place(case, "lot_mw"),
            f"the peak power of {peak_mw(river):.3g} MW is less than one lot of {market.lot_mw:g} "
            "MW, so nothing can be offered. Enter a smaller lot size, if your trader takes one.",
        )


def _doubts(case: Case, market: Market) -> Iterator[Problem]:
    settings = case.settings.bids
    if currency_of(case.currency) != MARKET_CURRENCY and None in (
        settings.floor_price,
        settings.ceiling_price,
    ):
        yield Gravity.DOUBT.of("bid range in another currency").at(
            _place(case, "floor_price" if settings.floor_price is None else "ceiling_price"),
            f"the market's floor and ceiling are in {MARKET_CURRENCY}, and were not converted. "
            f"Enter both in {case.currency}.",
        )
    if market.most_points > (allowed := MARKETS[market.key].most_points):
        cause = f"{market.name} is only known to take {allowed} points"
        yield Gravity.DOUBT.of("too many bid points").at(
            _place(case, "most_points"), f"{cause}. Check that it takes this many."
        )
    if case.sold_mw is not None:
        yield Gravity.DOUBT.of("bids pass over the power sold").at(
            case._origin.where(("sold_mw",)),
            "the bids offer all the power, and take no account of this power sold. Clear it, if "
            "it is from an earlier day.",
        )
