"""What there is to say of a set of bids, and of the schedule that delivers them."""

import numpy as np

from hydro_xl.engine.studies.bids.earnings import DELIVERY_TOLERANCE, Bids, peak_mw
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.sheets.results.layout.display_units import has_storage, rounded_text
from hydro_xl.sheets.results.words.end_rules import end_rules
from hydro_xl.sheets.results.words.wording import money

# Of the way to perfect foresight; of a fixed schedule's profit; of the energy at peak power.
_SMALL_SHARE, _NOTABLE_LOSS, _NOTABLE_ENERGY = 0.05, 1e-3, 0.005


def _mw(power_mw: float) -> str:
    return f"{rounded_text(power_mw, 3)} MW"


def _mwh(energy_mwh: float) -> str:
    return f"{rounded_text(energy_mwh, 3)} MWh"


def verdict(bids: Bids) -> str:
    river, currency = bids.river, bids.river.case.currency
    gain = bids.expected_profit - bids.fixed.expected_profit
    text = f"These bids earn {money(bids.expected_profit, currency)} on average over the scenarios"
    if abs(gain) < 0.005:
        text += ", the same as one fixed schedule."
    else:
        more = "more" if gain > 0 else "less"
        text += f", {money(abs(gain), currency)} {more} than one fixed schedule."
        if gain > 0 and (share := bids.share_of_foresight) is not None:
            text += (
                f" That is {share:.{0 if share >= 0.1 else 1}%} of the way to perfect foresight."
            )
    if river.risk_weight:
        scores = [
            money(
                float(river.probabilities @ profits) + river.risk_weight * bids.cvar(profits),
                currency,
            )
            for profits in (bids.profits, bids.fixed.profits)
        ]
        text += f" With the weight on bad days they score {scores[0]}, against {scores[1]}."
    if bids.is_delivered:
        return text
    missed_mw = bids.missed_mw.max(axis=0)
    cure = "Raise the time limit. " * bids.was_cut_short
    return (
        f"THESE BIDS CANNOT BE DELIVERED EXACTLY. No schedule was found that makes whole lots of "
        f"{_mw(bids.market.lot_mw)}, so the curves are rounded. The schedules miss them by up to "
        f"{_mw(missed_mw.max())}, at {river.horizon.label(int(missed_mw.argmax()))}, which is "
        f"{missed_mw.max() / peak_mw(river):.1%} of the peak power. No charge for that is counted. "
        f"{cure}If your trader takes smaller lots, enter their size in the settings. {text}"
    )


def remarks(bids: Bids) -> list[str]:
    lines = [_why_little(bids), _cost_of_lots(bids), _other_days(bids), _at_any_price(bids)]
    if bids.was_cut_short:
        lines.append("The search did not run to its end. A longer time limit may earn more.")
    if bids.foresight is None:
        lines.append(
            "There was no time to work out perfect foresight. Raise the time limit, or use fewer "
            "scenarios."
        )
    if any(reserve.price_per_mw_h.any() for reserve in bids.river.reserves):
        lines.append(
            "Each scenario sells the reserves that suit it, as if they were sold after the power. "
            "Enter a reserve that is sold already as an obligation."
        )
    lines += end_rules(bids.river)
    lines.append("These figures are the best that were found, and come with no proof.")
    return [line for line in lines if line]


def _why_little(bids: Bids) -> str:
    share, lakes = bids.share_of_foresight, filter(has_storage, bids.river.reservoirs)
    held = [lake for lake in lakes if lake.record.final_min_hm3 is not None]
    if share is None or share > _SMALL_SHARE or not held or bids.was_cut_short:
        return ""
    return (
        f"A final volume, as in {bids.river.case._origin.where((*held[0].path, 'final_min_hm3'))}, "
        "leaves a dear day no more water than a cheap one, and so leaves curves little to gain. "
        "A water value in its place lets them follow the price."
    )


def _cost_of_lots(bids: Bids) -> str:
    if bids.unrounded is None:
        return ""
    loss = bids.unrounded.expected_profit - bids.fixed.expected_profit
    if loss <= _NOTABLE_LOSS * abs(bids.unrounded.expected_profit):
        return ""
    return (
        f"Every schedule here makes whole lots of {_mw(bids.market.lot_mw)}. That costs the fixed "
        f"schedule {money(loss, bids.river.case.currency)}."
    )


def _other_days(bids: Bids) -> str:
    hours, at_ceiling_mw = bids.river.step_hours, bids.curves.power_mw[:, -1]
    most_mwh, known_mwh = hours * at_ceiling_mw.sum(), hours * bids.sold_mw.sum(axis=1).max()
    if most_mwh - known_mwh <= _NOTABLE_ENERGY * peak_mw(bids.river) * bids.river.horizon.hours:
        return ""
    pumping = ", after what it buys for the pumps" * bool(bids.river.pumps)
    return (
        "Each amount on a curve can be made in its period, but a day unlike the scenarios may sell "
        f"more than there is water for. High prices throughout would sell {_mwh(most_mwh)}; no "
        f"scenario sells more than {_mwh(max(known_mwh, 0.0))}{pumping}."
    )


def _at_any_price(bids: Bids) -> str:
    ends_mw = bids.curves.power_mw[:, 0], -bids.curves.power_mw[:, -1]
    sold_mwh, bought_mwh = (bids.river.step_hours * end_mw.clip(0).sum() for end_mw in ends_mw)
    trades = [f"sell {_mwh(sold_mwh)} even at the floor price"] * bool(sold_mwh)
    trades += [f"buy {_mwh(bought_mwh)} even at the ceiling"] * bool(bought_mwh)
    return f"The curves {' and '.join(trades)}." if trades else ""


def delivery_verdict(schedule: Schedule) -> str:
    """Of a schedule whose case has the power sold."""
    river, departure_mw = schedule.river, schedule.departure_mw
    assert departure_mw is not None
    sold_mwh = river.step_hours * np.array(river.case.sold_mw)
    text = f"At these prices the bids sell {_mwh(sold_mwh.clip(0).sum())}"
    text += f" and buy {_mwh(-sold_mwh.clip(None, 0).sum())}." if (sold_mwh < 0).any() else "."
    step = int(np.abs(departure_mw).argmax())
    if abs(departure_mw[step]) <= DELIVERY_TOLERANCE * peak_mw(river):
        return f"{text} The schedule delivers that, within {DELIVERY_TOLERANCE:.1%} of peak power."
    over_mwh, short_mwh = (river.step_hours * (s * departure_mw).clip(0).sum() for s in (1, -1))
    currency = river.case.currency
    return (
        f"{text} THE SCHEDULE DOES NOT DELIVER ALL OF THAT: it is {_mwh(short_mwh)} short and "
        f"{_mwh(over_mwh)} over, and furthest off at {river.horizon.label(step)}, by "
        f"{_mw(abs(departure_mw[step]))}. At {money(river.case.departure_cost_per_mwh, currency)} "
        f"a MWh, that costs {money(schedule.departure_costs, currency)}. Trade the difference "
        "before delivery."
    )
