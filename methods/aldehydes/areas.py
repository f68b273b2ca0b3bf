"""The reduced area (7.4.2), on which standards, spiked tubes and samples all rest."""

from decimal import Decimal
from typing import Any

from methods.core.inputs import Input, Positive
from methods.core.text import Text, gettext_noop
from methods.core.worksheet import Formula, Worksheet
from methods.sorbent.injections import AREA_RANGE, Areas, Triplicate
from methods.sorbent.norms import Norm

DOSE_MM3 = Decimal(4)

TRIPLICATE = Triplicate("(4)", Norm("area_range", "7.4.2", "(5)", AREA_RANGE, "S", Decimal(15)))
REDUCED_AREA = Formula("(4), (6)", gettext_noop("Reduced peak area"), "S = S_mean / V_dose * η")


class Dosing(Input):
    """The injected volume and the recording scale η of every series that names none of its own."""

    dose_mm3: Positive = DOSE_MM3
    scale: Positive = Decimal(1)


class Injections(Input):
    areas: Areas
    dose_mm3: Positive | None = None
    scale: Positive | None = None

    def dosing(self, common: Dosing) -> tuple[Decimal, Decimal]:
        return self.dose_mm3 or common.dose_mm3, self.scale or common.scale


def measure(
    sheet: Worksheet,
    areas: list[Decimal],
    dose_mm3: Decimal,
    scale: Decimal,
    subject: Text | None,
    *,
    only_warn: bool = False,
) -> dict[str, Any]:
    """Formulas (4) to (6): `reduced_area` among the values, or nothing while injections are still due."""
    if values := TRIPLICATE.measure(sheet, areas, subject, only_warn=only_warn):
        area = values["mean_area"]
        reduced = area / dose_mm3 * scale
        values["reduced_area"] = sheet.step(REDUCED_AREA, reduced, subject, S_mean=area, V_dose=dose_mm3, η=scale)
    return values
