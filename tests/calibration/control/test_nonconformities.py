import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.urls import reverse

from calibration.control.models import Kind, Nonconformity, Point
from calibration.control.review import nonconformity_for, report_failed_check
from calibration.control.services.nonconformities import close_nonconformity, review_analyses
from calibration.control.tasks import complete_review_lists
from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Conflict, Refusal
from labsys.records.review import cancel_record
from tests.support import air, factories
from tests.support.control import ago, chart_with, check, signals
from tests.support.factories import fresh
from tests.support.series import check_stability, hours_ago

FINDINGS = {"cause": "A leak", "action": "A new septum", "conclusion": "The next check passed"}


@pytest.fixture
def bench(technician):
    made = air.bench(technician)
    check_stability(technician, made.calibration, hours_ago(100))
    return made


def analysed(hours):
    return {"sampled_at": hours_ago(hours + 1), "analysed_at": hours_ago(hours)}


def fail(technician, bench):
    return nonconformity_for(check_stability(technician, bench.calibration, hours_ago(10), deviation_percent=9))


def test_a_failed_check_lists_the_analyses_and_protocols_since_the_last_good_one(
    pages, api, technician, qa_manager, bench
):
    air.ready_analysis(technician, bench=bench, **analysed(120))
    air.ready_analysis(technician, **analysed(50))
    protocol = air.issued_protocol(technician, qa_manager, bench=bench, **analysed(50))
    nonconformity = fail(technician, bench)

    [row] = api(qa_manager).get(f"/api/v1/affected-analyses/?nonconformity={nonconformity.pk}").json()["results"]
    assert row["protocols"] == [protocol.pk]
    for name in ("nonconformity", "nonconformity-analyses", "nonconformity-review"):
        assert protocol.get_absolute_url() in pages(qa_manager).get(reverse(name, args=[nonconformity.pk])).text


def test_an_analysis_entered_after_the_failure_stops_the_closure_and_stays_listed(technician, qa_manager, bench):
    nonconformity = fail(technician, bench)
    air.ready_analysis(technician, bench=bench, **analysed(50))
    with pytest.raises(Conflict, match="1"):
        close_nonconformity(qa_manager, nonconformity, **FINDINGS)
    air.ready_analysis(technician, bench=bench, **analysed(40))
    complete_review_lists.run()
    assert nonconformity.analyses.count() == 2
    review_analyses(qa_manager, nonconformity, decision="stands", grounds="Far below the limit")
    assert not close_nonconformity(qa_manager, nonconformity, **FINDINGS).is_open


def test_a_result_in_force_cannot_be_written_off_as_withdrawn(technician, qa_manager, bench):
    analysis = air.approved_analysis(technician, qa_manager, bench=bench, **analysed(50))
    nonconformity = fail(technician, bench)
    with pytest.raises(Conflict):
        review_analyses(qa_manager, nonconformity, decision="withdrawn", grounds="Too low")
    cancel_record(qa_manager, fresh(analysis), reason="The coefficient had drifted")
    review_analyses(qa_manager, nonconformity, decision="withdrawn", grounds="Too low")
    assert nonconformity.analyses.get().decided_by == qa_manager


def test_an_analysiss_injections_reach_the_range_chart(technician, bench):
    analysis = factories.submit(technician, air.ready_analysis(technician, bench=bench))
    run_waiting_jobs()
    point = Point.objects.get(chart__kind=Kind.REPLICATES)
    assert (point.record, point.value, point.action_limit, point.chart.replicates) == (analysis, 2, 12, 2)


def test_reporting_a_failure_twice_lists_it_once_from_the_last_good_point(laboratory):
    instrument = factories.instrument()
    good, failed = check(instrument, 1, ago(5)), check(instrument, 10, ago(1))
    for _again in range(2):
        subject = {"kind": Kind.STABILITY, "instrument": instrument, "method": "alkanes"}
        nonconformity = report_failed_check(failed.record, at=failed.measured_at, **subject)
    assert (nonconformity, nonconformity.failed_checks.get().last_good_at) == (failed.nonconformity, good.measured_at)


def test_closure_needs_a_manager_and_the_findings_and_is_final(technician, qa_manager):
    chart, nonconformity = chart_with([10]), Nonconformity.objects.get()
    with pytest.raises(PermissionDenied):
        close_nonconformity(technician, nonconformity, **FINDINGS)
    with pytest.raises(Refusal) as refusal:
        close_nonconformity(qa_manager, nonconformity, cause=" ", conclusion="Fine")
    assert [problem.field for problem in refusal.value.problems] == ["cause", "action"]

    close_nonconformity(qa_manager, nonconformity, **FINDINGS)
    assert fresh(chart).standing == "warning"
    with pytest.raises(IntegrityError), transaction.atomic():
        Nonconformity.objects.update(cause="Something else")
    assert check(chart.instrument, 10, ago(1)).nonconformity.number.endswith("/002")


def test_a_sum_that_is_high_but_falling_opens_no_second_nonconformity(qa_manager):
    chart = chart_with([8, 8, 8, 8])
    close_nonconformity(qa_manager, Nonconformity.objects.get(), **FINDINGS)
    check(chart.instrument, 0, ago(2))
    assert (signals(chart)[-1], Nonconformity.objects.count()) == (["cusum"], 1)
    assert check(chart.instrument, 2, ago(1)).nonconformity.is_open


def test_the_api_takes_it_from_cause_to_closure(api, technician, qa_manager):
    chart_with([10])
    url = f"/api/v1/nonconformities/{Nonconformity.objects.get().pk}/"
    findings = {"cause": "A leak", "action": "A new septum"}
    assert api(technician).patch(url, findings, headers={"If-Match": '"1"'}).json()["cause"] == "A leak"
    assert api(technician).patch(url, findings, headers={"If-Match": '"1"'}).status_code == 412
    assert api(qa_manager).post(url + "review/", {"ids": [1], "decision": "stands", "grounds": "x"}).status_code == 400
    assert api(qa_manager).post(url + "close/", {"conclusion": "Passed"}).json()["closed_by"] == qa_manager.pk
    assert api(technician).patch(url, findings).status_code == 409


def test_the_closing_page_marks_what_it_needs_and_starts_at_what_is_missing(pages, qa_manager):
    chart_with([10])
    Nonconformity.objects.update(cause="A leak", action="A new septum")
    form = pages(qa_manager).get(f"{Nonconformity.objects.get().get_absolute_url()}close/").context["form"]
    assert all(field.required for field in form.fields.values())
    assert "autofocus" in str(form["conclusion"])
