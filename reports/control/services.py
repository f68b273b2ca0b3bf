from copy import copy
from typing import Any

from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.jobs.services import enqueue
from labsys.laboratory.services import laboratory_blockers
from labsys.records.errors import Problem, refuse
from labsys.records.review import open_draft
from labsys.records.services import require_not_future, service, validate
from methods.charts.limits import MAX_POINTS
from reports.control.models import QualityReport
from reports.control.period import points_of
from reports.control.tasks import gather

CHOSEN_FIELDS = ("first_day", "last_day", "instrument", "method", "draws_every_chart", "conclusion")
MAX_CHARTS = 500


@service(*ANALYSTS)
def save_report(user: User, report: QualityReport, *, version: int | None = None) -> QualityReport:
    """Each save gathers the period's data anew."""
    draft = open_draft(user, report, version) if report.pk else QualityReport(contributor_ids=[user.pk])
    for name in CHOSEN_FIELDS:
        setattr(draft, name, getattr(report, name))
    validate(draft)
    require_not_future(draft.last_day, "last_day")
    _require_fitting_period(draft)
    return _save_and_gather(draft)


def copy_report(user: User, report: QualityReport, values: dict[str, Any]) -> QualityReport:
    draft = copy(report)
    draft._state.adding = True
    for name, value in values.items():
        setattr(draft, name, value)
    draft.correction_reason = draft.state_reason
    return _save_and_gather(draft)


def report_blockers(report: QualityReport) -> list[Problem]:
    problems = laboratory_blockers()
    if report.compiled_at is None:
        problems.append(Problem(_("The period's data are still being gathered."), code="not_computed"))
    if not report.conclusion.strip():
        url = reverse("quality-report-edit", args=[report.pk])
        problems.append(Problem(_("The report has no conclusion yet."), "", "no_conclusion", url, _("Write it")))
    return problems


def _save_and_gather(draft: QualityReport) -> QualityReport:
    draft.compiled_at = draft.content = draft.workbook = None
    draft.save()
    enqueue(gather, draft, report_id=draft.pk)
    return draft


def _require_fitting_period(report: QualityReport) -> None:
    counts = points_of(report).aggregate(points=Count("pk"), charts=Count("chart", distinct=True))
    if not counts["points"]:
        raise refuse(_("No chart has a point in this period. Choose another."), "first_day", code="empty")
    if counts["points"] > MAX_POINTS or counts["charts"] > MAX_CHARTS:
        message = _(
            "A report holds at most %(points)d points on %(charts)d charts. "
            "Shorten the period, or choose one instrument or method."
        )
        raise refuse(message % {"points": MAX_POINTS, "charts": MAX_CHARTS}, "first_day", code="too_large")
