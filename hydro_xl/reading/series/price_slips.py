"""Prices that can be read but are probably not what the user meant."""

from collections.abc import Sequence
from statistics import median

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.units import currency_of

# Orders of magnitude are enough: these only scale the thresholds of a warning.
_ROUGHLY_PER_EURO = {
    **dict.fromkeys(("EUR", "USD", "GBP", "CHF"), 1.0),
    **dict.fromkeys(("CAD", "AUD", "NZD", "BGN"), 1.7),
    **dict.fromkeys(("PLN", "RON", "BRL"), 5.0),
    **dict.fromkeys(("NOK", "SEK", "DKK", "CNY"), 10.0),
    **{"CZK": 25.0, "INR": 90.0, "JPY": 160.0, "HUF": 400.0, "CLP": 1000.0, "COP": 4500.0},
}
# Real days seldom pass the nearer thresholds, and a slip of ten usually does. The absurd ones
# tell a slip of a thousand from that.
_HIGH_TYPICAL_EUR, _ABSURD_TYPICAL_EUR = 400.0, 10_000.0
_LOW_PEAK_EUR, _ABSURD_PEAK_EUR = 12.0, 1.0
# In a wet summer, northern Scandinavia's prices stay under a few euros for weeks.
_OFTEN_CHEAP, _TIMES_CHEAPER = ("NOK", "SEK"), 5
# Half of what a misplaced decimal mark does. Among fewer prices, a real peak may stand alone.
_STRAY_RATIO, _FEWEST_TO_SHOW_A_STRAY = 5.0, 6


def likely_price_slips(
    values: Sequence[float], currency: str | None, where: str = ""
) -> list[Problem]:
    """Warnings about prices per MWh. An unstated currency may be the euro or the krone."""
    sizes = sorted(abs(value) for value in values)
    if not sizes:
        return []
    code = currency_of(currency) if currency else None
    per_euro = _ROUGHLY_PER_EURO.get(code or "EUR")
    unit = f"{currency}/MWh" if currency else "per MWh"
    slips = _scale_slips(sizes, code, per_euro, unit, where) if per_euro else []
    return slips + stray_price_slips(values, currency, where)


def stray_price_slips(
    values: Sequence[float], currency: str | None, where: str = ""
) -> list[Problem]:
    """A warning if one price dwarfs all the others."""
    sizes = sorted(abs(value) for value in values)
    unit = f"{currency}/MWh" if currency else "per MWh"
    usual_peak = sizes[-2] if len(sizes) >= _FEWEST_TO_SHOW_A_STRAY else 0.0
    if usual_peak and sizes[-1] > _STRAY_RATIO * usual_peak:
        position, stray = max(enumerate(values, 1), key=lambda item: abs(item[1]))
        message = (
            f"price number {position}, {stray:,.6g} {unit}, is {sizes[-1] / usual_peak:,.0f} times "
            "the size of any other. Check its decimal mark."
        )
        return [Gravity.DOUBT.of("stray price").at(where, message)]
    return []


def _scale_slips(
    sizes: Sequence[float], code: str | None, per_euro: float, unit: str, where: str
) -> list[Problem]:
    typical, peak = median(sizes), sizes[-1]
    if typical > _HIGH_TYPICAL_EUR * (per_euro if code else _ROUGHLY_PER_EURO["NOK"]):
        times = "a thousand" if typical > _ABSURD_TYPICAL_EUR * per_euro else "ten"
        message = (
            f"a typical price is {typical:,.0f} {unit}, which may be {times} times too large. "
            "Check the unit, the currency and the decimal mark."
        )
        return [Gravity.DOUBT.of("prices too large").at(where, message)]
    if peak == 0:
        message = "every price is zero. Check that these are the prices you meant."
        return [Gravity.DOUBT.of("prices all zero").at(where, message)]
    if code in _OFTEN_CHEAP:
        per_euro /= _TIMES_CHEAPER
    if peak < _ABSURD_PEAK_EUR * per_euro:
        times, likely_unit = "a thousand", "a price per kWh"
    elif peak < _LOW_PEAK_EUR * per_euro:
        times, likely_unit = "ten", "cents per kWh"
    else:
        return []
    message = (
        f"no price is above {peak:.3g} {unit}, which may be {times} times too small. "
        f"If the unit is {likely_unit}, say so in the header."
    )
    return [Gravity.DOUBT.of("prices too small").at(where, message)]
