from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from reports.protocols.chain import START
from reports.protocols.integrity import CHECKS
from reports.protocols.models import Protocol
from reports.protocols.snapshot import one_moment


class Command(BaseCommand):
    help = "Check the chain of protocols, their numbering, every stored file's hash and the database's guards."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--head", metavar="HASH", help="a head printed by an earlier audit: it must still be in the chain"
        )

    def handle(self, *args: Any, head: str | None, **options: Any) -> None:
        failed = 0
        with one_moment():
            for name, check in CHECKS.items():
                faults: list[str] = []
                summary = check(faults.append)
                if name == "chain" and head and not _is_in_chain(head.strip().lower()):
                    faults.append(f"the earlier head {head} is not in the chain: it was rewritten or cut short")
                self.stdout.write(f"{'FAILED' if faults else 'ok':<7}{name}: {summary}")
                for fault in faults:
                    self.stdout.write(f"{'':<9}{fault}")
                failed += len(faults)
        if failed:
            raise CommandError(f"Faults found: {failed}.")


def _is_in_chain(head: str) -> bool:
    return head == START or Protocol.objects.filter(chain_hash=head).exists()
