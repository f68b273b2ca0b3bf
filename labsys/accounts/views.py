from typing import Any

import pyotp
import segno
from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from labsys.accounts import second_factor, services, tokens
from labsys.accounts.forms import PasswordChangeForm, PasswordForm, SecondFactorForm, TokenForm, UserForm
from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE, OVERSEERS, Role, allow
from labsys.accounts.signing import check_own_password
from labsys.records.fields import folded
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, RecordFormPage, safe_next, user_of


class UserList(ListPage):
    roles = OVERSEERS
    title = _("Users")
    queryset = User.objects.all()
    search_fields = ["full_name", "username", "position"]
    ordering = ["-is_active", folded("full_name")]
    actions = [Link(_("Add a user"), "user-new")]
    columns = [
        Column(_("Full name"), "full_name", sort=folded("full_name"), link=True),
        Column(_("Position"), "position", sort=folded("position")),
        Column(_("Username"), "username", sort=folded("username")),
        Column(_("Roles"), "role_names"),
        Column(_("May sign in"), "is_active", sort="is_active"),
    ]


class UserPage(DetailPage):
    model = User
    context_object_name = "person"
    template_name = "labsys/accounts/user.html"


class UserEdit(RecordFormPage):
    roles = (Role.ADMINISTRATOR,)
    form_class = UserForm
    new_title = _("New user")
    list_url = "users"

    def perform(self, form: Any) -> User:
        person = services.save_user(
            self.user, form.instance, version=self.version, password=form["password"].data or ""
        )
        if person == self.user:
            update_session_auth_hash(self.request, person)
        return person


@allow(Role.ADMINISTRATOR)
@require_POST
def reset_second_factor(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(second_factor.disable_second_factor(user_of(request), get_object_or_404(User, pk=pk)))


@allow(*EVERYONE)
def account(request: HttpRequest) -> HttpResponse:
    return render(request, "labsys/accounts/account.html", {"tokens": user_of(request).tokens.order_by("-id")})


class PasswordChange(FormPage):
    roles = EVERYONE
    title = _("Change the password")
    form_class = PasswordChangeForm
    success_message = _("The password has been changed.")

    @property
    def intro(self) -> Any:
        temporary = _("Your password is temporary. Choose your own: it is also your signature.")
        return temporary if self.user.password_is_temporary else ""

    def perform(self, form: forms.Form) -> str:
        check_own_password(self.user, form.cleaned_data["password"])
        update_session_auth_hash(self.request, services.change_password(self.user, form.cleaned_data["new_password"]))
        return "/"


class SecondFactorOn(FormPage):
    roles = EVERYONE
    title = _("Turn on the second factor")
    template_name = "labsys/accounts/second_factor.html"
    form_class = SecondFactorForm
    success_message = _("From now on, signing in also asks for a code.")

    @property
    def secret(self) -> str:
        return self.request.session.setdefault("new_totp_secret", pyotp.random_base32())

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        address = pyotp.TOTP(self.secret).provisioning_uri(self.user.username, issuer_name="labsys")
        return super().get_context_data(secret=self.secret, qr=segno.make(address).svg_data_uri(scale=4), **kwargs)

    def perform(self, form: forms.Form) -> str:
        check_own_password(self.user, form.cleaned_data["password"])
        second_factor.enable_second_factor(self.user, self.secret, form.cleaned_data["code"])
        del self.request.session["new_totp_secret"]
        return "account"


class SecondFactorOff(FormPage):
    roles = EVERYONE
    title = submit_label = _("Turn off the second factor")
    form_class = PasswordForm

    def perform(self, form: forms.Form) -> str:
        check_own_password(self.user, form.cleaned_data["password"])
        second_factor.disable_second_factor(self.user, self.user)
        return "account"


class TokenNew(FormPage):
    roles = EVERYONE
    title = _("New API token")
    intro = _("A program that holds the token acts in your name, in the one role that you choose.")
    form_class = TokenForm

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["role"].choices = [(role.value, role.label) for role in Role if role in self.user.roles]
        form.initial["expires_at"] = timezone.now() + tokens.DEFAULT_LIFETIME
        return form

    def perform(self, form: forms.Form) -> HttpResponse:
        token, secret = tokens.issue_token(self.user, **form.cleaned_data)
        return render(self.request, "labsys/accounts/token_issued.html", {"token": token, "secret": secret})


@allow(*EVERYONE)
@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    tokens.revoke_token(user, get_object_or_404(tokens.tokens_seen_by(user), pk=pk))
    messages.success(request, _("The token has been revoked."))
    return redirect(safe_next(request, "account"))
