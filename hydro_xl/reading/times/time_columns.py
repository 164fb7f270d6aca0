"""Which columns of a table tell the time, and the time zone that the table states."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from zoneinfo import ZoneInfo

from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, split_header, words_of
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.times.dated_rows import DatedTable, is_dated, split_span
from hydro_xl.reading.times.day_parts import clock_span, is_day_part, is_span, period_number
from hydro_xl.reading.times.stamps import OFFSET_HOURS, clock_hours, shows_clock_time
from hydro_xl.reading.times.zones import find_zone

HOUR_WORDS = re.compile(
    r"\b(?:hours?|hr|he|hora|horas|stunde|heure|ora|uur|timme|tunti|godzina|hodina|saat|час)\b"
)
START_WORDS = re.compile(
    r"\b(?:start|starting|begin|beginn|beginning|from|von|anfang|desde|inicio|fra)\b"
    r"|(?:interval|period|hour|time)(?:start|begin)|\bstart(?:time|date)"
)
QUARTER_WORDS = re.compile(r"quarter|viertel|cuarto|quart\b|\bqh\b")
TIME_WORDS = re.compile(
    rf"{HOUR_WORDS.pattern}|{QUARTER_WORDS.pattern}|{START_WORDS.pattern}|^h$|時刻|"
    r"\b(?:time|period[oea]?|interval|mtu|uhrzeit|zeit|tid)\b"
)
_END_WORDS = re.compile(
    r"\b(?:end|ending|ended|ende|he|to|until|bis|fin|fim|fine|hasta|slutt?|till?)\b"
    r"|(?:interval|period|hour|time)end|\bend(?:time|date)"
)
_PERIOD = "(?:hours?|intervals?|periods?)"
_NO_DATE_FOLLOWS = r"s?\b(?! ?:| ?\|? ?\d)"  # "End of period: 2025-06-30" is the file's extent.
_TITLE_ON_MARKS = {
    name: re.compile(
        rf"\b(?:{_PERIOD}[ -]{word}|{word} of (?:the |each )?{_PERIOD}){_NO_DATE_FOLLOWS}"
    )
    for name, word in (("start", "(?:start|starting|beginning)"), ("end", "end(?:ing)?"))
}
_UNIVERSAL = re.compile(r"(?:utc|gmt)(?! ?[-+] ?\d)")
_ZONE_COLUMN = re.compile(r"tz(?: cd)?|(?:time ?zone|zeitzone)(?: \w+)?|(?:utc )?offset")
_ZONE_NAME = re.compile(
    r"(?:UTC|GMT)(?: ?[-+] ?\d[\d:]*)?|\b[A-Z][a-z]+/[A-Z][\w/-]+|(?i:\b(?:[cew]es?t|mes?z)\b)"
    r"|(?i:\b(?:utc|gmt)\b(?: ?[-+] ?\d[\d:]*)?|\b(?:europe|america|asia|australia)/[\w/-]+)"
)
_ABBREVIATION = re.compile(r"\b(?:[ECMP][SDP]T|ET|AEST|AWST|NZST|JST|KST)\b|(?<=_)[ecmp][sp]t\b")
_PREVAILING_TIME = {
    **dict.fromkeys(("ET", "EPT"), "America/New_York"),
    **{"CPT": "America/Chicago", "MPT": "America/Denver", "PPT": "America/Los_Angeles"},
}
_TITLE_ON_ZONE = re.compile(
    r"time ?zone|zeitzone|\b(?:times|hours|timestamps) (?:are |in )|standard time"
)
_WINTER_TIME = re.compile(r"(?:standard|winter|normal) ?(?:time|zeit|tid)|\blst\b")
_SUMMER_TIME = re.compile(r"daylight|summer|somm[ea]r")
_TITLE_ZONE = re.compile(r"\b(?:UTC|GMT|CET|EET|MEZ)\b(?: ?[-+] ?\d[\d:]*)?")
# The zone is not the table's in "Made at 12:00 UTC" or "Converted from UTC to local time".
_OTHER_CLOCK = re.compile(r"(?<![-+\d])\d\d?:\d\d|lo[ck]al|convert")
NOT_DELIVERY = re.compile(
    r"\b(?:creat|updat|modif|publi|issue|trad(?:e|ing) da|auction da|export|retriev|download"
    r"|generat|print|erstellt|stand\b|emisi|issued|run\b)"
)
_END_ALONE = re.compile(r"(?:hour )?(?:end|ende|to|until|bis|fin|fim|hasta|slutt?|till?)")
_SAMPLE_CELLS = 20  # enough to outvote a stray cell


@dataclass(frozen=True)
class TimeColumns:
    """`clock` holds times of day or numbered periods, for a `start` that holds only dates."""

    start: int
    end: int | None
    clock: int | None
    end_clock: int | None
    zone: int | None
    # "start" or "end", where the table says which of the two its times are.
    marks: str | None
    # The local time that a table gives beside a `start` in UTC.
    local: int | None = None
    # Columns that tell the same times over again, and so hold no values.
    spare: tuple[int, ...] = ()

    @property
    def all(self) -> set[int]:
        columns = (self.start, self.end, self.clock, self.end_clock, self.zone, *self.spare)
        return {column for column in columns if column is not None}


def find_time_columns(table: DatedTable, stated: Sequence[int] = ()) -> TimeColumns:
    """`stated` are the user's columns: of dates, of times of day, or one of each."""
    labels = [words_of(header) for header in table.headers]
    is_end = [
        bool(_END_WORDS.search(label)) and not re.search("from|von", label) for label in labels
    ]
    dated = [
        column
        for column in range(len(labels))
        if column == table.date_column or _holds_dates(table, column, is_end[column])
    ]
    delivery = _changing(table, [c for c in dated if not NOT_DELIVERY.search(labels[c])] or dated)
    stated_clocks = [column for column in stated if column not in dated]
    if stated_clocks or table.date_column in stated:
        delivery = [table.date_column]
    timed = [] if stated_clocks else [c for c in delivery if _shows_times(table, c)]
    # A time in UTC is never repeated or skipped.
    universal = [column for column in timed if _UNIVERSAL.search(labels[column])]
    alike = universal or timed or delivery
    start = next((column for column in alike if not is_end[column]), alike[0])
    end = next((column for column in alike if is_end[column] and column != start), None)
    day_parts = _clock_columns(table, labels, dated)
    clocks = stated_clocks or ([] if timed else day_parts)
    clock = next((c for c in clocks if not is_end[c]), clocks[0] if clocks else None)
    end_clock = next((c for c in clocks if is_end[c] and c != clock), None)
    zone = next((c for c, label in enumerate(labels) if _ZONE_COLUMN.fullmatch(label)), None)
    told = start if clock is None else clock
    marks = "end" if is_end[told] else "start" if START_WORDS.search(labels[told]) else None
    if not timed and not clocks:
        marks = None  # "End date" is the last day, and not the midnight that ends the day before.
    elif timed and marks is None:
        marks = _marks_by_spans(table, [start, *timed], day_parts)
    if marks is None and not universal and not _zone_in(table.headers[start]):
        _refuse_rivals(table, start, [c for c in timed if c != start and not is_end[c]])
    local = next((c for c in timed if universal and c not in universal), None)
    if local is not None and (is_end[local] or START_WORDS.search(labels[local])):
        local = next((c for c in timed if c not in universal and is_end[c] == is_end[start]), None)
    spare = (*dated, *(c for c in day_parts if TIME_WORDS.search(labels[c])))
    marks = marks or _marks_in_titles(table)
    return TimeColumns(start, None if clocks else end, clock, end_clock, zone, marks, local, spare)


def _changing(table: DatedTable, dated: Sequence[int]) -> list[int]:
    """Without the dates that are the same on every row, such as when the record began."""
    return [column for column in dated if len(set(table.sample(column))) > 1] or list(dated)


def _zone_in(header: str) -> bool:
    return bool(
        _ABBREVIATION.search(header) or _ZONE_NAME.search(header) or "local" in fold(header)
    )


def _refuse_rivals(table: DatedTable, start: int, others: Sequence[int]) -> None:
    """Two columns of times, a steady while apart and with headers that do not tell which counts."""
    rows = table.rows[:12]
    firsts = [clock_hours(table.grid.at(row, start)) or 0.0 for row in rows]
    steps = {round((after - before) % 24, 2) for before, after in pairwise(firsts)}
    for other in others:
        seconds = [clock_hours(table.grid.at(row, other)) or 0.0 for row in rows]
        apart = {round((b - a) % 24, 2) for a, b in zip(firsts, seconds, strict=True)}
        # One step later, the other is the period's end.
        if len(apart) == 1 and min(apart) >= 0.5 and not (steps | {24 - s for s in steps}) & apart:
            choices = [table.headers[column] for column in (start, other)]
            cause = "two columns give different times"
            raise ChoiceNeeded(table.header_place(start), cause, "time_column", choices)


def _marks_by_spans(
    table: DatedTable, timed: Sequence[int], day_parts: Sequence[int]
) -> str | None:
    """Beside "00:00 - 00:15", a time of 00:15 is an end."""
    rows = table.rows[:_SAMPLE_CELLS]
    for column, other in ((c, o) for c in timed for o in day_parts):
        cells = [(table.grid.at(row, column), table.grid.at(row, other)) for row in rows]
        pairs = [(clock_hours(cell), clock_span(span)) for cell, span in cells if is_span(span)]
        for side, name in enumerate(("start", "end")):
            fits = [span and ((span[side] or 0) - (hours or 0)) % 24 == 0 for hours, span in pairs]
            if 2 * sum(map(bool, fits)) > len(rows):
                return name
    return None


def _marks_in_titles(table: DatedTable) -> str | None:
    titles = fold(" | ".join(text for _, _, text in table.titles))
    said = [name for name, words in _TITLE_ON_MARKS.items() if words.search(titles)]
    return said[0] if len(said) == 1 else None


def stated_zone(table: DatedTable, columns: TimeColumns) -> ZoneInfo | None:
    """The zone in a time column's header, or in a title."""
    texts = [table.headers[c] for c in (columns.start, columns.clock) if c is not None]
    texts += [split_header(text)[1] or "" for text in texts]
    texts += ["UTC" for text in texts if _UNIVERSAL.search(fold(text))]
    in_passing: list[str] = []
    for row in dict.fromkeys(row for row, _, _ in table.titles):
        line = " ".join(text for title_row, _, text in table.titles if title_row == row)
        if _TITLE_ON_ZONE.search(fold(line)):
            texts.append(line)
        elif not _OTHER_CLOCK.search(fold(line)) and not NOT_DELIVERY.search(fold(line)):
            in_passing += _TITLE_ZONE.findall(line)
    for text in texts + sorted(in_passing):  # In "CET (UTC+1)", the name knows of summer time.
        if abbreviation := _ABBREVIATION.search(text):
            name = abbreviation[0].upper()
            return find_zone(_PREVAILING_TIME.get(name) or f"UTC{OFFSET_HOURS[name]:+d}")
        for name in _ZONE_NAME.findall(text) or _ZONE_NAME.findall(text.replace("_", " ")):
            try:
                return find_zone(name)
            except ValueError:
                if re.match("utc|gmt", name, re.IGNORECASE):
                    raise
    return None


def keeps_winter_time(table: DatedTable, columns: TimeColumns) -> bool:
    """Gauges often do all year, and say so without naming a zone."""
    headers = [table.headers[c] for c in (columns.start, columns.clock) if c is not None]
    text = fold(" ".join([*headers, *(text for _, _, text in table.titles)]))
    return bool(_WINTER_TIME.search(text)) and not _SUMMER_TIME.search(text)


def _holds_dates(table: DatedTable, column: int, may_be_serials: bool) -> bool:
    cells = table.sample(column)[:_SAMPLE_CELLS]
    dates = [c for c in cells if is_dated(c) and (may_be_serials or not looks_like_number(c))]
    return 2 * len(dates) > len(cells)


def _shows_times(table: DatedTable, column: int) -> bool:
    return any(shows_clock_time(split_span(cell)[0]) for cell in table.sample(column))


def _clock_columns(table: DatedTable, labels: list[str], dated: list[int]) -> list[int]:
    dates = table.sample(table.date_column)
    dates_repeat = len(set(dates)) < len(dates) / 2 or len(table.undated) > len(table.rows)
    named, spelled, beside = list[int](), list[int](), list[int]()
    for column, label in enumerate(labels):
        cells = [] if column in dated else table.sample(column)
        times = [c for c in cells if is_day_part(c)]
        if 2 * len(times) <= len(cells) or _ZONE_COLUMN.fullmatch(label):
            continue
        spelled_as_times = any(":" in str(c) or is_span(c) for c in times)
        spelled += [column] * spelled_as_times
        if spelled_as_times or TIME_WORDS.search(label) or (named and _END_ALONE.fullmatch(label)):
            named.append(column)
        elif dates_repeat and column == table.date_column + 1 and column + 1 < len(labels):
            beside.append(column)
    # Times say more than numbers, and a count through the month or the year is no time of day.
    return sorted(named, key=lambda c: (c not in spelled, not _restarts(table, c))) or beside


def _restarts(table: DatedTable, column: int) -> bool:
    return any((period_number(cell) or 0) <= 1 for cell in table.sample(column))
