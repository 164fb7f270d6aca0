"""A re-plan against the power that is already sold."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.time.today import Today
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import points_beside
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.pages.step_tables import price_column

_CHART_WIDTH_PT, _CHART_HEIGHT_PT = 640, 200
# Of the river's size. Less than this is a solver's dust, and no change.
_UNCHANGED = 1e-6


@dataclass(frozen=True)
class Change:
    """`new` covers the last steps of `old`, which is kept on the sheet `kept_name`."""

    old: Schedule
    new: Schedule
    sold_mw: Floats
    today: Today
    kept_name: str

    @property
    def change_mw(self) -> Floats:
        change = self.new.net_mw - self.sold_mw
        return np.where(np.abs(change) < _UNCHANGED * self.new.river.size_mw, 0.0, change)

    def energy_mwh(self, sign: int) -> float:
        """To sell (+1), or to buy back (−1)."""
        return self.new.river.step_hours * float((sign * self.change_mw).clip(0).sum())


def change_verdict(change: Change) -> str:
    river = change.new.river
    energy, label = display_of(river.case).energy, river.horizon.label
    text = f"Re-planned from {label(0)}"
    if tripped := change.today.tripped_until_h:
        text += ", with " + ", ".join(
            f"{name} out until {label(round(hours / river.step_hours))}"
            for name, hours in tripped.items()
        )
    trades = [
        f"{energy.text(change.energy_mwh(sign))} {words}"
        for sign, words in ((-1, "to buy back"), (1, "more to sell"))
        if change.energy_mwh(sign)
    ]
    if not trades:
        return f"{text}. The power stays as it is sold."
    return (
        f"{text}. The power differs from what is sold in {np.count_nonzero(change.change_mw)} of "
        f"{river.steps} periods: {' and '.join(trades)}."
    )


def replan_sheet(change: Change) -> Sheet:
    river = change.new.river
    horizon, shown, currency = river.horizon, display_of(river.case), river.case.currency
    page = Page(ResultSheet.REPLAN, "Change from the power sold", [32, *[14] * 6])
    page.text(change_verdict(change), look.VERDICT)
    page.skip()
    worth = river.step_hours * change.change_mw * river.mean_prices
    facts = [
        shown.energy.fact("To buy back", change.energy_mwh(-1)),
        shown.energy.fact("More to sell", change.energy_mwh(1)),
        (f"Worth at these prices ({currency})", float(worth.sum()), look.MONEY),
    ]
    if river.case.departure_cost_per_mwh:
        facts.append((f"Cost of departing ({currency})", change.new.departure_costs, look.MONEY))
    page.facts(facts, 2)
    page.skip()
    for note in _notes(change):
        page.text(note)
    page.skip()
    top = page.reserve(_CHART_HEIGHT_PT)
    sold, new = change.sold_mw, change.new.net_mw
    plain = shown.power.number_format([sold, new])
    drawn = [
        shown.power.column("Sold", sold, plain),
        shown.power.column("New schedule", new, plain),
    ]
    table = page.table(
        [
            PageColumn("Start", [horizon.label(step, short=True) for step in range(river.steps)]),
            *drawn,
            shown.power.column("Change", change.change_mw, f"+{plain};-{plain};0"),
            shown.energy.column(
                "Change", river.step_hours * change.change_mw, f"+{plain};-{plain};0"
            ),
            price_column(river),
            figures(f"Worth of the change ({currency})", worth, look.MONEY),
        ]
    )
    if sold.any() or new.any():
        source, every = points_beside(page, table, horizon, _CHART_WIDTH_PT, drawn)
        page.charts.append(
            Chart(
                "Sold, and the new schedule",
                source,
                [ChartSeries("column", look.LIGHT_BLUE), ChartSeries("column", look.BLUE)],
                Axis(""),
                shown.power.axis(),
                top,
                0,
                _CHART_WIDTH_PT,
                _CHART_HEIGHT_PT,
                label_every=every,
            )
        )
    return page.sheet()


def _notes(change: Change) -> list[str]:
    old, new = change.old, change.new
    shown, step = display_of(new.river.case), old.river.steps - new.river.steps
    notes = [
        f"The other results now cover the time from {new.river.horizon.label(0)} on. The old "
        f"schedule is kept on the sheet {change.kept_name}. The power sold and any trips are on "
        "the Today sheet, where you may correct them."
    ]
    for reservoir in new.river.reservoirs:
        both = old.waters.volume_hm3[reservoir.index, step], reservoir.record.initial_volume_hm3
        if not np.isclose(*both, rtol=1e-7, atol=1e-5):
            scheduled, gauged = (
                shown.length.text(float(reservoir.level_m(volume_hm3)), 6)
                if shown.shows_level(reservoir)
                else shown.volume.text(float(volume_hm3), 5)
                for volume_hm3 in both
            )
            notes.append(
                f"{reservoir.record.name} starts at {gauged}, not {scheduled} as scheduled."
            )
    notes += [
        f"{name} keeps its {shown.power.text(mw)} to the end of the block that has begun. That "
        "is sold already, and is not counted in the profit again."
        for name, mw in change.today.held_mw.items()
    ]
    return notes
