from pathlib import Path
from typing import Any

from django.apps import AppConfig, apps
from django.db import connections
from django.db.models.signals import pre_migrate
from django.utils.module_loading import autodiscover_modules


def install_trigger_functions(using: str, **_: Any) -> None:
    """Every app's triggers call these, so they must exist before any migration runs."""
    with connections[using].cursor() as cursor:
        cursor.execute(Path(__file__).with_name("guards.sql").read_text(encoding="utf-8"))


class RecordsConfig(AppConfig):
    name = "labsys.records"

    def ready(self) -> None:
        pre_migrate.connect(install_trigger_functions, sender=apps.get_app_config("audit"))
        autodiscover_modules("tasks", "hooks")
