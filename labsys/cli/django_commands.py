"""Django's commands, with the embedded services running for those that need them."""

import difflib
import os
import signal
import sys
import warnings

import django
from django.core import management
from django.db import OperationalError, connections

from labsys import environment
from labsys.cli import STANDALONE
from labsys.embedded.services import EmbeddedServices
from labsys.environment import SetupError

NEED_NO_DATABASE = {
    "check",
    "collectstatic",
    "diffsettings",
    "findstatic",
    "help",
    "makemigrations",
    "restore",  # starts the services itself, once the file has proved whole
    "spectacular",
    "squashmigrations",
    "startapp",
}
WORK_ON_ANY_SCHEMA = {"migrate", "showmigrations", "sqlmigrate", "dbshell"}
# On a new, empty laboratory these would report success, when the folder was only mistyped.
NEED_A_LABORATORY = {"backup", "audit", "archive"}
# These can take data out or reach it past the services. Backup and restore write their own entries.
AUDITED = {"archive", "changepassword", "dumpdata", "loaddata", "rewrap_keys", "shell"}


def set_up_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "labsys.settings"
    # Work is spread over processes already, and threads started by numpy would not survive a fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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
            if command not in WORK_ON_ANY_SCHEMA:
                _require_prepared_database(command)
            management.execute_from_command_line(["labsys", *arguments])
        except OperationalError as error:
            raise database_failure(error) from error
        except EOFError:
            raise SetupError(f"{command} asks a question, and got no answer. Run it in a terminal.") from None
        finally:
            connections.close_all()
    return 0


def database_failure(error: Exception) -> SetupError:
    return SetupError(f"Cannot use the database: {str(error).strip()}")


def _require_prepared_database(command: str) -> None:
    from labsys.operations import database

    database.require_suitable()
    if command in NEED_A_LABORATORY and not database.has_tables():
        place = environment.data_folder() if environment.database_is_embedded() else "the database at DATABASE_URL"
        is_demo = place == environment.default_data_folder("demo").resolve()
        hint = "`labsys demo` makes it" if is_demo else f"For the demonstration, use `labsys --demo {command}`"
        raise SetupError(f"There is no laboratory in {place}. {hint}.")
    if database.has_users():
        database.require_ready()
        if command in AUDITED:
            from labsys.audit.models import Action
            from labsys.audit.services import record_event

            record_event(Action.COMMAND_RUN, command=command)
    elif database.pending_migrations():
        management.call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
