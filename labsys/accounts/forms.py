from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from labsys.accounts.models import Token, User
from labsys.accounts.roles import Role
from labsys.ui.fields import PasswordField
from labsys.ui.forms import Form, ModelForm

PASSWORD_RULE = _("At least 10 characters, not only digits, and not a common password.")


class UserForm(ModelForm):
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple)
    password = PasswordField(
        label=_("Temporary password"),
        new=True,
        help_text=_("At least 10 characters. The person replaces it at the next sign-in."),
    )

    class Meta:
        model = User
        fields = ["full_name", "position", "username", "email", "roles", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password"].required = not self.instance.pk


class PasswordChangeForm(Form):
    password = PasswordField(label=_("Present password"))
    new_password = PasswordField(label=_("New password"), new=True, help_text=PASSWORD_RULE)
    repeated_password = PasswordField(label=_("New password again"), new=True)

    def clean_repeated_password(self) -> str:
        repeated = self.cleaned_data["repeated_password"]
        if repeated != self.cleaned_data.get("new_password", repeated):
            raise forms.ValidationError(_("The two passwords differ."))
        return repeated


class PasswordForm(Form):
    password = PasswordField(label=_("Your password"))


class SecondFactorForm(PasswordForm):
    code = forms.CharField(label=_("Code from the app"), max_length=12)


class TokenForm(ModelForm):
    class Meta:
        model = Token
        fields = ["name", "role", "expires_at"]
