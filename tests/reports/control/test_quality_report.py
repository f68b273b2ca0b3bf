import io

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse
from python_calamine import CalamineWorkbook

from calibration.control.models import Kind, Nonconformity
from calibration.control.services.charts import exclude_point
from calibration.control.services.nonconformities import close_nonconformity
from labsys.jobs.runner import run_waiting_jobs
from labsys.records.errors import Conflict
from labsys.records.review import revise_record
from reports.control.models import QualityReport
from reports.control.services import save_report
from reports.protocols.services import protocols_of
from tests.reports.protocols.helpers import assert_verifies, rendered
from tests.support import factories
from tests.support.control import ago, chart_with, check, signals
from tests.support.factories import approve, days_ago, fresh, submit


def report_by(user, first_days_ago=200, conclusion="Стабильно.", **details):
    report = QualityReport(first_day=days_ago(first_days_ago), last_day=days_ago(0), conclusion=conclusion, **details)
    report = save_report(user, report)
    run_waiting_jobs()
    return fresh(report)


def test_an_approved_report_is_signed_and_verifies(technician, qa_manager):
    chart = chart_with([1, -2, 3, 7, 7, 8, 10, 0])
    exclude_point(qa_manager, chart.points.get(value=3), reason="Пузырь <b>воздуха</b>")
    chart_with([4e-7], chart.instrument, kind=Kind.COEFFICIENT, norm=None, method="condensate")
    chart_with([0, 0], chart.instrument, kind=Kind.REPLICATES, replicates=3)
    close_nonconformity(qa_manager, Nonconformity.objects.get(), cause="Течь", action="Септа", conclusion="Пройден")

    report = approve(qa_manager, submit(technician, report_by(technician)))
    protocol = protocols_of(report).get()
    assert_verifies(rendered(protocol))
    evidence = protocol.content.evidence
    printed = [result.text for result in evidence.results]
    assert {"4,43", "4,6", "Норматив методики не выполнен"} <= set(printed)
    assert [file.sha256 for file in evidence.files] == [report.workbook_id]
    with pytest.raises(IntegrityError), transaction.atomic():
        report.charts.all().delete()


def test_a_pattern_that_began_before_the_period_signals_in_the_report_as_on_the_chart(technician):
    chart = chart_with([4] * 12)
    values = report_by(technician, first_days_ago=92).charts.get().calculation.values
    assert [each["signals"] for each in values["signalled"]] == signals(chart)[-values["count"] :]
    assert values["count"] < 9
    assert values["signalled"][-1]["signals"] == ["four_of_five", "nine_on_one_side", "cusum"]


def test_the_workbook_holds_the_data_as_gathered_and_text_stays_text(pages, technician, qa_manager):
    chart = chart_with([1.25, 2])
    exclude_point(qa_manager, chart.points.get(value=2), reason="=1+1")
    report = report_by(technician)
    check(chart.instrument, 3, ago(1))
    download = pages(technician).get(reverse("quality-report-xlsx", args=[report.pk]))
    headings, *rows = CalamineWorkbook.from_filelike(io.BytesIO(download.content)).get_sheet_by_index(0).to_python()
    assert [(row[headings.index("Значение")], row[-1]) for row in rows] == [(1.25, ""), (2, "=1+1")]


def test_a_report_covers_only_its_instrument(technician):
    own, _other = chart_with([1]), chart_with([10])
    report = report_by(technician, instrument=own.instrument)
    assert ([each.chart for each in report.charts.all()], report.content["nonconformities"]) == ([own], [])


def test_it_cannot_be_submitted_without_a_conclusion_or_before_its_data_are_gathered(api, technician):
    chart_with([1])
    client = api(technician)
    made = client.post("/api/v1/quality-reports/", {"first_day": days_ago(200), "last_day": days_ago(0)}).json()
    url, signature = f"/api/v1/quality-reports/{made['id']}/", {"password": factories.PASSWORD}
    codes = {error["code"] for error in client.post(url + "submit/", signature).json()["errors"]}
    assert codes == {"not_computed", "no_conclusion"}
    run_waiting_jobs()
    assert client.patch(url, {"conclusion": "Стабильно."}).json()["compiled_at"] is None
    run_waiting_jobs()
    assert client.post(url + "submit/", signature).json()["state"] == "submitted"
    assert client.patch(url, {"conclusion": "Иное."}).status_code == 409


@pytest.mark.parametrize(("first", "last", "words"), [(5, 0, "No chart"), (0, 5, "ends before"), (200, -1, "future")])
def test_a_bad_period_is_refused_in_words(pages, technician, first, last, words):
    chart_with([1])
    typed = {"first_day": days_ago(first), "last_day": days_ago(last), "conclusion": "Kept text"}
    page = pages(technician).post(reverse("quality-report-new"), typed).text
    assert words in page
    assert "Kept text" in page


def test_its_author_cannot_approve_it_and_a_correction_replaces_its_document(technician, qa_manager):
    chart_with([1])
    with pytest.raises(Conflict):
        approve(qa_manager, submit(technician, report_by(qa_manager)))
    first = approve(qa_manager, submit(technician, report_by(technician)))
    second = revise_record(technician, fresh(first), reason="Пропущен контроль")
    approve(qa_manager, submit(technician, second))
    replacement = protocols_of(second).get()
    assert (replacement.replaces, replacement.replacement_reason) == (protocols_of(first).get(), "Пропущен контроль")
