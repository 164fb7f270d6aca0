"""A unit's power curve: from coefficients, its nameplate, or the data on its sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice, pairwise
from typing import Any

from pydantic import ValidationError

from hydro_xl.problems import InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.text import is_blank
from hydro_xl.reading.hill_charts.base_units import LEFT_OUT, RunnerNeeded
from hydro_xl.reading.hill_charts.charts import samples_from_grid
from hydro_xl.reading.hill_charts.headers import read_heading
from hydro_xl.reading.hill_charts.layouts import heads_times
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.fields import LARGEST_NUMBER, Points
from hydro_xl.river.case.plant_records import NO_LIMIT
from hydro_xl.river.case.power_records import FittedCurve, HillChart, Nameplate
from hydro_xl.river.fitting import remarks
from hydro_xl.river.fitting.from_samples import (
    RatingNeededError,
    UnitData,
    completed,
    hill_chart_of,
    table_as_given,
)
from hydro_xl.river.fitting.hill_chart import fit_hill_chart, fitted_record, generator_table
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.nameplate import LARGEST_FLOW_SHARE, estimated_curve
from hydro_xl.river.fitting.samples import Nature, Samples
from hydro_xl.river.fitting.site import Site
from hydro_xl.sheets.inputs.cells.labels import (
    Entry,
    Reading,
    Slot,
    find_header,
    has_numbers,
    label_of,
)
from hydro_xl.sheets.inputs.cells.typed_forms import share_in
from hydro_xl.sheets.inputs.cells.users_columns import columns_beside, not_read
from hydro_xl.sheets.inputs.fields.power import (
    FLOW_SHARE,
    HILL_CHART_HEADERS,
    HILL_CHART_SHEET,
    POWER_FIELDS,
)
from hydro_xl.sheets.inputs.read.sheet_claims import SheetClaim, owner_of_sheet

_COEFFICIENT_COUNTS = {"surface": 5, "linear_head": 2, "efficiency": 6}
_FIELDS = {own.key: own for own in POWER_FIELDS}
_NATURES: dict[str | None, Nature] = {"table": "table", "edited_estimate": "table", "log": "log"}
_RATINGS = ("rated_head_m", "rated_flow_m3s", "rated_power_mw")
# Each with its value for no loss.
_LOSS_KEYS = {"head_loss": 0.0, "generator_efficiency": 1.0}
_GENERATOR_KEYS = ("generator_efficiency", "generator_points")


@dataclass(frozen=True)
class _Unit:
    """`given` has the values of the power curve's fields.

    `unreal_losses` are out of range, so they count as none. That is a fault unless they are unused.
    """

    entry: Entry
    given: Document
    site: Site
    unreal_losses: set[str]

    @property
    def kind(self) -> str | None:
        return self.given.get("kind")

    @property
    def sheet_name(self) -> str:
        return str(self.given.get("hill_sheet", HILL_CHART_SHEET))

    @property
    def data(self) -> UnitData:
        full_gate = self.site.flow_m3s and self.site.flow_m3s[1]
        own = {f.name: self.given[f.name] for f in fields(UnitData) if f.name in self.given}
        return UnitData(**{"rated_flow_m3s": full_gate, **own})

    def lacks(self, key: str, cause: str) -> Problem:
        """An older workbook has no cell for a newer field."""
        cure = "Enter it." if key in self.entry.slots else "Enter it in a new workbook."
        if key == "rated_head_m" and key not in self.entry.slots:
            cure = "Add a column “Net head (m)” to the turbine's data."
        return Problem(
            self.entry.place(key), f"{cause} The {_FIELDS[key].label.lower()} is needed. {cure}"
        )


class PowerReader:
    """Units that share a sheet share its reading."""

    def __init__(self, reading: Reading, units: Sequence[Entry]) -> None:
        self._reading = reading
        self._claims = {id(unit): SheetClaim.of(unit.values) for unit in units}
        self._samples: dict[tuple[str, Nature | None], Samples] = {}
        self._first_users: dict[str, _Unit] = {}

    def read(self, entry: Entry, plant: Document, reservoir: Document, units_here: int) -> Any:
        """Takes the power curve's fields out of the unit's values."""
        given = {key: entry.values.pop(key) for key in _FIELDS if key in entry.values}
        self._limit_to_rating(entry, given.get("rated_power_mw"))
        if INVALID in given.values():
            return INVALID
        unreal = {key for key in _LOSS_KEYS if _is_out_of_range(key, given.get(key, 1.0))}
        given |= {key: _LOSS_KEYS[key] for key in unreal}
        site = Site.of_documents(entry.values, plant, reservoir, units_here)
        curve = self._curve(_Unit(entry, given, site, unreal))
        self._reading.problems += [_out_of_range(entry, key) for key in sorted(unreal)]
        return INVALID if unreal else curve

    def _curve(self, unit: _Unit) -> Any:
        entry, given = unit.entry, unit.given
        try:
            _check_fields(unit)
            if unit.kind in _COEFFICIENT_COUNTS:
                return self._from_coefficients(unit)
            is_bare = not unit.kind and "turbine_type" in given and not self._has_samples(unit)
            is_estimate = is_bare or unit.kind == "nameplate" or self._sheet_is_anothers(unit)
            curve = self._from_nameplate(unit) if is_estimate else self._from_sheet(unit)
            return curve.model_dump(mode="json", exclude_none=True)
        except InputError as error:
            self._reading.absorb(error)
        except RatingNeededError as error:
            self._reading.problems.append(
                unit.lacks(error.rating, f"on {unit.sheet_name}, {error}")
            )
        except ValidationError:
            self._reading.fault(
                entry.place("kind"), "a figure of this turbine is too large to be real. Check them."
            )
        return INVALID

    def _limit_to_rating(self, entry: Entry, rated_mw: object) -> None:
        values = entry.values
        least_mw = least if isinstance(least := values.get("min_power_mw"), float) else 0.0
        if values.get("max_power_mw") == NO_LIMIT:
            del values["max_power_mw"]
        elif "max_power_mw" not in values and isinstance(rated_mw, float) and rated_mw > least_mw:
            values["max_power_mw"] = rated_mw
            self._reading.slots[*entry.path, "max_power_mw"] = entry.slots["rated_power_mw"]

    def _sheet_is_anothers(self, unit: _Unit) -> bool:
        """Whether a unit with a whole nameplate would get the data of an unlike one by default."""
        claim = self._claims[id(unit.entry)]
        rivals = [other for other in self._claims.values() if other.reads_first_sheet]
        if not claim.can_do_without or not any(map(claim.is_unlike, rivals)):
            return False
        samples = self._samples_of(
            unit, _NATURES.get(next((r.kind for r in rivals if r.kind), None))
        )
        owner = owner_of_sheet(claim, rivals, samples)
        if owner is not claim and owner.can_do_without:
            self._reading.warn(
                unit.entry.place("kind"),
                f"the data on {HILL_CHART_SHEET} are taken to be those of “{owner.name}”, so this "
                "unit follows its nameplate. Choose nameplate here to confirm that, or name its "
                f"sheet in {unit.entry.place('hill_sheet')}.",
            )
        return owner is not claim

    def _unused(self, unit: _Unit, keys: tuple[str, ...], cause: str) -> None:
        for key in keys:
            if unit.given.get(key) or key in unit.unreal_losses:
                unit.unreal_losses.discard(key)
                self._reading.warn(unit.entry.place(key), f"{cause}, so this is not used.")

    def _from_coefficients(self, unit: _Unit) -> Document:
        kind, numbers = str(unit.kind), unit.given.get("coefficients", [])
        if len(numbers) != _COEFFICIENT_COUNTS[kind]:
            raise refusal(
                unit.entry.place("coefficients"),
                f"this power curve takes {_COEFFICIENT_COUNTS[kind]} coefficients, and there "
                f"are {len(numbers)}. Enter them with semicolons between.",
            )
        power: Document = {"kind": kind}
        if kind == "linear_head":
            power.update(slope=numbers[0], intercept=numbers[1])
        elif kind == "surface":
            power.update(coefficients_kw=numbers)
        else:
            power.update(coefficients=numbers, head_loss=unit.data.head_loss)
        # A sheet's name beside coefficients keeps their samples, to show how far off they are.
        if "hill_sheet" in unit.given and kind != "linear_head" and self._has_samples(unit):
            samples = completed(self._samples_of(unit), unit.data, unit.site)
            chart = hill_chart_of(samples, unit.data)
            if "generator_efficiency" not in chart.model_fields_set:
                self._unused(unit, _GENERATOR_KEYS, "the samples already allow for the generator")
            return {**power, "hill_chart": chart.model_dump(mode="json", exclude_none=True)}
        if kind != "efficiency":
            self._unused(unit, ("head_loss",), "this kind of power curve has no head loss")
        self._unused(unit, _GENERATOR_KEYS, "coefficients already allow for the generator")
        return power

    def _from_nameplate(self, unit: _Unit) -> FittedCurve:
        plate, place = _nameplate(unit), unit.entry.place
        try:
            curve = estimated_curve(plate, unit.data.head_loss, unit.site.has_head)
        except UndeterminedError as error:
            raise refusal(place("rated_power_mw"), str(error)) from None
        if unit.site.flow_m3s and unit.site.flow_m3s[1] > LARGEST_FLOW_SHARE * plate.flow_m3s:
            raise refusal(
                place("max_flow_m3s"),
                f"a nameplate says nothing of flows this far above its {plate.flow_m3s:g} m³/s. "
                f"Lower the maximum flow, or correct {place('rated_flow_m3s')}.",
            )
        self._unused(unit, _GENERATOR_KEYS, "the rated power already allows for the generator")
        if unit.site.has_head:
            self._warn_of_blank_loss(unit)
        else:
            cause = "with no tailrace level, the unit always has its rated net head"
            self._unused(unit, ("head_loss",), cause)
        return curve

    def _from_sheet(self, unit: _Unit) -> FittedCurve:
        given, data = self._samples_of(unit), unit.data
        if unit.kind == "edited_estimate":
            data = replace(data, rated_head_m=None)  # the nameplate's, not the table's
        samples = completed(given, data, unit.site)
        chart = hill_chart_of(samples, data)
        self._warn_of_losses(unit, chart)
        self._warn_of_another_make(unit, is_scaled=bool(given.flow_share or given.power_share))
        try:
            if samples.nature == "table" and chart.form in ("best", "table"):
                return self._table(unit, samples, chart)
            fits = fit_hill_chart(chart, unit.site)
        except UndeterminedError as error:
            raise refusal(samples.places[0], str(error)) from None
        self._reading.warnings += remarks.fit_warnings(samples, fits)
        return fitted_record(chart, unit.site)

    def _table(self, unit: _Unit, samples: Samples, chart: HillChart) -> FittedCurve:
        if chart.volume_hm3:
            return fitted_record(chart.model_copy(update={"form": "table"}), unit.site)
        self._reading.warnings += remarks.table_warnings(samples)
        grid = self._reading.grid(unit.sheet_name)
        assert grid is not None
        first = next(row for row, cells in enumerate(grid.rows) if has_numbers(cells))
        self._reading.slots[*unit.entry.path, "power"] = Slot(grid.name, first, 0)
        plate = _nameplate(unit) if unit.kind == "edited_estimate" else None
        return table_as_given(samples, chart).model_copy(update={"nameplate": plate})

    def _warn_of_another_make(self, unit: _Unit, is_scaled: bool) -> None:
        """A unit whose sheet was left blank gets the first sheet, whoever that is meant for."""
        first = self._first_users.setdefault(unit.sheet_name, unit)
        is_unlike = not is_scaled and self._claims[id(unit.entry)].differs_in_size(
            self._claims[id(first.entry)]
        )
        is_unlike |= first.given.get("turbine_type") != unit.given.get("turbine_type")
        if is_unlike and "hill_sheet" not in unit.given:
            self._reading.warn(
                unit.entry.place("hill_sheet"),
                f"this is blank, so the unit takes the data of “{first.entry.values.get('name')}”, "
                f"which differs from it. Name its sheet here, or choose nameplate in "
                f"{unit.entry.place('kind')}.",
            )

    def _warn_of_losses(self, unit: _Unit, chart: HillChart) -> None:
        if chart.net_head_m and not chart.is_log:
            self._warn_of_blank_loss(unit)
        elif not chart.net_head_m and not chart.volume_hm3:
            cause = "power against flow alone already allows for the penstock"
            self._unused(unit, ("head_loss",), cause)
        if "generator_efficiency" not in chart.model_fields_set:
            self._unused(unit, _GENERATOR_KEYS, "the samples already allow for the generator")
        elif not generator_table(chart) and "generator_efficiency" not in unit.given:
            self._reading.warn(
                unit.entry.place("generator_efficiency"),
                "the generator efficiency is blank, so it is taken as 100%.",
            )

    def _warn_of_blank_loss(self, unit: _Unit) -> None:
        if "head_loss" not in unit.given and not unit.site.conduit_loss:
            self._reading.warn(
                unit.entry.place("head_loss"),
                "the head loss is blank, so net head is taken as gross head.",
            )

    def _has_samples(self, unit: _Unit) -> bool:
        """A sheet that is named but missing counts, so that it is reported."""
        if (grid := self._reading.grid(unit.sheet_name)) is None:
            return "hill_sheet" in unit.given
        return any(map(has_numbers, grid.rows))

    def _samples_of(self, unit: _Unit, nature: Nature | None = None) -> Samples:
        name, nature = key = unit.sheet_name, nature or _NATURES.get(unit.kind)
        if key in self._samples:
            return self._samples[key]
        if (grid := self._reading.grid(name)) is None:
            raise refusal(
                unit.entry.place("hill_sheet"),
                f"there is no sheet “{name}” for the hill chart. Add it, or correct the name.",
            )
        if not self._has_samples(unit):
            raise refusal(
                grid.place(len(grid.rows), 0),
                "there are no turbine data. Enter a table, a hill chart or a log here. With only "
                f"a nameplate, or with coefficients, say so in {unit.entry.place('kind')}.",
            )
        if faults := _percentages_of_nothing(grid):
            raise InputError(faults)
        try:
            samples = samples_from_grid(_without_empty_columns(grid), nature=nature)
        except RunnerNeeded:
            raise refusal(
                grid.name,
                "the chart is in unit terms (n11, Q11). Save it as a file and use Import hill "
                "chart, which asks for the runner's diameter and speed.",
            ) from None
        if samples.nature == "table" and not samples.volume_hm3:
            _require_sound_table(samples)
        self._reading.warnings += remarks.by_kind([*samples.left_out, *samples.warnings])
        self._reading.warnings += _unread_columns(grid)
        self._samples[key] = samples
        return samples


def _is_out_of_range(key: str, value: float) -> bool:
    top = 1 if key == "generator_efficiency" else LARGEST_NUMBER
    return not 0 <= value <= top or (value == 0 and key != "head_loss")


def _out_of_range(entry: Entry, key: str) -> Problem:
    message = f"the {_FIELDS[key].label.lower()} is out of range. Correct it."
    return Problem(entry.place(key), message)


def _check_fields(unit: _Unit) -> None:
    given, place, faults = unit.given, unit.entry.place, []
    if "coefficients" in given and unit.kind not in _COEFFICIENT_COUNTS:
        message = (
            "there are coefficients, but the power curve takes none. Choose their kind in "
            f"{place('kind')}, or clear them."
        )
        faults.append(Problem(place("coefficients"), message))
    faults += [
        _out_of_range(unit.entry, k) for k in _RATINGS if _is_out_of_range(k, given.get(k, 1.0))
    ]
    if "generator_points" in given:
        points = given["generator_points"] = _generator_points(given["generator_points"])
        if cause := _generator_fault(points, given.get("generator_efficiency")):
            faults.append(Problem(place("generator_points"), cause))
    if faults:
        raise InputError(faults)


def _generator_points(pairs: list[list[float]]) -> Points:
    return tuple((output, share / 100 if share > 1.5 else share) for output, share in pairs)


def _generator_fault(points: Points, constant: float | None) -> str | None:
    if constant not in (None, 1.0):
        return "the generator also has one efficiency for any output. Clear one of the two."
    if not all(0 < efficiency <= 1 for _, efficiency in points):
        return "an efficiency must be above 0 and at most 100%. Write each pair as 0.5 to 96%."
    if any(low >= high for (low, _), (high, _) in pairwise(points)):
        return "the outputs must rise from pair to pair. Sort them, and give each once."
    return None


def _nameplate(unit: _Unit) -> Nameplate:
    values = {"turbine_type": unit.given.get("turbine_type")}
    values |= {key: getattr(unit.data, key) for key in _RATINGS}
    cause = "the power curve is an estimate from the nameplate."
    if blanks := [unit.lacks(key, cause) for key, value in values.items() if value is None]:
        raise InputError(blanks)
    return Nameplate.model_validate(dict(zip(Nameplate.model_fields, values.values(), strict=True)))


def _require_sound_table(samples: Samples) -> None:
    """A table is used as it stands, so no row of it may be passed over."""
    faults = [
        Problem(own.where, f"{own.message.removeprefix(LEFT_OUT)} Correct it, or clear the row.")
        for own in samples.left_out
    ]
    if faults := faults + remarks.order_faults(samples):
        raise InputError(first_few(faults))


def _percentages_of_nothing(grid: Grid) -> list[Problem]:
    """The first under each of our headers that takes a figure in a unit."""
    header = find_header(grid, [label_of(text) for text in HILL_CHART_HEADERS], least=2)
    if header is None:
        return []
    faults = []
    for column, text in enumerate(grid.rows[header]):
        heading = read_heading(text, "") if isinstance(text, str) else None
        if heading and heading.unit and heading.role in ("flow", "power", "volume", "head"):
            rows = (r for r in range(header + 1, len(grid.rows)) if share_in(grid.at(r, column)))
            message = (
                f"this is a percentage, but the column is in {heading.unit}. Enter the figures "
                f"themselves. Shares go under the header {FLOW_SHARE}, or Load (%) for power."
            )
            faults += [Problem(grid.place(row, column), message) for row in islice(rows, 1)]
    return faults


def _unread_columns(grid: Grid) -> list[Problem]:
    """Those with figures, beside a list under our headers."""
    header = find_header(grid, [label_of(text) for text in HILL_CHART_HEADERS], least=2)
    if header is None:
        return []
    cells, below = grid.rows[header], range(header + 1, len(grid.rows))
    texts = {c: cell for c, cell in enumerate(cells) if isinstance(cell, str)}
    ours = [c for c, text in texts.items() if read_heading(text, "") or heads_times(text)]
    unread = columns_beside(cells, ours, lambda c: has_numbers(grid.at(row, c) for row in below))
    return [Problem(grid.place(header, c), not_read(grid.at(header, c))) for c in unread]


def _without_empty_columns(grid: Grid) -> Grid:
    """The template has headers for both kinds of samples, and one kind stays empty."""
    header = find_header(grid, [label_of(text) for text in HILL_CHART_HEADERS], least=3)
    if header is None:
        return grid
    rows = [list(row) for row in grid.rows]
    for column in range(len(rows[header])):
        if all(
            is_blank(grid.at(row, column)) or label_of(grid.at(row, column))[:1].isalpha()
            for row in range(header + 1, len(rows))
        ):
            rows[header][column] = None
    return Grid(grid.name, rows)
