import gc

import pytest
from django.test import Client
from rest_framework.test import APIClient

from labsys.accounts.tokens import issue_token
from tests.support import factories
from tests.support.whole import demonstration  # noqa: F401


def pytest_collection_finish():
    """As the server does: otherwise each full collection walks every module that the tests import."""
    gc.freeze()
    gc.set_threshold(30_000)


@pytest.fixture(autouse=True)
def _quick_and_quiet(settings):
    """The product's Argon2 reads these hashes too, so a server in another process accepts them."""
    settings.PASSWORD_HASHERS = ["tests.support.factories.CheapArgon2"]
    settings.SEND_JOBS = False


@pytest.fixture
def laboratory(db):
    return factories.laboratory()


def _person(role):
    @pytest.fixture(name=role)
    def fixture(laboratory):
        return factories.user(role)

    return fixture


administrator = _person("administrator")
technician = _person("technician")
verifier = _person("verifier")
qa_manager = _person("qa_manager")
auditor = _person("auditor")


@pytest.fixture
def pages():
    """`pages(user)` is a client signed in as that user, in English unless `language="ru"`."""

    def sign_in(user, language="en"):
        client = Client(headers={"Accept-Language": language})
        client.force_login(user)
        return client

    return sign_in


@pytest.fixture
def api():
    """`api(user)` is a client with a token for that user's first role, in English."""

    def connect(user, role=None):
        _token, secret = issue_token(user, "test", role or user.roles[0])
        return APIClient(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})

    return connect
