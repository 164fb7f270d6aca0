"""The records of a unit's power curve, and of the turbine data that it was made from."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from hydro_xl.river.case.declaration import Declaration
from hydro_xl.river.case.fields import (
    Amount,
    Coefficient,
    Coefficients,
    Flag,
    Number,
    Numbers,
    Points,
    Positive,
    Record,
    SomePoints,
)

# A few lines for each input read better than a line for each argument.
# fmt: off

FitForm = Literal["best", "surface", "efficiency", "table"]
TurbineType = Literal["pelton", "francis", "kaplan", "propeller", "crossflow"]


class HillChart(Record):
    """The samples that a power curve is made from: a chart, a maker's table or the plant's log.

    The generator's efficiency, as one figure or as a table of its output in MW, is given only
    where the samples are of the turbine alone.
    """

    flow_m3s: Annotated[Numbers, Declaration("Flow", unit="m³/s")]
    volume_hm3: Annotated[Numbers | None, Declaration("Volume", unit="hm³")] = None
    power_kw: Annotated[Numbers | None, Declaration("Power", unit="kW")] = None
    net_head_m: Annotated[Numbers | None, Declaration("Net head", unit="m")] = None
    efficiency: Numbers | None = None
    head_loss: Annotated[Amount, Declaration(
        "Head-loss coefficient",
        "In place of the head loss in metres: the loss is this times the flow squared.",
        "see Head loss at full gate", "m per m³/s squared", called="head loss",
    )] = 0.0
    generator_efficiency: Annotated[float, Field(gt=0, le=1), Declaration(
        "Generator efficiency",
        "For efficiencies of the turbine alone, such as 97%. Power already allows for it.", "100%",
        kind="share",
    )] = 1.0
    form: Annotated[FitForm, Declaration(
        "Form of the fit",
        "For a hill chart. best is a smooth form if that follows the samples, and else a "
        "table. The surface is in flow and volume; the other forms need heads.", "best",
        choices={form: form for form in get_args(FitForm)}, called="form",
    )] = "best"
    generator_points: Annotated[Points, Declaration(
        "Generator efficiency by output",
        "In place of one efficiency: 0.2 to 94%; 0.5 to 96%; 0.9 to 96.5%.",
        "the same at any output", "MW to efficiency", "pairs", called="generator points",
    )] = ()
    is_log: Flag = False


class Nameplate(Record):
    """The generator's output at a net head and a flow. A curve that has one is an estimate."""

    type: TurbineType
    head_m: Annotated[Positive, Declaration("Head", unit="m")]
    flow_m3s: Annotated[Positive, Declaration("Flow", unit="m³/s")]
    power_mw: Annotated[Positive, Declaration("Power", unit="MW")]


class SmoothFit(Record):
    """The smooth forms of a hill chart whose table is used instead."""

    coefficients_kw: Annotated[Coefficients | None, Declaration("Coefficients", unit="kW")] = None
    coefficients: Coefficients | None = None


class SurfacePower(Record):
    """kW = c1·q·v² + c2·q·v + c3·q + c4·q² + c5, for flow q and volume v."""

    kind: Literal["surface"]
    coefficients_kw: Annotated[
        tuple[Coefficient, Coefficient, Coefficient, Coefficient, Coefficient],
        Declaration("Coefficients", unit="kW"),
    ]
    hill_chart: HillChart | None = None


class LinearHeadPower(Record):
    """MW = q·(slope·h + intercept), for flow q and gross head h."""

    kind: Literal["linear_head"]
    slope: Number
    intercept: Number


class EfficiencyPower(Record):
    """MW = 0.00981·η·n·q, with net head n = h − head_loss·q² and η quadratic in q and n."""

    kind: Literal["efficiency"]
    coefficients: tuple[Number, Number, Number, Number, Number, Number]
    head_loss: Amount
    hill_chart: HillChart | None = None


class Tabulated(Record):
    """What a table may have been made from. None of it changes the table's power."""

    hill_chart: HillChart | None = None
    nameplate: Nameplate | None = None
    smooth_fit: SmoothFit | None = None

    @property
    def coefficients_kw(self) -> tuple[float, ...] | None:
        """Of the surface fitted to the same samples."""
        return self.smooth_fit.coefficients_kw if self.smooth_fit else None

    @property
    def coefficients(self) -> tuple[float, ...] | None:
        """Of the efficiency form fitted to the same samples."""
        return self.smooth_fit.coefficients if self.smooth_fit else None


class TablePower(Tabulated):
    """MW as a table of flow, whatever the head."""

    kind: Literal["table"]
    points: SomePoints


class EfficiencyAtHead(Record):
    net_head_m: Annotated[Positive, Declaration("Net head", unit="m")]
    points: SomePoints


class EfficiencyTablePower(Tabulated):
    """MW = 0.00981·η·η_generator·n·q, with η from tables of flow at rising net heads n."""

    kind: Literal["efficiency_table"]
    curves: Annotated[tuple[EfficiencyAtHead, ...], Field(min_length=1)]
    head_loss: Amount = 0.0
    # By the generator's own output, in MW.
    generator_efficiency: Points = ()


PowerCurve = SurfacePower | LinearHeadPower | EfficiencyPower | TablePower | EfficiencyTablePower
FittedCurve = SurfacePower | EfficiencyPower | TablePower | EfficiencyTablePower
