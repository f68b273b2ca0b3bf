import pytest

from tests.support import factories


@pytest.fixture
def chromatograph(laboratory):
    return factories.instrument()
