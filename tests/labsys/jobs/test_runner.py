from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from labsys.audit.context import auditing
from labsys.audit.models import Entry
from labsys.jobs import broker, runner
from labsys.jobs.kinds import KINDS, JobKind
from labsys.jobs.models import Job
from labsys.jobs.services import enqueue
from labsys.records.errors import refuse
from samples.customers.models import Customer


@pytest.fixture
def declare(db, monkeypatch):
    def declare(function, daily_at=None):
        monkeypatch.setitem(KINDS, "test", JobKind("test", "A test job", "compute", function, daily_at))
        return KINDS["test"]

    return declare


def add_customer():
    return Customer.objects.create(name="made by a worker").pk


def test_a_job_delivered_twice_works_once_in_its_requesters_name(declare, technician):
    with auditing(actor_id=technician.pk):
        job = enqueue(declare(add_customer))
    runner.run_job(job.pk)
    runner.run_job(job.pk)
    job.refresh_from_db()
    assert (job.state, job.result) == ("done", Customer.objects.get().pk)
    entry = Entry.objects.get(record_type="customers.customer")
    assert (entry.actor, entry.source) == (technician, "worker")


def test_a_failing_job_leaves_nothing_stops_retrying_and_can_be_retried(declare, pages, technician):
    job = enqueue(declare(lambda: add_customer() / 0))
    for _ in range(runner.MAX_ATTEMPTS + 2):
        runner.run_job(job.pk)
    job.refresh_from_db()
    assert (job.state, job.attempts, Customer.objects.count()) == ("failed", runner.MAX_ATTEMPTS, 0)
    client = pages(technician)
    assert "ZeroDivisionError" in client.get(reverse("job-status", args=[job.pk])).text

    declare(add_customer)
    client.post(reverse("job-retry", args=[job.pk]))
    runner.run_job(job.pk)
    assert client.get(reverse("job-status", args=[job.pk]))["HX-Refresh"] == "true"


def test_a_refusal_is_not_retried(declare):
    def refuses():
        raise refuse("No calibration.")

    job = enqueue(declare(refuses))
    runner.run_job(job.pk)
    assert Job.objects.values_list("state", "attempts", "error").get() == ("failed", 1, "No calibration.")


@pytest.mark.parametrize(("queue_length", "resent"), [(0, ["lost", "abandoned"]), (7, ["abandoned"])])
def test_the_sweep_resends_what_was_lost_but_not_what_is_queued(declare, monkeypatch, queue_length, resent):
    jobs = {name: enqueue(declare(add_customer)).pk for name in ("lost", "abandoned", "new", "done")}
    Job.objects.exclude(pk=jobs["new"]).update(sent_at=timezone.now() - timedelta(seconds=30))
    Job.objects.filter(pk=jobs["new"]).update(sent_at=timezone.now() + timedelta(minutes=1))
    Job.objects.filter(pk=jobs["abandoned"]).update(state="running")
    Job.objects.filter(pk=jobs["done"]).update(state="done")
    sent = []
    monkeypatch.setattr(broker, "send", sent.extend)
    monkeypatch.setattr(broker, "queue_length", lambda queue: queue_length)
    runner.sweep()
    assert sorted(job_id for job_id, _queue in sent) == [jobs[name] for name in resent]


def test_a_daily_job_is_written_once_a_day(declare):
    declare(add_customer, daily_at=0)
    runner.start_daily_jobs()
    runner.start_daily_jobs()
    assert Job.objects.filter(kind="test").count() == 1
