"""Django's commands, with the embedded services running for those that need them."""

import difflib
import os
import signal
import sys
import warnings

import django
from django.core import management
from django.db import connections

from labsys.cli import STANDALONE
from labsys.embedded.services import EmbeddedServices

NEED_NO_DATABASE = {
    "check",
    "collectstatic",
    "diffsettings",
    "findstatic",
    "help",
    "makemigrations",
    "spectacular",
    "squashmigrations",
    "startapp",
}


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "labsys.settings"
    django.setup()


def main(arguments: list[str]) -> int:
    set_up_django()
    command = arguments[0]
    known = {*management.get_commands(), *STANDALONE, "help"}
    if command not in known:
        hint = "".join(f" Did you mean {name}?" for name in difflib.get_close_matches(command, known, n=1))
        print(f"labsys: there is no command {command!r}.{hint} See labsys --help.", file=sys.stderr)
        return 2
    if command in NEED_NO_DATABASE or {"--help", "-h"} & set(arguments):
        warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
        management.execute_from_command_line(["labsys", *arguments])
        return 0
    # Unwind as on Ctrl-C, so that the services are stopped.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    with EmbeddedServices():
        try:
            management.execute_from_command_line(["labsys", *arguments])
        finally:
            connections.close_all()
    return 0
