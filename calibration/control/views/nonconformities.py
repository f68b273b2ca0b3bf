from copy import copy
from functools import cached_property
from typing import Any

from django.db.models import F, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.control.forms import ClosureForm, NonconformityFilter, NonconformityForm, ReviewForm
from calibration.control.models import AffectedAnalysis, Chart, Mark, MarkKind, Nonconformity
from calibration.control.models.common import with_records
from calibration.control.review import protocols_by_analysis
from calibration.control.services import nonconformities as services
from labsys.accounts.roles import ANALYSTS, Role
from labsys.ui.lists import Column, ListPage
from labsys.ui.pages import DetailPage, FormPage

SHOWN_ROWS = 20
SHOWN_CHARTS = 4
REVIEWED_AT_ONCE = 200


def _with_protocols(rows: Any) -> list[Any]:
    found: dict[Any, list[Any]] = protocols_by_analysis(with_records(rows))
    for row, protocols in found.items():
        row.protocols = protocols
    return list(found)


class NonconformityList(ListPage):
    title = _("Nonconformities")
    empty_text = _("There are none. One opens by itself when a check fails or a control chart signals.")
    queryset = Nonconformity.objects.select_related("instrument")
    ordering = [F("closed_at").desc(nulls_first=True)]
    search_fields = Nonconformity.SEARCHED
    filterset_class = NonconformityFilter
    columns = [
        Column(_("Number"), "number", sort="pk", link=True),
        Column(_("Detected"), "detected_at", sort="detected_at"),
        Column(_("What is controlled"), "get_kind_display"),
        Column(_("Method"), "get_method_display"),
        Column(_("Instrument"), lambda each: str(each.instrument)),
        Column(_("Cause"), "cause"),
        Column(_("State"), "badge"),
    ]


class NonconformityPage(DetailPage):
    template_name = "calibration/control/nonconformity.html"
    queryset = Nonconformity.objects.select_related("instrument", "closed_by")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        record = self.object
        points = record.points.select_related("chart").order_by("-measured_at", "-id")
        analyses = list(record.analyses.order_by("decision", "analysed_at", "pk").select_related("decided_by"))
        protocols = {each for found in protocols_by_analysis(analyses).values() for each in found}
        calibrations = Mark.objects.filter(
            kind=MarkKind.CALIBRATION,
            instrument=record.instrument_id,
            method=record.method,
            occurred_at__range=(record.detected_at, record.closed_at or timezone.now()),
            created_at__gte=record.created_at,
        )
        return super().get_context_data(
            points=with_records(points[:SHOWN_ROWS]),
            point_count=points.count(),
            charts=Chart.objects.filter(pk__in=record.points.values("chart")).worst_first()[:SHOWN_CHARTS],
            failures=with_records(record.failed_checks.all()),
            analyses=_with_protocols(analyses[:SHOWN_ROWS]),
            analysis_count=len(analyses),
            pending_count=sum(not each.decision for each in analyses),
            protocols=sorted(protocols, key=lambda each: each.pk),
            calibrations=with_records(calibrations.order_by("occurred_at")[:SHOWN_ROWS]),
        )


class AffectedList(ListPage):
    title = _("Analyses since the last good check")
    template_name = "calibration/control/affected_list.html"
    ordering = ["analysed_at"]
    columns = [
        Column(_("Analysis"), "record_number"),
        Column(_("Analysed at"), "analysed_at"),
        Column(_("Protocols"), lambda row: [each.number for each in row.protocols]),
        Column(_("Decision"), "badge"),
        Column(_("Grounds"), "grounds"),
        Column(_("Decided by"), "decided_by.full_name"),
    ]

    @cached_property
    def nonconformity(self) -> Nonconformity:
        return get_object_or_404(Nonconformity, pk=self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[AffectedAnalysis]:
        return self.nonconformity.analyses.select_related("decided_by")

    def prepare(self, rows: list[Any]) -> list[Any]:
        return _with_protocols(rows)


class _NonconformityFormPage(FormPage):
    def get_record(self) -> Nonconformity:
        return get_object_or_404(Nonconformity, pk=self.kwargs["pk"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), **kwargs)


class NonconformityEdit(_NonconformityFormPage):
    roles = ANALYSTS
    title = _("Cause and action")
    form_class: Any = NonconformityForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "instance": copy(self.record)}

    def perform(self, form: Any) -> Any:
        return services.describe_nonconformity(self.user, self.record, version=self.version, **form.cleaned_data)


class NonconformityClose(NonconformityEdit):
    roles = (Role.QA_MANAGER,)
    title = submit_label = _("Close the nonconformity")
    intro = _("Once it is closed, nothing in it can be changed.")
    form_class = ClosureForm

    def perform(self, form: Any) -> Any:
        return services.close_nonconformity(self.user, self.record, version=self.version, **form.cleaned_data)


class NonconformityReview(_NonconformityFormPage):
    roles = [Role.QA_MANAGER]
    template_name = "calibration/control/review.html"
    title = _("Review the analyses")
    intro = _("Decide whether the fault could have changed each result. Cancel or correct a wrong one on its own page.")
    form_class = ReviewForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "nonconformity": self.record}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        rows = self.record.analyses.order_by("decision", "analysed_at", "pk").select_related("decided_by")
        ticked = [int(each) for each in self.request.POST.getlist("ids") if each.isdecimal() and len(each) < 19]
        return super().get_context_data(analyses=_with_protocols(rows[:REVIEWED_AT_ONCE]), ticked=ticked, **kwargs)

    def perform(self, form: Any) -> Any:
        given = form.cleaned_data
        ids = None if given["all_pending"] else [row.pk for row in given["ids"]]
        return services.review_analyses(
            self.user, self.record, decision=given["decision"], grounds=given["grounds"], ids=ids
        )
