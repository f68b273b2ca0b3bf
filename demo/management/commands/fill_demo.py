from importlib import import_module
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.test.utils import override_settings
from django.utils import translation

from demo.people import LABORATORY_NAME, PASSWORD, PEOPLE
from demo.stage import Stage
from labsys.accounts.models import User
from labsys.audit.models import Entry
from labsys.jobs.runner import run_waiting_jobs
from labsys.laboratory.scope import laboratory_scope

# Modules of `demo`, each with `fill(stage)`, in the order in which they build on each other.
PARTS = [
    "people",
    "registers",
    # Air calibrations
    "series",
    # Air analyses
    "air",
    # Instrument files
    "chromatograms",
    # Condensate
    "condensate",
    # Verification
    "verification",
    # Quality control
    "control",
    # Protocols
    "protocols",
]


class Command(BaseCommand):
    help = "Fill an empty laboratory with synthetic data, and print a sign-in for each role."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--small", action="store_true", help="one of everything rather than a year of work")

    def handle(self, *args: Any, small: bool, **options: Any) -> None:
        if not User.objects.exists():
            self._fill(Stage(small))
        elif not Entry.objects.filter(record_type="laboratory.laboratory", after__name=LABORATORY_NAME).exists():
            raise CommandError("This laboratory holds real data. The demonstration needs a folder of its own.")
        self.stdout.write(f"Sign in with the password {PASSWORD} as:")
        for username, (_name, _position, role) in PEOPLE.items():
            self.stdout.write(f"  {username:12} {role.value.replace('_', ' ').replace('qa', 'QA')}")

    def _fill(self, stage: Stage) -> None:
        # One transaction: an interrupted start leaves an empty laboratory, not half a demonstration.
        with override_settings(SEND_JOBS=False), translation.override("ru"), transaction.atomic():
            for part in PARTS:
                self.stderr.write(f"Filling the demonstration: {part.replace('_', ' ')}", lambda text: text)
                with laboratory_scope():
                    import_module(f"demo.{part}").fill(stage)
                run_waiting_jobs()
