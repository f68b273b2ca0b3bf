import signal
import time

import pytest

from labsys.operations import job_limits


def test_a_job_that_runs_too_long_is_interrupted(monkeypatch):
    monkeypatch.setattr(job_limits, "TIME_LIMIT_S", 0.05)
    monkeypatch.setattr(job_limits, "MEMORY_LIMIT_BYTES", float("inf"))
    with pytest.raises(TimeoutError):
        try:
            job_limits.start_clock()
            time.sleep(60)
        finally:
            job_limits.stop_clock()


def test_a_worker_that_has_grown_too_large_asks_itself_to_stop(monkeypatch):
    sent = []
    monkeypatch.setattr(job_limits.os, "kill", lambda pid, number: sent.append(number))
    for limit in (float("inf"), 1):
        monkeypatch.setattr(job_limits, "MEMORY_LIMIT_BYTES", limit)
        job_limits.stop_clock()
    assert sent == [signal.SIGTERM]
