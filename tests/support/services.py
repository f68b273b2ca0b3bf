"""Keeps a test run away from any real laboratory. Named in pytest's options, so it loads before Django's settings."""

import os
import shutil
import tempfile

import pytest

pytest.register_assert_rewrite("tests.support.database", "tests.support.live", "tests.support.workload")

for name in [name for name in os.environ if name.startswith("LABSYS_") and not name.startswith("LABSYS_TEST_")]:
    del os.environ[name]
for name in ("DATABASE_URL", "REDIS_URL"):
    os.environ.pop(name, None)

# Each process of a parallel run gets here by itself, and so has a folder, a database and a broker of its own.
DATA_FOLDER = os.environ["LABSYS_DATA_DIR"] = tempfile.mkdtemp(prefix="labsys-test-")
os.environ["LABSYS_SECRET_KEY"] = "a key for tests only, long and varied enough for Django's checks: 0123456789"


def pytest_configure(config):
    # Registered this late so that their fixtures override pytest-django's.
    config.pluginmanager.import_plugin("tests.support.database")
    config.pluginmanager.import_plugin("tests.support.live")


def pytest_unconfigure():
    shutil.rmtree(DATA_FOLDER, ignore_errors=True)
