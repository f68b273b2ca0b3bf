import io
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser, call_command
from django.db import connection
from django.db.models import F

from labsys import environment
from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.cli.serve import is_serving
from labsys.embedded.services import EmbeddedServices
from labsys.environment import SetupError
from labsys.operations import database
from labsys.operations.backups import automatic, passphrases, restore
from labsys.operations.backups.file import require_backup
from labsys.operations.models import Backup, BackupKind


class Command(BaseCommand):
    help = f"Read a backup into an empty, stopped laboratory. {passphrases.HELP}"
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        mode = parser.add_mutually_exclusive_group()
        mode.add_argument("--replace", action="store_true", help="replace a laboratory's data, after backing it up")
        mode.add_argument("--check", action="store_true", help="only check that the file is whole")
        mode.add_argument("--print-secret-key", action="store_true", help="only print the value for LABSYS_SECRET_KEY")
        passphrases.add_argument(parser)

    def handle(self, *, file: Path, passphrase_file: Path | None, **options: Any) -> None:
        require_backup(file)
        passphrase = passphrases.obtain(passphrase_file, is_new=False)
        manifest = restore.read_manifest(file, passphrase)
        contents = (
            f"{sum(manifest['rows'].values()):,} rows in {len(manifest['rows'])} tables, "
            f"as of {manifest['made_at']}, from labsys {manifest['version']}"
        )
        if options["print_secret_key"]:
            self.stdout.write(manifest["secret_key"])
        elif options["check"]:
            self.stdout.write(f"{file} is whole: {contents}.")
        else:
            with EmbeddedServices():
                try:
                    self._restore(file, passphrase, manifest, options["replace"])
                finally:
                    connection.close()
            self.stdout.write(f"Restored {contents}.")

    def _restore(self, file: Path, passphrase: str, manifest: dict[str, Any], replace: bool) -> None:
        if is_serving(environment.data_folder()):
            raise SetupError("The laboratory is running. Stop it, then restore.")
        database.require_suitable()
        restore.require_restorable(manifest)
        if database.has_tables():
            if "audit_entry" not in connection.introspection.table_names():
                raise SetupError("The database holds another program's tables. Restore into a database of its own.")
            if database.holds_data() and not replace:
                raise SetupError(
                    "The laboratory is not empty, so nothing was restored. "
                    "Restore into a new LABSYS_DATA_DIR or database, or add --replace."
                )
            self.stdout.write(f"What was here is kept in {automatic.back_up_before(BackupKind.BEFORE_RESTORE).path}.")
        restore.load(file, passphrase)
        if database.pending_migrations():
            call_command("migrate", verbosity=0, interactive=False, no_backup=True, stdout=io.StringIO())
        # The backup saw its own record unfinished.
        Backup.objects.filter(pk=manifest["backup_id"]).update(
            finished_at=F("started_at"), size_bytes=file.stat().st_size
        )
        record_event(Action.COMMAND_RUN, command="restore", file=str(file.resolve()), made_at=manifest["made_at"])
        # Until a restored table is analysed, the planner takes it for a tiny one.
        connection.cursor().execute("ANALYZE")
