"""All of a method's settings on one form, so that a QA manager can go through them with the document at hand."""

from copy import deepcopy
from functools import cached_property
from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.series.settings import MethodSettings, confirm_settings, settings_of
from labsys.accounts.roles import Role
from labsys.ui.forms import Form
from labsys.ui.pages import FormPage
from methods.sorbent.registry import SORBENT_METHODS


class MethodSettingsPage(FormPage):
    roles = (Role.QA_MANAGER,)
    template_name = "calibration/series/method_settings.html"
    title = _("Settings of the laboratory")
    intro = _(
        "Compare each with your copy of the document. Leave empty the range of an analyte that you do not measure."
    )
    submit_label = _("Confirm them all")
    success_message = _("Saved.")

    @cached_property
    def settings(self) -> MethodSettings:
        if self.kwargs["method"] not in SORBENT_METHODS:
            raise Http404
        return settings_of(self.kwargs["method"])

    def get_form(self, form_class: Any = None) -> Form:
        form = Form(**self.get_form_kwargs())
        for name, state in self.settings.states.items():
            field = form.fields[name] = deepcopy(state.setting.field)
            field.initial, field.required = state.value, state.value is not None
        return form

    def back_url(self) -> str:
        return reverse("air-method", args=[self.settings.declared.key])

    def perform(self, form: Form) -> str:
        confirm_settings(self.user, self.settings.declared.key, form.cleaned_data, version=self.version)
        return f"{self.back_url()}#settings"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(subtitle=self.settings.declared.designation, **kwargs)
        context["seen"]["version"] = self.settings.version
        if self.version not in (None, self.settings.version):
            context["changed_meanwhile"] = list(self.settings.states.values())
        return context
