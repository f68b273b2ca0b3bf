"""The demonstration, run from a wheel, backed up while it serves, restored elsewhere and audited."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import requests

from labsys.embedded.services import EmbeddedServices
from tests.support.installation import PASSPHRASE, Installation

CHECKOUT = Path(__file__).resolve().parents[2]
# Signs with the restored keys, which open only under the restored secret key.
OPEN_EVERY_KEY = """
from reports.signing import keyring, models
print(len([keyring.open_key(key) for key in models.SigningKey.objects.exclude(locked_key=None)]))
"""


def unpacked_wheel(folder):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "installed")
    return folder / "installed"


def test_a_wheel_runs_the_demonstration_and_its_backup_restores_whole(tmp_path, monkeypatch):
    installed = unpacked_wheel(tmp_path)
    assert (installed / "labsys/locale/ru/LC_MESSAGES/django.mo").exists()
    # With `python -m`, the working folder comes before the checkout.
    monkeypatch.chdir(installed)
    copy, archive = tmp_path / "копия 1.labsys", tmp_path / "archive"

    with Installation(tmp_path / "old") as old, Installation(tmp_path / "new") as new:
        assert "qa_manager" in old.serve("demo", "--small").output
        url = f"http://127.0.0.1:{old.port}"
        page = requests.get(f"{url}/sign-in/").text
        assert "Пароль" in page
        assert {requests.get(url + path).status_code for path in re.findall(r'"(/static/[^"]+)"', page)} == {200}

        # The scheduler may write a daily job at any moment, and the rows are to be counted.
        old.part("scheduler").suspend()
        old.must_run("backup", copy, stdin=PASSPHRASE)
        before = old.row_counts()
        assert "is running" in old.run("restore", copy, "--replace", stdin=PASSPHRASE).stderr
        old.part("scheduler").kill()
        old.started[0].stop()

        new.must_run("restore", copy, stdin=PASSPHRASE)
        monkeypatch.setenv("LABSYS_DATA_DIR", str(new.folder))
        with EmbeddedServices():
            # The trail has one more entry: the restore.
            assert new.row_counts() == before | {"audit_entry": before["audit_entry"] + 1}
            new.must_run("audit")
            new.must_run("archive", archive)
            assert int(new.must_run("shell", "-v0", "-c", OPEN_EVERY_KEY)) >= 3
        protocols = list(archive.rglob("*.pdf"))
        assert len(protocols) == before["protocols_protocol"] > 0
        new.must_run("verify", *protocols, "--ca", archive / "ca.pem")
