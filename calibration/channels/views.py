from collections.abc import Mapping
from copy import copy
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.channels import columns, forms, presentation, services
from calibration.channels.evaluation import Evaluation, evaluate
from calibration.channels.models import ChannelRun, ColumnCheck, RunKind, RunState
from calibration.channels.standing import new_run_url, standings_at
from calibration.chromatograms import sources
from calibration.chromatograms.claims import posted_claims
from calibration.control.review import nonconformity_for
from calibration.drafts import DraftPage
from calibration.mixtures.grid import ComponentGrid, GridPage
from calibration.mixtures.models import component_label
from labsys.accounts.roles import ANALYSTS, Role, allow
from labsys.records.errors import Refusal
from labsys.ui.badges import Badge, outcome_badge
from labsys.ui.forms import Form
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, ReasonPage
from labsys.ui.sections import sections_of

RUNS = ChannelRun.objects.select_related("instrument", "calibration", "performer")
COLUMN_CHECKS = ColumnCheck.objects.select_related("instrument", "calculation", "performer")


class RunList(ListPage):
    title = _("Calibrations for gas condensate")
    empty_text = _("Register a certified mixture, then calibrate each channel of the chromatograph with it.")
    queryset = ChannelRun.objects.select_related("instrument").defer("curves")
    ordering = ["-performed_at"]
    filterset_class = forms.RunFilter
    actions = [
        Link(_("New calibration"), "condensate-calibration-new"),
        Link(_("Check the coefficients"), "condensate-check-new"),
        Link(_("Checks of columns"), "column-checks"),
    ]
    columns = [
        Column(_("Record"), str, link=True),
        Column(_("Performed at"), "performed_at", sort="performed_at"),
        Column(_("Chromatograph"), "instrument"),
        Column(_("Basis of shares"), "get_basis_display"),
        Column(_("Coefficients"), "get_mode_display"),
        Column(_("Outcome"), presentation.run_badge),
    ]


def _outcome_context(run: ChannelRun, outcome: Evaluation) -> dict[str, Any]:
    """A table's own marks say which rows agree, so only what they cannot say is repeated in words."""
    told = [(name, each) for name, segments in outcome.segments.items() for each in segments]
    told = told or [("", each) for each in outcome.calculations]
    return {
        "run": run,
        "outcome": outcome,
        "sheets": [(component_label(name) if name else "", each) for name, each in told],
        "due": [component_label(name) for (_id, name), each in outcome.judged.items() if each.get("state") == "due"],
    }


class RunPage(DetailPage):
    queryset = RUNS
    template_name = "calibration/channels/run.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        run = self.object
        readings = list(run.readings.all())
        outcome = evaluate(run, readings)
        context = _outcome_context(run, outcome)
        if run.is_draft:
            context["blockers"] = services.run_blockers(run, outcome)
        elif run.state == RunState.FINISHED:
            standing = standings_at(run.instrument, timezone.now()).get(run.channel)
            context["standing"] = standing if standing and standing.calibration == run else None
            context["nonconformity"] = nonconformity_for(run)
        return super().get_context_data(
            badge=presentation.run_badge(run),
            tables=presentation.tables_of(run, readings, outcome),
            plots=presentation.plots_of(run, readings, outcome),
            checks=run.checks.defer("curves")[:40],
            check_url=new_run_url(run.instrument, run.channel, RunKind.CHECK),
            sections=sections_of(self.request, run),
            **context,
            **kwargs,
        )


class RunWorking(DetailPage):
    queryset = RUNS
    template_name = "calibration/channels/working.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        outcome = evaluate(self.object, list(self.object.readings.all()))
        return super().get_context_data(sheets=_outcome_context(self.object, outcome)["sheets"], **kwargs)


class RunHeading(DraftPage):
    roles = ANALYSTS
    kind = RunKind.CALIBRATION
    submit_label = _("Go on to the areas")

    def get_record(self) -> ChannelRun:
        return get_object_or_404(RUNS, pk=self.kwargs["pk"]) if "pk" in self.kwargs else ChannelRun(kind=self.kind)

    def get_form_class(self) -> Any:
        self.title = str(self.record) if self.record.pk else self.record.get_kind_display()
        return forms.CheckForm if self.record.is_check else forms.CalibrationForm

    def back_url(self) -> str:
        return super().back_url() if self.record.pk else reverse("condensate-calibrations")

    def get_initial(self) -> dict[str, Any]:
        """A new run starts from the last one of its kind on that channel; a first check, from the calibration."""
        if self.record.pk:
            return {"mixtures": self.record.mixture_ids}
        asked = {name: self.request.GET[name] for name in ("instrument", "channel") if name in self.request.GET}
        last = forms.RunFilter({**asked, "kind": self.kind}, ChannelRun.objects.all()).qs.first()
        if last is None and self.kind == RunKind.CHECK:
            last = forms.RunFilter({**asked, "state": RunState.FINISHED}, ChannelRun.objects.all()).qs.first()
        kept = ("instrument", "channel", "mode", "reference_component", "area_unit")
        before = {"mixtures": last.mixture_ids, **{name: getattr(last, name) for name in kept}} if last else {}
        if last and self.kind == RunKind.CHECK:
            # Channel В is calibrated with several mixtures, and checked with one.
            before["mixtures"] = last.mixture_ids[-1:]
        return {**before, **asked, "performed_at": timezone.now()}

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "instance": copy(self.record)}

    def perform(self, form: Any) -> str:
        run = services.save_run(self.user, form.instance, form.cleaned_data["mixtures"], version=self.version)
        return reverse("condensate-calibration-areas", args=[run.pk])


class _AboutRun(DraftPage):
    roles = ANALYSTS
    form_class: Any = Form

    def get_record(self) -> ChannelRun:
        return get_object_or_404(RUNS, pk=self.kwargs["pk"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), **kwargs)


class RunAreas(_AboutRun, GridPage):
    title = _("Areas")
    template_name = "calibration/channels/areas.html"

    def get_grids(self, posted: Mapping[str, Any] | None) -> list[ComponentGrid]:
        return presentation.grids_of(self.record, posted)

    def perform(self, form: Any) -> ChannelRun:
        rows = presentation.rows_from(self.record, self.grids)
        return services.save_readings(self.user, self.record, rows, posted=self.request.POST, version=self.version)


@allow(*ANALYSTS)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(RUNS, pk=pk)
    run.calculation_ids = []
    grids = presentation.grids_of(run, request.POST)
    try:
        readings = services.build_readings(run, presentation.rows_from(run, grids))
        has_new_files = any(posted_claims(request.POST).values()) and not sources.has_sources(run)
        outcome = evaluate(run, readings, times_to_come=has_new_files)
    except Refusal as refusal:
        outcome = Evaluation(problems=[str(refusal)])
    outcome.problems = [message for grid in grids for message in grid.mistakes()] or outcome.problems
    marks = [
        (grid.key, place, judged, presentation.row_badge(judged))
        for grid in grids
        for place, name in enumerate(grid.values)
        for judged in [outcome.judged.get((int(grid.key), name))]
    ]
    return render(request, "calibration/channels/preview.html", {**_outcome_context(run, outcome), "marks": marks})


class ProposeTimes(_AboutRun):
    title = _("Retention times from a chromatogram")
    intro = _(
        "The largest peaks are named in the usual order of elution. Check the times afterwards, above all on"
        " channels А and В, where the order depends on the column."
    )
    form_class = forms.ProposeTimesForm
    template_name = "calibration/channels/times.html"
    submit_label = _("Fill in the times")

    def perform(self, form: Any) -> str:
        services.propose_times(self.user, self.record, form.cleaned_data["signal"], version=self.version)
        return reverse("condensate-calibration-areas", args=[self.record.pk])


class FinishRun(_AboutRun):
    title = _("Finish the record")
    template_name = "calibration/channels/finish.html"
    submit_label = _("Finish the record")

    def perform(self, form: Any) -> ChannelRun:
        return services.finish_run(self.user, self.record, version=self.version)


class CancelRun(ReasonPage):
    roles = ANALYSTS
    title = submit_label = _("Cancel the record")
    queryset = RUNS
    act = staticmethod(services.cancel_run)


def _column_badge(check: ColumnCheck) -> Badge | None:
    return Badge(RunState.CANCELLED.label) if check.void_reason else outcome_badge(check.calculation.status)


class ColumnCheckList(ListPage):
    title = _("Checks of columns")
    empty_text = _("Record the resolution of a pair of neighbouring peaks on each column, against your own norm.")
    queryset = COLUMN_CHECKS
    ordering = ["-performed_at"]
    filterset_class = forms.ColumnCheckFilter
    actions = [Link(_("Check a column"), "column-check-new")]
    columns = [
        Column(_("Performed at"), "performed_at", sort="performed_at", link=True),
        Column(_("Chromatograph"), "instrument"),
        Column(_("Channel"), "get_channel_display"),
        Column(_("Pair of peaks"), "pair"),
        Column(_("Resolution"), lambda check: round(check.calculation.values["resolution"], 2), numeric=True),
        Column(_("Norm"), "norm", numeric=True),
        Column(_("Outcome"), _column_badge),
    ]


class ColumnCheckPage(DetailPage):
    queryset = COLUMN_CHECKS
    template_name = "calibration/channels/column_check.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(badge=_column_badge(self.object), **kwargs)


class NewColumnCheck(FormPage):
    roles = ANALYSTS
    title = _("Check a column")
    form_class = forms.ColumnCheckForm

    def get_initial(self) -> dict[str, Any]:
        kept = ("instrument", "channel", "first_component", "second_component", "verified_noise")
        return {**(ColumnCheck.objects.values(*kept).first() or {}), "performed_at": timezone.now()}

    def back_url(self) -> str:
        return reverse("column-checks")

    def perform(self, form: Any) -> ColumnCheck:
        return columns.record_column_check(self.user, form.instance)


class VoidColumnCheck(ReasonPage):
    roles = (Role.QA_MANAGER,)
    title = submit_label = _("Cancel the record")
    queryset = COLUMN_CHECKS
    act = staticmethod(columns.void_column_check)
