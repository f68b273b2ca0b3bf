"""The taxpayer number (ИНН): 10 digits for an organization, 12 for a person."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

# Each control digit is taken over all the digits before it, with the last weights of this row.
_WEIGHTS = (3, 7, 2, 4, 10, 3, 5, 9, 4, 6, 8)


def control_digit(digits: str) -> str:
    weighted = zip(digits, _WEIGHTS[-len(digits) :], strict=True)
    return str(sum(int(digit) * weight for digit, weight in weighted) % 11 % 10)


def validate_inn(inn: str) -> None:
    if not (inn.isascii() and inn.isdigit() and len(inn) in (10, 12)):
        raise ValidationError(_("A taxpayer number has 10 digits, or 12 for a person."))
    if any(inn[place] != control_digit(inn[:place]) for place in ([9] if len(inn) == 10 else [10, 11])):
        raise ValidationError(_("The taxpayer number's control digits do not match: one of its digits is mistyped."))
