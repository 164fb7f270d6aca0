"""The button that learns seasonal water values."""

from hydro_xl.excel.buttons.past_questions import ask_past_years
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.jobs.water_values import river_to_value, value_the_water
from hydro_xl.reading.cells.grid import Sheets


def _value_the_water(book: Sheets, operator: Operator) -> Findings:
    river = river_to_value(book)  # faults in the inputs come before the questions
    request = ask_past_years(river.case, book, operator, river.day)
    return value_the_water(book, river, request, operator.show_progress)


BUTTONS = {"water_values": _value_the_water}
