from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from reports.protocols.archive import write_archive
from reports.protocols.models import Protocol
from reports.protocols.snapshot import one_moment
from reports.signing.keyring import current_authority
from reports.signing.vault import WrongSecretError


class Command(BaseCommand):
    help = "Write every issued PDF, ca.pem, crl.pem and index.csv into a folder."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, metavar="FOLDER")

    def handle(self, *args: Any, folder: Path | str, **options: Any) -> None:
        faults: list[str] = []
        current_authority()
        try:
            with one_moment():
                count = write_archive(Path(folder), faults.append)
                unsigned = Protocol.objects.filter(pdf=None).count()
        except (OSError, WrongSecretError) as error:
            raise CommandError(f"The archive could not be written: {error}") from error
        self.stdout.write(f"Protocols in {folder}: {count}." + (f" Not signed yet: {unsigned}." if unsigned else ""))
        if faults:
            raise CommandError("\n".join(faults))
