from typing import Any

from django.core.management.base import BaseCommand

from reports.signing.keyring import current_authority


class Command(BaseCommand):
    help = "Make the laboratory's certificate authority, unless it has one."

    def handle(self, *args: Any, verbosity: int, **options: Any) -> None:
        authority = current_authority()
        if verbosity:
            self.stdout.write(f"Certificate authority: {authority.holder}, SHA-256 {authority.fingerprint}")
