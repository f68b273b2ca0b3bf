from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import connection

from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Refusal
from methods.core import exact_json
from samples.acts.models import Act
from samples.air.models import Analysis
from samples.air.services import register_sample, register_samples
from tests.support import air, factories

URL = "/api/v1/air-analyses/"
PASSWORD = {"password": factories.PASSWORD}


def test_a_sample_goes_from_registration_to_approval_and_stays_unrounded(technician, qa_manager, api, bench):
    client = api(technician)
    sample = air.sample_json(bench, instrument=None, tubes=[air.tube(areas=[], gas_temperature_c=20)])
    made = client.post(URL, sample)
    assert (made.status_code, made.data["status"]) == (201, "awaiting")
    url, injections = f"{URL}{made.data['id']}/", {"tubes": [{"areas": {"c12_c19": ["99,5", 100.5]}}]}
    saved = client.patch(url, injections, headers={"If-Match": made["ETag"]})
    assert (saved.data["status"], saved.data["results"], saved.data["instrument"]) == (
        "pending",
        [],
        bench.instrument.pk,
    )
    assert client.patch(url, injections, headers={"If-Match": made["ETag"]}).status_code == 412
    assert client.post(f"{url}submit/", PASSWORD).status_code == 409
    run_waiting_jobs()
    assert client.get(f"{url}calculations/").data[0]["working"]
    assert [each["code"] for each in client.get(f"{url}findings/").data["warnings"]] == ["blanks", "no_room_reading"]
    assert client.post(f"{url}submit/", PASSWORD).data["state"] == "submitted"
    (result,) = exact_json.loads(api(qa_manager).post(f"{url}approve/", PASSWORD).content)["results"]
    assert result["reported"] == "21 ± 5"
    assert abs(result["concentration_mg_m3"] - Decimal(20 * 293) / 273) < Decimal("1e-20")
    assert client.patch(url, injections).status_code == 409


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"tubes": [{"areas": {"c12_c19": ["1.2.3"]}}]}, "tubes.0.areas.c12_c19.0"),
        ({"tubes": [{"areas": {"benzene": [1]}}]}, "tubes.0.areas.benzene"),
        ({"tubes": [{"presure_kpa": 100}]}, "tubes.0.presure_kpa"),
        ({"method": "aromatics"}, "method"),
        ({"point": 999999}, "point"),
    ],
)
def test_a_refusal_names_the_field(technician, api, change, field):
    analysis = register_sample(technician, air.sample_data(air.Bench("alkanes", None, None, factories.point())))
    answer = api(technician).patch(f"{URL}{analysis.pk}/", change)
    assert (answer.status_code, [each["field"] for each in answer.json()["errors"]]) == (400, [field])


def test_query_counts_do_not_grow_with_the_samples(technician, qa_manager, api, pages, django_assert_max_num_queries):
    bench, client, manager, browser = (
        air.bench(technician, "aldehydes"),
        api(technician),
        api(qa_manager),
        pages(technician),
    )
    with django_assert_max_num_queries(20):
        made = client.post(f"{URL}register-many/", {"samples": [air.sample_json(bench)] * 10})
    assert len({each["number"] for each in made.data["samples"]}) == 10
    url = f"{URL}{made.data['samples'][0]['id']}/"
    with django_assert_max_num_queries(20):
        assert client.patch(url, air.as_json({"tubes": [air.tube("aldehydes")]})).status_code == 200
    run_waiting_jobs()
    with django_assert_max_num_queries(6):
        assert len(client.get(URL).data["results"]) == 10
    with django_assert_max_num_queries(11):
        assert browser.get("/air/analyses/?q=ёлка").context["total"] == 10
    client.post(f"{url}submit/", PASSWORD)
    with django_assert_max_num_queries(34):
        assert manager.post(f"{url}approve/", PASSWORD).status_code == 200


@pytest.mark.parametrize(
    ("query", "count"),
    [("ЕЛКА", 2), ("ёлк котел", 1), ("=1+1", 2), ("00002", 1), ("t-17", 1), ("=", 1), ("'&:*\\", 0), ("сосна", 0)],
)
def test_search_finds_the_beginnings_of_words(technician, api, query, count):
    bench = air.Bench("alkanes", None, None, factories.point(name="Труба"))
    boiler = air.sample_data(bench, name="Котёл", tubes=[air.tube(barcode="T-17")])
    register_samples(technician, [boiler, air.sample_data(bench, name="=1+1")])
    found = api(technician).get(URL, {"search": query}).data["results"]
    assert len(found) == count


def test_acts_blanks_and_tubes(technician, auditor, api):
    client, point = api(technician), factories.point()
    tubes = client.post("/api/v1/sorbent-tubes/", {"method": "aldehydes", "count": 2}).data["tubes"]
    act = client.post("/api/v1/sampling-acts/", {"site": point.site_id}).data
    blank = {"act": act["id"], "method": "aldehydes", "barcode": tubes[0]["barcode"], "areas": {"butanal": [0]}}
    assert api(auditor).post("/api/v1/air-blanks/", blank).status_code == 403
    assert client.post("/api/v1/air-blanks/", blank).status_code == 201
    assert client.post("/api/v1/air-blanks/", blank).json()["errors"][0]["code"] == "tube_not_free"
    assert client.post(f"/api/v1/sorbent-tubes/{tubes[0]['id']}/refill/", {}).data["filling"] == 2
    assert client.post(f"/api/v1/sorbent-tubes/{tubes[1]['id']}/write-off/", {"reason": "Бой"}).data["stage"] == "spent"
    assert client.post("/api/v1/sorbent-tubes/labels/", {"tubes": [tubes[0]["id"]]}).status_code == 202
    assert client.post(f"/api/v1/sampling-acts/{act['id']}/printout/").status_code == 202


def at_once(count, act):
    barrier = Barrier(count)

    def run(number):
        barrier.wait()
        try:
            return act(number)
        except Refusal as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def test_people_who_register_at_once_get_different_numbers_and_never_the_same_tube(transactional_db, technician):
    people, bench = [technician, factories.user("technician")], air.Bench("alkanes", None, None, factories.point())
    at_once(2, lambda who: [register_sample(people[who], air.sample_data(bench)) for _sample in range(15)])
    assert sorted(int(each.number[3:]) for each in Analysis.objects.all()) == list(range(1, 31))
    assert Act.objects.count() == 30
    scanned = air.sample_data(bench, tubes=[air.tube(barcode="77")])
    outcomes = at_once(2, lambda who: register_sample(people[who], scanned))
    assert sorted(type(each).__name__ for each in outcomes) == ["Analysis", "Refusal"]


def test_a_reading_in_another_unit_is_refused_with_its_range_and_unit(technician, api, bench):
    sample = air.sample_json(bench, tubes=[air.tube(pressure_kpa=750)])
    (error,) = api(technician).post(URL, sample).json()["errors"]
    assert (error["field"], error["code"]) == ("tubes.0.pressure_kpa", "max_value")
    assert error["message"] == "A value from 50 to 120 kPa is expected. Check the number and its unit."
