"""Numbers on an air protocol that belong to no one method: pressure in kPa, conformity to a limit, mass emission."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Literal, Self

from pydantic import model_validator

from methods.core.inputs import Input, NonNegative, Number, Positive
from methods.core.numbers import at_most, below, plain, settled
from methods.core.operation import Operation
from methods.core.rounding import report
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import units
from methods.sorbent.sample import RELATIVE_UNCERTAINTY, MeasuringRange, position_in_range

DECISION_RULES = {
    "simple": gettext_noop(
        "The result is compared with the limit without its uncertainty; one whose interval X ± U holds the limit is "
        "marked."
    ),
    "guarded": gettext_noop(
        "A result complies if X + U does not exceed the limit, and exceeds it if X − U does; otherwise no conclusion "
        "is drawn."
    ),
}
VERDICTS = {
    "complies": gettext_noop("Does not exceed the limit"),
    "exceeds": gettext_noop("Exceeds the limit"),
    "inconclusive": gettext_noop("No conclusion can be drawn"),
}

PRESSURE = Formula("", gettext_noop("Pressure in kilopascals"), "P = p * 101.325 / 760", units.KPA)
SHARE_OF_LIMIT = Formula("", gettext_noop("Result as a multiple of the limit"), "q = X / L")
LOWER_END = Formula("", gettext_noop("Lower end of the interval"), "X_low = X - 0.25 * X", units.MG_M3)
UPPER_END = Formula("", gettext_noop("Upper end of the interval"), "X_high = X + 0.25 * X", units.MG_M3)
FLOW = Formula("", gettext_noop("Dry gas flow at normal conditions"), "Q = Q_h / 3600", units.M3_S)
EMISSION = Formula("", gettext_noop("Mass emission"), "M = X * Q / 1000", units.G_S)


class PressureInput(Input):
    """Signed, so that it serves for suction too."""

    pressure_mmhg: Number


def convert_pressure(given: PressureInput, sheet: Worksheet) -> None:
    kilopascals = given.pressure_mmhg * Decimal("101.325") / 760
    sheet.values["pressure_kpa"] = sheet.step(PRESSURE, kilopascals, p=given.pressure_mmhg)


class ResultInput(Input):
    """Both fields are values of a `sample` operation, unrounded."""

    concentration_mg_m3: NonNegative
    range_mg_m3: MeasuringRange


class ConformityInput(ResultInput):
    limit_mg_m3: Positive
    decision_rule: Literal["simple", "guarded"] = "simple"


def compare_with_limit(given: ConformityInput, sheet: Worksheet) -> None:
    """Outside the measuring range only its end is known, so a limit beyond that end cannot be judged."""
    value, limit, (lowest, highest) = given.concentration_mg_m3, given.limit_mg_m3, given.range_mg_m3
    straddles, ratio = False, None
    match position_in_range(value, given.range_mg_m3):
        case "below":
            verdict = "complies" if at_most(lowest, limit) else "inconclusive"
        case "above":
            verdict = "exceeds" if at_most(limit, highest) else "inconclusive"
        case _:
            ratio = sheet.step(SHARE_OF_LIMIT, value / limit, X=value, L=limit)
            low = sheet.step(LOWER_END, value - RELATIVE_UNCERTAINTY * value, X=value)
            high = sheet.step(UPPER_END, value + RELATIVE_UNCERTAINTY * value, X=value)
            straddles = at_most(low, limit) and below(limit, high)
            verdict = "complies" if at_most(value, limit) else "exceeds"
            if straddles and given.decision_rule == "guarded":
                verdict = "inconclusive"
    if ratio is None and verdict == "inconclusive":
        sheet.remark("", Text("Both the result and the limit are outside the measuring range."))
    sheet.values.update(verdict=verdict, straddles=straddles, ratio=ratio)


class EmissionInput(ResultInput):
    """The flow is of dry gas at 0 °C and 101.3 kPa, in either unit."""

    flow_m3_s: Positive | None = None
    flow_m3_h: Positive | None = None

    @model_validator(mode="after")
    def _one_flow(self) -> Self:
        if (self.flow_m3_s is None) == (self.flow_m3_h is None):
            raise TextError(Text("Give the gas flow either per second or per hour."), "flow_m3_s")
        return self


def mass_emission(given: EmissionInput, sheet: Worksheet) -> None:
    """Rounded as the concentration is, with its 25 %. No U is stated, because that of the flow is not known."""
    flow = given.flow_m3_s
    if flow is None:
        assert given.flow_m3_h
        flow = sheet.step(FLOW, given.flow_m3_h / 3600, Q_h=given.flow_m3_h)
    position = position_in_range(given.concentration_mg_m3, given.range_mg_m3)
    lowest, highest = given.range_mg_m3
    concentration = {"below": lowest, "above": highest}.get(position, given.concentration_mg_m3)
    emission = sheet.step(EMISSION, concentration * flow / 1000, X=concentration, Q=flow)
    if position == "within":
        reported = report(emission, RELATIVE_UNCERTAINTY * emission).partition(" ± ")[0]
    else:
        # A bound is rounded outwards, so that what is printed stays true.
        sign, rounding = ("<", ROUND_CEILING) if position == "below" else (">", ROUND_FLOOR)
        reported = f"{sign} {plain(Context(prec=2, rounding=rounding).plus(settled(emission)))}"
    sheet.values.update(emission_g_s=emission, position=position, reported=reported)


OPERATIONS = [
    Operation("air.pressure", PressureInput, convert_pressure),
    Operation("air.conformity", ConformityInput, compare_with_limit),
    Operation("air.emission", EmissionInput, mass_emission),
]
