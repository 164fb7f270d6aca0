"""Times as they stand in cells."""

from zoneinfo import ZoneInfo

from hydro_xl.river.time.horizon import Horizon, is_repeated
from hydro_xl.sheets.results.layout.model import Value

DATE_FORMAT, CLOCK_FORMAT = "yyyy-mm-dd hh:mm", "[hh]:mm"


def time_cell(horizon: Horizon, boundary: float) -> Value:
    """Text with an offset, where a plain cell could mean two moments."""
    if (moment := horizon.moment(boundary)) is None:
        return horizon.minutes_on_clock(boundary) / 1440
    if isinstance(moment.tzinfo, ZoneInfo) and not is_repeated(moment):
        return moment.replace(tzinfo=None)
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def time_cells(horizon: Horizon) -> list[Value]:
    return [time_cell(horizon, step) for step in range(horizon.steps)]


def time_format(horizon: Horizon) -> str:
    return CLOCK_FORMAT if horizon.start is None else DATE_FORMAT
