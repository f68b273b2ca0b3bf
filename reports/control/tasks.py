from django.utils.translation import gettext_lazy as _

from labsys.jobs.kinds import job
from labsys.records.services import lock
from reports.control.compiling import compile_report
from reports.control.models import QualityReport


@job("quality_report.compile", _("Gathering the period's data"), queue="render")
def gather(report_id: int) -> None:
    report = lock(QualityReport(pk=report_id))
    if report.is_draft and report.compiled_at is None:
        compile_report(report)
