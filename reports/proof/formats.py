"""How a computed value is written in a protocol.

Issued protocols are checked against these functions for as long as they exist: add options, never change an outcome.
"""

import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from methods.core.numbers import plain, settled

_TIES_UP = Context(prec=200, rounding=ROUND_HALF_UP)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_REPORTED = re.compile(r"(?:[<>] )?-?[\d.]+(?: ± [\d.]+)?")
_POSITIONAL_POWERS = range(-4, 6)
NO_VALUE = "—"


def format_number(value: Decimal | int | float, places: int | None = None, digits: int | None = None) -> str:
    """Every digit, or so many decimal `places`, or so many significant `digits` (4,20·10⁻¹⁴ when far from one)."""
    number = Decimal(str(value))
    if places is not None:
        number = _TIES_UP.quantize(settled(number), Decimal(1).scaleb(-places))
    elif digits is not None and number:
        number = Context(prec=digits, rounding=ROUND_HALF_UP).plus(settled(number))
        power = number.adjusted()
        number = _TIES_UP.quantize(number, Decimal(1).scaleb(power - digits + 1))
        if power not in _POSITIONAL_POWERS:
            return f"{_russian(plain(_TIES_UP.scaleb(number, -power)))}·10{str(power).translate(_SUPERSCRIPTS)}"
    elif digits is not None:
        number = Decimal(0)
    return _russian(plain(number if number else number.copy_abs()))


def format_value(
    value: Any,
    places: int | None = None,
    digits: int | None = None,
    shift: int = 0,
    words: dict[str, str] | None = None,
) -> str:
    if words is not None:
        key = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        if key not in words:
            raise ValueError(f"no words are given for {key!r}")
        return words[key]
    if value is None:
        return NO_VALUE
    if isinstance(value, str):
        if not _REPORTED.fullmatch(value):
            return value
        if " " in value or (places, digits, shift) == (None, None, 0):
            return _russian(value).replace("<", "менее").replace(">", "более")
    elif isinstance(value, bool) or not isinstance(value, Decimal | int | float):
        raise ValueError(f"{type(value).__name__} cannot be printed as a result")
    return format_number(_TIES_UP.scaleb(Decimal(str(value)), shift), places, digits)


def _russian(number: str) -> str:
    return number.replace(".", ",").replace("-", "−")
