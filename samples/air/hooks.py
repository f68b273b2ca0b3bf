from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse, reverse_lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibration.control.queues import Queue, Task, register_queue
from calibration.control.review import register_analyses
from calibration.series.dependents import register_dependents
from calibration.series.models import Series
from labsys.accounts.roles import ANALYSTS
from labsys.records.models import VALID_STATES, State
from labsys.records.review import Workflow, listen, register_workflow
from labsys.ui.search import Searchable, register_search
from labsys.ui.sections import register_section
from samples.air import review
from samples.air.checks import blockers, cautions
from samples.air.computing import refresh_drafts
from samples.air.models import Analysis, Progress
from samples.air.stock import spend_tubes
from samples.air.trends import point_section
from samples.customers.models import Point

register_workflow(Workflow(Analysis, ANALYSTS, blockers, review.summary, review.copy_analysis, cautions))
listen(Analysis, "submitted", review.on_submitted)
listen(Analysis, "returned", review.on_returned)
listen(Analysis, "approved", spend_tubes)
listen(Analysis, "cancelled", review.on_cancelled)


def _resting_on(series: Series) -> QuerySet[Analysis]:
    signed = Analysis.objects.filter(state__in=[State.SUBMITTED, *VALID_STATES])
    return signed.filter(Q(calibration=series) | Q(desorption=series)).order_by("-pk")


def _analysed(instrument: Any, method: str, since: Any, until: Any) -> Any:
    period = Analysis.objects.current().filter(instrument=instrument, method=method, analysed_at__range=(since, until))
    return period.values_list("pk", "analysed_at")


register_dependents(refresh_drafts=refresh_drafts, affected=_resting_on)
register_analyses(_analysed, model=Analysis)

_PLACED = Analysis.objects.select_related("point__site__customer")


def _place(analysis: Analysis) -> str:
    return f"{analysis.get_method_display()} · {analysis.point.site.customer} · {analysis.point}"


def _task(analysis: Analysis) -> Task:
    is_unopened = analysis.status == Progress.AWAITING
    url = reverse("air-analysis-edit", args=[analysis.pk]) if is_unopened else analysis.get_absolute_url()
    note = _("returned") if analysis.is_returned else ""
    return Task(str(analysis), url, _place(analysis), analysis.expires_at, note)


register_queue(
    Queue(
        key="air_work",
        title=_("Air samples in work"),
        audience="technician",
        list_url=reverse_lazy("air-worklist"),
        rows=_PLACED.most_urgent_first(),
        describe=_task,
    )
)
register_queue(
    Queue(
        key="air_approval",
        title=_("Air analyses to approve"),
        audience="qa_manager",
        list_url=format_lazy("{}?state=submitted", reverse_lazy("air-analyses")),
        rows=_PLACED.filter(state=State.SUBMITTED).order_by("submitted_at"),
        describe=_task,
    )
)


def _numbered(text: str) -> Analysis | None:
    revisions = Analysis.objects.filter(number=text).order_by("-pk")
    return next((each for each in revisions if each.state != State.CANCELLED), None) or revisions.first()


register_search(Searchable(_("Air analyses"), _PLACED, ["search_text"], "air-analyses", _numbered, _place))
register_section(Point, "samples/air/point_results.html", point_section)
