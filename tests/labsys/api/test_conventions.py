import io
import re
from pathlib import Path

import pytest
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from django.test import RequestFactory
from django.urls import resolve

from labsys.accounts.tokens import issue_token
from labsys.audit.filters import record_types
from labsys.wsgi import application
from samples.customers.models import Customer
from tests.support import interface

CUSTOMERS = "/api/v1/customers/"


@pytest.fixture
def client(api, technician):
    return api(technician)


def test_a_repeat_with_the_same_key_changes_nothing(client):
    first, again = (client.post(CUSTOMERS, {"name": "А"}, headers={"Idempotency-Key": "k1"}) for _ in range(2))
    assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
    other = client.post(CUSTOMERS, {"name": "Б"}, headers={"Idempotency-Key": "k1"})
    assert (other.status_code, other.json()["errors"][0]["code"]) == (409, "key_reused")
    assert Customer.objects.count() == 1


def test_a_refused_request_does_not_use_up_its_key(client):
    assert client.post(CUSTOMERS, {}, headers={"Idempotency-Key": "k"}).status_code == 400
    assert client.post(CUSTOMERS, {"name": "А"}, headers={"Idempotency-Key": "k"}).status_code == 201


def test_if_match_refuses_a_lost_update(client):
    created = client.post(CUSTOMERS, {"name": "А"})
    url, seen = f"{CUSTOMERS}{created.json()['id']}/", {"If-Match": created["ETag"]}
    assert client.patch(url, {"name": "Б"}, headers=seen).status_code == 200
    assert client.patch(url, {"name": "В"}, headers=seen).status_code == 412
    assert client.get(url).json()["name"] == "Б"


def test_a_cursor_walks_every_record_once_while_more_arrive(client):
    before = {Customer.objects.create(name=str(number)).pk for number in range(7)}
    seen, url = [], f"{CUSTOMERS}?page_size=3"
    while url:
        page = client.get(url).json()
        seen += [each["id"] for each in page["results"]]
        url = page["next"]
        Customer.objects.create(name="later")
    assert sorted(seen) == sorted(before)


@pytest.mark.parametrize(
    ("url", "body", "status", "field"),
    [
        (CUSTOMERS, b'{"name": ""}', 400, "name"),
        (CUSTOMERS, b'{"name": "x", "adress": "y"}', 400, "adress"),
        (CUSTOMERS, b'{"name": "x\\u0000"}', 400, ""),
        (CUSTOMERS, b"[1]", 400, ""),
        (CUSTOMERS, b"{", 400, ""),
        pytest.param(CUSTOMERS, b"[" * 100_000, 400, "", id="deep"),
        pytest.param(CUSTOMERS, b" " * (10 * 2**20 + 1), 413, "", id="large"),
        ("/api/v1/sites/", b'{"customer": 1.5, "name": "x"}', 400, "customer"),
        ("/api/v1/nothing/", b"{}", 404, ""),
        ("/api/v1/users/", b"{}", 403, ""),
        ("/api/v1/calculations/round/", b'{"value": 1, "uncertainty": 0}', 400, "uncertainty"),
    ],
)
def test_every_error_has_one_shape(client, url, body, status, field):
    answer = client.post(url, body, content_type="application/json")
    error = answer.json()["errors"][0]
    assert (answer.status_code, error["field"]) == (status, field)
    assert error["code"]
    assert error["message"]


def test_a_runaway_client_is_told_when_to_come_back(client, settings, monkeypatch):
    settings.API_REQUESTS_PER_MINUTE = 2
    monkeypatch.setattr("labsys.api.access.time", type("Clock", (), {"time": lambda: 15}))
    answers = [client.get(CUSTOMERS) for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[-1]["Retry-After"] == "45"


def test_the_calculator_reads_the_digits_as_sent(client):
    body = b'{"coefficient": 1, "concentration_mg_cm3": 1.07, "areas": [0.95, 1.00, 1.05]}'
    answer = client.post("/api/v1/calculations/alkanes.stability/", body, content_type="application/json").json()
    assert (answer["status"], answer["values"]["deviation_percent"]) == ("accepted", 7)


@pytest.mark.parametrize(
    ("address", "field"),
    [
        ("air-analyses/?sate=approved", "sate"),
        ("air-analyses/?page=2", "page"),
        ("air-analyses/?state=draft&state=approved", "state"),
        ("control-solutions/?search=x", "search"),
        ("cycles/?flagged=perhaps", "flagged"),
        ("changes/?after=5", "after"),
        ("changes/?record_type=air-analyses", "record_type"),
        ("area-sources/?record_type=air-analyses", "record_type"),
    ],
)
def test_a_filter_that_would_be_passed_over_is_refused(client, address, field):
    answer = client.get(f"/api/v1/{address}")
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (400, field)


def test_a_post_without_the_last_slash_is_not_turned_into_a_get(client):
    answer = client.post(CUSTOMERS.rstrip("/"), {"name": "А"})
    assert (answer.status_code, answer["Location"]) == (308, CUSTOMERS)


@pytest.mark.parametrize(("padding", "status"), [(0, "201"), (2**21, "413")])
def test_a_body_sent_in_chunks_is_read_up_to_a_limit(technician, settings, request, padding, status):
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
        request.addfinalizer(lambda signal=signal: signal.connect(close_old_connections))
    settings.MAX_UPLOAD_BYTES = 1000
    token = issue_token(technician, "test", "technician")[1]
    headers = {"Authorization": f"Bearer {token}", "Transfer-Encoding": "chunked", "Idempotency-Key": "k"}
    environ = RequestFactory().post(CUSTOMERS, "{}", "application/json", headers=headers).environ
    del environ["CONTENT_LENGTH"]
    environ["wsgi.input"] = io.BytesIO(b'{"name": "x"}' + b" " * padding)
    statuses = []
    application(environ, lambda line, _headers: statuses.append(line[:3]))
    assert statuses == [status]


def test_lists_name_their_filters_alike_and_the_guide_gives_their_record_types():
    released = interface.read(Path(__file__).parents[2] / "releases/1.0.0/interface.txt")
    lists = {route.removeprefix("GET /api/v1/"): names for route, names in released.items() if "cursor" in names}
    assert not [name for names in lists.values() for name in names if re.search("__|_from$|_to$", name)]
    guide, in_feed = (Path(__file__).parents[3] / "docs/api.md").read_text(), dict(record_types())
    for route in lists:
        view = resolve(f"/api/v1/{route}").func.cls
        label = (view.serializer_class.Meta if view.queryset is None else view.queryset).model._meta.label_lower
        assert label not in in_feed or re.search(rf"`{label}` \|[^|]*`{route}`", guide), (label, route)


@pytest.mark.parametrize(("query", "start"), [("", b"openapi:"), ("?format=json", b"{")])
def test_the_description_comes_as_yaml_or_as_json(client, monkeypatch, query, start):
    monkeypatch.setattr("drf_spectacular.generators.SchemaGenerator.get_schema", lambda *_, **__: {"openapi": "3"})
    assert client.get(f"/api/v1/schema/{query}").content.startswith(start)
