from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _

from labsys.laboratory.inn import validate_inn
from labsys.laboratory.preferences import Setting, declare

_GROUP = _("Verifications")

OWN_INN = declare(
    Setting(
        "verification.own_inn",
        _GROUP,
        forms.CharField(
            label=_("The laboratory's taxpayer number"),
            help_text=_("Printed when one of its own instruments is verified."),
            max_length=12,
            required=False,
            validators=[validate_inn],
        ),
        default="",
    )
)
SIGN_CIPHER = declare(
    Setting(
        "verification.sign_cipher",
        _GROUP,
        forms.CharField(
            label=_("Cipher of the verification mark"),
            help_text=_("The one to three Cyrillic letters assigned to your organization."),
            required=False,
            validators=[RegexValidator(r"\A[А-ЯЁ]{1,3}\Z", _("Give one to three capital Cyrillic letters."))],
        ),
        default="",
    )
)
REGISTER_WORKING_DAYS = declare(
    Setting(
        "verification.register_working_days",
        _GROUP,
        forms.IntegerField(label=_("Working days for sending a result to ФГИС «Аршин»"), min_value=1, max_value=250),
        default=40,
        assumed=True,
    )
)
