from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.db import connection
from django.template.loader import render_to_string

from labsys.accounts.signing import Signature
from labsys.jobs.models import Job
from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Conflict, Refusal
from labsys.records.review import approve_records, cancel_record, revise_record
from reports.air.printouts import print_act, print_labels
from reports.air.protocol import reported_in
from reports.air.services import issue_approved, issue_due, protocols_of_act
from reports.pdf.render import render_pdf
from reports.protocols.services import replace_protocol
from samples.acts.blanks import save_blank
from samples.acts.models import Act, Blank
from samples.acts.services import save_act
from samples.air.services import save_analysis
from samples.customers.models import Customer, Limit
from samples.tubes.services import prepare_tubes
from tests.reports.protocols.helpers import assert_verifies, rendered, text_of
from tests.support import air, factories, series

NAME = "ООО «Ёлка» & <b>Ко</b>"


@pytest.fixture
def bench(technician):
    return air.bench(technician, point=factories.point(customer_name=NAME, limits={"c12_c19": 22}))


@pytest.fixture
def act(technician, bench):
    return save_act(technician, Act(site=bench.point.site, sampled_by="Лаборант Примеров"))


@pytest.fixture
def unsigned(monkeypatch):
    """For tests of what is issued when, which need no PDF."""
    monkeypatch.setattr("reports.protocols.services.enqueue", lambda *_, **__: None)


def issued(act):
    run_waiting_jobs()
    return [(each.standing, [one.label for one in reported_in(each).order_by("pk")]) for each in protocols_of_act(act)]


def submitted(technician, bench, act, count):
    return [factories.submit(technician, air.ready_analysis(technician, bench=bench, act=act)) for _ in range(count)]


def test_one_protocol_reports_the_whole_act_and_proves_itself(technician, qa_manager, bench, act):
    stack = factories.point(site=act.site, limits={"acetaldehyde": 5, "benzene": 100})
    aldehydes, aromatics = (air.bench(technician, key, stack, bench.instrument) for key in ("aldehydes", "aromatics"))
    broke_through = air.tube("aldehydes", pressure_kpa=None, pressure_mmhg=Decimal("759.8"))
    broke_through["backup_areas"]["acetaldehyde"] = [2, 2, 2]
    faint = air.tube("aromatics", barcode="t-17")
    faint["areas"]["styrene"] = [0, 0, 0]
    save_blank(technician, Blank(act=act, method="alkanes", areas={"c12_c19": [Decimal("0.4")]}))
    late = {"sampled_at": series.hours_ago(200), "deviation_reason": "Сломался <автомобиль>"}
    analyses = [
        air.ready_analysis(technician, bench=bench, act=act, name="=1+1", gas_flow_m3_s=Decimal("1.5"), **late),
        air.ready_analysis(technician, bench=aldehydes, act=act, tubes=[broke_through]),
        air.ready_analysis(technician, bench=aromatics, act=act, tubes=[faint]),
    ]
    spoilt = air.ready_analysis(technician, bench=bench, act=act)
    approve_records(Signature(qa_manager), [factories.submit(technician, each) for each in analyses])
    assert issued(act) == []
    cancel_record(technician, spoilt, reason="Трубка разбита")
    run_waiting_jobs()

    pdf = rendered(protocols_of_act(act).get())
    assert_verifies(pdf)
    text = text_of(pdf)
    for expected in (
        *(NAME, "=1+1", "Лаборант Примеров", "T-17", "759,8", "Проскок", "обнаружены пики", "Сломался <автомобиль>"),
        *("20 ± 5 22 не превышает * 0,030", "Ацетальдегид 19 ± 5 5 превышает", "Стирол менее 0,5"),
    ):
        assert expected in text
    assert spoilt.number not in text
    assert {each.state for each in act.analyses.all()} == {"reported", "cancelled"}


def test_later_edits_of_customer_limit_and_act_do_not_reach_a_signed_analysis(
    technician, qa_manager, bench, act, unsigned
):
    (analysis,) = submitted(technician, bench, act, 1)
    Customer.objects.update(name="Другое имя")
    Limit.objects.update(value_mg_m3=1)
    act.sampled_by = "Кто-то другой"
    with pytest.raises(Refusal) as refusal:
        save_act(technician, act)
    assert refusal.value.problems[0].field == "reason"
    save_act(technician, act, reason="Ошибка")
    factories.approve(qa_manager, analysis)
    run_waiting_jobs()
    printed = protocols_of_act(act).get().content.printed_json
    assert NAME in printed and "Лаборант Примеров" in printed and "не превышает" in printed


def test_a_correction_replaces_the_protocol_and_brings_the_corrected_name(technician, qa_manager, bench, act, unsigned):
    first, second = approve_records(Signature(qa_manager), submitted(technician, bench, act, 2))
    run_waiting_jobs()
    Customer.objects.update(name="ООО «Сосна»")
    revision = revise_record(technician, factories.fresh(first), reason="Неверная площадь")
    save_analysis(technician, revision, {"tubes": [air.tube(areas=[200, 202])]})
    revision = factories.submit(technician, revision)
    assert issued(act) == [("valid", [first.number, second.number])]
    factories.approve(qa_manager, revision)
    assert issued(act) == [("replaced", [first.number, second.number]), ("valid", [second.number, revision.label])]
    new = protocols_of_act(act).last()
    assert (new.replacement_reason, new.customer) == (f"{first.number}: Неверная площадь", "ООО «Сосна»")
    assert "40 ± 10" in new.content.printed_json
    assert issue_due(act.pk) == {"protocols": []}


def test_a_qa_manager_issues_what_is_approved_and_the_rest_follows(technician, qa_manager, bench, act, unsigned):
    # The act shares its key with the second analysis, which must not pass for reported along with it.
    with connection.cursor() as cursor:
        cursor.execute("SELECT setval('acts_act_id_seq', nextval('air_analysis_id_seq') + 1000)")
        cursor.execute("SELECT setval('air_analysis_id_seq', currval('acts_act_id_seq') - 1)")
    act = save_act(technician, Act(site=act.site))
    first, second = submitted(technician, bench, act, 2)
    assert second.pk == act.pk
    with pytest.raises(Conflict):
        issue_approved(Signature(qa_manager), act)
    factories.approve(qa_manager, first)
    issue_approved(Signature(qa_manager), act)
    factories.approve(qa_manager, second)
    assert issued(act) == [("valid", [first.number]), ("valid", [second.number])]


def test_a_result_cancelled_after_issue_is_left_out_of_the_replacement(technician, qa_manager, bench, act, unsigned):
    first, second = approve_records(Signature(qa_manager), submitted(technician, bench, act, 2))
    run_waiting_jobs()
    cancel_record(qa_manager, factories.fresh(first), reason="Перепутаны трубки")
    run_waiting_jobs()
    protocol = protocols_of_act(act).get()
    assert protocol.needs_review
    replace_protocol(Signature(qa_manager), protocol, reason="Проба аннулирована")
    assert issued(act)[1] == ("valid", [second.number])


def test_managers_who_approved_each_others_work_need_a_third(qa_manager, bench, act, unsigned):
    colleague = factories.user("qa_manager")
    (own,), (theirs,) = submitted(qa_manager, bench, act, 1), submitted(colleague, bench, act, 1)
    factories.approve(colleague, own)
    factories.approve(qa_manager, theirs)
    with pytest.raises(Conflict):
        issue_due(act.pk)
    Job.objects.all().delete()
    assert issue_approved(Signature(factories.user("qa_manager")), act).pk


@pytest.mark.parametrize(("zone", "utc_hour"), [("Asia/Kamchatka", 12), ("Europe/Kaliningrad", 22)])
def test_the_protocol_has_the_local_date(technician, qa_manager, bench, unsigned, zone, utc_hour):
    factories.laboratory(time_zone=zone)
    eve = factories.days_ago(4)
    at = datetime(eve.year, eve.month, eve.day, utc_hour, 30, tzinfo=UTC)
    printed = air.issued_protocol(
        technician, qa_manager, bench=bench, sampled_at=at, analysed_at=at
    ).content.printed_json
    assert f"{factories.days_ago(3):%d.%m.%Y} 00:30" in printed
    assert f"{eve:%d.%m.%Y}" not in printed


def test_labels_and_the_act_are_printed(technician, bench, act):
    tubes = prepare_tubes(technician, "alkanes", factories.material("sorbent"), count=3)
    analysis = air.ready_analysis(technician, bench=bench, act=act, tubes=[air.tube(barcode=tubes[0].barcode)])
    printouts = print_labels(technician, tubes, first_place=23), print_act(technician, act)
    run_waiting_jobs()
    labels, sheet = (text_of(bytes(factories.fresh(each).pdf)) for each in printouts)
    assert all(tube.barcode in labels for tube in tubes)
    assert all(each in sheet for each in (NAME, analysis.number, tubes[0].barcode, "101,3"))


def test_the_chain_says_what_each_figure_and_each_verification_is_of(technician, qa_manager):
    bench = air.bench(technician, point=factories.point(limits={"c12_c19": 100}))
    protocol = air.issued_protocol(technician, qa_manager, bench=bench)
    columns = {result.column for result in protocol.content.evidence.results}
    assert {"Норматив, мг/м³", "V, дм³"} <= columns
    assert "" not in columns
    assert protocol.bases.get(record_type="instruments.certificate").name.startswith(f"{bench.instrument}: ")


def test_a_whole_number_finds_only_its_own_protocol_in_the_list(technician, qa_manager, pages):
    bench = air.bench(technician)
    first = air.issued_protocol(technician, qa_manager, bench=bench)
    bench.point = factories.point(name=f"Повтор к протоколу {first.number}")
    air.issued_protocol(technician, qa_manager, bench=bench)
    found = pages(qa_manager).get("/protocols/", {"q": first.number.lower()}).context["rows"]
    assert [row for row, _cells in found] == [first]


def test_no_conclusion_keeps_its_mark_in_its_column(technician, qa_manager, bench, act):
    act.decision_rule = "guarded"
    act = save_act(technician, act)
    pdf = rendered(air.issued_protocol(technician, qa_manager, bench=bench, act=act, gas_flow_m3_s=Decimal(1)))
    assert "вывод невозможен *" in text_of(pdf)
    assert_verifies(pdf)


def test_a_page_never_ends_among_the_rows_of_a_tables_first_sample(technician, qa_manager, unsigned):
    content = air.issued_protocol(technician, qa_manager, "aromatics").content
    body, evidence = render_to_string(content.printed["body_template"], content.printed), content.evidence
    render_pdf(f'<div style="height: 225mm"></div>{body}', evidence)
    places = [place for result in evidence.results for place in result.printed]
    assert all(label.page == place.value.page for place in places for label in place.row)
