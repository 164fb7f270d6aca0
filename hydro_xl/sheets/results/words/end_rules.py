"""In a workbook with seasonal values, what valued the water that is left in each reservoir."""

from datetime import date

from hydro_xl.engine.solve import Solved
from hydro_xl.river.case.records import SeasonalOrigin
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.in_use import run_above, typed_rules
from hydro_xl.sheets.results.layout.display_units import has_storage, rounded_text


def day_text(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def price_text(price: float, currency: str) -> str:
    """A forecast has no more digits than this."""
    return f"{rounded_text(price, 2)} {currency}/MWh"


def taken_as_given(solved: Solved) -> list[str]:
    """To follow what the verdict says of the proof."""
    origin = solved.river.case._origin.seasonal
    if not origin or not origin.valued:
        return []
    subject = "The schedule" if solved.bound is None else "It"
    return [f"{subject} takes the seasonal water values as given. They are a forecast, not proven."]


def end_rules(river: River, schedule: Schedule | None = None) -> list[str]:
    """Each reservoir that stores water is named in one of these."""
    if (origin := river.case._origin.seasonal) is None:
        return []
    lakes = {lake.record.name: lake for lake in filter(has_storage, river.reservoirs)}
    valued = [name for name in lakes if name in origin.valued]
    lines = [_of_the_valued(river, origin, valued, schedule)] if valued else []
    for name in (name for name in lakes if name not in valued):
        if rules := typed_rules(river.case, lakes[name].index):
            typed = " and ".join(f"your {rule} in {cell}" for cell, rule in rules.items())
            lines.append(f"{name} follows {typed}, and not the seasonal values.")
        else:
            lines.append(f"{name} has no seasonal values, as it came after they were learnt.")
    return lines


def _of_the_valued(
    river: River, origin: SeasonalOrigin, names: list[str], schedule: Schedule | None
) -> str:
    case = river.case
    volumes = {
        lake.name: float(schedule.waters.volume_hm3[index, -1])
        if schedule
        else lake.initial_volume_hm3
        for index, lake in enumerate(case.reservoirs)
    }
    prices = [
        price_text(price, case.currency) + f" at {name}" * (len(case.reservoirs) > 1)
        for name in names
        if (price := run_above(river, name, volumes, origin.curves)) is not None
    ]
    used = (
        f"The seasonal values of {day_text(origin.first)} were used for the water that is left in "
        f"{', '.join(names)}."
    )
    level = f"the {'final' if schedule else 'initial'} level{'s' * (len(case.reservoirs) > 1)}"
    today = f" At {level}, they say to run when the price is above {', '.join(prices)}."
    return used + today * bool(prices)
