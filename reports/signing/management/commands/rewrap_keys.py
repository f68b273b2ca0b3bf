import sys
from getpass import getpass
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from reports.signing.keyring import rewrap_keys
from reports.signing.vault import WrongSecretError


class Command(BaseCommand):
    help = "Encrypt the signing keys under the present secret key. Reads the former one from standard input."

    def handle(self, *args: Any, **options: Any) -> None:
        former = getpass("The former secret key: ") if sys.stdin.isatty() else sys.stdin.readline()
        try:
            count = rewrap_keys(former.strip())
        except WrongSecretError as error:
            raise CommandError("That is not the secret key that the keys were encrypted under.") from error
        self.stdout.write(f"Keys encrypted under the present secret key: {count}.")
