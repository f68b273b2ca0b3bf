from copy import deepcopy
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError as DjangoValidationError
from django.db import models
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from labsys.records.fields import ExactDecimalField, ExactJSONField, check_range
from labsys.records.models import MAX_REASON_LENGTH
from labsys.ui import fields

_FIELDS: dict[type, dict[str, Any]] = {}

MAX_PASSWORD_LENGTH = fields.MAX_PASSWORD_LENGTH


@extend_schema_field({"type": "number"})
class NumberField(serializers.Field):
    """A JSON number, or text as a person would type it. No digit is lost either way."""

    def __init__(
        self, *, min_value: Any = None, max_value: Any = None, positive: bool = False, unit: Any = "", **kwargs: Any
    ) -> None:
        self.unit = unit
        self.typed = fields.NumberField(min_value=min_value, max_value=max_value, positive=positive)
        kwargs.pop("model_field", None)
        super().__init__(**kwargs)

    def to_internal_value(self, data: Any) -> Decimal:
        if isinstance(data, bool) or not isinstance(data, str | int | float | Decimal):
            raise serializers.ValidationError(_("A number is expected."))
        value = self.typed.clean(data)
        check_range(value, self.validators, self.unit)
        return value

    def to_representation(self, value: Any) -> Any:
        return value


class JSONField(serializers.JSONField):
    """The parser has already shown that it is JSON; DRF's own check would trip over the decimals."""

    def to_internal_value(self, data: Any) -> Any:
        return data


class DateTimeField(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        return _plausible(super().to_internal_value(value))


class DateField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        return _plausible(super().to_internal_value(value))


def _plausible(value: Any) -> Any:
    try:
        fields.plausible_date(value)
    except DjangoValidationError as error:
        raise serializers.ValidationError(error.messages) from error
    return value


class RelatedField(serializers.PrimaryKeyRelatedField):
    """An id is a whole number: 1.5 must not quietly mean record 1."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, int | str):
            self.fail("incorrect_type", data_type=type(data).__name__)
        return super().to_internal_value(data)


def password_field(**options: Any) -> serializers.CharField:
    return serializers.CharField(write_only=True, max_length=MAX_PASSWORD_LENGTH, trim_whitespace=False, **options)


def reason_field(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=MAX_REASON_LENGTH, write_only=True, **options)


class Serializer(serializers.Serializer):
    """An unknown key is refused: a misspelt field must not be dropped in silence. Read-only ones may be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        unknown = [key for key in data if key not in self.fields] if isinstance(data, dict) else []
        if unknown:
            raise serializers.ValidationError({key[:80]: [_("This field is not known.")] for key in unknown}, "unknown")
        return super().to_internal_value(data)


class ModelSerializer(Serializer, serializers.ModelSerializer):
    """Describes and reads; it never saves. Uniqueness and the other rules are the service's."""

    serializer_related_field = RelatedField
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        ExactDecimalField: NumberField,
        ExactJSONField: JSONField,
        models.DateTimeField: DateTimeField,
        models.DateField: DateField,
    }

    def get_fields(self) -> dict[str, Any]:
        """Reading the model anew for each request costs as much as the request's queries."""
        kind = type(self)
        if kind not in _FIELDS:
            _FIELDS[kind] = super().get_fields()
        return deepcopy(_FIELDS[kind])

    def build_standard_field(self, field_name: str, model_field: Any) -> tuple[Any, dict[str, Any]]:
        kind, options = super().build_standard_field(field_name, model_field)
        return kind, {**options, "unit": model_field.unit} if kind is NumberField else options

    def get_validators(self) -> list[Any]:
        return []
