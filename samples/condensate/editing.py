"""The pages that change an analysis."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.channels.standing import calibration_blockers
from calibration.chromatograms.claims import posted_claims
from calibration.chromatograms.models import Origin
from calibration.drafts import DraftPage
from calibration.mixtures.grid import ComponentGrid, GridColumn, GridPage
from labsys.accounts.roles import ANALYSTS, EVERYONE, allow, has_role
from labsys.laboratory.scope import local_date
from labsys.records.errors import Refusal
from labsys.ui.display import translate
from labsys.ui.forms import Form
from labsys.ui.pages import FormPage
from samples.condensate import forms, presentation, results, services
from samples.condensate.blockers import unit_problems
from samples.condensate.cutting import movable_cuts
from samples.condensate.models import CondensateAnalysis, Cutting, Scheme
from samples.condensate.views import ANALYSES, job_before_record, scheme_asked

KEPT_FROM_LAST = ("instrument", "scheme", "step_c", "weighted")
KEPT_FROM_LIKE = (
    *(*KEPT_FROM_LAST, "customer", "source", "sampled_by_customer"),
    *("backflush", "heavy_molar_mass", "heavy_coefficient"),
)


class AnalysisHeading(DraftPage):
    roles = ANALYSTS
    form_class = forms.AnalysisForm
    template_name = "samples/condensate/heading.html"
    is_control = False

    def get_record(self) -> CondensateAnalysis:
        return get_object_or_404(ANALYSES, pk=self.kwargs["pk"]) if "pk" in self.kwargs else CondensateAnalysis()

    def back_url(self) -> str:
        return super().back_url() if self.record.pk else reverse("condensate-analyses")

    def get_initial(self) -> dict[str, Any]:
        """`?like=` starts from an earlier sample of the same source. A blank run of today is carried over."""
        if self.record.pk:
            return {}
        like = self.request.GET.get("like", "")
        known = CondensateAnalysis.objects.filter(instrument__kind="chromatograph")
        last = known.values(*KEPT_FROM_LAST, "blank_at").first() or {}
        if last.get("blank_at") and local_date(last["blank_at"]) != local_date():
            del last["blank_at"]
        is_id = like.isascii() and like.isdigit() and len(like) < 18
        earlier = (known.filter(pk=like).values(*KEPT_FROM_LIKE).first() if is_id else None) or {}
        return {**last, **earlier, "analysed_at": timezone.now(), **({"scheme": "carbon"} if self.is_control else {})}

    def get_form_kwargs(self) -> dict[str, Any]:
        is_control = self.is_control or self.record.control_mixture_id is not None
        return {**super().get_form_kwargs(), "instance": copy(self.record), "is_control": is_control}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.title = str(self.record) or (_("Control sample") if self.is_control else _("New sample"))
        self.submit_label = _("Save") if self.record.pk else _("Go on to the areas")
        return super().get_context_data(**kwargs)

    def perform(self, form: Any) -> Any:
        analysis = services.save_analysis(self.user, form.instance, version=self.version)
        return analysis if self.record.pk else reverse("condensate-areas", args=[analysis.pk])


class _AboutAnalysis(FormPage):
    roles = ANALYSTS
    form_class: Any = Form

    def get_record(self) -> CondensateAnalysis:
        return get_object_or_404(ANALYSES, pk=self.kwargs["pk"])

    @property
    def scheme(self) -> str:
        return scheme_asked(self.request, self.record)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), scheme=self.scheme, schemes=Scheme.choices, **kwargs)


class AnalysisAreas(_AboutAnalysis, DraftPage, GridPage):
    title = _("Areas")
    form_class = forms.AreasForm
    template_name = "samples/condensate/areas.html"

    def get_grids(self, posted: Mapping[str, Any] | None) -> list[ComponentGrid]:
        return presentation.grids_of(self.record, self.scheme, list(self.record.cuttings.all()), posted)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        standings = self.record.standings
        panels = [(grid, standings[grid.key].calibration if grid.key in standings else None) for grid in self.grids]
        problems = calibration_blockers(self.record.instrument, standings, {"B", *standings})
        return super().get_context_data(
            panels=panels,
            problems=problems,
            unit_problems=list(unit_problems(self.record)),
            cuts_traces="B" in standings and standings["B"].calibration.area_origin == Origin.OWN,
            **kwargs,
        )

    def perform(self, form: Any) -> CondensateAnalysis:
        rows = presentation.rows_from(self.record, self.grids)
        return services.save_readings(
            self.user, self.record, rows, posted=self.request.POST, **form.cleaned_data, version=self.version
        )


def _has_uncut_trace(analysis: CondensateAnalysis, cuttings: list[Cutting], posted: Mapping[str, Any]) -> bool:
    """Without its fractions, a preview of a trace that was just dropped would only mislead."""
    on_b, cut = analysis.standings.get("B"), {f"B.{each.injection}": each.signal_id for each in cuttings}
    if on_b is None or on_b.calibration.area_origin != Origin.OWN:
        return False
    dropped = ((slot, claim) for slot, claim in posted_claims(posted).items() if slot.startswith("B."))
    return any(claim and claim.choice.signal.pk != cut.get(slot) for slot, claim in dropped)


@allow(*ANALYSTS)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    analysis = get_object_or_404(ANALYSES.prefetch_related("readings"), pk=pk)
    scheme, cuttings = scheme_asked(request, analysis), list(analysis.cuttings.all())
    analysis.scheme, grids = scheme, presentation.grids_of(analysis, scheme, cuttings, request.POST)
    if _has_uncut_trace(analysis, cuttings, request.POST):
        return render(request, "samples/condensate/preview.html", {"is_uncut": True})
    problems, result = [message for grid in grids for message in grid.mistakes()], None
    try:
        readings = services.build_readings(analysis, presentation.rows_from(analysis, grids))
        worked = results.work_out(analysis, readings, cuttings, [scheme])
        problems, result = problems or [translate(each) for each in worked.problems], worked.results.get(scheme)
    except Refusal as refusal:
        problems.append(str(refusal))
    rows = presentation.reading_rows(result.calculation.input, result.calculation.output) if result else []
    by_key = {(row["channel"], row["component"]): row for row in rows}
    context = {
        "problems": problems,
        "result": result,
        "attention": [row for row in rows if row["state"] in presentation.NEEDING_WORK],
        "marks": [
            (grid.key, at, by_key.get((grid.key, name))) for grid in grids for at, name in enumerate(grid.values)
        ],
    }
    return render(request, "samples/condensate/preview.html", context)


class ChooseChannel(_AboutAnalysis, DraftPage):
    title = _("Choose the channel of a hydrocarbon")
    intro = _("The standard recommends channel А for a share over 1.0 % and channel Б otherwise (14.1.1).")
    form_class = forms.ChannelChoiceForm

    def get_form_kwargs(self) -> dict[str, Any]:
        on_a = self.record.readings.filter(channel="A").values("component")
        both = self.record.readings.filter(channel="B", component__in=on_a).values_list("component", flat=True)
        return {**super().get_form_kwargs(), "names": list(both)}

    def perform(self, form: Any) -> CondensateAnalysis:
        return services.choose_channel(self.user, self.record, **form.cleaned_data, version=self.version)


class Cuts(_AboutAnalysis):
    """Everyone may look at the cuts; an analyst may move those of a draft."""

    roles = EVERYONE
    title = _("Cuts between fractions")
    template_name = "samples/condensate/cuts.html"
    form_class = forms.CutsForm

    def get_record(self) -> CondensateAnalysis:
        self.job = job_before_record(self.kwargs["pk"])
        return super().get_record()

    @cached_property
    def cutting(self) -> Cutting | None:
        cuttings = list(self.record.cuttings.select_related("signal", "blank"))
        asked = (each for each in cuttings if str(each.injection) == self.request.GET.get("injection"))
        return next(asked, cuttings[0] if cuttings else None)

    @property
    def cuts_s(self) -> dict[str, Any]:
        return movable_cuts(self.cutting, self.scheme) if self.cutting else {}

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "cuts_s": self.cuts_s}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        cuts = [
            {"key": name, "time_s": float(at), "label": name.rpartition("-")[2]} for name, at in self.cuts_s.items()
        ]
        return super().get_context_data(
            cutting=self.cutting,
            cuts=cuts,
            injections=self.record.cuttings.values_list("injection", flat=True),
            moved=self.record.moved_cuts.filter(signal=self.cutting.signal) if self.cutting else [],
            editable=self.record.is_draft and bool(self.record.status) and has_role(self.user, ANALYSTS),
            **kwargs,
        )

    def perform(self, form: Any) -> str:
        injection, reason = self.cutting.injection if self.cutting else 0, form.cleaned_data["reason"]
        services.move_cuts(self.user, self.record, injection, form.moved(), reason=reason, version=self.version)
        return self.request.get_full_path()


class Repeat(_AboutAnalysis, DraftPage):
    title = submit_label = _("Repeat the measurement")
    intro = _("This measurement is cancelled and stays on record. If the repeat fails too, the sample is rejected.")
    form_class = forms.RepeatForm

    def get_initial(self) -> dict[str, Any]:
        return {"analysed_at": timezone.now()}

    def perform(self, form: Any) -> str:
        repeat = services.start_repeat(self.user, self.record, form.cleaned_data["analysed_at"], version=self.version)
        return reverse("condensate-areas", args=[repeat.pk])


class Compare(_AboutAnalysis, GridPage):
    title = _("Compare with a result by ГОСТ Р 57851.2")
    submit_label = _("Compare")
    form_class = forms.ComparisonForm
    template_name = "samples/condensate/compare.html"

    def get_grids(self, posted: Mapping[str, Any] | None) -> list[ComponentGrid]:
        calculation = self.record.calculation
        rows = presentation.composition_of(calculation.output) if calculation else []
        columns = [GridColumn(str(_("Share by part 2, %"))), GridColumn(str(_("Its uncertainty U, %")))]
        return [ComponentGrid("part2", "", columns, {row["component"]: [] for row in rows}, posted)]

    def perform(self, form: Any) -> Any:
        rows = [
            {"component": name, "percent": share, "uncertainty_percent": uncertainty}
            for name, (share, uncertainty) in self.grids[0].values.items()
            if share is not None or uncertainty is not None
        ]
        with self.marking_cells(rows, ["percent", "uncertainty_percent"]):
            return services.compare_with_part_2(self.user, self.record, rows=rows, **form.cleaned_data)
