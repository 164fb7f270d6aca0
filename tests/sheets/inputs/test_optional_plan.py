"""A fault on My plan stops only the jobs that need the plan."""

import pytest

from hydro_xl.jobs.own_plan import check_plan
from hydro_xl.problems import InputError
from hydro_xl.sheets.inputs.read.reader import require_plan
from tests.sheets.inputs.cells import Cells, pond


def planned(*flows):
    cells = pond()
    return cells, [cells.under("My plan", "Flow", flow, n) for n, flow in enumerate(flows, 1)]


@pytest.mark.parametrize("slip", ["two", None, "60%"])
def test_a_plan_with_a_fault_is_left_out_and_only_its_own_job_refuses(slip):
    cells, _ = planned(*[3] * 10, slip, *[3] * 13)
    case = cells.case(with_plan=True)
    assert case.model_dump() == pond().case().model_dump()
    assert "left out" in cells.warnings(with_plan=True)["My plan"]
    with pytest.raises(InputError, match=r"^'My plan'!B\d+: "):
        check_plan(case, case.settings, None, cells)


def test_the_faults_of_the_plan_come_at_once_with_the_others():
    cells, places = planned("two", *[3] * 23)
    where = cells.beside("Maximum flow", "much")
    assert set(cells.problems(with_plan=True)) == {places[0], where}


def test_a_first_release_workbook_with_a_renamed_unit_opens_with_its_warning():
    cells = Cells("format-1/renamed-unit.xlsx")
    assert "names nothing" in cells.warnings(with_plan=True)["'My plan'!B4"]
    with pytest.raises(InputError, match="with the name as it now is"):
        require_plan(cells.case(with_plan=True))
    cells.add_column("My plan", "Flow: Francis", [50] * 24)
    assert require_plan(cells.case(with_plan=True)).planned_flow_m3s == {"Francis": (50,) * 24}
