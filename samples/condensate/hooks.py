from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse_lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibration.channels.models import METHOD, ChannelRun
from calibration.channels.services import ON_CHANGE
from calibration.control.queues import Queue, Task, register_queue
from calibration.control.review import register_analyses
from calibration.instruments.models import Instrument
from calibration.mixtures.services import USES
from labsys.accounts.roles import ANALYSTS
from labsys.records.models import State
from labsys.records.review import Workflow, listen, register_workflow
from labsys.ui.search import Searchable, register_search
from labsys.ui.sections import register_section
from samples.condensate import blockers, charts, presentation, services
from samples.condensate.models import CondensateAnalysis

SHOWN_ANALYSES = 50
_STANDING = CondensateAnalysis.objects.exclude(state=State.CANCELLED)


def _analysed_between(instrument: Instrument, method: str, since: datetime, until: datetime) -> QuerySet[Any, Any]:
    found = _STANDING.filter(instrument=instrument, control_mixture=None) if method == METHOD else _STANDING.none()
    return (
        found.filter(analysed_at__range=(since, until)).exclude(state=State.SUPERSEDED).values_list("pk", "analysed_at")
    )


def _resting_on(run: ChannelRun) -> dict[str, Any] | None:
    later = _STANDING.filter(instrument=run.instrument_id, analysed_at__gte=run.performed_at)
    found = later.filter(calibration_ids__contains=[run.pk])
    shown = [] if run.is_check else list(found[:SHOWN_ANALYSES])
    return {"run": run, "analyses": shown, "count": found.count()} if shown else None


def _task(analysis: CondensateAnalysis) -> Task:
    note = _("returned") if analysis.is_returned else ""
    return Task(
        title=str(analysis), url=analysis.get_absolute_url(), detail=presentation.subject_of(analysis), note=note
    )


def _queue(key: str, title: Any, audience: str, state: str) -> None:
    rows = CondensateAnalysis.objects.filter(state=state).select_related("control_mixture__material").order_by("id")
    url = format_lazy("{}?state={}", reverse_lazy("condensate-analyses"), state)
    register_queue(Queue(key, title, audience, url, rows, _task))


register_workflow(
    Workflow(CondensateAnalysis, ANALYSTS, blockers.blockers, presentation.summary_of, services.copy_analysis)
)
listen(CondensateAnalysis, "submitted", charts.record_analyses)
listen(CondensateAnalysis, "returned", charts.withdraw_analyses)
listen(CondensateAnalysis, "cancelled", charts.withdraw_analyses)
listen(CondensateAnalysis, "superseded", charts.withdraw_analyses)
ON_CHANGE.append(services.follow_calibration)
USES.append(lambda mixture: _STANDING.filter(control_mixture=mixture).exists())
register_analyses(_analysed_between, model=CondensateAnalysis)
register_section(ChannelRun, "samples/condensate/of_calibration.html", _resting_on)
register_search(
    Searchable(
        _("Analyses of gas condensate"),
        CondensateAnalysis.objects.all(),
        ["search_text"],
        "condensate-analyses",
        exact=lambda text: _STANDING.filter(number=text.upper()).first(),
        detail=lambda analysis: analysis.source,
    )
)
_queue("condensate_work", _("Condensate samples in work"), "technician", State.DRAFT)
_queue("condensate_approval", _("Condensate analyses to approve"), "qa_manager", State.SUBMITTED)
