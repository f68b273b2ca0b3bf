from datetime import timedelta

import pytest
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from labsys.jobs.models import Job, JobState
from labsys.jobs.services import enqueue
from labsys.operations import pulse
from labsys.operations.models import Backup
from tests.support import factories

GIB = 2**30


def backup(hours_ago, error=""):
    moment = timezone.now() - timedelta(hours=hours_ago)
    outcome = {"error": error} if error else {"finished_at": moment, "size_bytes": 3_500_000}
    return Backup.objects.create(kind="daily", started_at=moment, host="server", path="/backups/a.labsys", **outcome)


@transaction.atomic
def failed_job(subject=None):
    """One transaction, so that a real worker never finds it waiting."""
    job = enqueue("labsys.tidy", subject)
    Job.objects.filter(pk=job.pk).update(state=JobState.FAILED, error="<b>Ошибка</b>", finished_at=timezone.now())
    return job


@pytest.fixture
def living(monkeypatch):
    processes = [
        pulse.Process("worker", "a", 1, ["compute"], None),
        pulse.Process("worker", "b", 2, ["render"], None),
        pulse.Process("scheduler", "c", 3, [], pulse.Disk("backups", "/backups", 50 * GIB, 100 * GIB)),
    ]
    monkeypatch.setattr(pulse, "living", lambda: processes)
    monkeypatch.setattr(pulse.Disk, "of", lambda holds, folder: pulse.Disk(holds, "/data", 50 * GIB, 100 * GIB))
    return processes


@pytest.fixture
def problems(api, administrator):
    return lambda: [each["code"] for each in api(administrator).get("/api/v1/system/").json()["problems"]]


def test_backups_that_are_missing_old_or_failed_are_problems(living, problems):
    assert problems() == ["no_backup"]
    backup(hours_ago=30)
    assert problems() == ["old_backup"]
    backup(hours_ago=2)
    assert problems() == []
    backup(hours_ago=1, error="No space left on device")
    assert problems() == ["backup_failed"]


def test_missing_processes_and_a_full_disk_are_problems(living, problems, monkeypatch):
    backup(hours_ago=1)
    living[2] = pulse.Process("scheduler", "c", 3, [], pulse.Disk("backups", "/backups", GIB, 100 * GIB))
    assert problems() == ["low_disk"]
    del living[1:]
    assert problems() == ["no_scheduler", "no_worker"]
    monkeypatch.setattr(pulse, "living", lambda: None)
    assert problems() == ["broker_down"]


def test_queues_count_their_jobs(living, api, administrator, problems):
    backup(hours_ago=1)
    failed_job()
    Job.objects.filter(pk=enqueue("labsys.tidy").pk).update(created_at=timezone.now() - timedelta(minutes=6))
    compute, render = api(administrator).get("/api/v1/system/").json()["queues"]
    assert (compute["workers"], compute["waiting"], compute["running"], compute["failed"]) == (1, 1, 0, 1)
    assert (render["waiting"], render["waiting_since"]) == (0, None)
    assert problems() == ["long_wait", "failed_jobs"]


def test_the_page_takes_the_same_queries_however_many_jobs_failed(
    living, pages, administrator, django_assert_max_num_queries
):
    for _ in range(5):
        failed_job(factories.instrument())
    client = pages(administrator)
    with django_assert_max_num_queries(14):
        assert client.get(reverse("system")).content.decode().count("&lt;b&gt;Ошибка") == 5


def test_only_an_administrator_sees_the_installation(pages, api, qa_manager):
    assert pages(qa_manager).get(reverse("system")).status_code == 403
    assert api(qa_manager).get("/api/v1/system/").status_code == 403
    assert api(qa_manager).get("/api/v1/backups/").status_code == 403


def test_an_administrator_retries_a_failed_job_and_a_worker_runs_it(administrator, live):
    backup(hours_ago=3, error="Cannot write /backups/a.labsys: No space left on device.")
    backup(hours_ago=2)
    job = failed_job(factories.instrument())
    page = live.sign_in(administrator, reverse("system"))
    expect(page.get_by_text("<b>Ошибка</b>")).to_be_visible()
    live.screenshot(page, "system")
    page.locator("main form button").click()
    live.wait_for_jobs()
    assert factories.fresh(job).state == JobState.DONE
    page.reload()
    expect(page.locator(".notice-good")).to_be_visible()
