"""Signing in and out. A form sent after its session ended is carried through the sign-in and offered again."""

import json
import time
from typing import Any

from django import forms
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from labsys.accounts.roles import public
from labsys.accounts.services import check_credentials
from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.records.errors import Refusal
from labsys.ui.fields import PasswordField
from labsys.ui.forms import Form, show_refusal
from labsys.ui.pages import safe_next

TEMPLATE = "labsys/accounts/sign_in.html"


class SignInForm(Form):
    username = forms.CharField(
        label=_("Username"),
        max_length=150,
        widget=forms.TextInput({"autofocus": True, "autocomplete": "username", "autocapitalize": "none"}),
    )
    password = PasswordField(label=_("Password"))
    code = forms.CharField(label=_("Code from the app"), max_length=12, required=False, widget=forms.HiddenInput)
    held = forms.CharField(required=False, widget=forms.HiddenInput)

    def ask_for_code(self) -> None:
        attributes = {"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}
        self.fields["code"].widget = forms.TextInput(attributes)
        self.fields["password"].widget.render_value = True
        del self.fields["username"].widget.attrs["autofocus"]


def hold_for_sign_in(request: HttpRequest) -> HttpResponse:
    kept = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name != "csrfmiddlewaretoken" and "password" not in name
    ]
    form = SignInForm(initial={"held": json.dumps(kept, ensure_ascii=False)})
    return render(request, TEMPLATE, {"form": form, "next": request.get_full_path()})


@public
def sign_in(request: HttpRequest) -> HttpResponse:
    form, destination = SignInForm(request.POST or None), safe_next(request, "/")
    if form.is_valid():
        given = form.cleaned_data
        try:
            user = check_credentials(
                given["username"], given["password"], given["code"], request.META.get("REMOTE_ADDR", "")
            )
        except Refusal as refusal:
            if refusal.problems[0].field == "code":
                form.ask_for_code()
            show_refusal(form, refusal)
        else:
            auth.login(request, user)
            request.session["active_at"] = int(time.time())
            if fields := _held_fields(given["held"]):
                return render(request, "labsys/accounts/resume.html", {"fields": fields, "action": destination})
            return redirect(destination)
    return render(request, TEMPLATE, {"form": form, "next": destination})


def _held_fields(held: str) -> list[tuple[Any, Any]]:
    try:
        return [(name, value) for name, value in json.loads(held)]
    except (ValueError, TypeError, RecursionError):
        return []


@public
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        record_event(Action.SIGNED_OUT, request.user)
    auth.logout(request)
    return redirect("sign-in")
