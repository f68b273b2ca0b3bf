import re
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from labsys.accounts.roles import EVERYONE, Role, allow
from labsys.accounts.signing import confirm_signature
from labsys.records.models import OPEN_STATES
from labsys.records.views import SigningForm
from labsys.ui.forms import Form
from labsys.ui.pages import FormPage, user_of
from reports.air.printouts import LABELS_ON_A_SHEET, print_act, print_labels
from reports.air.services import doubts_about, issue_approved, unreported
from samples.acts.models import Act
from samples.air.review import summary
from samples.tubes.models import Tube
from samples.tubes.services import MAX_TUBES_AT_ONCE

_KEY = re.compile(r"(?:tubes\.tube:)?([0-9]{1,18})(?::[0-9]+)?")


class IssuePage(FormPage):
    roles = (Role.QA_MANAGER,)
    form_class = SigningForm
    template_name = "reports/air/issue.html"
    title = _("Issue a protocol now")
    submit_label = _("Sign and issue")

    def get_record(self) -> Act:
        return get_object_or_404(Act, pk=self.kwargs["pk"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        rows = [(each, summary(each), doubts_about(each)) for each in unreported(self.record).order_by("number")]
        left = self.record.analyses.filter(state__in=OPEN_STATES).count()
        return super().get_context_data(rows=rows, left=left, subtitle=str(self.record), **kwargs)

    def perform(self, form: forms.Form) -> Any:
        return issue_approved(confirm_signature(self.user, form.cleaned_data["password"]), self.record)


class LabelsForm(Form):
    first_place = forms.IntegerField(
        label=_("Start at label number"),
        initial=1,
        min_value=1,
        max_value=LABELS_ON_A_SHEET,
        help_text=_("To finish a sheet that is partly used. Labels are counted along the rows."),
    )


class LabelsPage(FormPage):
    """For the tubes ticked in their list, or those from `first` to `last`."""

    roles = EVERYONE
    form_class = LabelsForm
    template_name = "reports/air/labels_form.html"
    title = submit_label = _("Print labels")
    intro = _("For A4 sheets of 24 labels, each 70 × 37 mm. Print at 100 %, without fitting to the page.")

    def _keys(self, name: str) -> list[int]:
        return [int(found[1]) for text in self.request.GET.getlist(name) if (found := _KEY.fullmatch(text))]

    @cached_property
    def tubes(self) -> list[Tube]:
        tubes = Tube.objects.filter(pk__in=self._keys("record"))
        if (first := self._keys("first")) and (last := self._keys("last")):
            tubes = Tube.objects.filter(pk__range=(first[0], last[0]))
        return list(tubes.select_related("lot").order_by("pk")[:MAX_TUBES_AT_ONCE])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(tubes=self.tubes, **kwargs)

    def back_url(self) -> str:
        return reverse("tubes")

    def perform(self, form: forms.Form) -> Any:
        return print_labels(self.user, self.tubes, form.cleaned_data["first_place"])


@allow(*EVERYONE)
@require_POST
def act_printout(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(print_act(user_of(request), get_object_or_404(Act, pk=pk)))
