"""The sentence after an import that lets the operator check it at a glance."""

from datetime import datetime, timedelta
from statistics import fmean

from hydro_xl.river.time.horizon import local_text
from hydro_xl.river.time.series import Series


def what_was_read(
    series: Series, base_unit: str, start: datetime | None = None, end: datetime | None = None
) -> str:
    """The column, its unit, the first and last period, and the least, mean and most."""
    start, end = start or series.starts[0], end or series.ends[-1]
    periods = zip(series.starts, series.ends, series.values, strict=True)
    used = [period for period in periods if period[0] < end and period[1] > start]
    values = [value for _, _, value in used]
    seconds = [(min(last, end) - max(first, start)).total_seconds() for first, last, _ in used]
    mean = fmean(values, seconds)
    reading = series.reading
    unit = f"in {reading.unit}" if reading and reading.unit else "with no stated unit"
    times = f", taking {reading.times}" if reading else ""
    opening, closing = (
        _period_text(*period[:2], series.time_zone) for period in (used[0], used[-1])
    )
    return (
        f"Read “{series.name}” from {series.source}, {unit}{times}. "
        f"First period {opening}, last {closing}. "
        f"Least {min(values):,.6g}, mean {mean:,.6g}, most {max(values):,.6g} {base_unit}."
    )


def prices_read(prices: Series) -> str:
    return what_was_read(prices, f"{prices.currency}/MWh" if prices.currency else "per MWh")


def _period_text(start: datetime, end: datetime, time_zone: str | None) -> str:
    first, last = local_text(start, time_zone), local_text(end, time_zone)
    return f"{first} to {last[11:] if end - start < timedelta(hours=23) else last}"
