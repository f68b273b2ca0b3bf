"""Many people at once, and many protocols at once."""

import random
import threading
import time
from collections.abc import Iterator
from datetime import datetime
from statistics import quantiles

from benchmarks.clients import Answer, Browser, Failed
from benchmarks.figures import Figure, time_figure
from benchmarks.operations import PAGES, address
from benchmarks.server import Server
from benchmarks.work import Work

THINKING_S = (2, 8)
TYPING_S = (0.5, 2)


class Person(threading.Thread):
    """Opens pages, and now and then enters a sample, with a preview after each of a few edits."""

    def __init__(self, server: Server, who: str, browser: Browser, leave: threading.Event) -> None:
        super().__init__()
        self.server, self.who, self.browser, self.leave, self.work = server, who, browser, leave, Work(server)
        self.paths = [path for _name, opener, path, _target in PAGES if who in (opener, "qa_manager")]
        self.times: list[tuple[float, float]] = []
        self.errors: list[str] = []

    def run(self) -> None:
        while not self.leave.wait(random.uniform(*THINKING_S)):
            try:
                if self.who == "technician" and random.random() < 0.15:
                    self._enter_sample()
                else:
                    self._note(self.browser.get(address(random.choice(self.paths), self.server.landmarks)))
            except (Failed, OSError) as error:
                self.errors.append(str(error))

    def _enter_sample(self) -> None:
        pk = self._note(self.work.technician.post("air-analyses/", self.work.sample("alkanes", injected=True))).json[
            "id"
        ]
        form = self._note(self.browser.get(f"/air/analyses/{pk}/edit/")).form
        for _edit in range(3):
            self.leave.wait(random.uniform(*TYPING_S))
            self._note(self.browser.post(f"/air/analyses/{pk}/preview/", form, HX_Request="true"))
        self._note(self.browser.post(f"/air/analyses/{pk}/edit/", form))

    def _note(self, answer: Answer) -> Answer:
        self.times.append((time.monotonic(), answer.seconds))
        return answer


def crowd(server: Server, people: int, seconds: float, protocols: int) -> Iterator[Figure]:
    work, leave = Work(server), threading.Event()
    waiting = work.submitted(protocols)
    roles = ["qa_manager" if number % 5 == 0 else "technician" for number in range(people)]
    staff = [Person(server, who, server.browser(who), leave) for who in roles]
    ends_at = time.monotonic() + seconds
    for person in staff:
        person.start()
    try:
        time.sleep(seconds / 4)
        rendering_from = time.monotonic()
        work.approve_all(waiting)
        work.signed_protocol(waiting[-1], pause_s=1)
        rendering_to = time.monotonic()
        time.sleep(max(0, ends_at - time.monotonic()))
    finally:
        leave.set()
        for person in staff:
            person.join()
    times = [each for person in staff for each in person.times]
    errors = [each for person in staff for each in person.errors]
    for error in errors[:3]:
        print(error)
    meanwhile = [spent for at, spent in times if rendering_from <= at <= rendering_to]
    yield Figure(f"{people} people for {seconds:g} s: errors in {len(times) + len(errors)} requests", len(errors), 0)
    yield time_figure("  95th percentile, s", _percentile_95([spent for _at, spent in times]), 0.3)
    yield time_figure(f"  the same while {protocols} protocols render, s", _percentile_95(meanwhile), 0.3)


def _percentile_95(values: list[float]) -> float:
    return quantiles(values, n=20, method="inclusive")[-1] if len(values) > 1 else max(values, default=0)


def protocols_a_second(server: Server, count: int) -> float:
    """The first few are not counted: they load the renderer in each worker."""
    work, warm_up = Work(server), 4
    keys = work.submitted(count + warm_up)
    work.approve_all(keys)
    work.signed_protocol(keys[-1], pause_s=0.5)
    signed = sorted(datetime.fromisoformat(work.signed_protocol(pk)["signed_at"]) for pk in keys)
    return count / (signed[-1] - signed[warm_up - 1]).total_seconds()
