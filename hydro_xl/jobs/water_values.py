"""The job that learns seasonal water values from past years, and keeps them in the workbook."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

from hydro_xl.engine.seasons.learning import learn
from hydro_xl.interrupts import stoppable
from hydro_xl.jobs.common.findings import INPUTS_CHANGED, Findings
from hydro_xl.jobs.common.outcome import ExitStatus
from hydro_xl.jobs.feeding.past_years import PastRequest, read_past_years, with_past_memory
from hydro_xl.problems import Gravity, InputError, Problem, kind_of, refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.checks.whole_case import FREE_TO_EMPTY
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.in_use import typed_rules
from hydro_xl.river.seasons.plant_data import PlantData
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.inputs.cells.seasonal_tables import PackedValues
from hydro_xl.sheets.inputs.edits.seasonal_sheets import write_seasonal_sheets
from hydro_xl.sheets.inputs.edits.stand_ins import river_and_its_day
from hydro_xl.sheets.inputs.read.seasonal_values import first_day
from hydro_xl.sheets.results.layout.display_units import has_storage
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.pages.seasons_sheet import seasons_sheet, todays_value
from hydro_xl.sheets.results.saved.outlook_document import outlook_document
from hydro_xl.sheets.results.words.end_rules import day_text
from hydro_xl.sheets.results.words.outlook import outlook_of

_TYPED_RULE = Gravity.NOTE.of("typed rule in place of seasonal values")


@dataclass(frozen=True)
class RiverToValue:
    """Only what was known as `day` began is learnt from. `lacking` is by name of reservoir."""

    case: Case
    day: date
    lacking: dict[str, Problem]


def river_to_value(book: Sheets) -> RiverToValue:
    """Any values that the workbook has are passed over, so that damaged ones can be made again."""
    case, lacking = river_and_its_day(book)
    if case.start is None:
        raise refusal(
            case._origin.where(("prices",)),
            "water is worth more in some seasons than in others, and these prices have no dates. "
            "Give them dates, or import a day's prices.",
        )
    if not any(map(has_storage, River(case).reservoirs)):
        raise refusal(
            case._origin.where(("reservoirs", 0, "max_volume_hm3")),
            "no reservoir stores water, so there is none to value. If one does, enter its range.",
        )
    return RiverToValue(case, first_day(Horizon.of(case)), lacking)


def value_the_water(
    book: Sheets, river: RiverToValue, request: PastRequest, progress: Callable[[str], None]
) -> Findings:
    try:
        with stoppable():
            return _valued(book, river, request, progress)
    except KeyboardInterrupt:
        return Findings("Stopped by hand. Nothing was changed.", ExitStatus.INTERRUPTED)


def _valued(
    book: Sheets, given: RiverToValue, request: PastRequest, progress: Callable[[str], None]
) -> Findings:
    case = given.case
    progress("reading the past years")
    past, doubts, sources = read_past_years(case, book, request, given.day)
    if lacking := [fault for name, fault in given.lacking.items() if name not in past.inflows]:
        raise InputError(lacking)
    learnt = learn(case, past, given.day, progress=progress)
    progress("working out the year ahead")
    outlook = outlook_of(river := River(case), learnt)
    packed = PackedValues.of(learnt.values, PlantData.of(case))
    added, edits = write_seasonal_sheets(book, case, packed, learnt.lately)
    of_inputs = [w for w in case._origin.warnings if kind_of(w) != FREE_TO_EMPTY]
    warnings = [*_typed_rules(river), *doubts, *of_inputs]
    message = (
        f"{todays_value(outlook)} That is a forecast; the sheet {ResultSheet.SEASONS} has the year "
        "ahead. From now on, these values price the water that is left in each reservoir without "
        "a final volume or a water value of your own. Value the water again by "
        f"{day_text(outlook.fresh_until)}."
    )
    findings = Findings(
        message,
        sheets=[seasons_sheet(outlook, sources, warnings, f"{packed.checksum}."), *added],
        edits=edits,
        warnings=warnings,
        outdates=INPUTS_CHANGED,
        document=outlook_document(outlook, sources, warnings),
        show=ResultSheet.SEASONS,
    )
    return with_past_memory(findings.saying(*sources), book, request)


def _typed_rules(river: River) -> Iterator[Problem]:
    for lake in filter(has_storage, river.reservoirs):
        for cell, rule in typed_rules(river.case, lake.index).items():
            yield _TYPED_RULE.at(
                cell,
                f"this {rule} still rules, so the seasonal values of {lake.record.name} are not "
                "used. Clear it to use them.",
            )
        if lake.record.final_max_hm3 is not None:
            yield Gravity.NOTE.of("final maximum beside seasonal values").at(
                river.case._origin.where((*lake.path, "final_max_hm3")),
                f"{lake.record.name} may still end no day above this, whatever its water is "
                "worth. Clear it, unless it is a true limit.",
            )
