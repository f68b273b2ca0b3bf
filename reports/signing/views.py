from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import EVERYONE, MANAGERS, Role, allow, has_role
from labsys.accounts.signing import confirm_signature
from labsys.files.services import download_headers, read_upload
from labsys.records.fields import folded
from labsys.ui.badges import Badge
from labsys.ui.fields import PasswordField
from labsys.ui.forms import Form
from labsys.ui.lists import Column, ListPage
from labsys.ui.pages import DetailPage, FormPage, ReasonPage
from reports.signing import keyring, services
from reports.signing.models import KeyStatus, Purpose, SigningKey

PEM = "application/x-pem-file"
_TONES = {KeyStatus.CURRENT: "good", KeyStatus.EXPIRED: "warn", KeyStatus.REVOKED: "bad"}


def status_badge(key: SigningKey) -> Badge:
    return Badge(key.status.label, _TONES.get(key.status, "plain"))


class KeyList(ListPage):
    title = _("Signing keys")
    intro = _("A person's key is made with their first protocol, and renewed by itself before it runs out.")
    template_name = "reports/signing/keys.html"
    queryset = SigningKey.objects.defer("certificates", "locked_key")
    search_fields = ["holder", "serial"]
    columns = [
        Column(_("Issued to"), "holder", sort=folded("holder"), link=True),
        Column(_("Purpose"), "get_purpose_display", sort="purpose"),
        Column(_("Valid from"), "valid_from", sort="valid_from"),
        Column(_("Valid until"), "valid_until", sort="valid_until"),
        Column(_("State"), status_badge),
    ]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        self.extra_context = {"authority": keyring.current_authority()}
        return super().get(request, *args, **kwargs)


class KeyPage(DetailPage):
    model = SigningKey
    context_object_name = "key"
    template_name = "reports/signing/key.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        key, user = self.object, self.request.user
        may_change = key.purpose != Purpose.AUTHORITY and (key.user_id == user.pk or has_role(user, MANAGERS))
        return super().get_context_data(badge=status_badge(key), may_change=may_change and not key.revoked_at, **kwargs)


class KeyRenewal(FormPage):
    roles = EVERYONE
    form_class = Form
    template_name = "reports/signing/renew.html"
    title = _("Renewing a key")
    intro = _("A new key takes its place. Protocols signed with the old one stay valid.")
    submit_label = _("Renew")
    success_message = _("A new key has been made.")

    def get_record(self) -> SigningKey:
        return get_object_or_404(SigningKey, pk=self.kwargs["pk"])

    def perform(self, form: Form) -> SigningKey:
        return services.renew_key(self.user, self.record, version=self.version)


class KeyRevocation(ReasonPage):
    roles = EVERYONE
    queryset = SigningKey.objects.all()
    act = staticmethod(services.revoke_key)
    title = _("Revoking a key")
    intro = _("This cannot be undone. Protocols signed until now stay valid; a person who still works gets a new key.")
    submit_label = _("Revoke")


class AuthorityForm(Form):
    file = forms.FileField(
        label=_("Certificate with its key"),
        required=False,
        help_text=_("A PKCS #12 file (.p12, .pfx) of an authority, with an RSA or ECDSA key; at most 1 MB."),
    )
    passphrase = PasswordField(label=_("The file's passphrase"), required=False, new=True)
    generate = forms.BooleanField(label=_("I have no such file: generate a new certificate"), required=False)
    password = PasswordField(label=_("Your password"))

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["file"]) == self.cleaned_data["generate"]:
            self.add_error("file", _("Either choose a file or ask for a generated certificate."))


class AuthorityReplacement(FormPage):
    roles = (Role.ADMINISTRATOR,)
    form_class = AuthorityForm
    title = _("Replacing the laboratory's certificate")
    intro = _(
        "Everybody gets a new key under it. The former certificate stays in ca.pem, so old protocols still verify."
    )
    submit_label = _("Replace")
    success_message = _("The certificate is installed. Give the new ca.pem to those who check your protocols.")

    def perform(self, form: AuthorityForm) -> SigningKey:
        given = form.cleaned_data
        container = read_upload(given["file"], limit=services.MAX_CONTAINER_BYTES) if given["file"] else None
        return services.replace_authority(
            confirm_signature(self.user, given["password"]), container, given["passphrase"]
        )


@allow(*EVERYONE)
def authorities(request: Any) -> HttpResponse:
    return HttpResponse(keyring.authorities_pem(), content_type=PEM, headers=download_headers("ca.pem"))


@allow(*EVERYONE)
def revocations(request: Any) -> HttpResponse:
    return HttpResponse(keyring.revocations_pem(), content_type=PEM, headers=download_headers("crl.pem"))
