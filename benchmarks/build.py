"""`python -m benchmarks.build SAMPLES CYCLES ACTS`: a process of its own, since Django serves one data folder."""

import sys

from django.core.management import call_command
from django.db import connections

from labsys import environment
from labsys.cli.django_commands import set_up_django
from labsys.embedded.services import EmbeddedServices
from methods.core import exact_json

LANDMARKS = "landmarks.json"

if __name__ == "__main__":
    set_up_django()
    from benchmarks.laboratory import build

    with EmbeddedServices(disposable=True):
        call_command("migrate", verbosity=0, skip_checks=True)
        landmarks = build(*map(int, sys.argv[1:]))
        connections.close_all()
    (environment.data_folder() / LANDMARKS).write_text(exact_json.dumps(landmarks), encoding="utf-8")
