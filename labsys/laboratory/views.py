from copy import copy, deepcopy
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import EVERYONE, MANAGERS, Role, allow, require_role
from labsys.laboratory import services
from labsys.laboratory.forms import RUSSIAN_ZONES, LaboratoryForm, MethodValidityForm
from labsys.laboratory.models import Laboratory, MethodValidity
from labsys.laboratory.preferences import SETTINGS, SettingState, set_setting, states
from labsys.laboratory.scope import current_laboratory, stored_laboratory
from labsys.ui.fields import ReasonField
from labsys.ui.forms import Form
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import FormPage, RecordFormPage, safe_next


@allow(*EVERYONE)
def laboratory(request: HttpRequest) -> HttpResponse:
    groups: dict[str, list[SettingState]] = {}
    every = states(SETTINGS.values())
    prefetch_related_objects([state.stored for state in every if state.stored], "confirmed_by")
    for state in every:
        groups.setdefault(str(state.setting.group), []).append(state)
    shown = copy(current_laboratory())
    shown.time_zone = str(RUSSIAN_ZONES.get(shown.time_zone, shown.time_zone))
    return render(request, "labsys/laboratory/laboratory.html", {"laboratory": shown, "groups": groups})


class LaboratoryEdit(RecordFormPage):
    roles = MANAGERS
    form_class = LaboratoryForm
    title = _("Laboratory details")
    list_url = "laboratory"
    save = staticmethod(services.save_laboratory)

    def get_record(self) -> Laboratory:
        return stored_laboratory()


class SettingEdit(FormPage):
    roles = MANAGERS
    submit_label = _("Save and confirm")
    success_message = _("The setting has been saved.")

    @cached_property
    def state(self) -> SettingState:
        if self.kwargs["key"] not in SETTINGS:
            raise Http404
        require_role(self.user, SETTINGS[self.kwargs["key"]].roles)
        return states([SETTINGS[self.kwargs["key"]]])[0]

    @property
    def title(self) -> Any:
        return self.state.setting.group

    @property
    def intro(self) -> Any:
        assumed = _("This value is assumed. Check it against your copy of the document, then save it to confirm.")
        return assumed if self.state.awaits_confirmation else ""

    def get_record(self) -> Any:
        return self.state.stored

    def back_url(self) -> str:
        return safe_next(self.request, "laboratory")

    def get_form(self, form_class: Any = None) -> Form:
        form = Form(self.request.POST or None, initial={"value": self.state.value})
        form.fields.update(value=deepcopy(self.state.setting.field), reason=ReasonField(required=False))
        return form

    def perform(self, form: forms.Form) -> str:
        given = form.cleaned_data
        set_setting(self.user, self.state.setting, given["value"], version=self.version, reason=given["reason"])
        return self.back_url()


class ValidityList(ListPage):
    title = _("Validity of methods")
    intro = _("Work done outside a method's recorded periods cannot be submitted.")
    empty_text = _("No period is on record, so no method is restricted. Enter the dates from your documents.")
    queryset = MethodValidity.objects.all()
    ordering = ["method", "-valid_from"]
    actions = [Link(_("Add a period"), "method-validity-new")]
    row_action = Link(_("Edit"), "method-validity-edit")
    columns = [
        Column(_("Method"), "get_method_display", sort="method"),
        Column(_("Valid from"), "valid_from", sort="valid_from"),
        Column(_("Valid until"), "valid_until", sort="valid_until"),
        Column(_("Basis"), "basis"),
    ]


class ValidityEdit(RecordFormPage):
    roles = (Role.QA_MANAGER,)
    form_class = MethodValidityForm
    new_title = _("Validity of a method")
    list_url = "method-validity"
    save = staticmethod(services.save_method_validity)
