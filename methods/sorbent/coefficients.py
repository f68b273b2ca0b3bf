"""From standards to the calibration coefficient, and the check that it still holds."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from methods.core.numbers import is_monotonic, mean
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Rule, Worksheet
from methods.sorbent.norms import Norm

COEFFICIENT_RANGE = gettext_noop("Range of calibration coefficients")
STABILITY = gettext_noop("Deviation of the coefficient from the calibration")
STANDARD_CONCENTRATION = gettext_noop("Concentration of the standard")
STOCK_CONCENTRATION = gettext_noop("Concentration of the stock solution")
_COEFFICIENT = gettext_noop("Calibration coefficient")
_MEAN_COEFFICIENT = gettext_noop("Mean calibration coefficient")
_NO_TREND = gettext_noop("The coefficients neither rise nor fall throughout")


def standard(index: int) -> Text:
    return Text("Standard {number}", number=index + 1)


@dataclass(frozen=True)
class Coefficients:
    """A method's rules for K. With `inverse`, K is area over concentration rather than the other way round."""

    point_formula: str
    mean_formula: str
    coefficient_range: Norm
    stability: Norm
    min_standards: int
    forbids_trend: bool = True
    inverse: bool = False

    def of_solution(self, sheet: Worksheet, concentration: Decimal, area: Decimal, subject: Text | None) -> Decimal:
        expression = "K_i = S / C" if self.inverse else "K_i = C / S"
        value = area / concentration if self.inverse else concentration / area
        return sheet.step(
            Formula(self.point_formula, _COEFFICIENT, expression), value, subject, C=concentration, S=area
        )

    def average(self, sheet: Worksheet, levels: list[dict[str, Any]]) -> None:
        """K of the calibration, once every level has its `coefficient`."""
        sheet.values["levels"] = levels
        if len(levels) < self.min_standards:
            sheet.ask_for_more(Text("Standards still to be measured: {count}.", count=self.min_standards - len(levels)))
            return
        if any("coefficient" not in level for level in levels):
            return
        coefficients = [level["coefficient"] for level in levels]
        formula = Formula(self.mean_formula, _MEAN_COEFFICIENT, "K = mean(K_i)")
        sheet.values["coefficient"] = sheet.step(formula, mean(coefficients), K_i=coefficients)
        sheet.values["coefficient_range_percent"] = self.coefficient_range.check_range(sheet, coefficients)
        if self.forbids_trend:
            # Standards are numbered by concentration, so listing them in another order cannot hide a trend.
            ordered = sorted(levels, key=lambda level: level["concentration_mg_cm3"], reverse=True)
            has_trend = is_monotonic([level["coefficient"] for level in ordered])
            sheet.check_that(Rule("no_trend", self.coefficient_range.clause, _NO_TREND), not has_trend)
        if sheet.status == "rejected":
            sheet.advise(Text("Find the cause, then inject the standards again or prepare new ones."))

    def check_stability(
        self, sheet: Worksheet, established: Decimal, concentration: Decimal, area: Decimal, subject: Text | None = None
    ) -> dict[str, Decimal]:
        found = self.of_solution(sheet, concentration, area, subject)
        signed = self.stability.check_deviation(sheet, found, established, subject)
        return {"coefficient": found, "deviation_percent": abs(signed), "signed_deviation_percent": signed}
