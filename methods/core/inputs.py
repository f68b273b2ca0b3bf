"""The types that calculation inputs are declared with, and their errors in words."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from methods.core.numbers import parse_number, within_bounds
from methods.core.text import Text, TextError


def _exact_number(value: object) -> Decimal:
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise TextError(Text("A number is expected."))
    return within_bounds(Decimal(repr(value)) if isinstance(value, float) else Decimal(value))


def _whole_number(value: object) -> int:
    """Other programs often write 20 as 20.0."""
    number = _exact_number(value)
    if number != number.to_integral_value():
        raise TextError(Text("A whole number is expected."))
    return int(number)


Number = Annotated[Decimal, BeforeValidator(_exact_number), WithJsonSchema({"type": "number"})]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
AsWhole = BeforeValidator(_whole_number)


class Input(BaseModel):
    """An unknown key is bad input: a misspelt optional field must not fall back to its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def describe_errors(error: ValidationError) -> list[dict[str, Any]]:
    described = []
    for detail in error.errors(include_url=False, include_input=False):
        context = detail.get("ctx", {})
        path = [str(part) for part in detail["loc"]]
        cause = context.get("error")
        if isinstance(cause, TextError):
            described.append(describe_error(cause, path))
        else:
            described.append({"field": ".".join(path), **_sentence(detail["type"], context).as_json()})
    return described


def describe_error(error: TextError, path: list[str]) -> dict[str, Any]:
    return {"field": ".".join([*path, error.field] if error.field else path), **error.text.as_json()}


def _bound(limit: object) -> Decimal:
    """Pydantic hands a decimal bound over as its repr."""
    return Decimal(str(limit).removeprefix("Decimal('").removesuffix("')"))


def _sentence(kind: str, context: dict[str, Any]) -> Text:
    match kind:
        case "missing":
            return Text("A value is required here.")
        case "extra_forbidden":
            return Text("This field is not known.")
        case "greater_than":
            return Text("The value must be greater than {limit}.", limit=_bound(context["gt"]))
        case "greater_than_equal":
            return Text("The value must not be less than {limit}.", limit=_bound(context["ge"]))
        case "less_than":
            return Text("The value must be less than {limit}.", limit=_bound(context["lt"]))
        case "less_than_equal":
            return Text("The value must not be greater than {limit}.", limit=_bound(context["le"]))
        case "too_short":
            return Text("Too few values: at least {count} needed.", count=context["min_length"])
        case "too_long":
            return Text("Too many values: at most {count} allowed.", count=context["max_length"])
        case "string_too_long":
            return Text("The text is too long: at most {count} characters.", count=context["max_length"])
        case "literal_error" | "enum":
            return Text("Choose one of: {choices}.", choices=context["expected"].replace(" or ", ", "))
        case "list_type" | "tuple_type":
            return Text("A list is expected.")
        case "dict_type" | "model_type" | "model_attributes_type":
            return Text("An object with named fields is expected.")
        case "int_type" | "int_parsing" | "int_from_float":
            return Text("A whole number is expected.")
        case "bool_type" | "bool_parsing":
            return Text("True or false is expected.")
        case _:
            return Text("This value is not valid here.")
