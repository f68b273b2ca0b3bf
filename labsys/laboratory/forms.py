from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from labsys.laboratory.models import Laboratory, MethodValidity
from labsys.ui.forms import ModelForm

RUSSIAN_ZONES = {
    "Europe/Kaliningrad": _("Kaliningrad, UTC+2"),
    "Europe/Moscow": _("Moscow, UTC+3"),
    "Europe/Samara": _("Samara, UTC+4"),
    "Asia/Yekaterinburg": _("Yekaterinburg, UTC+5"),
    "Asia/Omsk": _("Omsk, UTC+6"),
    "Asia/Krasnoyarsk": _("Krasnoyarsk, UTC+7"),
    "Asia/Irkutsk": _("Irkutsk, UTC+8"),
    "Asia/Yakutsk": _("Yakutsk, UTC+9"),
    "Asia/Vladivostok": _("Vladivostok, UTC+10"),
    "Asia/Magadan": _("Magadan, UTC+11"),
    "Asia/Kamchatka": _("Kamchatka, UTC+12"),
}


class LaboratoryForm(ModelForm):
    time_zone = forms.ChoiceField(label=_("Time zone"), help_text=_("Times are entered, shown and printed in it."))
    public_url = forms.URLField(
        label=_("Address of this system"),
        required=False,
        assume_scheme="https",
        max_length=200,
        help_text=Laboratory._meta.get_field("public_url").help_text,
    )

    class Meta:
        model = Laboratory
        fields = ["name", "organization", "address", "accreditation", "phone", "email", "time_zone", "public_url"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Any other zone can be set through the API, and then stays on offer.
        others = {name: name for name in ("UTC", self.instance.time_zone) if name not in RUSSIAN_ZONES}
        self.fields["time_zone"].choices = [*RUSSIAN_ZONES.items(), *others.items()]  # type: ignore[attr-defined]


class MethodValidityForm(ModelForm):
    class Meta:
        model = MethodValidity
        fields = ["method", "valid_from", "valid_until", "basis"]
