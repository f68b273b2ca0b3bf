"""Runs PostgreSQL's client programs against the laboratory's database."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from typing import Any

from django.db import connection
from psycopg.conninfo import make_conninfo

from labsys.embedded.postgres import program_path
from labsys.environment import SetupError


@contextlib.contextmanager
def running(name: str, *arguments: str, **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
    """The embedded server's programs also serve any older external one. A failure is raised on leaving."""
    given = connection.settings_dict
    place = {"dbname": given["NAME"], "user": given["USER"], "host": given["HOST"], "port": given["PORT"]}
    target = make_conninfo(**{key: str(value) for key, value in (place | given["OPTIONS"]).items() if value})
    # Every user of the machine can read a command's arguments, so the password goes by the environment.
    variables = os.environ | ({"PGPASSWORD": given["PASSWORD"]} if given["PASSWORD"] else {})
    command = [str(program_path(name)), "--no-password", f"--dbname={target}", *arguments]
    with tempfile.TemporaryFile() as complaints:
        process = subprocess.Popen(command, env=variables, stderr=complaints, **streams)
        try:
            yield process
        except BrokenPipeError:
            pass  # It has left early, and says why below.
        except BaseException:
            process.kill()
            raise
        finally:
            for stream in filter(None, (process.stdin, process.stdout)):
                with contextlib.suppress(BrokenPipeError):
                    stream.close()
            process.wait()
        if process.returncode:
            complaints.seek(0)
            reason = complaints.read(2000).decode(errors="replace").strip() or f"status {process.returncode}"
            raise SetupError(f"{name} failed: {reason}")
