"""What each released version stored must open in every later one. The files beside this one are never rewritten.

A release's folder holds a backup of the small demonstration, one signed document of each kind with its CA, and the
names of its commands, routes and JSON fields.
"""

from pathlib import Path

import pytest

from tests.support import interface
from tests.support.processes import labsys, variables

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/backup.labsys"))
PASSPHRASE = "synthetic data only"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_its_documents_verify(release):
    documents = sorted(release.glob("*.pdf"))
    done = labsys("verify", *documents, "--ca", release / "ca.pem")
    assert done.returncode == 0, done.stdout
    assert done.stdout.count(": PASSED") == len(documents) >= 6


def test_its_backup_restores_whole(release, tmp_path):
    env = variables(LABSYS_DATA_DIR=tmp_path / "data", LABSYS_SECRET_KEY=None, LABSYS_BACKUP_PASSPHRASE=PASSPHRASE)
    for command in (["restore", release / "backup.labsys"], ["audit"], ["archive", tmp_path / "archive"]):
        done = labsys(*command, env=env)
        assert done.returncode == 0, done.stdout + done.stderr
    restored = {path.read_bytes() for path in (tmp_path / "archive").rglob("*.pdf")}
    assert {path.read_bytes() for path in release.glob("*.pdf")} <= restored


def test_its_commands_routes_and_fields_are_still_there(release):
    released, current = interface.read(release / "interface.txt"), interface.current()
    assert len(released) > 400
    assert released.keys() - current.keys() == set()
    assert {owner: gone for owner, members in released.items() if (gone := members - current[owner])} == {}
