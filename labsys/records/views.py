"""The pages on which any reviewed record is signed, returned, cancelled or corrected."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import STAFF, Role
from labsys.accounts.signing import confirm_signature
from labsys.records import review
from labsys.records.errors import Problem
from labsys.records.models import Reviewed, State
from labsys.ui.fields import SigningPasswordField
from labsys.ui.forms import Form
from labsys.ui.pages import FormPage, ReasonPage, safe_next


def _workflow(label: str) -> review.Workflow:
    if label not in review.WORKFLOWS:
        raise Http404
    return review.WORKFLOWS[label]


def _chosen_records(tokens: list[str]) -> list[Reviewed]:
    """Each token is `type:id:version`. The records carry the version that was seen, for the service to compare."""
    wanted: dict[str, dict[int, int]] = {}
    for token in tokens[: review.MAX_RECORDS_SIGNED_AT_ONCE]:
        try:
            label, pk, version = token.split(":")
            wanted.setdefault(label, {})[int(pk)] = int(version)
        except ValueError:
            raise Http404 from None
    records = []
    for label, versions in wanted.items():
        for record in _workflow(label).model._default_manager.filter(pk__in=versions).order_by("pk"):
            record.version = versions[record.pk]
            records.append(record)
    return records


class SigningForm(Form):
    password = SigningPasswordField()


class SigningPage(FormPage):
    """Lists what is about to be signed, leaves out what cannot be, and asks for the password once."""

    form_class = SigningForm
    template_name = "labsys/records/sign.html"
    required_state: State
    meaning: Any
    done: Any
    sign: Callable[..., list[Reviewed]]

    def blockers(self, record: Reviewed) -> list[Problem]:
        return review.workflow_of(record).blockers(record)

    @cached_property
    def records(self) -> list[Reviewed]:
        return _chosen_records((self.request.POST or self.request.GET).getlist("record"))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.records:
            messages.info(request, _("Tick the records that you want to sign."))
            return redirect(self.back_url())
        return super().get(request, *args, **kwargs)

    def back_url(self) -> str:
        return safe_next(self.request, self.records[0] if len(self.records) == 1 else "/")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        rows = []
        for chosen in self.records:
            # What is shown is what is signed: the record as it is now, at its present version.
            chosen.refresh_from_db(fields=["version"])
            stuck = [Problem(_("Its state is “%(state)s”.") % {"state": chosen.get_state_display()})]
            blockers = self.blockers(chosen) if chosen.state == self.required_state else stuck
            workflow = review.workflow_of(chosen)
            shown = {"summary": workflow.summary(chosen), "cautions": workflow.cautions(chosen)}
            rows.append({"record": chosen, "blockers": blockers, **shown})
        ready = sum(not row["blockers"] for row in rows)
        return super().get_context_data(rows=rows, ready=ready, meaning=self.meaning, **kwargs)

    def perform(self, form: forms.Form) -> str:
        signed = self.sign(confirm_signature(self.user, form.cleaned_data["password"]), self.records)
        messages.success(self.request, self.done % {"count": len(signed)})
        return self.back_url()


class SubmitPage(SigningPage):
    roles = STAFF
    title = _("Submit for approval")
    submit_label = _("Sign and submit")
    required_state = State.DRAFT
    meaning = _("Your password is your signature: you performed this work and its data are correct.")
    done = _("Signed and submitted: %(count)d.")
    sign = staticmethod(review.submit_records)


class ApprovePage(SigningPage):
    roles = (Role.QA_MANAGER,)
    title = _("Approve results")
    submit_label = _("Sign and approve")
    required_state = State.SUBMITTED
    meaning = _("Your password is your signature: you have checked these results. They can no longer be changed.")
    done = _("Signed and approved: %(count)d.")
    sign = staticmethod(review.approve_records)

    def blockers(self, record: Reviewed) -> list[Problem]:
        return review.approval_blockers(self.user, record)


class _ReviewReasonPage(ReasonPage):
    roles = STAFF

    def get_queryset(self) -> Any:
        return _workflow(self.kwargs["label"]).model._default_manager.all()


class ReturnPage(_ReviewReasonPage):
    title = _("Return for rework")
    submit_label = _("Return for rework")
    intro = _("The record becomes a draft again. Say what must be put right.")
    act = staticmethod(review.return_record)


class CancelPage(_ReviewReasonPage):
    title = _("Cancel the record")
    submit_label = _("Cancel the record")
    intro = _("The record stays on file, marked as cancelled, and is left out of protocols. This cannot be undone.")
    act = staticmethod(review.cancel_record)


class RevisePage(_ReviewReasonPage):
    title = _("Start a correction")
    submit_label = _("Start a correction")
    intro = _("A new revision is made as a draft. The approved one stays in force until the new one is approved.")
    act = staticmethod(review.revise_record)
