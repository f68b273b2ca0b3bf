"""Model fields that lose no digit."""

import json
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.core.validators import BaseValidator, MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Value
from django.db.models.functions import Concat, Lower, Replace
from django.utils.translation import gettext_lazy as _

from labsys.ui.display import number
from labsys.ui.fields import NumberField
from methods.core import exact_json

if TYPE_CHECKING:
    _Number = models.DecimalField[Any, Any]
else:
    _Number = models.Field


def check_range(value: Any, validators: Any, unit: Any) -> None:
    """A value outside its bounds is most often in another unit, so the message gives the range with its own."""
    bounds = {type(each): each.limit_value for each in validators if isinstance(each, BaseValidator)}
    low, high = bounds.get(MinValueValidator), bounds.get(MaxValueValidator)
    if value is not None and low is not None and high is not None and not low <= value <= high:
        words = {"low": number(low), "high": f"{number(high)} {unit}".strip()}
        message = _("A value from {low} to {high} is expected. Check the number and its unit.").format(**words)
        raise ValidationError(message, code="min_value" if value < low else "max_value")


class ExactDecimalField(_Number):
    """PostgreSQL's unconstrained numeric: 1.50 stays 1.50 and 4.2e-14 stays whole."""

    empty_strings_allowed = False

    def __init__(self, *args: Any, unit: Any = "", **kwargs: Any) -> None:
        self.unit = unit
        super().__init__(*args, **kwargs)

    def db_type(self, connection: Any) -> str:
        return "numeric"

    def to_python(self, value: Any) -> Any:
        return value if value is None or isinstance(value, Decimal) else NumberField().to_python(value)

    def get_prep_value(self, value: Any) -> Any:
        return self.to_python(value)

    def run_validators(self, value: Any) -> None:
        check_range(value, self.validators, self.unit)
        super().run_validators(value)

    def formfield(self, **kwargs: Any) -> Any:
        return models.Field.formfield(self, **{"form_class": NumberField, "unit": self.unit, **kwargs})


class _ExactEncoder(json.JSONEncoder):
    def encode(self, o: Any) -> str:
        return exact_json.dumps(o)


class ExactJSONField(models.JSONField):
    """Numbers with a fraction are written from, and read as, Decimal. Like any jsonb, it does not keep key order."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "encoder": _ExactEncoder})

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["encoder"]
        return name, path, args, kwargs

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        try:
            return exact_json.loads(value) if isinstance(value, str) else value
        except exact_json.DecodeError:
            # A key lookup hands back a string without its quotes.
            return value


def positive(value: Decimal) -> None:
    if value <= 0:
        raise ValidationError(_("The value must be greater than zero."), code="min_value")


def folded(*columns: str) -> Replace:
    """Text as it is searched and sorted: lower case, with ё as е."""
    parts: list[Any] = [part for column in columns for part in (Value(" "), column)][1:]
    joined = Concat(*parts, output_field=models.TextField()) if len(parts) > 1 else parts[0]
    return Replace(Lower(joined), Value("ё"), Value("е"), output_field=models.TextField())


def fold(text: str) -> str:
    return text.lower().replace("ё", "е")
