"""Which days a record has, and how to name those that it lacks."""

from datetime import date, timedelta

import numpy as np

from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans

DAYS_A_YEAR = 365.25
# Any year that is not a leap year will do to lay days of the year out on.
_COMMON_YEAR = date(2001, 1, 1)
_DAYS_BY_MONTH = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_GAPS_NAMED = 3


def known_days(record: DailyRecord) -> list[date]:
    return [record.first + timedelta(days=int(n)) for n in np.flatnonzero(~np.isnan(record.means))]


def gaps_text(days: list[date]) -> str:
    """Such as `12 days are missing: 2024-03-01 to 2024-03-12`. It is empty if none are."""
    missing = np.diff([day.toordinal() for day in days]) - 1
    longest = sorted(np.argsort(-missing, kind="stable")[:_GAPS_NAMED].tolist())
    named = [
        span_text(days[n] + timedelta(days=1), days[n + 1] - timedelta(days=1))
        for n in longest
        if missing[n]
    ]
    if not named:
        return ""
    total, count = int(missing.sum()), np.count_nonzero(missing)
    lacking = "1 day is missing" if total == 1 else f"{total:,} days are missing"
    which = f" in {count:,} gaps, of which the longest are" if count > len(named) else ":"
    return f"{lacking}{which} {', '.join(named)}"


def span_text(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"


def length_text(count: int) -> str:
    if count < 2 * 365:
        return "1 day" if count == 1 else f"{count} days"
    return f"{count / DAYS_A_YEAR:.1f} years"


def unseen_season(days: list[date]) -> tuple[int, str]:
    """The longest part of the calendar that is known in no year: its days, and their dates."""
    seen = np.unique([min(day.timetuple().tm_yday, 365) - 1 for day in days])
    missing = np.diff(seen, append=seen[0] + 365) - 1
    count, before = int(missing.max()), int(seen[missing.argmax()])
    first, last = (_COMMON_YEAR + timedelta(days=(before + n) % 365) for n in (1, count))
    return count, f"{first.day} {first:%B} to {last.day} {last:%B}"


def by_month_m3s(record: DailyRecord) -> list[float]:
    """NaN for a month that it has in no year."""
    months = np.array([day.month - 1 for day in known_days(record)], dtype=int)
    totals = np.bincount(months, record.values[~np.isnan(record.values)], 12)
    counts = np.bincount(months, minlength=12)
    return [float(t / n) if n else np.nan for t, n in zip(totals, counts, strict=True)]


def yearly_mean_m3s(record: DailyRecord | MonthlyMeans) -> float:
    """Each month counts by its length, however often the record has it."""
    means = np.array(record.m3s if isinstance(record, MonthlyMeans) else by_month_m3s(record))
    is_known = ~np.isnan(means)
    return float(np.average(means[is_known], weights=np.array(_DAYS_BY_MONTH)[is_known]))
