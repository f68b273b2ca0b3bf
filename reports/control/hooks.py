from collections import defaultdict

from django.db import models
from django.urls import reverse_lazy
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from calibration.control.queues import Queue, Task, register_queue
from calibration.control.review import register_protocols
from labsys.accounts.roles import ANALYSTS, Role
from labsys.records.models import State
from labsys.records.review import Workflow, listen, register_workflow
from reports.control.models import QualityReport
from reports.control.protocol import issue_reports
from reports.control.services import copy_report, report_blockers
from reports.protocols.models import Basis, Protocol


def _protocols_printing(model: type[models.Model], ids: list[int]) -> dict[int, list[Protocol]]:
    found = defaultdict(list)
    bases = Basis.objects.filter(record_type=model._meta.label_lower, record_id__in=ids)
    for basis in bases.select_related("protocol"):
        found[basis.record_id].append(basis.protocol)
    return found


register_protocols(_protocols_printing)
register_workflow(
    Workflow(QualityReport, ANALYSTS, report_blockers, lambda each: Truncator(each.conclusion).chars(200), copy_report)
)
listen(QualityReport, "approved", issue_reports)
register_queue(
    Queue(
        key="quality_reports",
        title=_("Quality-control reports to approve"),
        audience=Role.QA_MANAGER,
        list_url=reverse_lazy("quality-reports"),
        rows=(QualityReport.objects.filter(state=State.SUBMITTED).select_related("performer").order_by("pk")),
        describe=lambda report: Task(report.period, report.get_absolute_url(), report.performer),
    )
)
