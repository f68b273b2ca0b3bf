from copy import copy
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import ANALYSTS
from labsys.jobs.services import latest_job
from labsys.records.compiled import compiled, or_404
from labsys.records.errors import Refusal
from labsys.ui.forms import show_refusal
from labsys.ui.pages import DetailPage, FormPage, safe_next
from labsys.ui.sections import sections_of
from samples.acts.form_parts import HEADINGS
from samples.acts.models import Act
from samples.air import services
from samples.air.areas import injections_of
from samples.air.computing import Calibrations, Case
from samples.air.entry import enter
from samples.air.forms import AnalysisForm
from samples.air.models import Analysis, Progress, Result, SampleTube
from samples.air.rows import tubes_of
from samples.air.sheet import live_sheet, standing_badge, stored_sheet
from samples.air.starting import new_sample, offer_bench
from samples.tubes.models import Tube, method_choices

_WHOLE = Analysis.objects.select_related("act", "point__site__customer", "instrument")
_whole = compiled(lambda pk: _WHOLE.filter(pk=pk))


class AnalysisPage(DetailPage):
    template_name = "samples/air/analysis.html"
    queryset = _WHOLE.select_related("performer", "approver", "calibration", "particulars").prefetch_related(
        Prefetch("tubes", SampleTube.objects.select_related("tube__lot")),
        Prefetch("results", Result.objects.select_related("calculation")),
    )

    def get_object(self, queryset: Any = None) -> Analysis:
        # The job is read first: were it to finish in between, the page would show no result and not wait for one.
        self.job = latest_job(Analysis(pk=self.kwargs["pk"]))
        return super().get_object(queryset)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        analysis = self.object
        analytes, tubes = analysis.declaration.analytes, analysis.tubes.all()
        injections = (
            (injection, injection.areas(tube))
            for tube in tubes
            for injection in injections_of(analysis.declaration, tube.position)
        )
        return super().get_context_data(
            job=self.job,
            sheet=stored_sheet(analysis),
            badge=standing_badge(analysis),
            signed=analysis.signed_particulars,
            headings=HEADINGS,
            analytes=[_(each.name) for each in analytes],
            injections=[(one, [areas.get(each.key) for each in analytes]) for one, areas in injections if areas],
            sections=sections_of(self.request, analysis),
            **kwargs,
        )


class AnalysisEdit(FormPage):
    """Registers a sample, or edits the draft whose `pk` is in the URL."""

    roles = ANALYSTS
    form_class = AnalysisForm
    template_name = "samples/air/analysis_form.html"
    form: AnalysisForm

    def get_record(self) -> Analysis | None:
        return or_404(_whole(self.kwargs["pk"])) if "pk" in self.kwargs else None

    @cached_property
    def start(self) -> tuple[Analysis, list[SampleTube], Act]:
        if self.record is None:
            query = self.request.GET.dict()
            return new_sample({**query, "method": self.request.POST.get("method", query.get("method"))})
        return copy(self.record), tubes_of(self.record), self.record.act

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.record and not self.record.is_draft:
            messages.info(request, _("Only a draft can be edited."))
            return redirect(self.record)
        offer_bench(self.start[0])
        return super().get(request, *args, **kwargs)

    def get_form(self, form_class: Any = None) -> AnalysisForm:
        analysis, tubes, act = self.start
        self.form = AnalysisForm(analysis=analysis, tubes=tubes, act=act, **self.get_form_kwargs())
        return self.form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.title = str(self.record or _("New sample"))
        preview = f"{reverse('air-analysis-preview', kwargs=self.kwargs)}?{self.request.GET.urlencode()}"
        return super().get_context_data(methods=method_choices(), preview_url=preview, **kwargs)

    def back_url(self) -> str:
        act = self.start[2]
        return safe_next(self.request, self.record or (act if act.pk else "air-analyses"))

    def field_name(self, path: str) -> str:
        return self.form.field_at(path)

    def perform(self, form: AnalysisForm) -> Any:
        files = self.request.POST
        if self.record:
            saved = services.save_analysis(
                self.user, self.record, form.sample(), version=self.version, dropped_files=files
            )
        else:
            saved = services.register_sample(self.user, form.sample(), dropped_files=files)
        if "and_next" not in self.request.POST:
            return saved
        messages.success(self.request, _("%(sample)s is saved.") % {"sample": saved})
        waiting = saved.act.analyses.filter(state="draft", status=Progress.AWAITING).exclude(pk=saved.pk)
        following = waiting.order_by("pk").first()
        return reverse("air-analysis-edit", args=[following.pk]) if following else saved.act


class AnalysisPreview(AnalysisEdit):
    """The result of what the form holds, stored nowhere."""

    http_method_names = ["post"]

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form, context = self.get_form(), dict[str, Any]()
        form.is_valid()
        if not self._mistakes(form):
            try:
                context = self._computed(form)
            except Refusal as refusal:
                show_refusal(form, refusal, form.field_at)
        return render(request, "samples/air/preview.html", {**context, "mistakes": self._mistakes(form)})

    @staticmethod
    def _mistakes(form: AnalysisForm) -> list[tuple[Any, list[Any]]]:
        """A field that is merely still empty does not keep the result from being shown."""
        wrong = (name for name in form.errors if not form.has_error(name, "required"))
        return [(form.fields[name].label if name in form.fields else "", list(form.errors[name])) for name in wrong]

    def _computed(self, form: AnalysisForm) -> dict[str, Any]:
        analysis, tubes, act = self.start
        data = {"sampled_at": timezone.now(), **form.sample()}
        entry = enter(analysis, tubes if analysis.pk else [], data, timezone.now())
        analysis.act = act = data.get("act", act)
        if entry.barcodes and not analysis.sorbent_lot:
            scanned = Tube.objects.filter(barcode__in=entry.barcodes.values(), lot__isnull=False).first()
            analysis.sorbent_lot = scanned.lot if scanned else None
        if not analysis.instrument:
            analysis.instrument = Calibrations().instrument_for(analysis.method)
        case, expected = Case(analysis, entry.tubes), analysis.expected_mg_m3
        return {
            "sheet": live_sheet(case, act.decision_rule),
            "case": case,
            "volume": expected and case.method.recommended_volume_dm3(expected),
        }
