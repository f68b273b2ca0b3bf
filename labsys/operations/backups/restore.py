"""Reading a backup into the database: all of it in one transaction, or nothing."""

import json
import os
import subprocess
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from psycopg import sql

from labsys import environment
from labsys.environment import SetupError
from labsys.operations import database
from labsys.operations.backups import file, programs

# The dump's opening settings include this one, which servers before 17 refuse.
NEWER_SETTING = b"SET transaction_timeout = 0;\n"
OPENING_BYTES = 4096


def read_manifest(path: Path, passphrase: str) -> dict[str, Any]:
    """Reads the whole file, and so proves it undamaged."""
    with file.reading(path, passphrase) as content:
        manifest = json.loads(content.readline())
        while content.read(file.CHUNK_BYTES):
            pass
    return manifest


def require_restorable(manifest: dict[str, Any]) -> None:
    if database.unknown_migrations(MigrationLoader(None), map(tuple, manifest["migrations"])):
        raise SetupError(f"The backup was made by a newer labsys, {manifest['version']}. Install that version first.")
    if os.environ.get("LABSYS_SECRET_KEY", manifest["secret_key"]) not in ("", manifest["secret_key"]):
        raise SetupError(
            "LABSYS_SECRET_KEY is not the key of the laboratory in the backup, so its signing keys would not open. "
            "Set it to what `labsys restore FILE --print-secret-key` prints."
        )
    others = "datname = current_database() AND pid <> pg_backend_pid() AND application_name = 'labsys'"
    if database.ask(f"SELECT count(*) FROM pg_stat_activity WHERE {others}"):
        raise SetupError("The laboratory is running. Stop it, then restore.")


def load(path: Path, passphrase: str) -> None:
    """Replace the database's contents and the secret key with the backup's."""
    connection.close()
    strict = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
    with (
        file.reading(path, passphrase) as content,
        programs.running("psql", *strict, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as psql,
    ):
        manifest = json.loads(content.readline())
        assert psql.stdin
        # Not --single-transaction: that would commit whatever had arrived if this process were killed.
        psql.stdin.write(b"BEGIN; SET client_min_messages = error; DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n")
        psql.stdin.write(content.read(OPENING_BYTES).replace(NEWER_SETTING, b"", 1))
        while chunk := content.read(file.CHUNK_BYTES):
            psql.stdin.write(chunk)
        _send_count_checks(psql.stdin, manifest["rows"])
        psql.stdin.write(b"COMMIT;\n")
    if not os.environ.get("LABSYS_SECRET_KEY"):
        environment.store_secret(environment.secret_key_file(), manifest["secret_key"], replace=True)
    settings.SECRET_KEY = manifest["secret_key"]


def _send_count_checks(psql: IO[bytes], rows: dict[str, int]) -> None:
    check = sql.SQL("DO $$ BEGIN IF (SELECT count(*) FROM {}) <> {} THEN RAISE '%', {}; END IF; END $$;\n")
    for table, count in rows.items():
        complaint = f"{table} does not have the {count} rows that it had"
        psql.write(check.format(sql.Identifier("public", table), count, complaint).as_bytes())
