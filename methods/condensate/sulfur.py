"""Sulfur compounds on channel В: the power law S = k · aˡ (12.5.6) and its segments."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from methods.condensate import uncertainty
from methods.condensate.components import Basis
from methods.condensate.inputs import Density, Share, Signals, require_density
from methods.condensate.triples import first_triple
from methods.core.inputs import Input, Positive
from methods.core.numbers import at_most, settled
from methods.core.operation import Operation
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet

RANGE_FACTOR = Decimal("0.6")  # (12.18)
MAX_EXTRAPOLATION_PERCENT = 20  # the note to 12.5.6.1
# A flame photometer answers between linearly and quadratically. Far from that, the points were mixed up.
EXPONENT_BOUNDS = (Decimal("0.1"), Decimal(10))

AMOUNT = Formula("(12.15)", gettext_noop("Mass of the compound in a unit of volume"), "a = w * rho / 100")
MEAN = Formula("12.5.6.5", gettext_noop("Mean signal"), "S_mean = mean(S)")
_NUMBER = {"molar": "(12.13)", "mass": "(12.16)"}
EXPONENT = {
    basis: Formula(number, gettext_noop("Exponent of the power law"), "l = lg(S_1 / S_2) / lg(a_1 / a_2)")
    for basis, number in _NUMBER.items()
}
FACTOR = {
    basis: Formula(number, gettext_noop("Factor of the power law"), "k = S_1 / a_1**l")
    for basis, number in _NUMBER.items()
}
RANGE = Rule("range", "12.5.6.4", gettext_noop("Range of three signals"), "%")
RISING = Rule("exponent", "12.5.6.2", gettext_noop("The signal rises with the share as a power law"))

Exponent = Annotated[Positive, Field(ge=EXPONENT_BOUNDS[0], le=EXPONENT_BOUNDS[1])]


class Segment(Input):
    """A power law, and the amounts a of the two mixtures that it was drawn through."""

    factor: Positive
    exponent: Exponent
    low: Positive
    high: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise TextError(Text("The upper end must be greater than the lower."), "high")
        return self

    def extrapolation_percent(self, a: Decimal) -> Decimal:
        return max(Decimal(0), (self.low - a) / self.low, (a - self.high) / self.high) * 100


def amount_of(signal: Decimal, factor: Decimal, exponent: Decimal) -> Decimal:
    """(13.15), (13.16): a = (S / k)^(1/l)."""
    return (signal / factor) ** (1 / exponent)


def segment_for(segments: Sequence[Segment], signal: Decimal) -> Segment:
    """The first segment that holds this signal, or else the one extrapolated least."""
    if len(segments) == 1:
        return segments[0]
    return min(segments, key=lambda each: each.extrapolation_percent(amount_of(signal, each.factor, each.exponent)))


class SulfurPoint(Input):
    certified_percent: Share
    areas: Signals
    density_g_cm3: Density | None = None


class SulfurCalibrationInput(Input):
    basis: Basis
    points: Annotated[list[SulfurPoint], Field(min_length=2, max_length=2)]


def _amount(sheet: Worksheet, given: SulfurCalibrationInput, index: int) -> Decimal:
    w = given.points[index].certified_percent
    if given.basis == "molar":
        return w
    rho = require_density(given.points[index].density_g_cm3, f"points.{index}.density_g_cm3")
    return sheet.step(AMOUNT, w * rho / 100, Text("Mixture {number}", number=index + 1), w=w, rho=rho)


def _calibrate(given: SulfurCalibrationInput, sheet: Worksheet) -> None:
    a_1, a_2 = _amount(sheet, given, 0), _amount(sheet, given, 1)
    if settled(a_1) == settled(a_2):
        raise TextError(Text("The two mixtures must hold different shares."), "points.1.certified_percent")
    signals, sheet.values["points"] = [], []
    for number, point in enumerate(given.points, 1):
        subject = Text("Mixture {number}", number=number)
        limit = RANGE_FACTOR * uncertainty.relative_percent(point.certified_percent, given.basis)
        triple = first_triple(sheet, RANGE, subject, point.areas, limit)
        sheet.values["points"].append(triple.as_json())
        if triple.used:
            signals.append(sheet.step(MEAN, triple.mean, subject, S=triple.chosen))
    if sheet.status != "accepted":
        return
    s_1, s_2 = signals
    exponent = (s_1 / s_2).log10() / (a_1 / a_2).log10()
    sheet.step(EXPONENT[given.basis], exponent, S_1=s_1, S_2=s_2, a_1=a_1, a_2=a_2)
    if not sheet.check_that(RISING, at_most(EXPONENT_BOUNDS[0], exponent) and at_most(exponent, EXPONENT_BOUNDS[1])):
        sheet.advise(Text("Check that each mixture's signals were entered against that mixture."))
        return
    factor = sheet.step(FACTOR[given.basis], s_1 / a_1**exponent, S_1=s_1, a_1=a_1, l=exponent)
    sheet.values.update(exponent=exponent, factor=factor, low=min(a_1, a_2), high=max(a_1, a_2))


OPERATIONS = [Operation("condensate.sulfur_calibration", SulfurCalibrationInput, _calibrate)]
