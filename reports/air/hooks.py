from typing import Any

from django.db.models import Exists, OuterRef
from django.urls import reverse_lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibration.control.queues import Queue, Task, register_queue
from labsys.accounts.roles import Role
from labsys.records.models import OPEN_STATES, State
from labsys.records.review import listen
from labsys.ui.sections import register_section
from reports.air.services import doubts_about, queue_issue, unreported
from samples.acts.models import Act
from samples.air.models import Analysis

listen(Analysis, "approved", queue_issue)
listen(Analysis, "cancelled", queue_issue)


def _of_act(act: Act) -> dict[str, Any]:
    waiting = unreported(act)
    count = waiting.count()
    is_held = count and not act.analyses.filter(state__in=OPEN_STATES).exists()
    doubts = [(analysis, doubt) for analysis in waiting for doubt in doubts_about(analysis)] if is_held else []
    return {"act": act, "record": act, "unreported": count, "doubts": doubts}


def _of_analysis(analysis: Analysis) -> dict[str, Any] | None:
    if not analysis.approved_at:
        return None
    return {"act": analysis.act, "record": analysis, "unreported": int(analysis.state == State.APPROVED)}


register_section(Act, "reports/air/protocols.html", _of_act)
register_section(Analysis, "reports/air/protocols.html", _of_analysis)
register_queue(
    Queue(
        key="air_unreported",
        title=_("Approved, and left without a protocol"),
        audience=Role.QA_MANAGER,
        list_url=format_lazy("{}?state=approved", reverse_lazy("air-analyses")),
        rows=Analysis.objects.filter(state=State.APPROVED)
        .exclude(Exists(Analysis.objects.filter(act=OuterRef("act"), state__in=OPEN_STATES)))
        .select_related("act")
        .order_by("pk"),
        describe=lambda analysis: Task(str(analysis), analysis.act.get_absolute_url(), str(analysis.act)),
    )
)
