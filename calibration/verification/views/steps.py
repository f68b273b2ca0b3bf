"""The steps that concern the whole instrument."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.drafts import DraftPage
from calibration.instruments.validity import room_reading_for
from calibration.verification import forms, inputs, services
from calibration.verification.models import Verification
from calibration.verification.models.procedure import CONDITION_FIELDS, LATER_CONDITION_FIELDS
from calibration.verification.steps import next_url, steps_of
from labsys.ui.pages import FormPage


class StartPage(FormPage):
    roles = services.VERIFIERS
    form_class = forms.StartForm
    template_name = "calibration/verification/start.html"
    title = _("Start a verification")
    submit_label = _("Start a verification")

    def get_initial(self) -> dict[str, Any]:
        return {"started_at": timezone.localtime(), "instrument": self.request.GET.get("instrument")}

    def back_url(self) -> str:
        return reverse("verifications")

    def perform(self, form: Any) -> str:
        return next_url(services.start_verification(self.user, **form.cleaned_data))


class StepPage(DraftPage):
    """Saves, then leads on to the next step that can be done now."""

    roles = services.VERIFIERS
    template_name = "calibration/verification/step.html"
    submit_label = _("Save and continue")

    def get_record(self) -> Verification:
        return get_object_or_404(Verification.objects.select_related("instrument"), pk=self.kwargs["pk"])

    def get_form_kwargs(self) -> dict[str, Any]:
        return {"instance": self.record, **super().get_form_kwargs()}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(steps=steps_of(self.record), **kwargs)

    def perform(self, form: Any) -> str:
        saved = services.update_verification(self.user, self.record, form.cleaned_data, version=self.version)
        if any(step.url == self.request.path and step.progress == "not_valid" for step in steps_of(saved)):
            return saved.get_absolute_url()
        return next_url(saved, after=self.request.path)


class ScopeStep(StepPage):
    form_class = forms.ScopeForm
    title = _("Kind and scope of the verification")


class ConditionsStep(StepPage):
    form_class: Any = forms.ConditionsForm
    title = _("Conditions")
    intro = _("Outside these conditions the verification is not valid. Values from the room's log are offered, if any.")
    filled_fields = CONDITION_FIELDS

    def measured_at(self) -> Any:
        return self.record.started_at

    def get_initial(self) -> dict[str, Any]:
        """A customer's instrument stands in another room."""
        if self.record.conditions(self.filled_fields) or self.record.instrument.owner_name:
            return {}
        reading = room_reading_for(self.measured_at())
        names = zip(self.filled_fields, CONDITION_FIELDS, strict=True)
        return {field: getattr(reading, logged) for field, logged in names} if reading else {}


class LaterConditionsStep(ConditionsStep):
    form_class = forms.LaterConditionsForm
    title = _("Conditions after 48 h")
    filled_fields = LATER_CONDITION_FIELDS

    def measured_at(self) -> Any:
        return self.record.second_series_due_at or inputs.finished_at(self.record)


class InspectionStep(StepPage):
    form_class = forms.InspectionForm
    title = _("External inspection")
    intro = _("One “no” makes the instrument unfit, and the remaining steps may then be left out.")


class SoftwareStep(StepPage):
    form_class = forms.SoftwareForm
    title = _("Software version")


class ControlsStep(StepPage):
    form_class = forms.ControlsForm
    template_name = "calibration/verification/controls.html"
    title = _("Accuracy control")
    intro = _("Cite the attested method's accuracy controls of the past year. All those cited must have been passed.")
