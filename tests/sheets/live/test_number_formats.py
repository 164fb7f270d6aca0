"""An open workbook tells how its numbers were typed, as a closed one does."""

from hydro_xl.sheets.live.open_book import LiveSheets
from tests.sheets.inputs.test_typed_cells import assert_read_as_typed, stored_workbook
from tests.support import needs_program

pytestmark = needs_program("soffice")


def test_an_open_workbook_tells_how_each_number_was_typed(live):
    assert_read_as_typed(LiveSheets(*live.open(stored_workbook()).live()).grid("Mine"))
