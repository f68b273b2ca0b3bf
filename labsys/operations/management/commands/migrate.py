import sys
from typing import Any

from django.core.management import CommandParser
from django.core.management.commands import migrate
from django.db import connection

from labsys.environment import SetupError
from labsys.operations import database
from labsys.operations.backups import automatic
from labsys.operations.models import BackupKind
from labsys.operations.quick_migrations import quick_first_migrations

# The two keys of an advisory lock.
MIGRATION_LOCK = (9001, 0)


class Command(migrate.Command):
    help = "Bring the database to this version. One that holds a laboratory is backed up first."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--no-backup", action="store_true", help="the database is backed up by other means")

    def handle(self, *args: Any, **options: Any) -> None:
        database.require_suitable()
        if options["plan"] or options["check_unapplied"]:
            super().handle(*args, **options)
            return
        # Two machines that start together take turns, and the second finds nothing to do.
        database.ask("SELECT pg_advisory_lock(%s, %s)", *MIGRATION_LOCK)
        try:
            self._back_up_and_migrate(*args, **options)
        finally:
            if connection.is_usable():
                database.ask("SELECT pg_advisory_unlock(%s, %s)", *MIGRATION_LOCK)

    def _back_up_and_migrate(self, *args: Any, **options: Any) -> None:
        backup = None
        changes = database.pending_migrations() or options["migration_name"]
        if changes and database.has_users() and not options["no_backup"]:
            try:
                backup = automatic.back_up_before(BackupKind.BEFORE_UPGRADE)
            except SetupError as error:
                raise SetupError(f"The database was not upgraded, because its backup failed. {error}") from error
            print(f"The database as it was before this upgrade is in {backup.path}.", file=sys.stderr)
        with quick_first_migrations():
            super().handle(*args, **options)
        if backup and not database.pending_migrations():
            backup.save()
            automatic.forget_old_upgrades()
