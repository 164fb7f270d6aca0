import tempfile

import pytest

from hydro_xl.sheets.live import documents
from tests.excel.desks import ClosedDesk, LiveDesk
from tests.excel.libreoffice import running_office


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    with running_office(tmp_path_factory.mktemp("profile")) as running:
        yield running


@pytest.fixture(autouse=True)
def _logs_go_to_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(documents, "documents_folder", lambda: tmp_path / "Documents")


@pytest.fixture
def live(office, tmp_path):
    yield (desk := LiveDesk(office, tmp_path))
    desk.close()
    assert desk.line.faults == []


@pytest.fixture(params=[LiveDesk, ClosedDesk])
def desk(request, office, tmp_path):
    yield (desk := request.param(office, tmp_path))
    desk.close()
    assert desk.line.faults == []
