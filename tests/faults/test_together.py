"""People who act at the same moment, a broker that is down, and a job that cannot succeed."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import pytest
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from labsys import environment
from labsys.embedded.broker import Broker
from labsys.jobs import runner
from labsys.jobs.models import Job, JobState
from labsys.jobs.services import enqueue
from reports.protocols.models import Protocol
from samples.air.models import Analysis
from tests.support import factories
from tests.support.processes import eventually
from tests.support.workload import Client, Workload


@pytest.fixture
def work(live):
    return Workload(live.url)


def at_once(calls):
    start = threading.Barrier(len(calls))

    def when_all_are_ready(call):
        start.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as threads:
        return list(threads.map(when_all_are_ready, calls))


def test_twenty_clients_register_at_once(work, live):
    def register_three(client):
        return [client.once("POST", "air-analyses/", work.sample) for _ in range(3)]

    clients = [Client(live.url, factories.user("technician")) for _ in range(20)]
    answers = [each for three in at_once([partial(register_three, client) for client in clients]) for each in three]
    assert [answer.status_code for answer in answers] == [201] * 60
    assert sorted(int(answer.json()["number"].rpartition("-")[2]) for answer in answers) == list(range(1, 61))
    live.wait_for_jobs()
    assert list(Analysis.objects.values_list("status", flat=True)) == ["accepted"] * 60


def test_of_two_editors_one_wins_and_the_other_is_told(work, live):
    editors = {name: Client(live.url, factories.user("technician")) for name in ("первый", "второй")}
    path = f"air-analyses/{work.register()}/"
    for turn in range(5):
        read = {"If-Match": work.technician.once("GET", path).headers["ETag"]}
        edits = [
            partial(each.once, "PATCH", path, {"name": f"{name} {turn}"}, **read) for name, each in editors.items()
        ]
        won, lost = sorted(at_once(edits), key=lambda answer: answer.status_code)
        assert (won.status_code, lost.status_code) == (200, 412)
        assert Analysis.objects.get().name == won.json()["name"]


def test_two_approvers_issue_one_protocol(work, live):
    approvers = [Client(live.url, factories.user("qa_manager")) for _ in range(2)]

    def approve(*analyses):
        body = {"password": factories.PASSWORD}
        calls = zip(approvers, analyses, strict=True)
        answers = at_once([partial(each.once, "POST", f"air-analyses/{pk}/approve/", body) for each, pk in calls])
        return sorted(answer.status_code for answer in answers)

    alone, first = work.register(), work.register()
    second = work.register(act=Analysis.objects.get(pk=first).act_id)
    work.submit([alone, first, second])
    assert approve(alone, alone) in ([200, 409], [200, 412])
    # Each approves one of an act's last two: neither may think that the other's is still open.
    assert approve(first, second) == [200, 200]
    live.wait_for_jobs()
    assert sorted(Protocol.objects.exclude(pdf=None).values_list("serial", flat=True)) == [1, 2]
    assert Protocol.objects.count() == 2


def test_with_the_broker_down_entry_goes_on_and_the_page_says_so(work, live):
    supervisor = live.stack.server.process
    # Held, or it would start the broker again within a second.
    supervisor.suspend()
    try:
        Broker(environment.data_folder()).process().kill()
        answer = work.technician.once("POST", "air-analyses/", work.sample)
        assert (answer.status_code, answer.json()["status"]) == (201, "pending")
        page = live.sign_in(work.performer, reverse("air-analysis", args=[answer.json()["id"]]), locale="en-US")
        expect(page.get_by_text("The result is waiting, because the queue is not available")).to_be_visible()
        assert page.request.get("/healthz").json() == {"database": True, "broker": False, "worker": False}
    finally:
        supervisor.resume()
    live.wait_for_jobs()
    expect(page.locator(".job")).to_have_count(0)
    assert Analysis.objects.get().status == "accepted"


def test_a_job_that_always_fails_stops_says_why_and_blocks_no_other(work, live, administrator):
    doomed = enqueue("protocols.sign", protocol_id=0)
    eventually(lambda: factories.fresh(doomed).error, "the first attempt")
    work.take_an_act_to_its_protocol(1)

    def has_stopped():
        # The pauses between attempts add up to a minute, so they are skipped.
        Job.objects.filter(pk=doomed.pk).update(sent_at=timezone.now() - timedelta(minutes=1))
        runner.sweep()
        return factories.fresh(doomed).state == JobState.FAILED

    eventually(has_stopped, "the last attempt", pause=0.3)
    assert has_stopped()
    assert factories.fresh(doomed).attempts == runner.MAX_ATTEMPTS
    expect(live.sign_in(administrator, reverse("system")).get_by_text("DoesNotExist")).to_be_visible()
