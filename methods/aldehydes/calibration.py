"""The standards (7.4.1), the calibration (7.4.2) and the control of its coefficient (11.1)."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.aldehydes.areas import Dosing, Injections, measure
from methods.core.inputs import Input, NonNegative, Positive
from methods.core.numbers import below
from methods.core.text import Text, TextError, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent import units
from methods.sorbent.coefficients import (
    COEFFICIENT_RANGE,
    STABILITY,
    STANDARD_CONCENTRATION,
    STOCK_CONCENTRATION,
    Coefficients,
    standard,
)
from methods.sorbent.injections import Areas, require_peak
from methods.sorbent.norms import Norm

# In the order in which they are added to the flask.
NAMES = {
    "butanal": gettext_noop("Butanal"),
    "isobutanal": gettext_noop("Isobutanal"),
    "propanal": gettext_noop("Propanal"),
    "acetaldehyde": gettext_noop("Acetaldehyde"),
}
FLASK_CM3 = 25
STOCK_ALIQUOT_CM3 = Decimal("3.0")
ALIQUOTS_CM3 = (None, Decimal("5.0"), Decimal("3.0"), Decimal("0.5"), Decimal("0.3"))  # table 2, of standard 1
SPAN_MG_CM3 = (Decimal("0.005"), Decimal("0.4"))

ADDED_MASS = Formula("7.4.1", gettext_noop("Mass of the aldehyde"), "M = m_2 - m_1", units.G)
STOCK = Formula("(1)", STOCK_CONCENTRATION, "C_0 = M * 1000 / 25", units.MG_CM3)
FIRST_STANDARD = Formula("(2)", STANDARD_CONCENTRATION, "C_1 = C_0 * 3.0 / 25", units.MG_CM3)
STANDARD = Formula("(3)", STANDARD_CONCENTRATION, "C = C_1 * V / 25", units.MG_CM3)
COEFFICIENTS = Coefficients(
    point_formula="(7)",
    mean_formula="(8)",
    coefficient_range=Norm("coefficient_range", "7.4.2", "(9)", COEFFICIENT_RANGE, "K", Decimal(10)),
    stability=Norm("stability", "11.1.2", "(13)", STABILITY, "K", Decimal(8)),
    min_standards=len(ALIQUOTS_CM3),
)


class StockInput(Input):
    """The balance's readings of one flask: with the solvent alone (0 if tared), then after each addition."""

    flask_g: NonNegative
    with_butanal_g: Positive
    with_isobutanal_g: Positive
    with_propanal_g: Positive
    with_acetaldehyde_g: Positive


class Level(Injections):
    """Standard 1 has no aliquot: the others are made from it."""

    aliquot_cm3: Positive | None = None


class CalibrationInput(Dosing):
    mass_g: Positive
    levels: Annotated[list[Level], Field(max_length=len(ALIQUOTS_CM3))]


class StabilityInput(Dosing):
    coefficient: Positive
    concentration_mg_cm3: Positive
    areas: Areas


def stock_mg_cm3(sheet: Worksheet, mass_g: Decimal, subject: Text | None = None) -> Decimal:
    """Formula (1)."""
    return sheet.step(STOCK, mass_g * 1000 / FLASK_CM3, subject, M=mass_g)


def first_standard_mg_cm3(sheet: Worksheet, stock: Decimal, subject: Text) -> Decimal:
    """Formula (2)."""
    return sheet.step(FIRST_STANDARD, stock * STOCK_ALIQUOT_CM3 / FLASK_CM3, subject, C_0=stock)


def standard_mg_cm3(sheet: Worksheet, first: Decimal, aliquot_cm3: Decimal | None, subject: Text) -> Decimal:
    """Formula (3)."""
    if aliquot_cm3 is None:
        return first
    return sheet.step(STANDARD, first * aliquot_cm3 / FLASK_CM3, subject, C_1=first, V=aliquot_cm3)


def prepare_stock(given: StockInput, sheet: Worksheet) -> None:
    analytes = sheet.values["analytes"] = {}
    before = given.flask_g
    for key, name in NAMES.items():
        after, aldehyde = getattr(given, f"with_{key}_g"), Text(name)
        if after <= before:
            raise TextError(Text("Each weighing must be greater than the one before it."), f"with_{key}_g")
        mass = sheet.step(ADDED_MASS, after - before, aldehyde, m_1=before, m_2=after)
        stock = stock_mg_cm3(sheet, mass, aldehyde)
        subjects = [
            Text("{analyte}, standard {number}", analyte=aldehyde, number=index + 1)
            for index in range(len(ALIQUOTS_CM3))
        ]
        first = first_standard_mg_cm3(sheet, stock, subjects[0])
        standards = [standard_mg_cm3(sheet, first, *each) for each in zip(ALIQUOTS_CM3, subjects, strict=True)]
        analytes[key] = {"mass_g": mass, "concentration_mg_cm3": stock, "standards_mg_cm3": standards}
        before = after


def calibrate(given: CalibrationInput, sheet: Worksheet) -> None:
    stock = sheet.values["stock_mg_cm3"] = stock_mg_cm3(sheet, given.mass_g)
    first = first_standard_mg_cm3(sheet, stock, standard(0))
    levels = []
    for index, level in enumerate(given.levels):
        subject = standard(index)
        require_peak(level.areas, f"levels.{index}.areas")
        concentration = standard_mg_cm3(sheet, first, level.aliquot_cm3, subject)
        _warn_of_departure(sheet, index, level.aliquot_cm3, concentration)
        if values := measure(sheet, level.areas, *level.dosing(given), subject):
            values["coefficient"] = COEFFICIENTS.of_solution(sheet, concentration, values["reduced_area"], subject)
        levels.append({"concentration_mg_cm3": concentration, **values})
    COEFFICIENTS.average(sheet, levels)


def _warn_of_departure(sheet: Worksheet, index: int, aliquot_cm3: Decimal | None, concentration: Decimal) -> None:
    """The span of 7.4 only warns, because the document's own recipe gives about 0.0046 mg/cm³ for standard 5."""
    expected, (low, high) = ALIQUOTS_CM3[index], SPAN_MG_CM3
    if aliquot_cm3 != expected:
        departure = Text("The recipe's aliquot is {volume} cm³.", volume=expected)
        sheet.warn("recipe", departure if expected else Text("The recipe does not dilute it further."), standard(index))
    if below(concentration, low) or below(high, concentration):
        outside = Text("The concentration is outside {low} to {high} mg/cm³.", low=low, high=high)
        sheet.warn("standard_span", outside, standard(index))


def check_stability(given: StabilityInput, sheet: Worksheet) -> None:
    """11.1.2: one solution like standard 3. Its "three series" are read as three injections."""
    require_peak(given.areas, "areas")
    if values := measure(sheet, given.areas, given.dose_mm3, given.scale, None):
        area = values["reduced_area"]
        found = COEFFICIENTS.check_stability(sheet, given.coefficient, given.concentration_mg_cm3, area)
        sheet.values.update(values, **found)
