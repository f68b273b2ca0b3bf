from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calibration.chromatograms import sources
from calibration.verification import detectors, inputs
from calibration.verification.blockers import standard_problems
from calibration.verification.detector_form import DetectorForm, NewDetectorForm
from calibration.verification.models import DetectorTest, Verification
from calibration.verification.services import VERIFIERS
from calibration.verification.steps import next_url
from calibration.verification.views.steps import StepPage
from labsys.accounts.roles import allow
from labsys.ui.pages import ReasonPage
from methods.calculator import calculate

TESTS = DetectorTest.objects.filter(removal_reason="").select_related("verification__instrument")


class NewDetectorStep(StepPage):
    form_class = NewDetectorForm
    title = _("Add a detector")
    intro = _("Every detector that the instrument was supplied with is tested.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "instance": DetectorTest()}

    def perform(self, form: Any) -> str:
        return detectors.add_detector(self.user, self.record, form.cleaned_data, version=self.version).edit_url


class DetectorStep(StepPage):
    form_class = DetectorForm
    template_name = "calibration/verification/detector.html"

    @cached_property
    def test(self) -> DetectorTest:
        return get_object_or_404(TESTS.prefetch_related("injections"), pk=self.kwargs["pk"])

    def get_record(self) -> Verification:
        return self.test.verification

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "instance": self.test}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.title = str(self.test)
        zero_line = sources.sources_of(self.record).get(self.test.zero_line_slot)
        return super().get_context_data(test=self.test, zero_line=zero_line, **kwargs)

    def perform(self, form: Any) -> str:
        saved = detectors.save_detector(
            self.user, self.test, form.cleaned_data, version=self.version, posted=self.request.POST
        )
        if "stay" in self.request.POST:
            messages.success(self.request, _("Saved."))
            return saved.edit_url
        return next_url(saved.verification, after=saved.edit_url)


@allow(*VERIFIERS)
@require_POST
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_object_or_404(TESTS.prefetch_related("injections"), pk=pk)
    form = DetectorForm(request.POST, instance=saved)
    if mistakes := form.mistakes():
        return render(request, "calibration/verification/preview.html", {"status": "incomplete", "mistakes": mistakes})
    test, injections = form.typed_so_far()
    wanted = inputs.detector_request(test, injections)
    answer = calculate(*wanted) if wanted else {}
    lacking = inputs.lacking(test)
    moments = [at for at in (test.series_at, test.series_48h_at) if at] or [timezone.now()]
    context = {
        "answer": answer,
        "status": "incomplete" if lacking and answer.get("status") != "rejected" else answer["status"],
        "lacking": lacking,
        "problems": standard_problems(test, moments),
    }
    return render(request, "calibration/verification/preview.html", context)


class RemoveDetectorPage(ReasonPage):
    roles = VERIFIERS
    queryset = TESTS
    title = _("Remove the detector")
    submit_label = _("Remove the detector")
    intro = _("Only for a detector added by mistake. Its measurements stay on file, and the protocol gives the reason.")
    act = staticmethod(detectors.remove_detector)
