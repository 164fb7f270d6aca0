"""From samples as they were given, and the unit's ratings, to a case's hill chart."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import ValidationError

from hydro_xl.arrays import Floats
from hydro_xl.problems import InputError, Problem, first_few, refusal
from hydro_xl.river.case.fields import Points
from hydro_xl.river.case.power_records import (
    EfficiencyTablePower,
    FitForm,
    HillChart,
    TablePower,
)
from hydro_xl.river.curves.curve import table
from hydro_xl.river.curves.of_records import power_points
from hydro_xl.river.curves.power import MW_PER_M3S_M
from hydro_xl.river.fitting.hill_chart import TOO_LARGE, fit_hill_chart, generator_table
from hydro_xl.river.fitting.samples import Samples
from hydro_xl.river.fitting.site import Site
from hydro_xl.river.fitting.tables import curves_as_given, points_of

Rating = Literal["rated_head_m", "rated_flow_m3s", "rated_power_mw"]
_KW_PER_M3S_M = 1e3 * MW_PER_M3S_M


class RatingNeededError(ValueError):
    """The text is the cause. The cure depends on where the rating can be entered."""

    def __init__(self, rating: Rating, cause: str) -> None:
        super().__init__(cause)
        self.rating = rating


@dataclass(frozen=True)
class UnitData:
    """What is known of a unit beside its samples."""

    rated_head_m: float | None = None
    rated_flow_m3s: float | None = None
    rated_power_mw: float | None = None
    head_loss: float = 0.0
    generator_efficiency: float = 1.0
    generator_points: Points = ()
    form: FitForm = "best"


def completed(samples: Samples, unit: UnitData, site: Site) -> Samples:
    """The samples with their flows in m³/s, and with net heads wherever power depends on them."""
    count = len(samples.places)
    if samples.flow_share and not samples.flow_m3s:
        rated = _rating(unit, "rated_flow_m3s", "the table gives shares of the rated flow.")
        samples = replace(samples, flow_m3s=_scaled(samples.flow_share, rated))
    if samples.power_share and not samples.power_kw:
        rated = _rating(unit, "rated_power_mw", "the table gives shares of the rated output.")
        samples = replace(samples, power_kw=_scaled(samples.power_share, 1e3 * rated))
    if samples.gross_head_m:
        loss_m = (unit.head_loss + site.conduit_loss) * np.square(samples.flow_m3s)
        return replace(samples, net_head_m=tuple((samples.gross_head_m - loss_m).tolist()))
    if samples.nature == "log" or (samples.volume_hm3 and samples.power_kw):
        return samples
    is_power_curve = (
        samples.flow_m3s and samples.power_kw and len(set(samples.net_head_m or ())) < 2
    )
    if is_power_curve and not (site.has_head and (samples.net_head_m or unit.rated_head_m)):
        includes_generator = not samples.power_is_shaft
        return replace(
            samples, net_head_m=None, efficiency=None, includes_generator=includes_generator
        )
    if not samples.net_head_m:
        rated = _rating(unit, "rated_head_m", "the samples have no head.")
        samples = replace(samples, net_head_m=(rated,) * count)
    if not samples.flow_m3s:
        assert samples.efficiency and samples.net_head_m
        water_kw = _on_the_efficiencys_side(samples, unit) / np.maximum(samples.efficiency, 1e-9)
        flows = water_kw / (_KW_PER_M3S_M * np.array(samples.net_head_m))
        samples = replace(samples, flow_m3s=tuple(flows.tolist()))
    return samples


def hill_chart_of(samples: Samples, unit: UnitData) -> HillChart:
    """Of completed samples. A loss that they already hold is not counted again."""
    columns: dict[str, object] = {"power_kw": samples.power_kw}
    includes_generator = not samples.power_is_shaft
    if samples.volume_hm3 and samples.power_kw:
        columns |= {"volume_hm3": samples.volume_hm3, "head_loss": unit.head_loss}
    elif samples.net_head_m:
        if samples.nature != "log":
            columns = {"efficiency": samples.efficiency or _efficiency(samples)}
            includes_generator = samples.includes_generator
        columns |= {"net_head_m": samples.net_head_m, "head_loss": unit.head_loss}
    if not includes_generator:
        columns["generator_efficiency"] = unit.generator_efficiency
        columns["generator_points"] = unit.generator_points
    columns |= {"flow_m3s": samples.flow_m3s, "form": unit.form, "is_log": samples.nature == "log"}
    try:
        return HillChart.model_validate(columns)
    except ValidationError:
        raise refusal(samples.places[0], TOO_LARGE) from None


def table_as_given(samples: Samples, chart: HillChart) -> TablePower | EfficiencyTablePower:
    """Of samples by head, or of power by flow alone."""
    flow = np.array(chart.flow_m3s)
    if chart.net_head_m:
        return EfficiencyTablePower(
            kind="efficiency_table",
            curves=curves_as_given(flow, np.array(chart.net_head_m), np.array(chart.efficiency)),
            head_loss=chart.head_loss,
            generator_efficiency=generator_table(chart),
        )
    if samples.power_mw and not generator_table(chart):
        return TablePower(kind="table", points=points_of(flow, np.array(samples.power_mw)))
    curve = fit_hill_chart(chart.model_copy(update={"form": "table"}), Site()).chosen.curve
    return TablePower(kind="table", points=power_points(curve))


def _rating(unit: UnitData, rating: Rating, cause: str) -> float:
    value: float | None = getattr(unit, rating)
    if not value:
        raise RatingNeededError(rating, cause)
    return value


def _scaled(shares: tuple[float, ...], rated: float) -> tuple[float, ...]:
    return tuple(float(f"{share * rated:.12g}") for share in shares)


def _on_the_efficiencys_side(samples: Samples, unit: UnitData) -> Floats:
    """The power in kW, on the same side of the generator as the efficiency."""
    power_kw = np.array(samples.power_kw)
    generator = table(unit.generator_points or [(0.0, unit.generator_efficiency)])(power_kw / 1e3)
    if samples.power_is_shaft:
        return power_kw * generator if samples.includes_generator else power_kw
    return power_kw if samples.includes_generator else power_kw / generator


def _efficiency(samples: Samples) -> tuple[float, ...]:
    assert samples.power_kw and samples.net_head_m
    rows = zip(samples.power_kw, samples.flow_m3s, samples.net_head_m, strict=True)
    efficiency = tuple(kw / (_KW_PER_M3S_M * q * h) if q else 0.0 for kw, q, h in rows)
    message = "this power is {:.0%} of what the water carries. Check it, the flow and the head."
    faults = [
        Problem(place, message.format(share))
        for place, share in zip(samples.places, efficiency, strict=True)
        if share > 1
    ]
    if faults:
        raise InputError(first_few(faults))
    return efficiency
