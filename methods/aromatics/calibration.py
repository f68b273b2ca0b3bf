"""The calibration (11.1, 11.2) and its periodic control (11.3). K is area over concentration."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.core.inputs import Input, Positive
from methods.core.text import Text
from methods.core.worksheet import Worksheet
from methods.sorbent.coefficients import COEFFICIENT_RANGE, STABILITY, Coefficients, standard
from methods.sorbent.injections import AREA_RANGE, Areas, Triplicate, require_peak
from methods.sorbent.norms import Norm

MAX_STANDARDS = 20
CONTROL_SOLUTIONS = 2

TRIPLICATE = Triplicate("11.1", Norm("area_range", "11.1", "(8)", AREA_RANGE, "S", Decimal(15)))
# Assumed: the plain mean of at least three standards. The text speaks of a weighted mean and gives no weights.
COEFFICIENTS = Coefficients(
    point_formula="11.3",
    mean_formula="11.2",
    coefficient_range=Norm("coefficient_range", "11.2", "(9)", COEFFICIENT_RANGE, "K", Decimal(15)),
    # Formula (10) is printed without the modulus, which would let any loss of sensitivity pass.
    stability=Norm("stability", "11.3", "(10)", STABILITY, "K", Decimal(15)),
    min_standards=3,
    forbids_trend=False,
    inverse=True,
)


class Solution(Input):
    concentration_mg_cm3: Positive
    areas: Areas


class CalibrationInput(Input):
    levels: Annotated[list[Solution], Field(max_length=MAX_STANDARDS)]


class StabilityInput(Input):
    coefficient: Positive
    solutions: Annotated[list[Solution], Field(max_length=CONTROL_SOLUTIONS)]


def calibrate(given: CalibrationInput, sheet: Worksheet) -> None:
    levels = []
    for index, level in enumerate(given.levels):
        subject, concentration = standard(index), level.concentration_mg_cm3
        require_peak(level.areas, f"levels.{index}.areas")
        if values := TRIPLICATE.measure(sheet, level.areas, subject):
            values["coefficient"] = COEFFICIENTS.of_solution(sheet, concentration, values["mean_area"], subject)
        levels.append({"concentration_mg_cm3": concentration, **values})
    _warn_of_equal_solutions(sheet, given.levels)
    COEFFICIENTS.average(sheet, levels)


def check_stability(given: StabilityInput, sheet: Worksheet) -> None:
    """11.3: one solution at each end of the working range."""
    solutions = sheet.values["solutions"] = []
    for number, solution in enumerate(given.solutions, 1):
        subject, concentration = Text("Solution {number}", number=number), solution.concentration_mg_cm3
        if values := TRIPLICATE.measure(sheet, solution.areas, subject):
            area = values["mean_area"]
            values |= COEFFICIENTS.check_stability(sheet, given.coefficient, concentration, area, subject)
        solutions.append(values)
    _warn_of_equal_solutions(sheet, given.solutions)
    if missing := CONTROL_SOLUTIONS - len(solutions):
        sheet.ask_for_more(Text("Control solutions still due: {count}.", count=missing))


def _warn_of_equal_solutions(sheet: Worksheet, solutions: list[Solution]) -> None:
    if len({solution.concentration_mg_cm3 for solution in solutions}) < len(solutions):
        sheet.warn("recipe", Text("Two solutions have the same concentration, though they should span the range."))
