from typing import Any

from django import forms
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import EVERYONE, Role, allow
from labsys.accounts.signing import confirm_signature
from labsys.ui.display import reported
from labsys.ui.export import EXPORTS
from labsys.ui.fields import SigningPasswordField
from labsys.ui.forms import Form
from labsys.ui.pages import FormPage
from reports.condensate.services import issue_in_scheme
from samples.condensate.models import CondensateAnalysis, Scheme
from samples.condensate.presentation import composition_of
from samples.condensate.views import scheme_asked

EXPORTED = {
    "label": _("Component"),
    "component": _("Code"),
    "letter": _("Channel"),
    "molar_mass": _("Molar mass, g/mol"),
    "molar_percent": _("Molar share, %"),
    "molar_uncertainty_percent": _("U of the molar share, %"),
    "mass_percent": _("Mass share, %"),
    "mass_uncertainty_percent": _("U of the mass share, %"),
}


@allow(*EVERYONE)
def export(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Every digit of the shares, which 15.6 wants passed on to ГОСТ Р 57851.4."""
    analysis = get_object_or_404(CondensateAnalysis, pk=pk)
    result = analysis.by_scheme.get(scheme_asked(request, analysis))
    write = EXPORTS.get(request.GET.get("export", "xlsx"))
    if write is None or result is None or not result.is_reportable:
        raise Http404
    rows = [
        [*(row[key] for key in EXPORTED), reported(row["molar_reported"]), reported(row["mass_reported"])]
        for row in composition_of(result.calculation.output)
    ]
    rows.append([gettext("Molar mass of the condensate"), None, None, result.calculation.values["molar_mass"]])
    headings = [*map(str, EXPORTED.values()), gettext("Molar share as reported"), gettext("Mass share as reported")]
    # The state is in the file's name, so that a draft's numbers are not taken for approved ones.
    return write(request, f"{analysis} {analysis.get_state_display()}, {result.get_scheme_display()}", headings, rows)


class IssueForm(Form):
    scheme = forms.ChoiceField(label=_("Fractions"), choices=Scheme.choices)
    password = SigningPasswordField()


class IssueInScheme(FormPage):
    roles = (Role.QA_MANAGER,)
    title = _("Issue a protocol")
    intro = _("One analysis may have a protocol in each scheme of fractions. Your password is your signature.")
    submit_label = _("Sign and issue")
    form_class = IssueForm

    def get_record(self) -> CondensateAnalysis:
        return get_object_or_404(CondensateAnalysis, pk=self.kwargs["pk"])

    def get_initial(self) -> dict[str, Any]:
        return {"scheme": scheme_asked(self.request, self.record)}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), **kwargs)

    def perform(self, form: Any) -> Any:
        signature = confirm_signature(self.user, form.cleaned_data["password"])
        return issue_in_scheme(signature, self.record, form.cleaned_data["scheme"])
