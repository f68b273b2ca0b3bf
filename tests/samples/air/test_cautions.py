"""What a hurried person could get onto a protocol without breaking any rule of the method."""

import re
from decimal import Decimal

import pytest
from django.urls import reverse

from calibration.control.models import AffectedAnalysis
from calibration.instruments.models import Certificate, RoomReading
from labsys.records.errors import Refusal
from labsys.records.review import return_record
from labsys.ui.tags import signing_token
from samples.acts.models import Act
from samples.air.checks import cautions
from samples.customers.models import Customer, Limit
from tests.support import air, factories, series

pytestmark = pytest.mark.usefixtures("english")


def said(analysis):
    return [each.message for each in cautions(factories.fresh(analysis))]


def signing_page(client, name, analysis):
    return client.get(reverse(name), {"record": signing_token(factories.fresh(analysis))}).text


@pytest.mark.parametrize(
    ("fields", "readings", "expected"),
    [
        ({}, {"gas_temperature_c": Decimal(293)}, "inlet 293 °C"),
        ({}, {"gauge_pressure_kpa": Decimal(150)}, "gauge pressure 150 kPa"),
        ({}, {"extract_volume_cm3": Decimal(1000)}, "extract 1000 cm³"),
        ({}, {"volume_dm3": Decimal("0.005"), "flow_dm3_min": None}, "meter 0.005 dm³"),
        ({}, {"volume_dm3": Decimal(50)}, "50 dm³ is used, but the flow and the time give 5"),
        ({"gas_flow_m3_s": Decimal(36000)}, {}, "36000 m³/s"),
    ],
)
def test_a_likely_wrong_unit_is_shown_to_the_signer(technician, pages, bench, fields, readings, expected):
    analysis = air.ready_analysis(technician, bench=bench, tubes=[air.tube(**readings)], **fields)
    assert len(said(analysis)) == 1
    assert expected in signing_page(pages(technician), "review-submit", analysis)


def test_the_approver_is_told_what_changed_after_submission(technician, qa_manager, pages):
    bench = air.bench(technician, point=factories.point(limits={"c12_c19": "100.0"}))
    tubes = [air.tube(volume_dm3=Decimal("5.1"))]
    analysis = factories.submit(technician, air.ready_analysis(technician, bench=bench, tubes=tubes))
    assert said(analysis) == []

    Limit.objects.update(value_mg_m3=10)
    expected = "Changed after submission: the point&#x27;s limits."
    assert expected in signing_page(pages(qa_manager), "review-approve", analysis)
    assert expected in pages(qa_manager).get(analysis.get_absolute_url()).text

    Customer.objects.update(name="Другое имя")
    Act.objects.update(decision_rule="guarded", sampled_by="Кто-то другой")
    room = {"temperature_c": 22, "pressure_kpa": 100, "humidity_percent": 45}
    RoomReading.objects.create(measured_at=analysis.analysed_at, recorded_by=technician, **room)
    assert "customer, the point's limits, decision rule, sampling act, the room's conditions." in said(analysis)[0]

    returned = air.computed(return_record(qa_manager, factories.fresh(analysis), reason="Норматив исправлен"))
    assert said(factories.submit(technician, returned)) == []


def test_a_pressure_in_the_other_unit_is_refused_with_the_range(technician, bench):
    with pytest.raises(Refusal) as refusal:
        air.ready_analysis(technician, bench=bench, tubes=[air.tube(pressure_kpa=Decimal(750))])
    (problem,) = refusal.value.problems
    assert (problem.field, problem.message[:38]) == ("tubes.0.pressure_kpa", "A value from 50 to 120 kPa is expected")


def test_a_check_that_failed_later_is_shown_to_whoever_signs(technician):
    bench = air.bench(technician)
    hours_ago = series.hours_ago
    analysis = air.ready_analysis(technician, bench=bench, sampled_at=hours_ago(9), analysed_at=hours_ago(5))
    assert said(analysis) == []
    series.check_stability(technician, bench.calibration, hours_ago(1), deviation_percent=12)
    assert said(analysis) == ["A check that failed after this analysis puts its result in doubt."]


def test_a_failed_check_follows_an_approved_result_to_its_protocol(technician, qa_manager, pages):
    bench, hours_ago = air.bench(technician), series.hours_ago
    times = {"sampled_at": hours_ago(9), "analysed_at": hours_ago(5)}
    approved = air.approved_analysis(technician, qa_manager, bench=bench, **times)
    other_bench = air.bench(technician, point=bench.point)
    last = factories.submit(technician, air.ready_analysis(technician, bench=other_bench, act=approved.act, **times))
    client, doubt = pages(qa_manager), "A check that failed after this analysis"
    places = (approved.get_absolute_url(), reverse("act-issue", args=[approved.act_id]))
    assert said(last) == []
    assert not any(doubt in client.get(url).text for url in places)

    series.check_stability(technician, bench.calibration, hours_ago(1), deviation_percent=12)
    assert all(doubt in client.get(url).text for url in places)
    assert f"{approved} will be in the same protocol" in signing_page(client, "review-approve", last)

    AffectedAnalysis.objects.update(
        decision="stands", grounds="С запасом", decided_by=qa_manager, decided_at=hours_ago(0)
    )
    assert said(last) == []
    assert not any(doubt in client.get(url).text for url in places)


def test_a_lone_result_of_a_method_with_several_analytes_is_named(technician, pages):
    analysis = air.ready_analysis(technician, "aromatics", analytes=["toluene"])
    client = pages(technician)
    for page in (signing_page(client, "review-submit", analysis), client.get(reverse("air-analyses")).text):
        assert re.search(r"Toluene\s\d+\s±", page)


def test_the_approver_is_told_that_an_instruments_verification_was_put_right(technician, bench):
    analysis = factories.submit(technician, air.ready_analysis(technician, bench=bench))
    Certificate.objects.update(number="С-2")
    assert "Changed after submission: the instruments or their verification." in said(analysis)[0]


def test_the_room_that_was_read_is_named(technician, bench):
    analysis = air.ready_analysis(technician, bench=bench)
    factories.room_reading(technician, measured_at=analysis.analysed_at, room="Весовая")
    assert factories.submit(technician, analysis).particulars.content["room"]["text"].endswith("50 % (Весовая)")


def test_each_of_an_acts_buttons_takes_only_its_own_samples(technician, qa_manager, pages, bench):
    submitted = factories.submit(technician, air.ready_analysis(technician, bench=bench))
    draft = air.ready_analysis(technician, bench=bench, act=submitted.act)
    page = pages(qa_manager).get(submitted.act.get_absolute_url()).text
    found = re.findall(r'<input type="hidden"( form="approve-all")? name="record" value="(.*?)"', page)
    assert [(bool(form), token) for form, token in found] == [
        (True, signing_token(submitted)),
        (False, signing_token(draft)),
    ]
