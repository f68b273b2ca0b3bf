"""The check of trueness: a generator mixture of known concentration, measured twice."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.core.inputs import Input, NonNegative, Positive
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Worksheet
from methods.sorbent.norms import Norm
from methods.sorbent.sample import position_in_range

MEASUREMENTS = 2
MAX_MIXTURE_ERROR_PERCENT = Decimal(8)
TRUENESS = gettext_noop("Deviation from the assigned concentration")


class TruenessInput(Input):
    assigned_mg_m3: Positive
    assigned_error_percent: Positive | None = None
    measured_mg_m3: Annotated[list[NonNegative], Field(max_length=MEASUREMENTS)]


def check_trueness(
    sheet: Worksheet,
    given: TruenessInput,
    trueness: Norm,
    range_mg_m3: Sequence[Decimal] | None,
    repeatability: Norm | None = None,
) -> None:
    _warn_of_unfit_mixture(sheet, given, range_mg_m3)
    signed = [
        trueness.check_deviation(sheet, value, given.assigned_mg_m3, Text("Measurement {number}", number=number))
        for number, value in enumerate(given.measured_mg_m3, 1)
    ]
    sheet.values.update(deviations_percent=[abs(each) for each in signed], signed_deviations_percent=signed)
    if len(signed) < MEASUREMENTS:
        sheet.ask_for_more(Text("Measurements of the mixture still due: {count}.", count=MEASUREMENTS - len(signed)))
    elif repeatability:
        sheet.values["difference_percent"] = repeatability.check_range(sheet, given.measured_mg_m3)


def _warn_of_unfit_mixture(sheet: Worksheet, given: TruenessInput, bounds: Sequence[Decimal] | None) -> None:
    if bounds and position_in_range(given.assigned_mg_m3, bounds) != "within":
        outside = Text("The mixture must lie within {low} to {high} mg/m³.", low=bounds[0], high=bounds[1])
        sheet.warn("mixture_range", outside)
    if given.assigned_error_percent and given.assigned_error_percent > MAX_MIXTURE_ERROR_PERCENT:
        rough = Text("The mixture must be known to ±{limit} % or better.", limit=MAX_MIXTURE_ERROR_PERCENT)
        sheet.warn("mixture_error", rough)
