from datetime import timedelta
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import ANALYSTS, EVERYONE, allow
from labsys.files.services import download, read_file
from labsys.laboratory.scope import local_date
from labsys.ui.badges import state_badge
from labsys.ui.export import XLSX_TYPE
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, RecordFormPage
from reports.control.forms import QualityReportForm
from reports.control.models import QualityReport
from reports.control.services import save_report

USUAL_PERIOD = timedelta(days=90)


class ReportList(ListPage):
    title = _("Quality-control reports")
    empty_text = _("A report gathers the charts, signals and actions of a period into one signed document.")
    queryset = QualityReport.objects.select_related("instrument", "performer").defer("content")
    actions = [Link(_("New report"), "quality-report-new")]
    columns = [
        Column(_("Period"), "period", sort="last_day", link=True),
        Column(_("Instrument"), lambda report: report.instrument or _("All")),
        Column(_("Method"), lambda report: report.get_method_display() or _("All")),
        Column(_("Performer"), "performer.full_name"),
        Column(_("State"), state_badge),
    ]


class ReportPage(DetailPage):
    template_name = "reports/control/report.html"
    context_object_name = "report"
    queryset = QualityReport.objects.select_related("instrument", "performer", "approver")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        charts = self.object.charts.select_related("chart__instrument", "calculation")
        return super().get_context_data(sections=charts.defer("content", "calculation__input"))


class ReportEdit(RecordFormPage):
    roles = ANALYSTS
    form_class = QualityReportForm
    new_title = _("Quality-control report")
    intro = _("Each save gathers the period's data anew.")
    list_url = "quality-reports"
    save = staticmethod(save_report)

    def new_record(self, model: Any) -> QualityReport:
        return QualityReport(first_day=local_date() - USUAL_PERIOD, last_day=local_date())


@allow(*EVERYONE)
def workbook_page(request: HttpRequest, pk: int) -> HttpResponse:
    return download_workbook(request, get_object_or_404(QualityReport, pk=pk))


def download_workbook(request: Any, report: QualityReport) -> HttpResponse:
    if report.workbook_id is None:
        raise Http404
    return download(request, read_file(report.workbook_id), report.workbook_name, XLSX_TYPE, report)
