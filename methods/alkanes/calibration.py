"""Calibration by hexadecane (7.3) and the control of its coefficient (10.1)."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.core.inputs import Input, Positive
from methods.core.text import Text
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
from methods.sorbent.injections import AREA_RANGE, Areas, Triplicate, require_peak
from methods.sorbent.norms import Norm

STOCK_FLASK_CM3 = 50
STANDARD_FLASK_CM3 = 10
HEXADECANE_MG = (100, 150)
ALIQUOTS_CM3 = tuple(map(Decimal, ("10", "5.0", "2.5", "0.5", "0.05")))  # table 2

STOCK = Formula("(2)", STOCK_CONCENTRATION, "C_0 = m / 50", units.MG_CM3)
STANDARD = Formula("(3)", STANDARD_CONCENTRATION, "C = V * C_0 / 10", units.MG_CM3)
TRIPLICATE = Triplicate("(4)", Norm("area_range", "7.3.2", "(5)", AREA_RANGE, "S", Decimal(10)))
COEFFICIENTS = Coefficients(
    point_formula="(6)",
    mean_formula="(7)",
    coefficient_range=Norm("coefficient_range", "7.3.2", "(8)", COEFFICIENT_RANGE, "K", Decimal(10)),
    # The printed formula (15) lacks the factor of 100 that its norm in percent needs.
    stability=Norm("stability", "10.1.2", "(15)", STABILITY, "K", Decimal(7)),
    min_standards=len(ALIQUOTS_CM3),
)


class StockInput(Input):
    hexadecane_mass_mg: Positive


class Level(Input):
    aliquot_cm3: Positive
    areas: Areas


class CalibrationInput(StockInput):
    levels: Annotated[list[Level], Field(max_length=len(ALIQUOTS_CM3))]


class StabilityInput(Input):
    coefficient: Positive
    concentration_mg_cm3: Positive
    areas: Areas


def stock_mg_cm3(sheet: Worksheet, mass_mg: Decimal) -> Decimal:
    """7.3.1, formula (2)."""
    low, high = HEXADECANE_MG
    if not low <= mass_mg <= high:
        sheet.warn("recipe", Text("The recipe calls for {low} to {high} mg of hexadecane.", low=low, high=high))
    return sheet.step(STOCK, mass_mg / STOCK_FLASK_CM3, m=mass_mg)


def standard_mg_cm3(sheet: Worksheet, stock: Decimal, aliquot_cm3: Decimal, subject: Text) -> Decimal:
    """7.3.1, formula (3)."""
    return sheet.step(STANDARD, aliquot_cm3 * stock / STANDARD_FLASK_CM3, subject, V=aliquot_cm3, C_0=stock)


def prepare_stock(given: StockInput, sheet: Worksheet) -> None:
    stock = stock_mg_cm3(sheet, given.hexadecane_mass_mg)
    standards = [standard_mg_cm3(sheet, stock, aliquot, standard(index)) for index, aliquot in enumerate(ALIQUOTS_CM3)]
    sheet.values["analytes"] = {
        "c12_c19": {
            "hexadecane_mass_mg": given.hexadecane_mass_mg,
            "concentration_mg_cm3": stock,
            "standards_mg_cm3": standards,
        }
    }


def calibrate(given: CalibrationInput, sheet: Worksheet) -> None:
    stock = sheet.values["stock_mg_cm3"] = stock_mg_cm3(sheet, given.hexadecane_mass_mg)
    levels = []
    for index, level in enumerate(given.levels):
        subject = standard(index)
        require_peak(level.areas, f"levels.{index}.areas")
        if level.aliquot_cm3 != ALIQUOTS_CM3[index]:
            sheet.warn("recipe", Text("The recipe's aliquot is {volume} cm³.", volume=ALIQUOTS_CM3[index]), subject)
        concentration = standard_mg_cm3(sheet, stock, level.aliquot_cm3, subject)
        if values := TRIPLICATE.measure(sheet, level.areas, subject):
            values["coefficient"] = COEFFICIENTS.of_solution(sheet, concentration, values["mean_area"], subject)
        levels.append({"concentration_mg_cm3": concentration, **values})
    COEFFICIENTS.average(sheet, levels)


def check_stability(given: StabilityInput, sheet: Worksheet) -> None:
    """10.1.2: one solution, made and injected like standard 3."""
    require_peak(given.areas, "areas")
    if values := TRIPLICATE.measure(sheet, given.areas, None):
        found = COEFFICIENTS.check_stability(sheet, given.coefficient, given.concentration_mg_cm3, values["mean_area"])
        sheet.values.update(values, **found)
