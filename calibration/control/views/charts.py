from datetime import datetime
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calibration.control import figures
from calibration.control.forms import (
    LIMIT_FIELDS,
    SHOWN_POINTS,
    ChartFilter,
    LimitsForm,
    PointFilter,
    SetLimitsForm,
    WindowForm,
)
from calibration.control.models import Basis, Chart, Nonconformity, Point
from calibration.control.models.common import with_records
from calibration.control.policy import limit_set_of
from calibration.control.services import charts as services
from calibration.control.timeline import happenings
from labsys.accounts.roles import EVERYONE, Role, allow
from labsys.records.errors import Refusal
from labsys.ui.display import translate
from labsys.ui.forms import show_refusal
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, ReasonPage
from methods.charts.judge import SIGNALS

POINTS_UNDER_A_CHART = 12


class ChartList(ListPage):
    title = _("Control charts")
    template_name = "calibration/control/charts.html"
    empty_text = _("Charts fill themselves. The first one appears with the first stability check or analysis.")
    queryset = Chart.objects.select_related("instrument")
    ordering = ["-concern"]
    filterset_class = ChartFilter
    actions = [Link(_("Quality-control report"), "quality-report-new"), Link(_("Reports"), "quality-reports")]
    columns = [
        Column(_("Analyte"), "subject"),
        Column(_("What is controlled"), "get_kind_display"),
        Column(_("Method"), "get_method_display"),
        Column(_("Instrument"), lambda chart: str(chart.instrument)),
        Column(_("State"), "badge"),
        Column(_("Newest point"), "last_measured_at"),
    ]


class ChartPage(DetailPage):
    template_name = "calibration/control/chart.html"
    queryset = Chart.objects.select_related("instrument").prefetch_related("limit_sets__set_by")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        chart, window = self.object, WindowForm(self.request.GET)
        asked = window.cleaned_data if window.is_valid() else {}
        points = services.points_between(chart.points.all(), asked.get("since"), asked.get("until"))
        count = asked.get("count") or SHOWN_POINTS[0]
        drawn = figures.drawn_points(points, count + 1)
        newest = points.select_related("nonconformity").order_by("-measured_at", "-id")[:POINTS_UNDER_A_CHART]
        in_force = limit_set_of(chart)
        still_open = Nonconformity.objects.filter(closed_at=None, instrument=chart.instrument_id)
        return super().get_context_data(
            window=window,
            has_more=len(drawn) > count,
            count=count,
            points=with_records(newest),
            in_force=in_force,
            rules=[translate(SIGNALS[rule]) for rule in in_force.rules],
            limit_sets=sorted(chart.limit_sets.all(), key=lambda each: -each.pk),
            nonconformity=still_open.filter(method=chart.method, kind=chart.kind).first(),
            **self._figures(drawn[-count:], asked),
        )

    def _figures(self, drawn: list[figures.Drawn], asked: dict[str, Any]) -> dict[str, Any]:
        if not drawn:
            return {}
        first, last = (timezone.make_aware(datetime.fromisoformat(drawn[index].time)) for index in (0, -1))
        # What was done since the newest point is news; on a look back it would only stretch the axis.
        marks = happenings(self.object, first, last if asked.get("until") else timezone.now())
        has_sums = not self.object.is_coefficient and sum(not point.is_excluded for point in drawn) > 1
        return {
            "figure": figures.shewhart_figure(self.object, drawn, marks),
            "cusum": has_sums and figures.cusum_figure(self.object, drawn),
            "marks": marks[::-1][:POINTS_UNDER_A_CHART],
        }


class PointList(ListPage):
    title = _("Points of the chart")
    template_name = "calibration/control/point_list.html"
    ordering = ["-measured_at"]
    filterset_class = PointFilter
    columns = [
        Column(_("When"), "measured_at"),
        Column(_("Record"), "record_number"),
        Column(_("Value"), "value"),
        Column(_("The method's norm"), "norm"),
        Column(_("Centre line"), "center"),
        Column(_("Warning limit"), "warning_limit"),
        Column(_("Action limit"), "action_limit"),
        Column(_("Signals"), "signal_titles"),
        Column(_("Nonconformity"), "nonconformity.number"),
        Column(_("Reason for exclusion"), "exclusion_reason"),
    ]

    @cached_property
    def chart(self) -> Chart:
        return get_object_or_404(Chart, pk=self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[Point]:
        return self.chart.points.select_related("nonconformity")

    def prepare(self, rows: list[Any]) -> list[Any]:
        return rows if "export" in self.request.GET else with_records(rows)


@allow(*EVERYONE)
def open_record(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(get_object_or_404(Point, pk=pk).record)


class PointExclude(ReasonPage):
    roles = [Role.QA_MANAGER]
    title = _("Exclude the point")
    intro = _(
        "It stays on the chart, crossed out, and counts in no rule or limit. The verdict of its check does not change."
    )
    submit_label = title
    queryset = Point.objects.all()
    act = staticmethod(services.exclude_point)


class PointRestore(ReasonPage):
    roles = [Role.QA_MANAGER]
    title = submit_label = _("Count the point again")
    queryset = Point.objects.all()
    act = staticmethod(services.restore_point)


class LimitsEdit(FormPage):
    roles = [Role.QA_MANAGER]
    template_name = "calibration/control/limits.html"
    form_class = SetLimitsForm
    title = _("Limits and rules")
    intro = _("They judge the points to come. Points already on the chart keep the limits that they were judged by.")
    success_message = _("The new limits apply from the next point.")

    def get_record(self) -> Chart:
        return get_object_or_404(Chart, pk=self.kwargs["pk"])

    def get_initial(self) -> dict[str, Any]:
        in_force = limit_set_of(self.record)
        return model_to_dict(in_force, LIMIT_FIELDS) | (
            {"center": None, "sigma": None} if in_force.basis == Basis.DATA else {}
        )

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "chart": self.record}

    def perform(self, form: Any) -> Any:
        options = {name: form.cleaned_data[name] for name in ("reason", "share_rules")}
        services.set_limits(self.user, self.record, form.instance, version=self.version, **options)
        return self.record


@allow(Role.QA_MANAGER)
@require_POST
def limits_preview(request: HttpRequest, pk: int) -> HttpResponse:
    chart = get_object_or_404(Chart, pk=pk)
    form = LimitsForm(request.POST, chart=chart)
    context: dict[str, Any] = {"chart": chart}
    try:
        if form.is_valid():
            preview = services.preview_limits(chart, form.instance)
            drawn = [figures.Drawn.of(point) for point in preview.points]
            context |= {"preview": preview, "figure": figures.shewhart_figure(chart, drawn)}
    except Refusal as refusal:
        show_refusal(form, refusal)
    return render(request, "calibration/control/limits_preview.html", {"form": form, **context})
