from typing import Any

from django.db.models import QuerySet, prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from calibration.control.schedule import deadline_badge
from labsys.records.compiled import among, compiled
from labsys.records.fields import folded
from labsys.ui.display import reported
from labsys.ui.lists import Column, Link, ListPage
from samples.air.filters import AnalysisFilter
from samples.air.models import Analysis, Result
from samples.air.review import worded
from samples.air.sheet import standing_badge
from samples.customers.models import Point, analyte_choices

_SHOWN = (
    *("number", "revision", "version", "name", "method", "analytes", "sampled_at", "analysed_at", "expires_at"),
    *("state", "status", "submitted_at", "point"),
)
_LISTED = Analysis.objects.only(*_SHOWN)
_SIGNING = [Link(_("Submit for approval"), "review-submit"), Link(_("Approve"), "review-approve")]
_SAMPLE = [
    Column(_("Sample"), "label", sort="pk", link=True),
    Column(_("Sampled"), "sampled_at", sort="sampled_at"),
    Column(_("Customer"), "customer_name", sort=folded("point__site__customer__name")),
    Column(_("Sampling point"), "place_name", sort=folded("point__name")),
    Column(_("Method"), "get_method_display", sort="method"),
]


@compiled
def _points(keys: list[int]) -> QuerySet[Point, Any]:
    return Point.objects.filter(pk__in=among(keys)).order_by().values_list("pk", "name", "site__customer__name")


@compiled
def _reported(analysis_ids: list[int]) -> QuerySet[Result, Any]:
    return Result.objects.filter(analysis__in=among(analysis_ids)).values_list("analysis", "analyte", "reported")


def _with_places(rows: list[Any]) -> list[Any]:
    """Names only: three more records for each row would cost more than the row."""
    names = {pk: (point, customer) for pk, point, customer in _points([row.point_id for row in rows])}
    for row in rows:
        point, row.customer_name = names[row.point_id]
        row.place_name = f"{point}, {row.name}" if row.name else point
    return rows


class AnalysisList(ListPage):
    title = _("Air analyses")
    empty_text = _("Register the first sample. Its page asks for all that it needs.")
    queryset = _LISTED
    search_fields = ["search_text"]
    filterset_class = AnalysisFilter
    actions = [Link(_("Register a sample"), "air-analysis-new"), Link(_("Worklist"), "air-worklist")]
    bulk_actions = _SIGNING
    columns = [*_SAMPLE, Column(_("Result, mg/m³"), "result_text"), Column(_("State"), standing_badge, sort="state")]

    def get(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.GET.get("export"):
            self.columns, self.prepare = _EXPORTED, _row_for_each_analyte  # type: ignore[method-assign]
        return super().get(request, *args, **kwargs)

    def prepare(self, rows: list[Any]) -> list[Any]:
        """Several hundred results would cost more as records than the rest of the page."""
        found = _reported([row.pk for row in rows])
        stored = {(analysis, analyte): text for analysis, analyte, text in found}
        names = dict(analyte_choices())
        for row in rows:
            keys = row.analytes if row.has_current_results else []
            row.result_text = worded(row, ((names[key], stored.get((row.pk, key), "")) for key in keys))
        return _with_places(rows)


def _row_for_each_analyte(rows: list[Analysis]) -> list[Result]:
    """A spreadsheet wants one number in a cell."""
    prefetch_related_objects(_with_places(rows), "results")
    return [
        result
        for analysis in rows
        for result in analysis.current_results or [Result(analysis=analysis, analyte=key) for key in analysis.analytes]
    ]


_EXPORTED = [
    *(Column(each.title, f"analysis.{each.value}", each.sort) for each in _SAMPLE),
    Column(_("Result, mg/m³"), lambda result: reported(result.reported)),
    Column(_("State"), lambda result: standing_badge(result.analysis), sort="state"),
    Column(_("Analyte"), str),
    Column(
        _("Unrounded, mg/m³"), lambda result: None if result.uncertainty_mg_m3 is None else result.concentration_mg_m3
    ),
    Column(_("U, mg/m³"), "uncertainty_mg_m3"),
    Column(_("Analysed"), "analysis.analysed_at"),
]


def deadline_of(analysis: Analysis) -> Any:
    return deadline_badge(analysis.expires_at, urgent_days=1) if analysis.is_draft and analysis.expires_at else None


class Worklist(ListPage):
    title = _("Worklist")
    intro = _("Samples that have not been submitted, those nearest the end of their storage time first.")
    empty_text = _("No sample is waiting.")
    queryset = _LISTED.most_urgent_first()
    ordering = ["expires_at", "pk"]
    search_fields = ["search_text"]
    actions = [Link(_("Register a sample"), "air-analysis-new"), Link(_("All analyses"), "air-analyses")]
    row_action = Link(_("Enter the injections"), "air-analysis-edit")
    bulk_actions = _SIGNING[:1]
    columns = [*_SAMPLE, Column(_("Keeps until"), deadline_of, sort="expires_at"), Column(_("State"), standing_badge)]

    def prepare(self, rows: list[Any]) -> list[Any]:
        return _with_places(rows)
