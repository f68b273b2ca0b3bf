"""The list of analyses, and the pages that show one."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from labsys.jobs.models import Job
from labsys.jobs.services import latest_job
from labsys.ui.badges import state_badge
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage
from labsys.ui.sections import sections_of
from samples.condensate import presentation, results
from samples.condensate.forms import AnalysisFilter
from samples.condensate.models import Comparison, CondensateAnalysis, Scheme

ANALYSES = CondensateAnalysis.objects.select_related(
    "instrument", "customer", "control_mixture__material", "control_calculation"
)


def scheme_asked(request: HttpRequest, analysis: CondensateAnalysis) -> str:
    asked = request.GET.get("scheme")
    return asked if asked in Scheme.values and not analysis.backflush else analysis.scheme


def job_before_record(pk: int) -> Job | None:
    """Read after the record, a job that finished in between would leave an old page that never refreshes."""
    return latest_job(CondensateAnalysis(pk=pk))


class AnalysisList(ListPage):
    title = _("Analyses of gas condensate")
    empty_text = _("Once the chromatograph's channels are calibrated, register a sample and enter its injections.")
    queryset = ANALYSES
    search_fields = ["search_text"]
    filterset_class = AnalysisFilter
    actions = [Link(_("New sample"), "condensate-new"), Link(_("Control sample"), "condensate-control-new")]
    bulk_actions = [Link(_("Submit for approval"), "review-submit"), Link(_("Approve"), "review-approve")]
    columns = [
        Column(_("Number"), str, sort="id", link=True),
        Column(_("Analysed at"), "analysed_at", sort="analysed_at"),
        Column(_("Sample"), presentation.subject_of),
        Column(_("Customer"), "customer"),
        Column(_("Molar mass, g/mol"), lambda each: each.molar_mass and round(each.molar_mass, 2), numeric=True),
        Column(_("Outcome"), presentation.result_badge),
        Column(_("State"), state_badge),
    ]


class AnalysisPage(DetailPage):
    queryset = ANALYSES
    context_object_name = "analysis"
    template_name = "samples/condensate/analysis.html"

    def get_object(self, queryset: Any = None) -> CondensateAnalysis:
        self.job = job_before_record(self.kwargs["pk"])
        return super().get_object(queryset)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        analysis = self.object
        scheme = scheme_asked(self.request, analysis)
        result, control = analysis.by_scheme.get(scheme), analysis.control_calculation
        shown = presentation.result_context(result.calculation.input, result.calculation.output) if result else {}
        readings = list(analysis.readings.all())
        on_a = {each.component for each in readings if each.channel == "A"}
        cuttings = list(analysis.cuttings.select_related("signal__chromatogram", "blank__chromatogram"))
        is_full = result and result.is_reportable and scheme == Scheme.CARBON
        return super().get_context_data(
            scheme=scheme,
            result=result,
            badge=presentation.result_badge(analysis),
            doubt=presentation.doubt_about(analysis),
            heavy=results.heavy_molar_mass(result.calculation) if result and is_full else None,
            control_rows=presentation.comparison_rows(control) if control else [],
            chosen=[each for each in readings if each.chosen_reason],
            has_choice=any(each.channel == "B" and each.component in on_a for each in readings),
            cuttings=cuttings,
            moved=analysis.moved_cuts.filter(signal__in=[each.signal_id for each in cuttings]).select_related("author"),
            comparisons=analysis.comparisons.select_related("calculation"),
            sections=sections_of(self.request, analysis),
            **shown,
            **kwargs,
        )


class AnalysisWorking(DetailPage):
    queryset = ANALYSES
    template_name = "calibration/channels/working.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        result = self.object.by_scheme.get(scheme_asked(self.request, self.object))
        sheets = [(_("Control sample"), self.object.control_calculation)]
        if result:
            sheets += [(_("Composition"), result.calculation), (_("Fractions"), result.fractions)]
        return super().get_context_data(sheets=[each for each in sheets if each[1]], **kwargs)


class ComparisonPage(DetailPage):
    queryset = Comparison.objects.select_related("analysis", "calculation")
    template_name = "samples/condensate/comparison.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(rows=presentation.comparison_rows(self.object.calculation), **kwargs)
