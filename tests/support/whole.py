"""The small demonstration laboratory, filled once for all the tests of a module."""

import io

import pytest
from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction


@pytest.fixture(scope="module")
def demonstration(django_db_setup, django_db_blocker):
    """Its records are numbered from 1, so that generated ids find them."""
    with django_db_blocker.unblock():
        enclosing = transaction.atomic()
        enclosing.__enter__()
        try:
            with connection.cursor() as cursor:
                for statement in connection.ops.sequence_reset_sql(no_style(), apps.get_models()):
                    cursor.execute(statement)
            call_command("fill_demo", "--small", stdout=io.StringIO(), stderr=io.StringIO())
            connection.check_constraints()
            connection.cursor().execute("ANALYZE")
        except BaseException as error:
            enclosing.__exit__(type(error), error, None)
            raise
    yield
    with django_db_blocker.unblock():
        transaction.set_rollback(True)
        enclosing.__exit__(None, None, None)
