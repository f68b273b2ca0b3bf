import pytest

from labsys import environment
from tests.support.database import copy_migrated_cluster
from tests.support.installation import Installation
from tests.support.workload import Workload, orm_on


@pytest.fixture
def data_folder(tmp_path):
    return tmp_path / "laboratory"


@pytest.fixture
def installation(data_folder, django_db_setup):
    """`labsys serve` with its real, durable database, unlike the one that other tests use."""
    copy_migrated_cluster(data_folder)
    with Installation(data_folder, LABSYS_SECRET_KEY=environment.secret_key()) as made:
        made.serve()
        yield made


@pytest.fixture
def work(installation, django_db_blocker):
    with django_db_blocker.unblock(), orm_on(environment.embedded_database_url(installation.folder)):
        yield Workload(f"http://127.0.0.1:{installation.port}")
