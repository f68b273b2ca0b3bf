import pytest
from django.utils import translation

from tests.support import air


@pytest.fixture
def bench(technician):
    return air.bench(technician)


@pytest.fixture
def english():
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _no_protocols(monkeypatch):
    """Signing a PDF takes half a second, and tests/reports/air looks at those."""
    monkeypatch.setattr("reports.air.services.enqueue_each", lambda *_: None)
