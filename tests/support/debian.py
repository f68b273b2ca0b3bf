"""Debian's own PostgreSQL and Redis, started privately on loopback, with passwords."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from labsys.operations.database import HOW_TO_CREATE
from tests.support.processes import Running, free_port

POSTGRES = next(iter(sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))), None)
needs_debians_servers = pytest.mark.skipif(
    not (POSTGRES and shutil.which("redis-server")), reason="Needs Debian's postgresql and redis-server."
)


@contextlib.contextmanager
def postgresql(password):
    """Gives the port. The role `labsys` is no superuser; `plain` is a database whose locale knows no Cyrillic."""
    user = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}
    port = free_port()
    with tempfile.TemporaryDirectory(prefix="labsys-debian-") as folder:
        if user:
            shutil.chown(folder, "postgres")
        create = [POSTGRES.with_name("initdb"), "-D", folder, "--no-sync", "-U", "postgres", "-E", "UTF8", "--locale=C"]
        subprocess.run([*create, "--auth-host=scram-sha-256"], check=True, capture_output=True, cwd=folder, **user)
        options = ["-F", "-D", folder, "-k", folder, "-h", "127.0.0.1", "-p", port]
        server = Running(*options, program=[POSTGRES], cwd=folder, **user)
        try:
            server.wait_for(lambda: "ready to accept connections" in server.output, "PostgreSQL")
            with psycopg.connect(host=folder, port=port, user="postgres", autocommit=True) as connection:
                connection.execute(f"CREATE ROLE labsys LOGIN PASSWORD '{password}'")
                connection.execute(HOW_TO_CREATE)
                connection.execute("CREATE DATABASE plain OWNER labsys")
            yield port
        finally:
            server.process.send_signal(signal.SIGINT)
            server.stop()


@contextlib.contextmanager
def redis(password):
    port = free_port()
    server = Running(
        "--bind", "127.0.0.1", "--port", port, "--save", "", "--requirepass", password, program=["redis-server"]
    )
    try:
        server.wait_for(lambda: "Ready to accept connections" in server.output, "Redis")
        yield port
    finally:
        server.stop()
