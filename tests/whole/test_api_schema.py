"""Generated requests against the OpenAPI description: no server error, and no answer that breaches it."""

import io
import os
import re

import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from labsys.accounts.models import User
from labsys.accounts.tokens import issue_token
from labsys.wsgi import application

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("LABSYS_TEST_API_EXAMPLES", "3"))


def test_the_description_is_valid_and_generated_without_warnings():
    call_command("spectacular", "--fail-on-warn", "--validate", stdout=io.StringIO())


@pytest.fixture
def keep_the_connection():
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def try_operation(operation, token):
    modes = schemathesis.GenerationMode
    cases = operation.as_strategy()
    if EXAMPLES > 10 and (operation.body or operation.query):
        cases |= operation.as_strategy(generation_mode=modes.NEGATIVE)

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, strategies.integers(1, 3))
    def run(case, existing_id):
        if "id" in (case.path_parameters or {}):
            case.path_parameters["id"] = existing_id
        case.headers = {"Authorization": f"Bearer {token}"}
        with transaction.atomic():
            case.call_and_validate(checks=CHECKS, base_url="http://localhost")
            transaction.set_rollback(True)

    run()


def test_no_generated_request_breaks_the_server_or_the_description(demonstration, db, keep_the_connection):
    tokens = {person.roles[0]: issue_token(person, "test", person.roles[0])[1] for person in User.objects.all()}
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", application)
    operations, faults = [result.ok() for result in schema.get_all_operations()], []
    for operation in operations:
        roles = re.search(r"Roles: (\w+)", operation.definition.raw.get("description", ""))
        try:
            try_operation(operation, tokens[roles[1] if roles else "auditor"])
        except BaseExceptionGroup as failures:
            faults.append(f"{operation.label}: {' '.join(str(each)[:700] for each in failures.exceptions)}")
        except Exception as error:
            faults.append(f"{operation.label}: {error!r:.700}")
    assert not faults, "\n\n".join(faults)
    assert len(operations) > 50
