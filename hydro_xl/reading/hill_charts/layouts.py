"""Finds a hill chart's cells in a grid: lists down or across, in blocks, or a two-way table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from hydro_xl.problems import Gravity, Problem, refusal
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header, tidy
from hydro_xl.reading.cells.units import is_unit
from hydro_xl.reading.hill_charts.headers import Heading, Role, read_heading
from hydro_xl.reading.times.dated_rows import (
    is_comment,
    is_filled,
    refuse_long_line,
    with_cut_marked,
)

_HEADER_ROWS = 60  # room for a test report above the table
_AXES: tuple[Role, ...] = ("flow", "head", "volume", "n11", "q11")
_DOWN_AXES: tuple[Role, ...] = (*_AXES, "flow_share", "power", "power_share")
_AXIS_PAIRS = (
    *({role, "head"} for role in ("flow", "flow_share", "power", "power_share")),
    {"flow", "volume"},
    {"n11", "q11"},
)
_TIME = re.compile(r"time|date|hour|fecha|hora|zeit|datum|heure|\bdat[ao]\b|\btid|^start")
GROSS_HEAD = "a hill chart needs the net head. Subtract the losses and rename it."
_POWER_ALONE = re.compile(
    r"(?:\w+ )?(?:power|output|potencia|leistung)(?: output)?(?: (?:in )?\w\w)?"
)
_AXIS_VALUE = re.compile(r"(?:(?P<name>[^\d=:]*?) ?[=:]? ?)(?P<number>\d[\d.,]*) ?(?P<unit>\D.*)?")


@dataclass(frozen=True)
class Cells:
    """A chart as typed: for each role its heading, and for each sample a cell and its position.

    A block among several has the `caption` above it. `has_times` tells of a column of times.
    """

    grid: Grid
    headings: dict[Role, Heading]
    cells: dict[Role, list[CellValue]]
    positions: dict[Role, list[tuple[int, int]]]
    places: list[str]
    titles: Sequence[str]
    warnings: Sequence[Problem] = ()
    caption: str | None = None
    has_times: bool = False

    @property
    def argument(self) -> Role:
        """What the samples are listed against."""
        roles: tuple[Role, ...] = ("flow", "q11", "flow_share", "power", "power_share")
        return next(role for role in roles if role in self.headings)


def find_tables(grid: Grid) -> list[Cells]:
    grid = with_cut_marked(grid)
    for row in range(min(len(grid.rows), _HEADER_ROWS)):
        if _block_across(grid, row):
            return _blocks_across(grid, row)
        if found := _two_way_table(grid, row):
            return [found]
        if lists := _sample_lists(grid, row):
            return lists
    return []


def heads_times(header: str) -> bool:
    return bool(_TIME.search(fold(header)))


def _listed(
    grid: Grid,
    headings: dict[Role, Heading],
    positions: dict[Role, list[tuple[int, int]]],
    places: list[str],
) -> Cells:
    cells = {role: [grid.at(*at) for at in places] for role, places in positions.items()}
    return Cells(grid, headings, cells, positions, places, ())


def _blocks_across(grid: Grid, row: int) -> list[Cells]:
    blocks = []
    while row < len(grid.rows):
        if block := _block_across(grid, row):
            blocks.append(block)
        row += 1
        while block and _labelled_row(grid, row):
            row += 1
    return blocks


def _labelled_row(grid: Grid, row: int) -> tuple[str, range] | None:
    """A row such as `Discharge, m3/s, 0.3, 0.32`: its label with the unit, and its columns."""
    cells = grid.rows[row] if row < len(grid.rows) else ()
    filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
    first = next((column for column in filled if looks_like_number(cells[column])), 0)
    words = [str(cells[c]) for c in filled if c < first and isinstance(cells[c], str)]
    if not 1 <= len(words) <= 2 or first == filled[-1] or words[0].lstrip()[0].isdigit():
        return None
    unit = words[1].strip("()[] -") if len(words) == 2 else ""
    return f"{words[0]} ({unit})" if unit else words[0], range(first, filled[-1] + 1)


def _block_across(grid: Grid, top: int) -> Cells | None:
    """Rows that each hold one quantity, with a column a sample."""
    found: dict[int, Heading] = {}
    columns: set[int] = set()
    row = top
    while row < top + _HEADER_ROWS and (labelled := _labelled_row(grid, row)):
        if heading := read_heading(labelled[0], grid.place(row, 0)):
            found[row] = heading
            columns |= set(labelled[1])
        row += 1
    if not _make_a_chart(found.values()):
        return None
    rows = _chosen_columns(found)
    filled = [c for c in sorted(columns) if any(not is_blank(grid.at(r, c)) for r in rows.values())]
    block = _listed(
        grid,
        {role: found[row] for role, row in rows.items()},
        {role: [(row, column) for column in filled] for role, row in rows.items()},
        [grid.place(min(rows.values()), column) for column in filled],
    )
    return replace(block, caption=_caption(grid, top, range(max(filled))))


def _caption(grid: Grid, row: int, columns: range) -> str:
    """The nearest row of words above."""
    for above in reversed(range(max(row - 3, 0), row)):
        if text := " ".join(shown(grid.at(above, c)).strip('"') for c in columns).strip():
            return text
    return ""


def _texts_above(grid: Grid, row: int) -> list[tuple[int, int, str]]:
    return [
        (above, column, cell)
        for above in range(row)
        for column, cell in enumerate(grid.rows[above])
        if isinstance(cell, str) and not is_blank(cell)
    ]


def _sample_lists(grid: Grid, header_row: int) -> list[Cells]:
    """One list with a row a sample, or several side by side that repeat their headers."""
    texts = {c: cell for c, cell in enumerate(grid.rows[header_row]) if isinstance(cell, str)}
    if len(texts) < 2:
        return []
    below = range(header_row + 1, len(grid.rows))
    rows = [r for r in below if is_filled(grid.rows[r]) and not is_comment(grid.rows[r])]
    if rows and _is_unit_row(grid.rows[rows[0]]):
        units = rows.pop(0)
        for column, text in texts.items():
            if isinstance(unit := grid.at(units, column), str) and unit.strip("()[] -"):
                texts[column] = f"{text} ({unit.strip('()[] ')})"
    found = {c: h for c, t in texts.items() if (h := read_heading(t, grid.place(header_row, c)))}
    if not _make_a_chart(found.values()):
        return []
    width, first = len(grid.rows[header_row]), found[min(found)].text
    starts = [column for column, heading in found.items() if heading.text == first]
    spans = [range(*ends) for ends in pairwise([*starts, width])]
    blocks = [{c: heading for c, heading in found.items() if c in span} for span in spans]
    if len(blocks) > 1 and all(_make_a_chart(block.values()) for block in blocks):
        return [
            replace(
                _sample_list(grid, block, rows, width), caption=_caption(grid, header_row, span)
            )
            for block, span in zip(blocks, spans, strict=True)
        ]
    titles = [text for _, _, text in _texts_above(grid, header_row)]
    has_times = any(heads_times(text) for c, text in texts.items() if c not in found)
    return [replace(_sample_list(grid, found, rows, width), titles=titles, has_times=has_times)]


def _sample_list(grid: Grid, found: dict[int, Heading], rows: list[int], width: int) -> Cells:
    filled = {c: h for c, h in found.items() if any(not is_blank(grid.at(r, c)) for r in rows)}
    # A template's unused column is no fault, as long as a chart is left.
    columns = _chosen_columns(filled if _make_a_chart(filled.values()) else found)
    for row in rows:
        refuse_long_line(grid, row, width)
        is_caption = "head" not in columns and _names_a_head(grid.rows[row])
        if is_caption or any(_repeats_header(grid, row, c) for c in columns.values()):
            raise refusal(
                grid.place(row, 0), "a second table starts here. Give each its own file or sheet."
            )
    rows = [row for row in rows if any(not is_blank(grid.at(row, c)) for c in columns.values())]
    return _listed(
        grid,
        {role: found[column] for role, column in columns.items()},
        {role: [(row, column) for row in rows] for role, column in columns.items()},
        [_row_place(grid, row, min(columns.values())) for row in rows],
    )


def _make_a_chart(headings: Iterable[Heading]) -> bool:
    """Any two of flow, power and efficiency do."""
    roles = {heading.role for heading in headings}
    kinds = ({"flow", "q11", "flow_share"}, {"power", "power_share"}, {"efficiency"})
    return sum(bool(roles & kind) for kind in kinds) >= 2


def _row_place(grid: Grid, row: int, column: int) -> str:
    return grid.place(row, column) if grid.is_sheet else f"{grid.name}, line {row + 1}"


def _is_unit_row(cells: Sequence[CellValue]) -> bool:
    return all(
        cell is None or (isinstance(cell, str) and not looks_like_number(cell)) for cell in cells
    )


def _names_a_head(cells: Sequence[CellValue]) -> bool:
    """Whether a row is a caption such as "Head 25 m" over the samples that follow."""
    caption = fold(" ".join(shown(cell).strip('"') for cell in cells))
    return bool(re.search(r"^(?:net )?(?:head|hn?)\b\D*\d|^[\d.,]+ ?(?:m|ft)$", caption))


def _repeats_header(grid: Grid, row: int, column: int) -> bool:
    """Whether a row heads another table, whose units or head may differ from the first's."""
    cell = grid.at(row, column)
    heading = read_heading(cell, "") if isinstance(cell, str) and cell[:1].isalpha() else None
    return heading is not None and heading.role in ("flow", "q11") and len(grid.rows[row]) > 1


def _chosen_columns(found: dict[int, Heading]) -> dict[Role, int]:
    """One column a role: net before gross head, and the generator's side before the shaft's."""

    def rank(heading: Heading) -> int:
        if heading.role == "head":
            return 2 if heading.is_gross_head else int("net" not in fold(heading.text))
        return ("generator", None, "shaft").index(heading.side)

    columns: dict[Role, int] = {}
    for column, heading in sorted(found.items(), key=lambda item: rank(item[1])):
        chosen = found[columns.setdefault(heading.role, column)]
        if chosen is not heading and rank(chosen) == rank(heading):
            raise refusal(
                heading.place,
                f'both "{chosen.text}" and "{heading.text}" could be the {heading.role}. '
                "Remove or rename one.",
            )
    if "head" in columns and found[columns["head"]].is_gross_head and "volume" in columns:
        del columns["head"]
    if "flow" in columns:
        columns.pop("flow_share", None)
    if "power" in columns or ("efficiency" in columns and {"flow", "flow_share"} & set(columns)):
        columns.pop("power_share", None)
    return columns


def _axis_value(cell: CellValue) -> tuple[CellValue, str] | None:
    """A heading's number, and any words around it: 20, "20 m" or "H = 20 m"."""
    if looks_like_number(cell):
        return cell, ""
    text = tidy(cell).removesuffix(" (%)") if isinstance(cell, str) and len(cell) < 60 else ""
    parts = _AXIS_VALUE.fullmatch(text)
    if parts is None or not looks_like_number(parts["number"]):
        return None
    unit = (parts["unit"] or "").strip("()[] ")
    if unit and is_unit("length", unit):
        return parts["number"], f"head ({unit})"
    if unit and (is_unit("flow", unit) or is_unit("volume", unit)):
        return parts["number"], f"({unit})"
    named = read_heading(parts["name"], "") if not unit else None
    return (parts["number"], parts["name"]) if named and named.role in _AXES else None


def _two_way_table(grid: Grid, top: int) -> Cells | None:
    across = {c: value for c, cell in enumerate(grid.rows[top]) if (value := _axis_value(cell))}
    left = min(across, default=0) - 1
    filled_after = sum(not is_blank(cell) for cell in grid.rows[top][left + 1 :])
    if left < 0 or len(across) < 2 or len(across) < filled_after:
        return None
    below = range(top + 1, len(grid.rows))
    down = {row: value for row in below if (value := _axis_value(grid.at(row, left)))}
    if len(down) < 2:
        return None
    down_axis, across_axis, warnings = _axes(
        grid, top, left, next(iter(down.values()))[1], next(iter(across.values()))[1]
    )
    _require_one_unit(grid, {(row, left): words for row, (_, words) in down.items()})
    _require_one_unit(grid, {(top, column): words for column, (_, words) in across.items()})
    for row in below:
        if row not in down and any(looks_like_number(grid.at(row, column)) for column in across):
            raise refusal(grid.place(row, left), f"the row has no {down_axis.role}. Enter it.")
        if row in down and looks_like_number(grid.at(row, max(across) + 1)):
            raise refusal(
                grid.place(row, max(across) + 1),
                f"the value has no {across_axis.role} above it. Enter one, or remove the value.",
            )
    body = _body_heading(grid, top, left)
    if body.role == down_axis.role:
        body = Heading("efficiency", "Efficiency", None, None, grid.place(top, left))
    # A curve need not reach every flow.
    positions = [(r, c) for r in down for c in across if not is_blank(grid.at(r, c))]
    return Cells(
        grid,
        {heading.role: heading for heading in (down_axis, across_axis, body)},
        {
            down_axis.role: [down[row][0] for row, _ in positions],
            across_axis.role: [across[column][0] for _, column in positions],
            body.role: [grid.at(*position) for position in positions],
        },
        {
            down_axis.role: [(row, left) for row, _ in positions],
            across_axis.role: [(top, column) for _, column in positions],
            body.role: positions,
        },
        [grid.place(*position) for position in positions],
        (),
        warnings,
    )


def _require_one_unit(grid: Grid, words_at: dict[tuple[int, int], str]) -> None:
    """An axis takes its unit from its first value, so no later one may have another."""
    first = fold(next(iter(words_at.values())))
    for position, words in words_at.items():
        if words.endswith(")") and fold(words) != first:
            raise refusal(
                grid.place(*position), "its unit differs from the first value's. Use one for all."
            )


def _axis(texts: Sequence[str], place: str, roles: Sequence[Role] = _AXES) -> Heading | None:
    headings = [h for text in texts if (h := read_heading(text, place)) and h.role in roles]
    return next((h for h in headings if h.unit), headings[0] if headings else None)


def _axes(
    grid: Grid, top: int, left: int, down_words: str, across_words: str
) -> tuple[Heading, Heading, list[Problem]]:
    """What runs down and what runs across. Heads and flows look alike, so both must be named."""
    place = grid.place(top, left)
    corner = str(grid.at(top, left) or "")
    halves = re.split(r"\\|\s/\s|(?<=[)\]])\s*/|\n|/(?=[A-Za-z]{4})", corner, maxsplit=1)
    if len(halves) == 2 and re.search("across|→", halves[0]):
        halves.reverse()
    over = [
        text for row, column, text in _texts_above(grid, top) if row == top - 1 and column > left
    ]
    down = _axis([down_words, halves[0]], place, _DOWN_AXES)
    across = _axis([across_words, *halves[1:], *over], place)
    if not down or not across or {down.role, across.role} not in _AXIS_PAIRS:
        raise refusal(
            place,
            "the table does not say what runs down and what runs across. Write it in this corner, "
            'rows first: "Flow (m3/s) \\ Net head (m)" or "Net head (m) \\ Flow (m3/s)".',
        )
    if down.is_gross_head or across.is_gross_head:
        raise refusal(place, GROSS_HEAD)
    if len(halves) == 2 and "\\" not in corner and not (across_words or down_words):
        reading = f"the table is read with {down.role} down and {across.role} across."
        return (
            down,
            across,
            [
                Gravity.NOTE.of("axes assumed").at(
                    place, f"{reading} If that is wrong, swap the two names."
                )
            ],
        )
    return down, across, []


def _body_heading(grid: Grid, top: int, left: int) -> Heading:
    """Efficiency, unless a title says power. "Power plant" does not, nor does a rating."""
    for row, column, text in reversed(_texts_above(grid, top)):
        heading = read_heading(text, grid.place(row, column))
        if heading and heading.role == "efficiency":
            return (
                heading if is_unit("fraction", heading.unit or "") else replace(heading, unit=None)
            )
        if heading and heading.role == "power":
            if is_unit("power", heading.unit or "") and not re.search(r"\d ?[kmg]w", fold(text)):
                return heading
            if _POWER_ALONE.fullmatch(fold(split_header(text)[0])):
                return heading
    return Heading("efficiency", "Efficiency", None, None, grid.place(top, left))
