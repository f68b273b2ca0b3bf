from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from labsys import environment
from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.environment import SetupError
from labsys.operations.backups import passphrases, write
from labsys.operations.models import BackupKind


class Command(BaseCommand):
    help = f"Write the whole laboratory, keys included, to one encrypted file while it runs. {passphrases.HELP}"
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
        passphrases.add_argument(parser)

    def handle(self, *, file: Path, overwrite: bool, passphrase_file: Path | None, **_: Any) -> None:
        if file.exists() and not file.is_file():
            raise SetupError(f"{file} is not a file. Give the name of a file to write.")
        if file.exists() and not overwrite:
            raise SetupError(f"{file} exists. Choose another name, or add --overwrite.")
        passphrase = passphrases.obtain(passphrase_file, is_new=True)
        record_event(Action.COMMAND_RUN, command="backup", file=str(file.resolve()))
        backup = write.back_up(file.resolve(), passphrase, BackupKind.MANUAL)
        source = environment.data_folder() if environment.database_is_embedded() else "DATABASE_URL"
        self.stdout.write(f"Wrote the laboratory in {source} to {file}: {backup.size_bytes:,} bytes.")
