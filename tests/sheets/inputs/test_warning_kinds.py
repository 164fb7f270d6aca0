from hydro_xl.problems import Gravity, kind_of
from tests.sheets.inputs.cells import pond


def test_warnings_of_one_cause_share_a_kind_and_have_its_gravity():
    cells = pond()
    unread = [cells.add_column("Prices", header, [1] * 24) for header in ("Wind", "Sun")]
    gap = cells.beside("Gap to prove", 0.1, sheet="Settings")
    kinds = {warning.where: kind_of(warning) for warning in cells.case()._origin.warnings}
    assert kinds[unread[0]] == kinds[unread[1]] != kinds[gap]
    assert (kinds[unread[0]].gravity, kinds[gap].gravity) == (Gravity.DOUBT, Gravity.NOTE)
