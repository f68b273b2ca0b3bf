"""Bases of pages. A page reads a form and calls a service; the rules are the service's."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, resolve_url
from django.utils import timezone
from django.utils.dateparse import parse_datetime
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.generic import DetailView, FormView

from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE, Role
from labsys.audit.services import history_of
from labsys.audit.wording import Told, tell
from labsys.records.errors import Refusal, StaleRecord
from labsys.ui.fields import ReasonField
from labsys.ui.forms import Form, show_refusal

MAX_CHANGES_SHOWN = 100


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def safe_next(request: HttpRequest, default: Any) -> str:
    """The `next` of the request if it stays on this site; else a URL, a URL name or a record."""
    wanted = request.POST.get("next") or request.GET.get("next") or ""
    is_local = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if is_local else resolve_url(default)


class DetailPage(DetailView[Any]):
    roles: Sequence[Role] = EVERYONE


class FormPage(FormView[Any]):
    """Whatever is refused, the form comes back with all that was typed.

    A page about an existing record returns it from `get_record` and passes `self.version` to its service. If a
    colleague saved first, their changes are shown above the form, and saving again replaces them knowingly.
    """

    roles: Sequence[Role] = ()
    template_name = "labsys/ui/form_page.html"
    title: Any = ""
    intro: Any = ""
    submit_label: Any = _("Save")
    success_message: Any = ""
    stale: Any = None

    def perform(self, form: Any) -> Any:
        """Call the service. Return where to go (a record, a URL or its name), or a response."""
        raise NotImplementedError

    def get_record(self) -> Any:
        return None

    def field_name(self, path: str) -> str:
        """The form's field for a path in a refusal, such as `tubes.0.pressure_kpa`."""
        return path

    def back_url(self) -> str:
        has_page = self.record is not None and self.record.pk and hasattr(self.record, "get_absolute_url")
        return safe_next(self.request, self.record if has_page else "/")

    @property
    def user(self) -> User:
        return user_of(self.request)

    @cached_property
    def record(self) -> Any:
        return self.get_record()

    @property
    def version(self) -> int | None:
        posted = self.request.POST.get("version", "")
        return int(posted) if posted.isascii() and posted.isdigit() and len(posted) < 10 else None

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            outcome = self.perform(form)
        except Refusal as refusal:
            self.stale = refusal.current if isinstance(refusal, StaleRecord) else None
            show_refusal(form, refusal, self.field_name)
            return self.form_invalid(form)
        if self.success_message:
            messages.success(self.request, self.success_message)
        return outcome if isinstance(outcome, HttpResponse) else redirect(outcome)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if self.stale or self.request.method != "POST":
            seen = {
                "version": getattr(self.stale or self.record, "version", ""),
                "opened_at": timezone.now().isoformat(),
            }
        else:
            seen = {name: self.request.POST.get(name, "") for name in ("version", "opened_at")}
        changes = self._changes_meanwhile() if self.stale else []
        return super().get_context_data(record=self.record, seen=seen, changes_meanwhile=changes, **kwargs)

    def _changes_meanwhile(self) -> list[Told]:
        entries = history_of(self.stale._meta.label_lower, self.stale.pk).select_related("actor")
        try:
            opened_at = parse_datetime(self.request.POST.get("opened_at", ""))
        except ValueError:
            opened_at = None
        return tell(entries.filter(at__gte=opened_at)[:MAX_CHANGES_SHOWN] if opened_at else entries[:1])


class RecordFormPage(FormPage):
    """Adds a plain record, or edits the one whose `pk` is in the URL, through `save(user, record, version=…)`."""

    save: Callable[..., Any]
    new_title: Any = ""
    list_url = "/"
    success_message = _("Saved.")

    def get_record(self) -> Any:
        model = self.get_form_class()._meta.model
        return get_object_or_404(model, pk=self.kwargs["pk"]) if "pk" in self.kwargs else self.new_record(model)

    def new_record(self, model: Any) -> Any:
        return model()

    def get_initial(self) -> dict[str, Any]:
        """A link may fill in a new record's fields: `?kind=balance`."""
        return {} if self.record.pk else self.request.GET.dict()

    def get_form_kwargs(self) -> dict[str, Any]:
        # The form writes what was typed into its instance, so it gets a copy and the heading keeps the stored name.
        return {**super().get_form_kwargs(), "instance": copy(self.record)}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.title = self.title or (str(self.record) if self.record.pk else self.new_title)
        return super().get_context_data(**kwargs)

    def back_url(self) -> str:
        return super().back_url() if self.record.pk else safe_next(self.request, self.list_url)

    def perform(self, form: Any) -> Any:
        return safe_next(self.request, self.save(self.user, form.instance, version=self.version))


class ReasonForm(Form):
    reason = ReasonField()


class ReasonPage(FormPage):
    """Asks why, then calls `act(user, record, reason=…, version=…)` and opens the record that it returns."""

    form_class = ReasonForm
    queryset: Any
    act: Callable[..., Any]

    def get_queryset(self) -> Any:
        return self.queryset.all()

    def get_record(self) -> Any:
        return get_object_or_404(self.get_queryset(), pk=self.kwargs["pk"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=str(self.record), **kwargs)

    def perform(self, form: forms.Form) -> Any:
        outcome = self.act(self.user, self.record, reason=form.cleaned_data["reason"], version=self.version)
        return safe_next(self.request, outcome)
