from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST
from django.views.generic import TemplateView

from calibration.chromatograms import presentation, services, sources
from calibration.chromatograms.changes import change_peaks
from calibration.chromatograms.forms import ChangeForm, ChromatogramFilters, UploadForm, neighbours
from calibration.chromatograms.models import Chromatogram, Origin, PeakSet, Reading, Signal
from calibration.chromatograms.receivers import unit_name
from labsys.accounts.roles import EVERYONE, STAFF, allow
from labsys.files.services import download, read_file
from labsys.records.errors import refuse
from labsys.records.fields import folded
from labsys.ui.display import translate
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import FormPage, ReasonPage, user_of
from methods.core.text import TextError
from methods.readers.targets import ListedPeak
from methods.readers.units import are_convertible


def number_in(request: HttpRequest, name: str) -> int | None:
    text = request.GET.get(name) or request.POST.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 16 else None


class ChromatogramList(ListPage):
    title = _("Chromatograms")
    empty_text = _("Drop an instrument's file on an injection in an analysis or a calibration, or upload files here.")
    queryset = Chromatogram.objects.select_related("instrument", "uploaded_by")
    search_fields = ["search_text"]
    filterset_class = ChromatogramFilters
    actions = [Link(_("Upload files"), "chromatogram-upload")]
    columns = [
        Column(_("File"), "name", sort=folded("name"), link=True),
        Column(_("Sample in the file"), "sample_name", sort=folded("sample_name")),
        Column(_("Instrument"), "instrument"),
        Column(_("Format"), "get_format_display"),
        Column(_("Uploaded"), "created_at", sort="id"),
        Column(_("Uploaded by"), lambda row: str(row.uploaded_by)),
        Column(_("State"), presentation.reading_badge),
    ]


class UploadPage(TemplateView):
    roles = STAFF
    title = _("Upload files")
    template_name = "calibration/chromatograms/upload.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = Chromatogram.objects.filter(uploaded_by=self.request.user.pk).order_by("-pk")
        last_used = own.values_list("instrument", flat=True).first()
        return super().get_context_data(form=UploadForm(initial={"instrument": last_used}), **kwargs)


class ChromatogramPage(FormPage):
    """`?signal=`, `revision=` and `origin=` choose the peaks; `overlay=` another run; `source=` a record's windows."""

    roles = EVERYONE
    http_method_names = ["get", "head"]
    template_name = "calibration/chromatograms/chromatogram.html"
    form_class = ChangeForm

    def get_record(self) -> Chromatogram:
        return get_object_or_404(Chromatogram.objects.select_related("instrument", "uploaded_by"), pk=self.kwargs["pk"])

    @cached_property
    def signals(self) -> list[Signal]:
        return list(self.record.signals.all())

    @cached_property
    def signal(self) -> Signal | None:
        number = number_in(self.request, "signal") or 1
        return next((each for each in self.signals if each.number == number), next(iter(self.signals), None))

    @cached_property
    def revisions(self) -> list[PeakSet]:
        assert self.signal
        return list(
            self.signal.peak_sets.select_related("author").defer("own_peaks", "vendor_peaks").order_by("-number")
        )

    @cached_property
    def peak_set(self) -> PeakSet:
        assert self.signal
        asked = None if self.request.method == "POST" else number_in(self.request, "revision")
        return self.signal.peak_sets.get(number=min(asked or self.revisions[0].number, self.revisions[0].number))

    @cached_property
    def origins(self) -> list[Origin]:
        assert self.signal
        has_table = self.peak_set.vendor_peaks or Origin.VENDOR in self.peak_set.manual_origins
        return [Origin.OWN] * bool(self.signal.points) + [Origin.VENDOR] * bool(has_table or not self.signal.points)

    @cached_property
    def origin(self) -> str:
        asked = self.request.GET.get("origin", "")
        return asked if asked in self.origins else self.origins[0].value

    @cached_property
    def overlay(self) -> Signal | None:
        asked = number_in(self.request, "overlay")
        return Signal.objects.select_related("chromatogram").filter(pk=asked, points__gt=0).first() if asked else None

    @cached_property
    def others(self) -> list[Signal]:
        return neighbours(self.signal, self.overlay) if self.signal else []

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"origin": self.origin if self.signal else "", "others": self.others}

    def get_initial(self) -> dict[str, Any]:
        return {"other": self.overlay and self.overlay.pk}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        question = services.open_question(self.record)
        return super().get_context_data(
            chromatogram=self.record,
            badge=presentation.reading_badge(self.record),
            question=presentation.worded(question),
            successor=self._successor(),
            **(self._peaks_context(self.signal) if self.signal else {}),
            **kwargs,
        )

    def _successor(self) -> Chromatogram | None:
        if self.record.state != Reading.REPLACED:
            return None
        return Chromatogram.objects.filter(file=self.record.file_id).latest("pk")

    def _peaks_context(self, signal: Signal) -> dict[str, Any]:
        uses, asked = sources.users_of(signal), number_in(self.request, "source")
        source = next((use for use in uses if use.pk == asked), None)
        names = presentation.peak_names(self.peak_set, self.origin, [source] if source else uses)
        peaks = self.peak_set.peaks(self.origin)
        targets = source.targets if source else []
        is_pinned = source and (source.peak_set_id, source.origin) == (self.peak_set.pk, self.origin)
        counted = {index for target in targets for index in target["peaks"]} if is_pinned else set()
        resolutions = self.peak_set.resolutions(self.origin)
        return {
            "signal": signal,
            "peak_set": self.peak_set,
            "is_current": self.peak_set.number == self.revisions[0].number,
            "is_manual": self.origin in self.peak_set.manual_origins,
            "rows": [_row(peak, names[at], resolutions[at], at in counted) for at, peak in enumerate(peaks)],
            "names": names,
            "area_unit": unit_name(self.peak_set.area_unit(self.origin)),
            "height_unit": unit_name(self.peak_set.height_unit(self.origin)),
            "overlays": [o for o in self.others if o.points and are_convertible(o.signal_unit, signal.signal_unit)],
            "uses": uses,
            "source": source,
            "spans": [
                {"start_s": start, "end_s": end, "label": target["label"] if target["is_span"] else ""}
                for target in targets
                for start, end in target["windows"]
            ],
        }


def _row(peak: ListedPeak, name: str, apart: Any, counted: bool) -> dict[str, Any]:
    times = {key: getattr(peak, f"{key}_s") for key in ("retention", "start", "end")}
    minutes = {key: None if time is None else round(time / 60, 3) for key, time in times.items()}
    return {"peak": peak, "name": name, "resolution": apart, "counted": counted, **minutes}


class ChangePage(ChromatogramPage):
    roles = STAFF
    http_method_names = ["get", "head", "post"]
    success_message = _("The change is saved, and the drafts that use these peaks have taken it.")

    def perform(self, form: ChangeForm) -> str:
        if self.signal is None:
            raise Http404
        change_peaks(self.user, self.signal, form.edit(), reason=form.cleaned_data["reason"], version=self.version)
        if behind := {str(use.record) for use in sources.users_of(self.signal) if sources.is_behind(use)}:
            self.success_message = _("The change is saved.")
            message = gettext("These records keep the earlier areas: %(records)s.")
            messages.warning(self.request, message % {"records": "; ".join(sorted(behind))})
        query = self.request.GET.copy()
        query.pop("revision", None)
        return f"{self.record.get_absolute_url()}?{query.urlencode()}"


class ReadAgainPage(ReasonPage):
    roles = STAFF
    title = _("Read the file again")
    intro = _(
        "The answers given about this file are forgotten, for its instrument too, and you are asked anew. "
        "Drafts that took areas from it must be given the file again."
    )
    submit_label = _("Read the file again")
    queryset = Chromatogram.objects.all()
    act = staticmethod(services.read_again)


@allow(*STAFF)
@require_POST
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    chromatogram = get_object_or_404(Chromatogram, pk=pk)
    services.answer_question(user_of(request), chromatogram, request.POST.get("key", ""), request.POST.get("value", ""))
    return redirect(chromatogram)


@allow(*EVERYONE)
@require_GET
def original(request: HttpRequest, pk: int) -> HttpResponse:
    chromatogram = get_object_or_404(Chromatogram, pk=pk)
    return download(request, read_file(chromatogram.file_id), chromatogram.name, record=chromatogram)


@allow(*EVERYONE)
@require_GET
def trace(request: HttpRequest, pk: int) -> HttpResponse:
    """For the viewer. `less` is a blank to subtract; `unit_of` a signal over which this one is to be laid."""
    from calibration.chromatograms import traces

    signal = get_object_or_404(Signal, pk=pk)
    blank, under = (Signal.objects.filter(pk=number_in(request, name) or 0).first() for name in ("less", "unit_of"))
    try:
        found = traces.in_unit_of(under, signal) if under else traces.less_blank(signal, blank)
    except TextError as error:
        raise refuse(translate(error.text)) from error
    response = HttpResponse(traces.for_viewer(found) if found else b"", content_type="application/octet-stream")
    patch_cache_control(response, private=True, max_age=3600)
    return response
