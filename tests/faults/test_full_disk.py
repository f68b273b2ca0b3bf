import contextlib
import os
import subprocess

import pytest
from django.db import connection

from samples.acts.models import Act
from samples.air.models import Analysis
from tests.support.installation import PASSPHRASE
from tests.support.processes import eventually, is_healthy

MAX_REQUESTS = 500


@pytest.fixture
def data_folder(tmp_path):
    """On a small file system of its own."""
    if os.geteuid() or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", tmp_path]).returncode:
        pytest.skip("Mounting a small disk needs root.")
    yield tmp_path / "laboratory"
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_gives_an_error_and_no_half_written_record(installation, work, tmp_path):
    work.wait_for_result(work.register())
    with (tmp_path / "filler").open("wb", buffering=0) as filler, contextlib.suppress(OSError):
        for _ in range(200):
            filler.write(bytes(2**20))

    for _ in range(MAX_REQUESTS):
        answer = work.technician.once("POST", "air-analyses/", work.sample)
        if answer.status_code != 201:
            break
        work.acknowledged[answer.json()["id"]] = answer.json()["number"]
    assert answer.status_code == 503
    assert "disk is full" in answer.json()["errors"][0]["message"]
    backup = installation.run("backup", tmp_path / "copy", stdin=PASSPHRASE)
    assert backup.returncode == 1
    assert "No space left" in backup.stderr
    assert "Traceback" not in backup.stderr

    (tmp_path / "filler").unlink()
    eventually(lambda: is_healthy(installation.port), "recovery")
    work.take_an_act_to_its_protocol(1)
    for analysis in work.acknowledged:
        work.wait_for_result(analysis)
    connection.close()
    assert dict(Analysis.objects.values_list("id", "number")) == work.acknowledged
    assert [analysis.tubes.count() for analysis in Analysis.objects.all()] == [
        len(work.sample["tubes"])
    ] * Act.objects.count()
    assert int(max(work.acknowledged.values()).rpartition("-")[2]) == len(work.acknowledged)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["laboratory"]
