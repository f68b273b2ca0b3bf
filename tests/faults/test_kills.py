"""kill -9 of each process in the middle of work. Run with -s for the figures in docs/faults.md."""

import os
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import redis
from django.db import connection

from labsys import environment
from labsys.jobs.models import Job, JobState
from reports.protocols.models import Protocol
from samples.air.models import Analysis
from tests.support.installation import kill
from tests.support.processes import eventually

ROUNDS = int(os.environ.get("LABSYS_TEST_FAULT_ROUNDS", "1"))
CLIENTS = 3
SAMPLES_IN_AN_ACT = 12


def family(process):
    return [process, *process.children(recursive=True)]


def under_way(installation, work):
    """Return while clients are in the middle of registering."""
    wanted = len(work.acknowledged) + CLIENTS * SAMPLES_IN_AN_ACT // 3
    eventually(lambda: len(work.acknowledged) >= wanted, "registrations")


def kill_in_a_job(installation, queue):
    """Frozen first, so that the job is known to be unfinished when the worker dies."""
    worker = family(installation.part(queue))
    with installation.connect() as database:

        def is_running():
            query = "SELECT count(*) FROM jobs_job WHERE state = 'running' AND queue = %s"
            return database.execute(query, [queue]).fetchone()[0]

        def caught():
            if not is_running():
                return False
            for process in worker:
                process.suspend()
            time.sleep(0.2)
            if is_running():
                return True
            for process in worker:
                process.resume()
            return False

        eventually(caught, f"a running job in {queue}", pause=0.01)
    kill(*worker)


def render_worker(installation, work):
    kill_in_a_job(installation, "render")


def compute_worker(installation, work):
    kill_in_a_job(installation, "compute")


def broker_with_its_queue(installation, work):
    worker = family(installation.part("compute"))
    for process in worker:
        process.suspend()
    socket = environment.socket_folder(installation.folder) / environment.BROKER_SOCKET
    with redis.Redis(unix_socket_path=str(socket)) as broker:
        eventually(lambda: broker.llen("compute") >= 10, "a queue to lose")
    kill(installation.broker.process())
    for process in worker:
        process.resume()


def postgresql(installation, work):
    under_way(installation, work)
    kill(*family(installation.database.process()))


def web_server(installation, work):
    under_way(installation, work)
    kill(*family(installation.part("web")))


def everything_at_once(installation, work):
    signed = "SELECT count(*) FROM jobs_job WHERE state = 'running' AND queue = 'render'"
    eventually(lambda: installation.query(signed)[0][0], "a protocol being rendered")
    kill(installation.started[-1].process, *installation.processes())
    installation.serve()


FAULTS = [render_worker, compute_worker, broker_with_its_queue, postgresql, web_server, everything_at_once]


def test_nothing_acknowledged_is_lost_and_nothing_is_done_twice(installation, work):
    protocols, seconds = [], defaultdict(list)
    with ThreadPoolExecutor(CLIENTS) as clients:
        for fault in FAULTS * ROUNDS:
            acts = [clients.submit(work.take_an_act_to_its_protocol, SAMPLES_IN_AN_ACT) for _ in range(CLIENTS)]
            fault(installation, work)
            started = time.monotonic()
            protocols += [act.result() for act in acts]
            seconds[fault.__name__].append(time.monotonic() - started)

    connection.close()
    assert len(work.acknowledged) == len(FAULTS) * ROUNDS * CLIENTS * SAMPLES_IN_AN_ACT
    assert dict(Analysis.objects.values_list("id", "number")) == work.acknowledged
    assert set(Analysis.objects.values_list("state", flat=True)) == {"reported"}
    numbers = sorted(int(number.rpartition("-")[2]) for number in work.acknowledged.values())
    assert numbers == list(range(1, len(numbers) + 1))

    assert sorted(Protocol.objects.values_list("number", flat=True)) == sorted(each["number"] for each in protocols)
    for column in ("serial", "chain_position"):
        assert sorted(Protocol.objects.values_list(column, flat=True)) == list(range(1, len(protocols) + 1))
    assert not Job.objects.filter(state=JobState.FAILED).exists()
    # The faults did strike: jobs were run again, and clients had to ask again.
    assert set(Job.objects.filter(attempts__gt=1).values_list("queue", flat=True)) == {"compute", "render"}
    assert work.technician.repeated
    installation.must_run("audit")

    print(f"\n{len(numbers)} analyses, {len(protocols)} protocols, {len(FAULTS) * ROUNDS} kills")
    print(f"{Job.objects.filter(attempts__gt=1).count()} of {Job.objects.count()} jobs were run again")
    for name, taken in seconds.items():
        print(f"{name:24} from the fault to the last protocol: median {median(taken):.1f} s, most {max(taken):.1f} s")
