"""How a result is written: ГОСТ Р 57851.3-2017, 15.3 and 15.4. The examples of ПНД Ф 13.1.56-07 agree with it."""

from decimal import ROUND_HALF_UP, Context, Decimal

from methods.core.inputs import Input, Number, Positive
from methods.core.numbers import below, plain, settled
from methods.core.operation import Operation
from methods.core.worksheet import Worksheet

_TIES_UP = Context(prec=100, rounding=ROUND_HALF_UP)


def round_result(value: Decimal, uncertainty: Decimal) -> tuple[Decimal, Decimal]:
    """Round both at one decimal place: that of U's leading digit, or the next if that digit is below 3."""
    uncertainty = settled(uncertainty)
    digits = 2 if uncertainty.as_tuple().digits[0] <= 2 else 1
    place = Decimal(1).scaleb(uncertainty.adjusted() - digits + 1)
    rounded = _TIES_UP.quantize(settled(value), place)
    return rounded if rounded else abs(rounded), _TIES_UP.quantize(uncertainty, place)


def report(value: Decimal, uncertainty: Decimal, lower: Decimal | None = None, upper: Decimal | None = None) -> str:
    """`4.5 ± 1.1`, or the limit with no U when the unrounded value is outside the measuring range."""
    if lower is not None and below(value, lower):
        return f"< {plain(lower)}"
    if upper is not None and below(upper, value):
        return f"> {plain(upper)}"
    return " ± ".join(map(plain, round_result(value, uncertainty)))


class RoundInput(Input):
    value: Number
    uncertainty: Positive


def _round(given: RoundInput, sheet: Worksheet) -> None:
    sheet.values["reported"] = report(given.value, given.uncertainty)


OPERATIONS = [Operation("round", RoundInput, _round)]
