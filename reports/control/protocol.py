"""The report as a signed document. Its statistics and signals are recomputed by `labsys verify`."""

from typing import Any

from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.control.models import Nonconformity
from labsys.accounts.models import User
from labsys.records.errors import conflict
from labsys.records.models import State
from labsys.records.review import mark_reported
from labsys.ui.display import display
from methods.charts.judge import SIGNALS
from methods.documents import DOCUMENTS
from reports.control.models import QualityReport, ReportedChart
from reports.proof.evidence import Evidence
from reports.protocols.kinds import Draft, Kind, Section, register
from reports.protocols.services import issue_protocol, protocols_of

MAX_SIGNALS_PRINTED_FOR_A_CHART = 10


@translation.override("ru")
def draft_protocol(report: QualityReport) -> Draft:
    assert report.workbook_id
    evidence = Evidence()
    evidence.file(report.workbook_id, report.workbook_name)
    sections = list(report.charts.select_related("chart__instrument", "calculation"))
    charts = [_chart_content(evidence, number, each) for number, each in enumerate(sections, 1)]
    methods = dict.fromkeys(DOCUMENTS[each.chart.method].designation for each in sections)
    instruments = list(dict.fromkeys(each.chart.instrument for each in sections))
    nonconformities = Nonconformity.objects.filter(pk__in=[each["id"] for each in report.content["nonconformities"]])
    return Draft(
        subject=report,
        summary=str(report),
        subheading=f"за период {report.period}",
        facts=[
            ("Хроматографы", "\n".join(map(str, instruments))),
            ("Методики", "; ".join(methods)),
            ("Данные по состоянию на", display(report.compiled_at)),
        ],
        content={
            **report.content,
            "charts": charts,
            "has_signals": any(each["signals"] for each in charts),
            "conclusion": report.conclusion,
            "workbook": report.workbook_name,
        },
        evidence=evidence,
        performers=[report.performer],
        approver=report.approver,
        records=[
            *((Section.INSTRUMENTS, instrument) for instrument in instruments),
            *((Section.OTHER, record) for record in [*nonconformities, *(each.chart for each in sections)]),
        ],
    )


def _chart_content(evidence: Evidence, number: int, section: ReportedChart) -> dict[str, Any]:
    chart, given = section.chart, section.calculation.input
    calculation = evidence.add(section.calculation, f"Карта {number}. {chart}")
    row = [str(number), chart.subject]
    newest = f"input.runs.{len(given['runs']) - 1}.points.{len(given['runs'][-1]['points']) - 1}"
    signalled = section.content["signalled"]
    return {
        "number": number,
        "group": f"{chart.instrument}. {chart.get_method_display()}",
        "kind": ", ".join(filter(None, [chart.get_kind_display(), chart.unit])),
        "subject": chart.subject,
        "title": str(chart),
        "count": evidence.result(calculation, "values.count", row=row, column="Точек"),
        "mean": evidence.result(calculation, "values.mean", row=row, column="Среднее", digits=3),
        "deviation": section.calculation.values["standard_deviation"]
        and evidence.result(calculation, "values.standard_deviation", row=row, column="СКО", digits=2),
        "limit": evidence.result(calculation, f"{newest}.action", row=row, column="Верхний предел", digits=3),
        "signalled": evidence.result(calculation, "values.signalled_count", row=row, column="С сигналом"),
        "signals": [
            _signal_content(evidence, calculation, index, [str(number), *when_and_record])
            for index, when_and_record in list(enumerate(signalled))[-MAX_SIGNALS_PRINTED_FOR_A_CHART:]
        ],
        "signals_omitted": max(len(signalled) - MAX_SIGNALS_PRINTED_FOR_A_CHART, 0),
        "plots": section.content["plots"],
    }


def _signal_content(evidence: Evidence, calculation: int, index: int, row: list[str]) -> dict[str, Any]:
    path = f"values.signalled.{index}"
    return {
        "when": row[1],
        "record": row[2],
        "value": evidence.result(calculation, f"{path}.value", row=row, column="Значение", digits=4),
        "rules": [
            evidence.result(calculation, f"{path}.signals.{place}", row=row, words={rule: gettext(SIGNALS[rule])})
            for place, rule in enumerate(evidence.value(calculation, f"{path}.signals"))
        ],
    }


def _redraft(protocol: Any) -> Draft:
    report = protocol.subject
    while report.state == State.SUPERSEDED:
        report = report.corrections.filter(approver__isnull=False).latest("pk")
    if not report.is_valid:
        raise conflict(gettext("The report has been cancelled, so its document can only be withdrawn."))
    return draft_protocol(report)


QUALITY = register(
    Kind(
        code="quality",
        name=_("Quality-control report"),
        heading="Отчёт о внутрилабораторном контроле",
        number_pattern="ВЛК-{year}-{n:03}",
        template="reports/control/protocol.html",
        redraft=_redraft,
        performer_role="Отчёт составил",
        approver_role="Отчёт утвердил",
        statements=(),
    )
)


def issue_reports(user: User, reports: list[QualityReport]) -> None:
    """An approved correction replaces the document of the report that it corrects."""
    for report in reports:
        earlier = protocols_of(report.corrects).filter(standing="valid").first() if report.corrects else None
        issue_protocol(QUALITY, draft_protocol(report), replaces=earlier, reason=report.correction_reason)
    mark_reported(reports)
