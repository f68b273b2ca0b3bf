from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from labsys.audit.context import pass_context


def _watch(connection: Any, **_: Any) -> None:
    if pass_context not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, pass_context)


class AuditConfig(AppConfig):
    name = "labsys.audit"

    def ready(self) -> None:
        connection_created.connect(_watch)
