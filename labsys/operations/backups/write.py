"""Writing a backup of a running laboratory."""

import json
import shutil
import socket
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from labsys.environment import SetupError
from labsys.operations.backups import file, programs
from labsys.operations.database import ask
from labsys.operations.models import Backup, BackupKind


def row_counts() -> dict[str, int]:
    quote = connection.ops.quote_name
    return {table: ask(f"SELECT count(*) FROM {quote(table)}") for table in connection.introspection.table_names()}


def new_backup(path: Path, kind: BackupKind) -> Backup:
    return Backup(kind=kind, started_at=timezone.now(), host=socket.gethostname(), path=str(path))


def back_up(path: Path, passphrase: str, kind: BackupKind) -> Backup:
    """Write a backup, and keep the attempt's outcome for the administrator's page."""
    backup = new_backup(path, kind)
    # Saved first, so that the file holds as many rows as the laboratory does afterwards.
    backup.save()
    try:
        write_file(backup, passphrase)
    except SetupError as error:
        backup.error = str(error)
        backup.save()
        raise
    backup.save()
    return backup


def write_file(backup: Backup, passphrase: str) -> None:
    """Uses no model, so it works on the tables of any version."""
    path = Path(backup.path)
    try:
        with file.writing(path, passphrase) as content, transaction.atomic(durable=True):
            # The counts and the dump see the database at one and the same moment, and stop nobody's work.
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            snapshot = ask("SELECT pg_export_snapshot()")
            content.write(json.dumps(_manifest(backup)).encode() + b"\n")
            portable = ["--no-owner", "--no-privileges", "--no-tablespaces", "--no-comments", "--encoding=UTF8"]
            with programs.running("pg_dump", f"--snapshot={snapshot}", *portable, stdout=subprocess.PIPE) as dump:
                assert dump.stdout
                shutil.copyfileobj(dump.stdout, content, file.CHUNK_BYTES)
    except OSError as error:
        raise SetupError(f"Cannot write {path}: {error.strerror}.") from error
    backup.finished_at, backup.size_bytes = timezone.now(), path.stat().st_size


def _manifest(backup: Backup) -> dict[str, Any]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations ORDER BY id")
        migrations = cursor.fetchall()
    return {
        "version": version("labsys"),
        "made_at": backup.started_at.isoformat(timespec="seconds"),
        "backup_id": backup.pk,
        # The signing keys in the database are encrypted under it.
        "secret_key": settings.SECRET_KEY,
        "migrations": migrations,
        "rows": row_counts(),
    }
