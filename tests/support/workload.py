"""A laboratory's work done over real HTTP, by clients that repeat a request until it is answered."""

import contextlib
import time
import uuid
from unittest import mock

import dj_database_url
import requests
from django.db import connection

from labsys.accounts.tokens import issue_token
from tests.support import air, factories
from tests.support.processes import PATIENCE_S, eventually


class Client:
    def __init__(self, url, user):
        self.url = f"{url}/api/v1/"
        self.headers = {
            "Authorization": f"Bearer {issue_token(user, 'test', user.roles[0])[1]}",
            "Accept-Language": "en",
        }
        self.repeated = 0

    def once(self, method, path, body=None, **headers):
        return requests.request(method, self.url + path, json=body, headers=self.headers | headers, timeout=PATIENCE_S)

    def insist(self, method, path, body=None):
        """No answer, and "unavailable", are the only failures that a fault may cause."""
        key, deadline = {"Idempotency-Key": uuid.uuid4().hex}, time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            with contextlib.suppress(requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                answer = self.once(method, path, body, **key)
                if answer.status_code != 503:
                    assert answer.ok, f"{method} {path}: {answer.status_code} {answer.text}"
                    return answer.json()
            self.repeated += 1
            time.sleep(0.2)
        raise AssertionError(f"{method} {path} was never answered")


class Workload:
    """Writes people and a calibrated bench through the ORM; all the rest goes through the server at `url`."""

    def __init__(self, url):
        self.url = url
        factories.laboratory()
        self.performer = factories.user("technician")
        self.bench = air.bench(self.performer, "alkanes")
        self.technician = Client(url, self.performer)
        self.manager = Client(url, factories.user("qa_manager"))
        self.sample = air.sample_json(self.bench)
        self.acknowledged = {}

    def register(self, **values):
        made = self.technician.insist("POST", "air-analyses/", self.sample | values)
        self.acknowledged[made["id"]] = made["number"]
        return made["id"]

    def wait_for_result(self, analysis):
        def status():
            time.sleep(0.1)
            return self.technician.insist("GET", f"air-analyses/{analysis}/")["status"]

        eventually(lambda: status() != "pending", "the result")

    def submit(self, analyses):
        for analysis in reversed(analyses):
            self.wait_for_result(analysis)
        self.technician.insist("POST", "air-analyses/submit-many/", {"ids": analyses, "password": factories.PASSWORD})

    def approve(self, analyses):
        self.manager.insist("POST", "air-analyses/approve-many/", {"ids": analyses, "password": factories.PASSWORD})

    def wait_for_protocol(self, analysis):
        def signed():
            time.sleep(0.2)
            found = self.manager.insist("GET", f"air-analyses/{analysis}/protocols/")
            return found and all(each["sha256"] for each in found) and found

        (protocol,) = eventually(signed, "the signed protocol")
        return protocol

    def take_an_act_to_its_protocol(self, samples):
        first = self.register()
        act = self.technician.insist("GET", f"air-analyses/{first}/")["act"]
        analyses = [first, *(self.register(act=act) for _ in range(samples - 1))]
        self.submit(analyses)
        self.approve(analyses)
        return self.wait_for_protocol(first)


@contextlib.contextmanager
def orm_on(url):
    """Point this process's ORM at another laboratory's database."""
    given = dj_database_url.parse(url)
    connection.close()
    with mock.patch.dict(
        connection.settings_dict, {key: given[key] for key in ("NAME", "USER", "PASSWORD", "HOST", "PORT")}
    ):
        try:
            yield
        finally:
            connection.close()
