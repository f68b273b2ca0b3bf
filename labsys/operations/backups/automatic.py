"""Backups that nobody has to remember: one a day, and one before an upgrade or a restore changes anything."""

import logging
import os
import secrets
import time
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone

from labsys import environment
from labsys.environment import SetupError
from labsys.laboratory.scope import laboratory_scope
from labsys.operations import database
from labsys.operations.backups import write
from labsys.operations.models import Backup, BackupKind

logger = logging.getLogger(__name__)

CHECK_INTERVAL_S = 60
RETRY_AFTER = timedelta(hours=1)
KEPT_BEFORE_UPGRADES = 3
SUFFIX = ".labsys"


def folder() -> Path:
    chosen = os.environ.get("LABSYS_BACKUP_DIR")
    return Path(chosen).expanduser().resolve() if chosen else environment.data_folder() / "backups"


def passphrase_file() -> Path:
    return environment.data_folder() / "backup-passphrase"


def passphrase() -> str:
    if given := os.environ.get("LABSYS_BACKUP_PASSPHRASE"):
        return given
    return environment.kept_secret(passphrase_file(), lambda: "-".join(secrets.token_hex(3) for _group in range(5)))


def _new_path(kind: BackupKind) -> Path:
    name = f"{kind.replace('_', '-')}-{timezone.now():%Y%m%dT%H%M%S.%f}"[:-3]
    return folder() / f"{name}Z{SUFFIX}"


def _keep_newest(kind: BackupKind, count: int) -> None:
    for outdated in sorted(folder().glob(f"{kind.replace('_', '-')}-????????T*Z{SUFFIX}"))[:-count]:
        outdated.unlink()


def back_up_before(kind: BackupKind) -> Backup:
    """The record comes back unsaved: its table may be about to change."""
    environment.make_private_folder(folder())
    backup = write.new_backup(_new_path(kind), kind)
    write.write_file(backup, passphrase())
    return backup


def forget_old_upgrades() -> None:
    """Only after an upgrade has succeeded: one that keeps failing must not push out the copy from before it."""
    _keep_newest(BackupKind.BEFORE_UPGRADE, KEPT_BEFORE_UPGRADES)


def daily_is_due(now: datetime) -> bool:
    """`now` is in the laboratory's zone. A machine that was off at the hour makes up for it when it starts."""
    # Copies of a database that was lost and made anew must not push out the copies of the real one.
    if not settings.BACKUPS_KEPT or not database.holds_data():
        return False
    due = now.replace(hour=settings.BACKUP_HOUR, minute=0, second=0, microsecond=0)
    attempts = Backup.objects.filter(kind=BackupKind.DAILY, started_at__gte=due if due <= now else due - timedelta(1))
    return not (attempts.exclude(finished_at=None) | attempts.filter(started_at__gt=now - RETRY_AFTER)).exists()


def back_up_if_due() -> Backup | None:
    with laboratory_scope():
        if not daily_is_due(timezone.localtime()):
            return None
    path = _new_path(BackupKind.DAILY)
    try:
        environment.make_private_folder(folder())
        secret = passphrase()
    except SetupError as error:
        failed = write.new_backup(path, BackupKind.DAILY)
        failed.error = str(error)
        failed.save()
        raise
    for broken_off in folder().glob(".labsys-*.unfinished"):
        if time.time() - broken_off.stat().st_mtime > RETRY_AFTER.total_seconds() / 2:
            broken_off.unlink()
    backup = write.back_up(path, secret, BackupKind.DAILY)
    _keep_newest(BackupKind.DAILY, settings.BACKUPS_KEPT)
    logger.info("Wrote the daily backup %s", path)
    return backup


def keep_backing_up() -> None:
    # People's requests come first.
    os.nice(10)
    while True:
        time.sleep(CHECK_INTERVAL_S)
        try:
            back_up_if_due()
        except Exception:
            logger.exception("The daily backup failed")
        finally:
            connection.close()
