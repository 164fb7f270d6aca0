"""A unit's power curve: from coefficients, its nameplate, or the data on its sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from hydro_xl.problems import Gravity, InputError, refusal
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.plant_records import NO_LIMIT
from hydro_xl.river.case.power_records import FittedCurve, HillChart
from hydro_xl.river.fitting import remarks
from hydro_xl.river.fitting.from_samples import (
    RatingNeededError,
    completed,
    hill_chart_of,
    table_as_given,
)
from hydro_xl.river.fitting.hill_chart import fit_hill_chart, fitted_record, generator_table
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.nameplate import LARGEST_FLOW_SHARE, estimated_curve
from hydro_xl.river.fitting.samples import SampleKind, Samples
from hydro_xl.river.fitting.site import Site
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.labels import has_numbers
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.fields.power import (
    HILL_CHART_SHEET,
)
from hydro_xl.sheets.inputs.read.sheet_claims import SheetClaim, owner_of_sheet
from hydro_xl.sheets.inputs.read.turbine_cells import (
    COEFFICIENT_COUNTS,
    POWER_FIELD_AT,
    TurbineCells,
    check_fields,
    is_out_of_range,
    nameplate_of,
    out_of_range,
)
from hydro_xl.sheets.inputs.read.turbine_sheet import (
    read_samples,
)

_NATURES: dict[str | None, SampleKind] = {
    "table": "table",
    "edited_estimate": "table",
    "log": "log",
}
# Each with its value for no loss.
_LOSS_KEYS = {"head_loss": 0.0, "generator_efficiency": 1.0}
_GENERATOR_KEYS = ("generator_efficiency", "generator_points")


class PowerReader:
    """Units that share a sheet share its reading."""

    def __init__(self, reading: InputReading, units: Sequence[Entry]) -> None:
        self._reading = reading
        self._claims = {id(unit): SheetClaim.of(unit.values) for unit in units}
        self._samples: dict[tuple[str, SampleKind | None], Samples] = {}
        self._first_users: dict[str, TurbineCells] = {}

    def read(self, entry: Entry, plant: Document, reservoir: Document, units_here: int) -> Any:
        """Takes the power curve's fields out of the unit's values."""
        given = {key: entry.values.pop(key) for key in POWER_FIELD_AT if key in entry.values}
        self._limit_to_rating(entry, given.get("rated_power_mw"))
        if INVALID in given.values():
            return INVALID
        unreal = {key for key in _LOSS_KEYS if is_out_of_range(key, given.get(key, 1.0))}
        given |= {key: _LOSS_KEYS[key] for key in unreal}
        site = Site.of_documents(entry.values, plant, reservoir, units_here)
        curve = self._curve(TurbineCells(entry, given, site, unreal))
        self._reading.problems += [out_of_range(entry, key) for key in sorted(unreal)]
        return INVALID if unreal else curve

    def _curve(self, unit: TurbineCells) -> Any:
        entry, given = unit.entry, unit.given
        try:
            check_fields(unit)
            if unit.kind in COEFFICIENT_COUNTS:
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

    def _sheet_is_anothers(self, unit: TurbineCells) -> bool:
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
                Gravity.DOUBT.of("sheet taken as another unit's"),
                unit.entry.place("kind"),
                f"the data on {HILL_CHART_SHEET} are taken to be those of “{owner.name}”, so this "
                "unit follows its nameplate. Choose nameplate here to confirm that, or name its "
                f"sheet in {unit.entry.place('hill_sheet')}.",
            )
        return owner is not claim

    def _unused(self, unit: TurbineCells, keys: tuple[str, ...], cause: str) -> None:
        for key in keys:
            if unit.given.get(key) or key in unit.unreal_losses:
                unit.unreal_losses.discard(key)
                self._reading.warn(
                    Gravity.DOUBT.of(f"unused: {cause}"),
                    unit.entry.place(key),
                    f"{cause}, so this is not used.",
                )

    def _from_coefficients(self, unit: TurbineCells) -> Document:
        kind, numbers = str(unit.kind), unit.given.get("coefficients", [])
        if len(numbers) != COEFFICIENT_COUNTS[kind]:
            raise refusal(
                unit.entry.place("coefficients"),
                f"this power curve takes {COEFFICIENT_COUNTS[kind]} coefficients, and there "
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

    def _from_nameplate(self, unit: TurbineCells) -> FittedCurve:
        plate, place = nameplate_of(unit), unit.entry.place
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

    def _from_sheet(self, unit: TurbineCells) -> FittedCurve:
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

    def _table(self, unit: TurbineCells, samples: Samples, chart: HillChart) -> FittedCurve:
        if chart.volume_hm3:
            return fitted_record(chart.model_copy(update={"form": "table"}), unit.site)
        self._reading.warnings += remarks.table_warnings(samples)
        grid = self._reading.grid(unit.sheet_name)
        assert grid is not None
        first = next(row for row, cells in enumerate(grid.rows) if has_numbers(cells))
        self._reading.slots[*unit.entry.path, "power"] = Slot(grid.name, first, 0)
        plate = nameplate_of(unit) if unit.kind == "edited_estimate" else None
        return table_as_given(samples, chart).model_copy(update={"nameplate": plate})

    def _warn_of_another_make(self, unit: TurbineCells, is_scaled: bool) -> None:
        """A unit whose sheet was left blank gets the first sheet, whoever that is meant for."""
        first = self._first_users.setdefault(unit.sheet_name, unit)
        is_unlike = not is_scaled and self._claims[id(unit.entry)].differs_in_size(
            self._claims[id(first.entry)]
        )
        is_unlike |= first.given.get("turbine_type") != unit.given.get("turbine_type")
        if is_unlike and "hill_sheet" not in unit.given:
            self._reading.warn(
                Gravity.DOUBT.of("data of an unlike unit"),
                unit.entry.place("hill_sheet"),
                f"this is blank, so the unit takes the data of “{first.entry.values.get('name')}”, "
                f"which differs from it. Name its sheet here, or choose nameplate in "
                f"{unit.entry.place('kind')}.",
            )

    def _warn_of_losses(self, unit: TurbineCells, chart: HillChart) -> None:
        if chart.net_head_m and not chart.is_log:
            self._warn_of_blank_loss(unit)
        elif not chart.net_head_m and not chart.volume_hm3:
            cause = "power against flow alone already allows for the penstock"
            self._unused(unit, ("head_loss",), cause)
        if "generator_efficiency" not in chart.model_fields_set:
            self._unused(unit, _GENERATOR_KEYS, "the samples already allow for the generator")
        elif not generator_table(chart) and "generator_efficiency" not in unit.given:
            self._reading.warn(
                Gravity.DOUBT.of("blank generator efficiency"),
                unit.entry.place("generator_efficiency"),
                "the generator efficiency is blank, so it is taken as 100%.",
            )

    def _warn_of_blank_loss(self, unit: TurbineCells) -> None:
        if "head_loss" not in unit.given and not unit.site.conduit_loss:
            self._reading.warn(
                Gravity.DOUBT.of("blank head loss"),
                unit.entry.place("head_loss"),
                "the head loss is blank, so net head is taken as gross head.",
            )

    def _has_samples(self, unit: TurbineCells) -> bool:
        """A sheet that is named but missing counts, so that it is reported."""
        if (grid := self._reading.grid(unit.sheet_name)) is None:
            return "hill_sheet" in unit.given
        return any(map(has_numbers, grid.rows))

    def _samples_of(self, unit: TurbineCells, nature: SampleKind | None = None) -> Samples:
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
        self._samples[key] = read_samples(self._reading, grid, nature)
        return self._samples[key]
