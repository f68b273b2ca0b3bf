"""The one page on which any series is entered, edited or corrected, and its live preview."""

from copy import copy
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.chromatograms.receivers import unit_name
from calibration.instruments.models import Instrument
from calibration.series.conditions import blockers_of, stock_expires_at
from calibration.series.evaluation import evaluate
from calibration.series.forms import SeriesForm, series_as_typed, unreadable_cells
from calibration.series.jumps import coefficient_jumps
from calibration.series.models import CALIBRATED_KINDS, Kind, Series, State, Status, kinds_of
from calibration.series.presentation import outcome_context
from calibration.series.services import save_series, start_correction
from calibration.series.standing import standing_of
from labsys.accounts.roles import ANALYSTS, allow
from labsys.records.errors import Problem, refuse
from labsys.ui.pages import FormPage
from methods.sorbent.registry import SORBENT_METHODS

_CARRIED_OVER = ("instrument", "solvent_lot", "balance", "syringe")


class _Entry(FormPage):
    roles = ANALYSTS
    form_class = SeriesForm
    template_name = "calibration/series/entry.html"
    asks_confirmation = False

    def instance(self) -> Series:
        # The form writes what was typed into its instance, so it gets a copy.
        return copy(self.record)

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "instance": self.instance()}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        saved = self.record if self.record.pk else None
        files_of = saved if saved and saved.is_draft else Series._meta.label_lower
        return super().get_context_data(saved=saved, files_of=files_of, **kwargs)

    def _ends_calibration_unconfirmed(self) -> bool:
        """One mistyped area and Enter would stop the chromatograph and put weeks of results in doubt."""
        posted = self.request.POST
        if self.record.kind != Kind.STABILITY or "draft" in posted or "failure_confirmed" in posted:
            return False
        series, _form = series_as_typed({**posted.dict(), "method": self.record.method, "kind": self.record.kind})
        return evaluate(series).status == Status.REJECTED

    def perform(self, form: SeriesForm) -> Series:
        if self._ends_calibration_unconfirmed():
            self.asks_confirmation = True
            raise refuse(_("Nothing was saved: the check has failed. Put the numbers right, or confirm them below."))
        series = copy(form.instance)
        series.readings = form.readings()
        return save_series(
            self.user,
            series,
            standards=form.cleaned_data.get("standards", []),
            draft="draft" in self.request.POST,
            posted=self.request.POST,
            version=self.version if self.record.pk else None,
            reason=form.cleaned_data.get("reason", ""),
        )


def _id(text: str | None) -> int | None:
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 18 else None


class SeriesNew(_Entry):
    """Starts from the equipment of the method's last record. `?stock=ID` also takes that record's weighings."""

    def get_record(self) -> Series:
        method = SORBENT_METHODS.get(self.kwargs["method"])
        if method is None or self.kwargs["kind"] not in kinds_of(method):
            raise Http404
        series = Series(method=method.key, kind=self.kwargs["kind"], area_unit=method.area_unit)
        self.title = f"{series.get_kind_display()}: {series.get_method_display()}"
        if self.request.method == "GET":
            self._prefill(series)
        return series

    def _prefill(self, series: Series) -> None:
        asked = {name: pk for name in (*_CARRIED_OVER, "sorbent_lot") if (pk := _id(self.request.GET.get(name)))}
        earlier = Series.objects.filter(method=series.method).exclude(state=State.CANCELLED)
        earlier = earlier.filter(instrument=asked["instrument"]) if "instrument" in asked else earlier
        last = earlier.filter(kind__in=[Kind.CALIBRATION, Kind.STABILITY]).first()
        series.measured_at = timezone.now()
        for name in _CARRIED_OVER if last else ():
            setattr(series, f"{name}_id", getattr(last, f"{name}_id"))
        if not last and len(only := Instrument.objects.own().filter(kind="chromatograph", retired_on=None)[:2]) == 1:
            series.instrument = only[0]
        for name, pk in asked.items():
            setattr(series, f"{name}_id", pk)
        self.standards = list(last.standards.all()) if last and series.kind != Kind.TRUENESS else []
        if series.is_calibration:
            before = earlier.filter(kind=Kind.CALIBRATION, instrument=series.instrument_id).first()
            series.readings["windows"] = (
                before.readings.get("windows") if before else series.declaration.guide_windows()
            )
            if before:
                series.area_unit, series.area_origin = before.area_unit, before.area_origin
        if source := Series.objects.filter(pk=_id(self.request.GET.get("stock")) or 0, method=series.method).first():
            series.readings["stock"] = source.readings.get("stock")
            series.stock_prepared_at = source.stock_prepared_at or source.measured_at

    def get_initial(self) -> dict[str, Any]:
        return {"standards": getattr(self, "standards", [])} if self.record else {}

    def back_url(self) -> str:
        return reverse("air-calibrations" if self.record.is_calibration else "air-checks")


class _OfRecord(_Entry):
    """A form that is posted to a record in the wrong state is refused by the service, with all that was typed kept."""

    state: State

    def get_record(self) -> Series:
        return get_object_or_404(Series, pk=self.kwargs["pk"])

    def get_initial(self) -> dict[str, Any]:
        return {"standards": list(self.record.standards.all())}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().get(request, *args, **kwargs) if self.record.state == self.state else redirect(self.record)


class SeriesEdit(_OfRecord):
    state = State.DRAFT

    @property
    def title(self) -> str:
        return str(self.record)


class SeriesCorrect(_OfRecord):
    state = State.RECORDED

    @property
    def title(self) -> str:
        return _("Correction: %(record)s") % {"record": self.record}

    @property
    def intro(self) -> str:
        return _(
            "The record stays as it is, and a new revision replaces it. Checks and draft analyses that rest on it are "
            "recomputed; signed analyses stay, and are listed on its page."
        )

    def instance(self) -> Series:
        return start_correction(self.record)

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "asks_reason": True}


@allow(*ANALYSTS)
@require_POST
def preview(request: HttpRequest) -> HttpResponse:
    series, form = series_as_typed(request.POST)
    evaluation = evaluate(series)

    def located(problem: Problem) -> Problem:
        field = form.fields.get(problem.field) if "." in problem.field else None
        return Problem(f"{field.label}: {problem.message}") if field else problem

    unreadable = unreadable_cells(form)
    is_placed = bool(series.instrument_id and series.measured_at)
    blockers = blockers_of(series, list(form.cleaned_data.get("standards", [])), evaluation) if is_placed else []
    is_check = series.calibration is not None and series.kind == Kind.STABILITY
    context = {
        "series": series,
        "status": "invalid" if unreadable else evaluation.status if evaluation.parts or evaluation.problems else "",
        "problems": [located(each) for each in (*unreadable, *evaluation.problems)],
        "missing": [] if unreadable else [located(each) for each in evaluation.missing[:3]],
        "blockers": blockers,
        "jumps": coefficient_jumps(series, evaluation) if is_placed else [],
        "has_ended": is_check and series.calibration and standing_of(series.calibration, series.measured_at).ended,
        "area_unit": unit_name(series.area_unit) if series.calibration and series.kind in CALIBRATED_KINDS else "",
        "stock_expires_at": stock_expires_at(series) if series.measured_at else None,
        "stock": evaluation.stock and evaluation.stock.answer,
        **outcome_context(series, [(part.analyte, part.answer) for part in evaluation.parts]),
    }
    return render(request, "calibration/series/preview.html", context)
