"""Constants that our copy of ГОСТ Р 57851.3 lacks."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from labsys.laboratory.preferences import Setting, declare
from labsys.ui.fields import NumberField
from methods.condensate import calibration, control, readings


def _factor(key: str, label: Any, default: Decimal) -> Setting:
    field = NumberField(label=label, positive=True, max_value=2)
    return declare(Setting(f"condensate.{key}", group=_("Gas condensate"), field=field, default=default, assumed=True))


MASS_RANGE_FACTOR = _factor(
    "mass_range_factor",
    _("Limit of the range of absolute mass coefficients, as a multiple of U° (12.5)"),
    calibration.RANGE_FACTOR["absolute"],
)
MAJOR_AGREEMENT_FACTOR = _factor(
    "major_agreement_factor",
    _("Limit of the difference of two injections over 10 % with relative coefficients, as a multiple of U (13.10)"),
    readings.MAJOR_AGREEMENT_FACTOR,
)
STABILITY_FACTOR = _factor(
    "stability_factor",
    _("Limit of a coefficient's change at a check, as a multiple of U° (16.1)"),
    control.STABILITY_FACTOR,
)
