"""What is put right, or comes to light, between a result's approval and its protocol."""

from decimal import Decimal

import pytest
from django.urls import reverse

from calibration.control.models import AffectedAnalysis
from calibration.control.queues import waiting_for
from calibration.instruments.models import Certificate, Event
from calibration.instruments.services import void_entry
from calibration.series.services import save_series, start_correction
from labsys.accounts.signing import Signature
from labsys.jobs.models import Job, JobState
from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Conflict
from labsys.records.review import cancel_record, revise_record
from reports.air.services import ISSUE, issue_approved, protocols_of_act
from reports.protocols.services import replace_protocol, withdraw_protocol
from samples.acts.models import Act
from samples.air.checks import cautions
from samples.air.services import register_sample, save_analysis
from samples.customers.models import Limit
from tests.support import air, factories, series


@pytest.fixture(autouse=True)
def _unsigned(monkeypatch):
    """Only the frozen text is read here, and signing a PDF takes half a second."""
    monkeypatch.setattr("reports.protocols.services.enqueue", lambda *args, **kwargs: None)


@pytest.fixture
def waiting(technician, qa_manager):
    bench = air.bench(technician)
    approved = air.approved_analysis(technician, qa_manager, bench=bench, analysed_at=series.hours_ago(3))
    other = register_sample(technician, air.sample_data(bench, act=approved.act))
    run_waiting_jobs()
    return bench.calibration, approved, other


def correct(user, calibration, mass_mg):
    correction = start_correction(calibration)
    correction.readings = {**calibration.readings, "stock": {"hexadecane_mass_mg": Decimal(mass_mg)}}
    save_series(user, correction, version=calibration.version, reason="Описка")
    run_waiting_jobs()


def test_no_protocol_is_issued_until_the_result_is_corrected_too(technician, qa_manager, waiting):
    calibration, approved, other = waiting
    correct(technician, calibration, "150.0")
    with pytest.raises(Conflict) as refusal:
        issue_approved(Signature(qa_manager), approved.act)
    assert approved.number in refusal.value.problems[0].message

    cancel_record(technician, factories.fresh(other), reason="Трубка разбита")
    with pytest.raises(Conflict):
        run_waiting_jobs()
    assert not protocols_of_act(approved.act).exists()

    revision = air.computed(revise_record(technician, factories.fresh(approved), reason="Градуировка исправлена"))
    air.computed(factories.approve(qa_manager, factories.submit(technician, revision)))
    assert "24 ± 6" in protocols_of_act(approved.act).get().content.printed_json


def test_a_correction_that_changes_no_figure_holds_nothing_up(technician, qa_manager, waiting):
    calibration, approved, _other = waiting
    correct(technician, calibration, "125.0")
    assert "20 ± 5" in issue_approved(Signature(qa_manager), approved.act).content.printed_json


def finish(technician, qa_manager, analysis):
    return air.computed(factories.approve(qa_manager, factories.submit(technician, analysis)))


def test_cancelling_the_last_sample_issues_nothing_that_a_failed_check_puts_in_doubt(
    technician, qa_manager, pages, waiting
):
    calibration, approved, other = waiting
    series.check_stability(technician, calibration, series.hours_ago(1), deviation_percent=12)
    air.computed(cancel_record(technician, factories.fresh(other), reason="Трубка разбита"))
    assert not protocols_of_act(approved.act).exists()
    assert "puts its result in doubt" in pages(qa_manager).get(approved.act.get_absolute_url()).text
    assert {each.queue.key: each.rows for each in waiting_for(qa_manager)}["air_unreported"] == [approved]
    issue_approved(Signature(qa_manager), approved.act)
    assert "air_unreported" not in [each.queue.key for each in waiting_for(qa_manager)]


@pytest.mark.parametrize(
    ("learnt", "said"),
    [
        ("voided", "has been voided"),
        ("unfit", "was found unfit"),
        ("column", "ended the calibration"),
        ("calibration", "has changed since the result was computed"),
    ],
)
def test_what_is_entered_late_under_an_approved_result_holds_its_protocol(
    technician, qa_manager, pages, waiting, learnt, said
):
    _calibration, approved, other = waiting
    instrument, before = approved.instrument, series.hours_ago(48)
    if learnt == "voided":
        wrong = void_entry(technician, instrument.certificates.get(), reason="Чужой номер")
        Certificate.objects.create(instrument=instrument, verified_on=wrong.verified_on, valid_until=wrong.valid_until)
    elif learnt == "unfit":
        Certificate.objects.create(instrument=instrument, verified_on=factories.days_ago(2), is_fit=False)
    elif learnt == "column":
        Event.objects.create(instrument=instrument, kind="column_changed", occurred_at=before)
    else:
        series.calibrate(technician, instrument, at=before, coefficient="0.002")
    elsewhere = air.bench(technician, point=approved.point).instrument
    finish(technician, qa_manager, save_analysis(technician, factories.fresh(other), {"instrument": elsewhere}))
    assert not protocols_of_act(approved.act).exists()
    assert said in pages(qa_manager).get(reverse("act-issue", args=[approved.act_id])).text


def test_whoever_issues_early_is_told_of_a_correction_under_way(technician, qa_manager, pages, waiting):
    approved = waiting[1]
    revise_record(technician, factories.fresh(approved), reason="Описка")
    page = pages(qa_manager).get(reverse("act-issue", args=[approved.act_id])).text
    assert "A correction has already been started" in page


def test_a_replacement_does_not_sign_again_a_result_of_a_corrected_calibration(technician, qa_manager, waiting):
    calibration, approved, other = waiting
    finish(technician, qa_manager, other)
    correct(technician, calibration, "150.0")
    with pytest.raises(Conflict, match=other.number):
        replace_protocol(Signature(qa_manager), protocols_of_act(approved.act).get(), reason="Адрес")
    first, second = (revise_record(technician, factories.fresh(each), reason="Масса") for each in (approved, other))
    with pytest.raises(Conflict, match=other.number):
        finish(technician, qa_manager, first)
    Job.objects.filter(kind=ISSUE).update(state=JobState.FAILED)
    finish(technician, qa_manager, second)
    _old, new = protocols_of_act(approved.act)
    assert [each.text for each in new.content.evidence.results if "±" in each.text] == ["24 ± 6"] * 2


def test_a_sample_is_never_in_two_valid_protocols(technician, qa_manager, waiting):
    act, signature = waiting[1].act, Signature(qa_manager)
    withdrawn = withdraw_protocol(signature, issue_approved(signature, act), reason="Выдан рано")
    issue_approved(signature, act)
    with pytest.raises(Conflict):
        replace_protocol(signature, withdrawn, reason="Выдан заново")


def test_a_replacement_says_what_changed_besides_the_results(technician, qa_manager):
    old = air.issued_protocol(technician, qa_manager, name="Вход")
    revision = revise_record(technician, old.subject.analyses.get(), reason="Перепутано место")
    changed = {"name": "Выход", "deviation_reason": "Отбор прерывали"}
    finish(technician, qa_manager, save_analysis(technician, revision, changed))
    changes = factories.fresh(old).successor.content.printed["replacement"]["changes"]
    assert [each["after"].split(", ")[-1] for each in changes] == ["Выход", "Отбор прерывали"]


def test_all_of_a_protocols_times_are_in_one_zone(technician, qa_manager):
    analysis = air.ready_analysis(technician)
    Act.objects.update(received_at=analysis.sampled_at)
    factories.approve(qa_manager, factories.submit(technician, analysis))
    factories.laboratory(time_zone="Asia/Kamchatka")
    printed = issue_approved(Signature(qa_manager), analysis.act).content.printed
    assert dict(printed["facts"])["Пробы получены"] == printed["content"]["points"][0]["samples"][0]["sampled_at"]


def test_a_check_entered_late_lists_the_work_signed_after_it(technician, qa_manager):
    bench = air.bench(technician)
    times = [{"sampled_at": series.hours_ago(9), "analysed_at": series.hours_ago(hours)} for hours in (5, 1)]
    doubted, recalibrated = times
    protocol = air.issued_protocol(technician, qa_manager, bench=bench, **doubted)
    air.ready_analysis(technician, bench=bench, **doubted)
    series.calibrate(technician, bench.instrument, at=series.hours_ago(2))
    air.issued_protocol(technician, qa_manager, bench=bench, **recalibrated)
    series.check_stability(technician, bench.calibration, series.hours_ago(7), deviation_percent=12)
    assert [each.record for each in AffectedAnalysis.objects.all()] == [protocol.subject.analyses.get()]


def test_a_limit_that_changed_under_an_approved_result_is_not_passed_over(technician, qa_manager, waiting):
    _calibration, approved, other = waiting
    Limit.objects.create(point=approved.point, analyte="c12_c19", value_mg_m3=10, source="Проект НДВ")
    other = factories.submit(technician, other)
    assert [(each.code, approved.number in each.message) for each in cautions(other)] == [
        ("changed_since_approval", True)
    ]
    air.computed(cancel_record(qa_manager, other, reason="Трубка разбита"))
    assert not protocols_of_act(approved.act).exists()
