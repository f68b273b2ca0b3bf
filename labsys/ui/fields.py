"""Form fields that take what people type."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labsys.ui.display import display, number, translate, with_separator
from methods.core.numbers import parse_number, plain, within_bounds
from methods.core.text import TextError

MAX_PASSWORD_LENGTH = 200
FIRST_YEAR, LAST_YEAR = 1950, 2200


class NumberInput(forms.TextInput):
    """Text, since a browser's number field refuses one of the two decimal signs and changes on a scroll."""

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off", "class": "number", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        return with_separator(plain(value)) if isinstance(value, Decimal) else super().format_value(value)


class NumberField(forms.Field):
    """An exact decimal: `1,5`, `1.5`, `1 234,5`, `1,2e-3`."""

    widget = NumberInput

    def __init__(
        self, *, unit: Any = "", min_value: Any = None, max_value: Any = None, positive: bool = False, **kwargs: Any
    ) -> None:
        self.unit, self.min_value, self.max_value, self.positive = unit, min_value, max_value, positive
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or not str(value).strip():
            return None
        try:
            return within_bounds(value) if isinstance(value, Decimal) else parse_number(str(value))
        except TextError as error:
            raise ValidationError(translate(error.text), code="invalid") from error

    def validate(self, value: Decimal | None) -> None:
        super().validate(value)
        if value is None:
            return
        if self.positive and value <= 0:
            raise ValidationError(_("The value must be greater than zero."), code="min_value")
        if self.min_value is not None and value < self.min_value:
            message = _("The value must not be less than {limit}.")
            raise ValidationError(message.format(limit=number(self.min_value)), code="min_value")
        if self.max_value is not None and value > self.max_value:
            message = _("The value must not be greater than {limit}.")
            raise ValidationError(message.format(limit=number(self.max_value)), code="max_value")


def plausible_date(value: date) -> None:
    """Catches a year typed with two digits, and keeps date arithmetic far from overflow."""
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        message = _("The year must be between %(first)d and %(last)d.")
        raise ValidationError(message % {"first": FIRST_YEAR, "last": LAST_YEAR}, code="year")


# Day first in every language; the comma is what a Russian keyboard's number pad gives.
_DAY_FORMATS = ["%d.%m.%Y", "%d.%m.%y", "%d,%m,%Y", "%d,%m,%y", "%Y-%m-%d"]


class DateInput(forms.TextInput):
    """Text with a calendar beside it. A browser's own date field follows the browser's language, not the page's, so
    it may put the month first, and it takes nothing pasted."""

    def __init__(self, attrs: dict[str, Any] | None = None, *, with_time: bool = False) -> None:
        kind, hint = ("datetime-local", _("yyyy-mm-dd hh:mm")) if with_time else ("date", _("yyyy-mm-dd"))
        super().__init__({"data-calendar": kind, "placeholder": hint, "autocomplete": "off", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        if isinstance(value, datetime) and timezone.is_naive(value):
            value = timezone.make_aware(value)
        return display(value) if isinstance(value, date) else super().format_value(value)


class DateField(forms.DateField):
    widget = DateInput
    input_formats = _DAY_FORMATS
    default_validators = [plausible_date]
    default_error_messages = {"invalid": _("Type a date that exists, like 2026-03-25.")}


class DateTimeField(forms.DateTimeField):
    """In the laboratory's zone, to the minute."""

    widget = DateInput(with_time=True)
    input_formats = [f"{day} {time}" for day in _DAY_FORMATS for time in ("%H:%M", "%H:%M:%S", "%H.%M", "%H,%M")]
    default_validators = [plausible_date]
    default_error_messages = {"invalid": _("Type a date that exists and a time, like 2026-03-25 14:30.")}


class PasswordField(forms.CharField):
    def __init__(self, *, new: bool = False, **kwargs: Any) -> None:
        widget = forms.PasswordInput({"autocomplete": "new-password" if new else "current-password"})
        super().__init__(strip=False, max_length=MAX_PASSWORD_LENGTH, widget=widget, **kwargs)


class SigningPasswordField(PasswordField):
    def __init__(self) -> None:
        super().__init__(label=_("Your password"))
        self.widget.attrs["autofocus"] = True


class ReasonField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"label": _("Reason"), "max_length": 2000, "widget": forms.Textarea({"rows": 3}), **kwargs})
