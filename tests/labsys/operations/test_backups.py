"""The commands' refusals and the automatic backups. tests/faults restores a whole laboratory and audits it."""

import io
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from labsys.environment import SetupError
from labsys.operations import database
from labsys.operations.backups import automatic, file, restore
from labsys.operations.models import Backup
from samples.customers.models import Customer
from tests.support import factories
from tests.support.installation import PASSPHRASE


@pytest.fixture(autouse=True)
def _backup_settings(monkeypatch, tmp_path, settings):
    monkeypatch.setenv("LABSYS_BACKUP_PASSPHRASE", PASSPHRASE)
    monkeypatch.setenv("LABSYS_BACKUP_DIR", str(tmp_path / "backups"))


@pytest.fixture
def saved(transactional_db, technician, tmp_path):
    Customer.objects.create(name="ООО «Ёлка» \\. \t 'x'")
    run("backup", tmp_path / "saved.labsys")
    Customer.objects.create(name="После копии")
    return tmp_path / "saved.labsys"


def run(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def customers():
    return list(Customer.objects.order_by("id").values_list("name", flat=True))


def rewritten(path, change):
    """The same backup with another manifest."""
    with file.reading(path, PASSPHRASE) as content:
        manifest, dump = json.loads(content.readline()), content.read()
    change(manifest)
    with file.writing(path.with_name("rewritten"), PASSPHRASE) as content:
        content.write(json.dumps(manifest).encode() + b"\n" + dump)
    return path.with_name("rewritten")


def test_data_is_replaced_only_when_asked_and_is_kept_even_then(saved):
    with pytest.raises(SetupError, match="not empty"):
        run("restore", saved)
    assert len(customers()) == 2

    run("restore", saved, "--replace")
    assert customers() == ["ООО «Ёлка» \\. \t 'x'"]
    assert Backup.objects.get().size_bytes == saved.stat().st_size
    assert Customer.objects.get().pk + 1 == Customer.objects.create(name="Новый").pk
    (kept,) = automatic.folder().glob("before-restore-*")
    assert restore.read_manifest(kept, PASSPHRASE)["rows"][Customer._meta.db_table] == 2


def test_a_restore_that_cannot_be_right_changes_nothing(saved, monkeypatch, settings):
    saved.with_name("cut").write_bytes(saved.read_bytes()[:-100])
    with pytest.raises(SetupError, match="damaged"):
        run("restore", saved.with_name("cut"), "--replace")
    with pytest.raises(SetupError, match="newer labsys"):
        run("restore", rewritten(saved, lambda made: made["migrations"].append(["jobs", "0999_future"])), "--replace")
    with pytest.raises(SetupError, match="does not have the 5 rows"):
        run("restore", rewritten(saved, lambda made: made["rows"].update(accounts_user=5)), "--replace")

    elsewhere = connection.copy()
    elsewhere.connect()
    with pytest.raises(SetupError, match="is running"):
        run("restore", saved, "--replace")
    elsewhere.close()

    monkeypatch.setenv("LABSYS_SECRET_KEY", "another")
    with pytest.raises(SetupError, match="--print-secret-key"):
        run("restore", saved, "--replace")
    assert run("restore", saved, "--print-secret-key").strip() == settings.SECRET_KEY
    assert len(customers()) == 2


def test_a_backup_that_cannot_be_written_says_why(transactional_db, technician, tmp_path, monkeypatch):
    (tmp_path / "old").write_text("old")
    with pytest.raises(SetupError, match="--overwrite"):
        run("backup", tmp_path / "old")
    with pytest.raises(SetupError, match="No such file or directory"):
        run("backup", tmp_path / "missing" / "new")
    assert "No such file" in Backup.objects.get().error
    monkeypatch.setenv("LABSYS_BACKUP_PASSPHRASE", "short")
    with pytest.raises(SetupError, match="from 10 to"):
        run("backup", tmp_path / "new")
    assert [path.name for path in tmp_path.iterdir()] == ["old"]


def test_a_laboratory_with_only_its_first_administrator_counts_as_empty(db):
    run("ensure_administrator")
    assert not database.holds_data()
    assert not automatic.daily_is_due(timezone.now())
    Customer.objects.create(name="Первый")
    assert database.holds_data()


def test_a_daily_backup_is_due_once_after_its_hour_and_a_failed_one_is_retried(laboratory, technician):
    def at(day, hour, minute=0):
        return datetime(2030, 1, day, hour, minute, tzinfo=UTC)

    Backup.objects.create(kind="daily", started_at=at(1, 2), finished_at=at(1, 2, 5))
    assert [automatic.daily_is_due(now) for now in (at(1, 23), at(2, 1, 59), at(2, 2), at(3, 1))] == [0, 0, 1, 1]
    Backup.objects.create(kind="daily", started_at=at(2, 2), error="No space")
    assert [automatic.daily_is_due(now) for now in (at(2, 2, 30), at(2, 3, 1))] == [False, True]


def test_only_the_newest_daily_backups_are_kept(transactional_db, technician, settings):
    settings.BACKUPS_KEPT = 2
    automatic.folder().mkdir()
    (automatic.folder() / "daily-mine.labsys").touch()
    written = []
    for _ in range(3):
        written.append(Path(automatic.back_up_if_due().path))
        assert automatic.back_up_if_due() is None
        Backup.objects.update(started_at=timezone.now() - timedelta(days=2))
    assert set(automatic.folder().iterdir()) == {*written[1:], automatic.folder() / "daily-mine.labsys"}


def test_an_upgrade_is_backed_up_first_or_not_made(transactional_db, monkeypatch):
    factories.user("technician")
    run("migrate", "sessions", "zero", "--no-backup")
    with pytest.raises(SetupError, match="labsys migrate"):
        database.require_ready()

    with monkeypatch.context() as patch, pytest.raises(SetupError, match="was not upgraded"):
        patch.setenv("LABSYS_BACKUP_DIR", "/dev/null/backups")
        run("migrate")
    assert database.pending_migrations()

    run("migrate")
    rows = restore.read_manifest(Path(Backup.objects.get(kind="before_upgrade").path), PASSPHRASE)["rows"]
    assert (rows["accounts_user"], "django_session" in rows) == (1, False)
    database.require_ready()


def test_a_database_from_a_newer_version_is_refused(db):
    connection.cursor().execute("INSERT INTO django_migrations (app, name, applied) VALUES ('jobs', '0999_x', now())")
    with pytest.raises(SetupError, match=r"jobs\.0999_x"):
        database.pending_migrations()
