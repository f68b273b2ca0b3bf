from django.urls import reverse

from labsys.laboratory.models import Laboratory
from reports.dashboard.checklist import first_steps
from tests.support import air, factories
from tests.support.control import chart_with
from tests.support.factories import days_ago
from tests.support.series import hours_ago


def test_a_new_laboratory_is_led_step_by_step_to_its_first_protocol(db, pages):
    administrator = factories.user("administrator")

    def next_step():
        return next((each.step.key for each in first_steps(administrator) if each.is_next), None)

    assert not Laboratory.objects.exists()
    assert reverse("laboratory-edit") in pages(administrator).get("/").text
    factories.laboratory()
    technician = factories.user("technician", "qa_manager")
    assert next_step() == "people"
    qa_manager = factories.user("qa_manager")
    factories.instrument(verified_days_ago=None)
    assert next_step() == "instrument"
    instrument = factories.instrument()
    assert next_step() == "materials"
    factories.material()
    factories.room_reading(technician)
    assert next_step() == "calibration"
    analysis = air.ready_analysis(technician, bench=air.bench(technician, instrument=instrument))
    assert next_step() == "analysis"
    factories.submit(technician, analysis)
    assert next_step() == "protocol"
    air.computed(factories.approve(qa_manager, analysis))
    assert next_step() is None


def test_each_role_is_shown_its_own_work(api, pages, technician, qa_manager, auditor):
    bench = air.bench(technician)
    late, urgent = (
        air.ready_analysis(technician, bench=bench, sampled_at=hours_ago(hours), tubes=[air.tube(areas=[])])
        for hours in (5, 150)
    )
    submitted = factories.submit(technician, air.ready_analysis(technician, bench=bench))
    factories.instrument(verified_days_ago=360, valid_days=364)
    factories.material(expires_on=days_ago(1))

    def today(user):
        answer = api(user).get("/api/v1/today/").json()
        urls = [task["url"] for queue in answer["queues"] for task in queue["tasks"]]
        return urls, [duty["kind"] for duty in answer["duties"]]

    worklist = [reverse("air-analysis-edit", args=[each.pk]) for each in (urgent, late)]
    assert today(technician) == (worklist, ["material_expiry"])
    assert today(qa_manager) == ([submitted.get_absolute_url()], ["material_expiry", "instrument_verification"])
    assert today(auditor) == ([], [])
    assert 'id="home-search"' in pages(auditor).get("/").text


def test_small_charts_come_worst_first_and_the_rest_on_request(pages, qa_manager):
    calm = [chart_with([value]) for value in range(-3, 4)]
    near, failed = chart_with([-7]), chart_with([10, 0])
    chart_with([10], factories.instrument(retired_on=days_ago(1)))
    client = pages(qa_manager)
    shown = client.get("/").context["today"].charts
    assert shown[:2] == [failed, near]
    assert list(client.get(reverse("home-charts")).context["charts"]) == [calm[3]]


def test_query_counts_do_not_grow_with_the_work(pages, technician, qa_manager, django_assert_max_num_queries):
    bench = air.bench(technician)
    air.issued_protocol(technician, qa_manager, bench=bench)
    for _each in range(7):
        factories.submit(technician, air.ready_analysis(technician, bench=bench))
        air.ready_analysis(technician, bench=bench)
        chart_with([10])
    for person, most in [(technician, 24), (qa_manager, 30)]:
        client = pages(person)
        with django_assert_max_num_queries(most):
            assert client.get("/").status_code == 200
